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
    FEW_WORTH,
    GROWTH,
    GROWTH_CORRELATION,
    INTERLEAVED_PEAK,
    INTERLEAVED_SCORE,
    SHORT_SHARE,
    WALK_SHARE,
    WALK_WORTH,
)

_LEAST_INTERLEAVED = 500
_MOST_SEARCHED = 1 << 16  # points
_LEAST_STEPS = 10  # of each chain


def constant_notes(scaling: Scaling) -> list[Note]:
    text = "is constant: every replicate equals it, so intervals have no width"
    return notes_where(scaling.constant, DataWarning, text)


def assumption_notes(sample: Sample, scaling: Scaling, fits: Fits | None = None) -> list[Note]:
    """About series that are constant or look non-stationary."""
    remedy = "Difference it (after taking logarithms, if it grows), or use gpusieve.trend"
    slow = (
        "is worth only a few independent points, so intervals for its level are wide. If it is "
        f"non-stationary, like a random walk or a trend, it has no level to cover. {remedy}"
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
    earlier = np.abs(correlations).max(
        axis=1, where=np.arange(1, products.shape[1]) < lags[:, None], initial=0
    )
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
    """Whether each series wanders so slowly that it is worth only a few points, and if it grows."""
    centred = scaling.filled(sample)
    products = ar.lag_products(centred, 1) / ar.divisors(sample.observed, sample.length, 1)
    correlation = np.clip(ratio(products[:, 1], products[:, 0]), -1, 1)
    worth = (1 - correlation) / np.maximum(1 + correlation, 1e-300)
    if fits is not None:  # the model tells a slow cycle from a drift
        worth = np.where(fits.orders > 0, 1 / variance_inflation(fits), worth)
    most = np.clip(WALK_SHARE * sample.present, FEW_WORTH, WALK_WORTH)
    wanders = worth < np.minimum(most / sample.present, SHORT_SHARE)
    for row in np.flatnonzero(wanders):  # the fit of a noiseless cycle can mimic a unit root
        pieces = np.array_split(centred[row], min(10, sample.length))
        wanders[row] = (
            np.var([piece.mean() for piece in pieces]) > DRIFTING_SHARE * centred[row].var()
        )

    earlier = products[:, 0] * sample.present - centred[:, -1] ** 2
    grows = (products[:, 1] * sample.present > GROWTH * earlier) & (
        correlation > GROWTH_CORRELATION
    )
    return wanders, grows & (sample.present >= 10)
