"""The influence series of a function, by leaving out one group of neighbouring points at a time.

The series is first rotated to start at the group, so that leaving it out joins no points that
were not neighbours with it in.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers
from gpusieve.fitting.influence import Terms
from gpusieve.tuning import MOST_SEAM

_GROUPS = 128  # enough for a sieve to be fitted to, and far fewer calls than the replicates take
_BATCH_VALUES = 1 << 21
_SHUFFLES = 16

Apply = Callable[[Floats], Floats | None]


def jackknife_terms(apply: Apply, values: Floats, outputs: int) -> Iterator[Terms]:
    """Values are (series, time), or (series, columns, time)."""
    n = values.shape[-1]
    groups = min(n, _GROUPS)
    edges = np.arange(groups + 1) * n // groups
    whole = _on_rotations(apply, values, edges[:-1], 0, outputs)
    rest = np.empty(whole.shape)
    for size in np.unique(np.diff(edges)):
        chosen = np.diff(edges) == size
        rest[:, chosen] = _on_rotations(apply, values, edges[:-1][chosen], size, outputs)

    # influence of a group = groups (1 - its share of the points) (T - T without it)
    known = ~np.isnan(values.reshape(len(values), -1, n)[:, 0])
    left_out = np.add.reduceat(known, edges[:-1], axis=1, dtype=np.int64)
    weights = (1 - left_out / known.sum(axis=1, keepdims=True)) * groups
    with np.errstate(invalid="ignore", over="ignore"):
        changes = whole - rest
        changes[np.abs(changes) <= 1e-14 * np.abs(whole)] = 0  # rounding error
        terms = weights[:, :, None] * changes
        undefined = ~np.isfinite(terms).all(axis=1) | _depends_on_time(apply, values, whole)
    for output in range(outputs):
        defined = np.where(undefined[:, output, None], 0, terms[:, :, output])
        yield Terms(defined, undefined=undefined[:, output], steps=n / groups)


def _on_rotations(
    apply: Apply, values: Floats, starts: Integers, dropped: int, outputs: int
) -> Floats:
    """(series, starts, outputs), with the first `dropped` points of each rotation left out."""
    n = values.shape[-1]

    def times(which: Integers) -> Integers:
        return (starts[which, None] + np.arange(dropped, n)) % n

    return _on_each(apply, values, len(starts), times, outputs)


def _depends_on_time(apply: Apply, values: Floats, rotated: Floats) -> Flags:
    """Whether rotating the series moves an output by more than the one new seam can explain."""
    moved = rotated.std(axis=1)
    suspect = moved > 1e-9 * np.abs(rotated).max(axis=1)
    if not suspect.any():
        return suspect
    shuffled = on_shuffles(apply, values, _SHUFFLES, rotated.shape[2])
    return suspect & ~(moved < MOST_SEAM * shuffled.std(axis=1))


def on_shuffles(apply: Apply, values: Floats, count: int, outputs: int) -> Floats:
    """The function of each series' values drawn independently, the same way in every call."""
    n = values.shape[-1]

    def times(which: Integers) -> Integers:
        distinct, places = np.unique(which, return_inverse=True)
        return np.stack([np.random.default_rng(k).integers(n, size=n) for k in distinct])[places]

    return _on_each(apply, values, count, times, outputs)


def _on_each(
    apply: Apply, values: Floats, count: int, times: Callable[[Integers], Integers], outputs: int
) -> Floats:
    """The function of each series at `count` sets of times; NaN where it refuses."""
    results = np.full((len(values) * count, outputs), np.nan)
    step = max(1, _BATCH_VALUES // math.prod(values.shape[1:]))
    for first in range(0, len(results), step):
        rows, which = np.divmod(np.arange(first, min(first + step, len(results))), count)
        of_batch = apply(np.moveaxis(values[rows[:, None], ..., times(which)], 1, -1))
        if of_batch is not None:
            results[first : first + step] = of_batch
    return results.reshape(len(values), count, outputs)
