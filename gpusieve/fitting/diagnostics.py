"""Warnings about series that break the sieve's assumptions."""

import numpy as np

from gpusieve.arrays import Flags, ratio
from gpusieve.errors import DataWarning, NonStationaryWarning
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.fits import Fits
from gpusieve.fitting.scaling import Scaling
from gpusieve.inputs.reports import Note, notes_where
from gpusieve.inputs.series import Sample


def constant_notes(scaling: Scaling) -> list[Note]:
    text = "is constant: every replicate equals it, so intervals have no width"
    return notes_where(scaling.constant, DataWarning, text)


def assumption_notes(sample: Sample, scaling: Scaling, fits: Fits | None = None) -> list[Note]:
    """About series that are constant or look non-stationary."""
    text = (
        "looks non-stationary, like a random walk, a trend or growth, so intervals may be far too "
        "narrow. Difference it (after taking logarithms, if it grows), or use gpusieve.trend"
    )
    drifting = looks_non_stationary(sample, scaling, fits)
    return constant_notes(scaling) + notes_where(drifting, NonStationaryWarning, text)


def trend_noise_notes(noise: Sample, scaling: Scaling, fits: Fits | None) -> list[Note]:
    exact = "has no noise around its trend, so the bands have no width"
    wandering = "has noise that looks non-stationary, so the bands may be far too narrow"
    return notes_where(scaling.constant, DataWarning, exact) + notes_where(
        looks_non_stationary(noise, scaling, fits), NonStationaryWarning, wandering
    )


def looks_non_stationary(sample: Sample, scaling: Scaling, fits: Fits | None) -> Flags:
    """Whether a series grows, or wanders so slowly that it is worth only a few independent points.

    A random walk is worth about four, whatever its length, and seldom more than fourteen. Short
    stationary series are worth few as well, so for them the bar is lower.
    """
    centred = scaling.apply(sample.values)
    if sample.observed is not None:
        np.nan_to_num(centred, copy=False)
    products = ar.lag_products(centred, 1) / ar.divisors(sample.observed, sample.length, 1)
    correlation = np.clip(ratio(products[:, 1], products[:, 0]), -1, 1)
    worth = (1 - correlation) / np.maximum(1 + correlation, 1e-300)
    if fits is not None:  # the model tells a slow cycle from a drift
        partials = np.clip(np.nan_to_num(fits.partials), -0.999999, 0.999999)
        worth = np.where(fits.orders > 0, np.prod((1 - partials) / (1 + partials), axis=1), worth)
    wanders = worth < np.minimum(14 / sample.present, 0.04)
    for row in np.flatnonzero(wanders):  # the fit of a noiseless cycle can mimic a unit root
        pieces = np.array_split(centred[row], min(10, sample.length))
        wanders[row] = np.var([piece.mean() for piece in pieces]) > 0.1 * centred[row].var()

    earlier = products[:, 0] * sample.present - centred[:, -1] ** 2
    grows = (products[:, 1] * sample.present > 1.02 * earlier) & (correlation > 0.3)
    return wanders | (grows & (sample.present >= 10))
