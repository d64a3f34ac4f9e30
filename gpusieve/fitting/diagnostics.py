"""Warnings about series that break the sieve's assumptions."""

import numpy as np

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
    SHORT_SHARE,
    WALK_SHARE,
    WALK_WORTH,
)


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
    )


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
