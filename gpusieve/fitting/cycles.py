"""Tells a fixed cycle, such as the seasons, from a drifting one, such as the sunspots'.

A line in the spectrum makes a series a suspect. The line's harmonics, with an autoregression for
the rest, must then beat an autoregression alone, which has drifting cycles of its own.
"""

from collections.abc import Sequence

import numpy as np
from scipy.fft import rfft
from scipy.ndimage import correlate1d

from gpusieve.arrays import (
    Flags,
    Floats,
    Integers,
    curve_counts,
    observed_or_all,
    projection,
    ratio,
    rows_of,
    run_lengths,
)
from gpusieve.fitting.autoregression import unexplained_shares
from gpusieve.fitting.estimators import burg_partials
from gpusieve.fitting.fits import default_fit
from gpusieve.fitting.seasons import Cycle, whitened
from gpusieve.inputs.series import Sample
from gpusieve.tuning import (
    DRIFT_SCORE,
    FOUND_HEIGHT,
    FOUND_LEAD,
    LEAST_STRETCHES,
    NAMED_HEIGHT,
    NAMED_LEAD,
    TOWERING_HEIGHT,
    TOWERING_LENGTH,
)

_LEAST_LENGTH = 24
# in Fourier frequencies: a line's own, and its surroundings
_LOBE = 2
_WINDOW = 9
_MOST_HARMONICS = 6
_MOST_ORDER = 30
_FINENESS = 16  # of the grid on which a period is refined, in steps to a Fourier frequency
_MOST_VALUES = 1 << 18  # in the test; a longer series has its latest tested


def find_periods(filled: Floats, observed: Flags | None, named: Sequence[float]) -> Floats:
    """For each centred series the period of a fixed cycle, or NaN. `named` ones are tried first."""
    periods = np.full(len(filled), np.nan)
    filled = filled[:, -_MOST_VALUES:]
    n = filled.shape[1]
    if n < _LEAST_LENGTH:
        return periods
    known = observed_or_all(observed, n)[:, -n:]
    # A steep trend would tower over the lines near it.
    tapered = _less_parabola(filled, known)[0]
    tapered *= np.sin(np.pi * (np.arange(n) + 0.5) / n) ** 2  # Hann's window
    heights = _heights(tapered)

    def test(suspects: Flags, candidates: Floats, least_lead: float, most_order: int) -> None:
        rows = np.flatnonzero(suspects & np.isnan(periods))
        if len(rows):
            leads = _leads(filled[rows], rows_of(known, rows), candidates[rows], most_order)
            periods[rows] = np.where(leads > least_lead, candidates[rows], np.nan)

    for period in (period for period in named if 2 <= period <= n / 2):
        places = np.minimum(np.rint(np.array([1, 2]) * n / period).astype(int), n // 2)
        # A cycle of the calendar's period is a season even if it drifts: its rival is kept short.
        suspects = heights[:, places].max(axis=1) > NAMED_HEIGHT
        most_order = int(np.clip(period / 2, 3, _MOST_ORDER))
        test(suspects, np.full(len(filled), period), NAMED_LEAD, most_order)
    lines = heights > FOUND_HEIGHT
    suspects = lines.any(axis=1) & np.isnan(periods)
    if suspects.any():
        candidates = np.full(len(filled), np.nan)
        candidates[suspects] = _refined(tapered[suspects], lines[suspects].argmax(axis=1))
        towering = (heights.max(axis=1) > TOWERING_HEIGHT) & (n >= TOWERING_LENGTH)
        test(suspects & towering, candidates, 0, _MOST_ORDER)
        test(suspects & ~towering, candidates, FOUND_LEAD, _MOST_ORDER)
    return periods


def season_drifts(residuals: Sample, cycle: Cycle) -> Flags:
    """Whether what a fixed season leaves is alike from one cycle to the next."""
    lag = round(cycle.longest)
    fits = default_fit(residuals, max_order=min(lag // 2, _MOST_ORDER))  # shorter lags go first
    innovations = np.nan_to_num(fits.residuals)
    products = innovations[:, lag:] * innovations[:, :-lag]

    # Taking q curves off n points leaves a covariance of -q / n variances at the season's lag, and
    # takes q of the products' degrees of freedom.
    n = residuals.length
    q = len(cycle.curves([0]))
    count = products.shape[1]
    expected = -count * q / n * np.vecdot(innovations, innovations) / (n - q)
    # The products' own squares give their variance even where each season has its own.
    variances = np.vecdot(products, products) * max(1 - q / count, 0)
    return ratio(products.sum(axis=1) - expected, np.sqrt(variances)) > DRIFT_SCORE


def _less_parabola(filled: Floats, observed: Flags) -> tuple[Floats, Floats]:
    """The rest, and the parabola's basis."""
    basis = whitened(np.linspace(-1, 1, filled.shape[1]) ** np.arange(3)[:, None], observed)[0]
    return filled - projection(filled, basis), basis


def _heights(tapered: Floats) -> Floats:
    """The periodogram over the mean of its surroundings; zero for under three cycles."""
    spectrum = rfft(tapered.astype(np.float32))
    powers = spectrum.real**2 + spectrum.imag**2
    reach = min(_WINDOW, tapered.shape[1] // 4)
    window = np.abs(np.arange(-reach, reach + 1)) > _LOBE
    surroundings = correlate1d(powers, window / window.sum(), mode="mirror")
    rounding = 1e-14 * powers.max(axis=1, keepdims=True, initial=1)
    heights = powers / np.maximum(surroundings, rounding)
    heights[:, :3] = 0
    return heights


def _refined(tapered: Floats, places: Integers) -> Floats:
    """The period of the peak just after a Fourier frequency; a whole one if that is as near."""
    n = tapered.shape[1]
    powers = np.abs(rfft(tapered, _FINENESS * n))

    # Search the finer grid from one Fourier frequency before the place to two after it.
    near = _FINENESS * (places[:, None] - 1) + np.arange(3 * _FINENESS + 1)
    near = np.minimum(near, powers.shape[1] - 1)
    highest = np.take_along_axis(powers, near, axis=1).argmax(axis=1)
    periods = _FINENESS * n / near[np.arange(len(near)), highest]

    whole = np.rint(periods)
    cycles_apart = np.abs(n / periods - n / whole)  # over the whole series
    return np.where(cycles_apart < 0.25, whole, periods)


def _leads(filled: Floats, observed: Flags, periods: Floats, most_order: int) -> Floats:
    """In AIC, with the best number of harmonics. A parabola is taken off either way."""
    n = filled.shape[1]
    times = np.arange(filled.shape[1])
    rest, basis = _less_parabola(filled, observed)
    # A cycle often grows with the series, so the growth of its steps is divided out.
    steps = np.abs(np.diff(rest, axis=1, append=rest[:, -2:-1])) * observed
    line = whitened(np.linspace(-1, 1, n) ** np.arange(2)[:, None], observed)[0]
    sizes = projection(steps, line)
    rest = ratio(rest, np.maximum(sizes, steps.mean(axis=1, keepdims=True) / 4))
    alone = _aic(rest, observed, most_order)
    with_cycle = np.full(len(rest), np.inf)
    taken = np.zeros(len(rest), np.int64)
    for count in (1, 2, _MOST_HARMONICS):
        multiples = np.arange(basis.shape[1] // 2, count + 1)[:, None]
        angles = 2 * np.pi * multiples * times / periods[:, None, None]
        waves = np.concatenate([np.cos(angles), np.sin(angles)], axis=1)
        waves *= np.tile(2 * multiples <= periods[:, None, None], (1, 2, 1))  # to Nyquist's
        more = whitened(waves, observed, basis)[0]
        rest = rest - projection(rest, more)
        for_each = np.broadcast_to(basis, (len(more), *basis.shape[1:]))
        basis = np.concatenate([for_each, more], axis=1)
        taken = taken + curve_counts(more)
        with_cycle = np.minimum(with_cycle, _aic(rest, observed, most_order, taken))
    return alone - with_cycle


def _aic(values: Floats, observed: Flags, most_order: int, curves: np.ndarray | int = 0) -> Floats:
    """Of Burg's best fit, corrected for a small sample."""
    present = observed.sum(axis=1, keepdims=True)
    orders = np.arange(min(most_order, values.shape[1] // 5) + 1)
    partials = burg_partials(np.where(observed, values, np.nan), orders[-1])
    variances = (values * values).sum(axis=1, keepdims=True) * unexplained_shares(partials)
    counts = orders + np.reshape(curves, (-1, 1)) + 3  # with the parabola's
    penalties = 2 * counts * present / np.maximum(present - counts - 1, 1e-3)
    criteria = present * np.log(variances + 1e-26) + penalties
    # Gaps leave high orders a few whole stretches, which any model fits by chance.
    runs = run_lengths(observed)
    stretches = np.stack([np.count_nonzero(runs > order, axis=1) for order in orders], axis=1)
    return np.where(stretches >= LEAST_STRETCHES * present, criteria, np.inf).min(axis=1)
