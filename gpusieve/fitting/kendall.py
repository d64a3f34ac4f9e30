"""Kendall's S against time, and the slopes between pairs of points. Rows have NaN at gaps."""

import numpy as np

from gpusieve.arrays import Floats, Integers, equal_runs, slices_of
from gpusieve.extension import host_loops

_MOST_PAIRS = 1 << 21  # held at a time; a series with more has its slopes found by bisection
_BISECTIONS = 64


def kendall_sums(rows: Floats) -> Floats:
    """Pairs that rise less pairs that fall, in n log n steps where the extension is built."""
    if not (loops := host_loops()):
        total = np.zeros(rows.shape[:-1])
        for lag in range(1, rows.shape[-1]):
            later = rows[..., lag:]
            earlier = rows[..., :-lag]
            total += (later > earlier).sum(axis=-1) - (later < earlier).sum(axis=-1)
        return total
    out = np.empty(rows.shape[:-1])
    loops.kendall_sums(out.size, rows.shape[-1], np.ascontiguousarray(rows), out)
    return out


def untied_variances(present: Integers) -> Floats:
    """Of S, for independent values."""
    return present * (present - 1.0) * (2 * present + 5) / 18


def tie_sums(rows: Floats) -> tuple[Floats, Floats]:
    """The number of tied pairs, and what ties take off the variance of S."""
    earlier = equal_runs(rows).astype(float)

    # Over a group of t ties these add up to t (t - 1) / 2, and to t (t - 1) (2 t + 5) / 18.
    return earlier.sum(axis=1), (earlier * (earlier + 2)).sum(axis=1) / 3


def pair_counts(rows: Floats) -> Integers:
    present = np.count_nonzero(~np.isnan(rows), axis=1)
    return present * (present - 1) // 2


def sen_slopes(rows: Floats, times: Floats) -> Floats:
    """Sen (1968): the median of the slopes between all pairs of points."""
    pairs = pair_counts(rows)[:, None]
    return ranked_slopes(rows, times, np.hstack([(pairs - 1) // 2, pairs // 2])).mean(axis=1)


def sen_ends(rows: Floats, times: Floats, reaches: Floats) -> Floats:
    """The slopes that, taken off, leave S at plus and minus its reach, as (2, series)."""
    pairs = pair_counts(rows)[:, None]
    outside = np.rint((pairs - np.minimum(reaches[:, None], 2.0 * pairs)) / 2).astype(np.int64)
    ranks = np.clip(np.hstack([outside - 1, pairs - outside]), 0, pairs - 1)
    return np.where(outside > 0, ranked_slopes(rows, times, ranks), [-np.inf, np.inf]).T


def ranked_slopes(rows: Floats, times: Floats, ranks: Integers) -> Floats:
    """Among the slopes of each row's pairs, those of its ranks from 0."""
    count = len(times) * (len(times) - 1) // 2
    if count > _MOST_PAIRS:
        return _by_bisection(rows, times, ranks)
    first, second = np.triu_indices(len(times), 1)
    ranked = np.empty(ranks.shape)
    step = max(1, _MOST_PAIRS // 16 // count)
    spans = times[second] - times[first]
    for some in slices_of(len(rows), step):
        slopes = rows[some].take(second, axis=1) - rows[some].take(first, axis=1)
        slopes /= spans
        slopes.sort(axis=1)  # NaN goes last
        ranked[some] = np.take_along_axis(slopes, ranks[some], axis=1)
    return ranked


def _by_bisection(rows: Floats, times: Floats, ranks: Integers) -> Floats:
    """S of a series less a line is the number of slopes above the line's, less those below."""
    wanted = pair_counts(rows)[:, None] - 2 * ranks - 1
    rows = rows - np.nanmedian(rows, axis=1)[:, None]
    steepest = (np.nanmax(rows, axis=1) - np.nanmin(rows, axis=1))[:, None] / np.diff(times).min()
    low, high = np.broadcast_arrays(-steepest, steepest, wanted)[:2]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        beyond = kendall_sums(rows[:, None] - middle[:, :, None] * times) < wanted
        low = np.where(beyond, low, middle)
        high = np.where(beyond, middle, high)

    # Ties make many slopes exactly zero, which bisection only approaches.
    return np.where(np.abs(high) < 1e-15 * steepest / len(times), 0, high)
