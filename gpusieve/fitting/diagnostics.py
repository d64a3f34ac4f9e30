"""Warnings about series that break the sieve's assumptions."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from gpusieve.arrays import Flags, ratio
from gpusieve.errors import DataWarning, NonStationaryWarning
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.fits import Fits
from gpusieve.fitting.persistence import variance_inflation
from gpusieve.fitting.scaling import Scaling
from gpusieve.inputs.reports import Note, notes_where
from gpusieve.inputs.series import Sample
from gpusieve.tuning import (
    DRIFTING_SHARE,
    GROWTH,
    GROWTH_CORRELATION,
    INTERLEAVED_PEAK,
    INTERLEAVED_SCORE,
    SHORT_SHARE,
    SMALL_EFFECTIVE_SIZE,
    WALK_EFFECTIVE_SIZE,
    WALK_SHARE,
)

_LEAST_INTERLEAVED = 500
_MOST_SEARCHED = 1 << 16  # points
_LEAST_STEPS = 10  # of each chain
_PIECES = 10  # whose means show whether the level moves
_LEAST_GROWING = 10  # points


def constant_notes(scaling: Scaling) -> list[Note]:
    text = "is constant: every replicate equals it, so intervals have no width"
    return notes_where(scaling.constant, DataWarning, text)


def assumption_notes(sample: Sample, scaling: Scaling, fits: Fits | None = None) -> list[Note]:
    """About series that are constant or look non-stationary."""
    remedy = "Difference it (after taking logarithms, if it grows), or use gpusieve.trend"
    tests = "unit_root_test and change_points test for a unit root and for a shift"
    slow = (
        "has an effective sample size of only a few points, so intervals for its level are wide. "
        "If it is non-stationary, like a random walk or a trend, it has no level to cover. "
        f"{remedy}; {tests}"
    )
    growing = (
        f"looks non-stationary: it grows, so it has no level for an interval to cover. {remedy}"
    )
    wanders, grows = drifts(sample, scaling, fits)
    return (
        constant_notes(scaling)
        + notes_where(grows, NonStationaryWarning, growing)
        + notes_where(wanders & ~grows, NonStationaryWarning, slow)
        + _interleaving_notes(sample, scaling, fits)
    )


def _interleaving_notes(sample: Sample, scaling: Scaling, fits: Fits | None) -> list[Note]:
    """Chains that were flattened step by step are correlated only at multiples of their number."""
    length = min(sample.length, _MOST_SEARCHED)
    if length < _LEAST_INTERLEAVED:
        return []
    signs = np.nan_to_num(np.sign(scaling.apply(sample.values[:, :length]))).astype(np.float32)
    signs -= signs.mean(axis=1, keepdims=True)  # of signs, so that no two outliers make a peak
    size = next_fast_len(length + length // _LEAST_STEPS, real=True)
    products = irfft(np.abs(rfft(signs, size)) ** 2, size)[:, : length // _LEAST_STEPS]
    correlations = ratio(products[:, 1:], products[:, :1])

    lags = correlations.argmax(axis=1) + 1
    peaks = correlations.max(axis=1)
    is_earlier = np.arange(1, products.shape[1]) < lags[:, None]
    earlier = np.abs(correlations).max(axis=1, where=is_earlier, initial=0)
    is_peak = peaks > np.maximum(INTERLEAVED_PEAK * earlier, INTERLEAVED_SCORE / np.sqrt(length))
    is_missed = is_peak & (lags > (1 if fits is None else np.maximum(fits.orders, 1)))
    return [
        Note(
            row,
            DataWarning,
            f"is correlated at lag {lags[row]} and hardly before, as so many interleaved chains "
            "are. The model misses that, so intervals are far too narrow. Give each chain a "
            f"column, with reshape(-1, {lags[row]}); or pass the mean of each such row",
        )
        for row in np.flatnonzero(is_missed).tolist()
    ]


def drifts(sample: Sample, scaling: Scaling, fits: Fits | None) -> tuple[Flags, Flags]:
    """Whether each series wanders, with an effective size of only a few points; and if it grows."""
    centred = scaling.filled(sample)
    covariances = ar.lag_products(centred, 1) / ar.divisors(sample.observed, sample.length, 1)
    correlation = np.clip(ratio(covariances[:, 1], covariances[:, 0]), -1, 1)

    # The effective sample size, as a share of the size, is (1 - r) / (1 + r) for an AR(1).
    effective_share = (1 - correlation) / np.maximum(1 + correlation, 1e-300)
    if fits is not None:  # the model tells a slow cycle from a drift
        effective_share = np.where(fits.orders > 0, 1 / variance_inflation(fits), effective_share)
    few = np.clip(WALK_SHARE * sample.present, SMALL_EFFECTIVE_SIZE, WALK_EFFECTIVE_SIZE)
    wanders = effective_share < np.minimum(few / sample.present, SHORT_SHARE)

    # The fit of a noiseless cycle can mimic a unit root, but its level stays put.
    for row in np.flatnonzero(wanders):
        pieces = np.array_split(centred[row], min(_PIECES, sample.length))
        between_pieces = np.var([piece.mean() for piece in pieces])
        wanders[row] = between_pieces > DRIFTING_SHARE * centred[row].var()

    # In growth, the least-squares slope of each value on the one before is above 1.
    products = covariances[:, 1] * sample.present
    earlier_squares = covariances[:, 0] * sample.present - centred[:, -1] ** 2
    grows = (products > GROWTH * earlier_squares) & (correlation > GROWTH_CORRELATION)
    return wanders, grows & (sample.present >= _LEAST_GROWING)
