"""Prais and Winsten's GLS: quasi-differencing by the residuals' lag-1 correlation."""

import numpy as np

from gpusieve.arrays import Floats, ratio, unit_residuals
from gpusieve.plans.reductions import WeightedSums
from gpusieve.statistics.smoothing import LinearMap

_MOST_CORRELATION = 0.995  # at 1 the intercept is lost


def generalised(least_squares: LinearMap, basis: Floats, values: Floats) -> LinearMap:
    """The coefficients by GLS, with weights for each series. The series share their gaps.

    `basis` is the regressors' orthonormal one, (1, curves, time).
    """
    observed = ~np.isnan(values[0])
    r = _residual_correlations(values, basis)[:, None, None]

    # Up to a factor, an AR(1)'s inverse covariance has -r between neighbours, and on its diagonal
    # 1 + r^2 (the number of neighbours less one).
    padded = np.pad(basis, [(0, 0), (0, 0), (1, 1)])
    known = np.pad(observed * 1.0, 1)
    neighbours = (padded[:, :, :-2] + padded[:, :, 2:]) * observed
    weighted = (1 + r**2 * (known[:-2] + known[2:] - 1)) * basis - r * neighbours

    # (X' W X)^-1 X' W, on the basis; least squares then carries it to the regressors.
    coordinates = np.linalg.solve(weighted @ basis.mT, weighted)
    return LinearMap(WeightedSums.in_blocks(coordinates), least_squares(basis[0]).T)


def _residual_correlations(values: Floats, basis: Floats) -> Floats:
    observed = ~np.isnan(values[0])
    residuals = unit_residuals(values, basis)

    pairs = np.count_nonzero(observed[1:] & observed[:-1])
    variances = np.vecdot(residuals, residuals) / observed.sum()
    covariances = np.vecdot(residuals[:, 1:], residuals[:, :-1]) / (pairs + 1)
    return np.clip(ratio(covariances, variances), -_MOST_CORRELATION, _MOST_CORRELATION)
