"""A smoother beside a season, which is estimated with the trend and is no part of it."""

from dataclasses import replace

import numpy as np

from gpusieve.arrays import Floats, Integers, combined
from gpusieve.fitting.seasons import Cycle, weights_of, whitened
from gpusieve.trends.base import SPARE_POINTS, Smoother, Smoothing


def beside_season(
    smoother: Smoother, values: Floats, at: Integers, by_pilot: bool, cycle: Cycle
) -> list[Smoothing]:
    observed = ~np.isnan(values[:1])
    waves = cycle.waves(np.arange(values.shape[1]))
    basis, mixing = whitened(waves, observed, smoother._slow_basis(observed, cycle.longest))
    season = combined(weights_of(values, basis, mixing), waves[None])
    fit = mixing[0].T @ basis[0]
    smoothings = []
    for plain in smoother._apply(values - season, at, by_pilot):
        of_season = whitened(waves, observed, plain.basis)[0]
        of_season = of_season[:, of_season[0].any(axis=1)]
        least = plain.basis.shape[1] + of_season.shape[1] + SPARE_POINTS
        if observed.sum() < least:
            raise ValueError(
                f"the fit and its season need at least {least} points; got {observed.sum()}"
            )
        smoothings.append(
            replace(
                plain,
                curve=plain.curve.less(waves * observed, fit),
                coefficients=plain.coefficients and plain.coefficients.less(waves * observed, fit),
                basis=np.concatenate([plain.basis, of_season], axis=1),
                season=season[plain.rows],
            )
        )
    return smoothings
