"""How the innovations' variance follows the season, and the size of the last few of them.

Residuals are (series, time), with NaN where there is none. Every variance here is a share of
their mean square.
"""

from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Floats, combined, ratio
from gpusieve.fitting.clustering import clustered_variances
from gpusieve.fitting.seasons import Cycle, weights_of, whitened
from gpusieve.tuning import SEASONAL_VARIANCE_CHARGE

_PASSES = 2
_LEAST_SQUARE = 0.02  # added under the logarithm, so that a zero residual is no outlier


class Volatility(NamedTuple):
    """Standard deviations. The residuals over `past` have the residuals' own mean square."""

    past: Floats  # (series, time)
    future: Floats  # (series, steps ahead)
    seasonal: Floats  # the same, of the season alone
    log_variance_error: Floats  # (series,): the variance of the error in log future^2

    @classmethod
    def of(cls, residuals: Floats, cycle: Cycle | None, ahead: int) -> "Volatility":
        length = residuals.shape[1]
        squares = _shares(residuals**2)
        seasonal = np.ones((len(residuals), length + ahead))
        log_variance_error = np.zeros(len(residuals))
        if cycle is not None:
            seasonal, log_variance_error = _seasonal_variances(squares, cycle, ahead)

        clustering = clustered_variances(_shares(squares / seasonal[:, :length]), ahead)
        variances = seasonal * clustering.variances
        # What the model gets wrong on average in the past, it would get wrong in the future.
        calibration = np.nanmean(squares / variances[:, :length], axis=1, keepdims=True)
        deviations = np.sqrt(variances * calibration)
        return cls(
            past=deviations[:, :length],
            future=deviations[:, length:],
            seasonal=np.sqrt(seasonal[:, length:]),
            log_variance_error=log_variance_error + clustering.log_variance_error,
        )


def _shares(squares: Floats) -> Floats:
    """Over their mean; all 1 where that is zero."""
    means = np.nanmean(squares, axis=1, keepdims=True)
    return ratio(squares, means) + (means == 0)


def _seasonal_variances(squares: Floats, cycle: Cycle, ahead: int) -> tuple[Floats, Floats]:
    """At all the times and those ahead; and the variance of their logarithms' error.

    The log squares are regressed on the season's harmonics. A few cycles say little of each
    month's variance, so every coefficient is shrunk by 1 - charge / t^2, as far as to zero.
    """
    length = squares.shape[1]
    known = ~np.isnan(squares)
    counts = known.sum(axis=1, keepdims=True)
    curves = cycle.of_variance.curves(np.arange(length + ahead))
    basis, mixing = whitened(curves[:, :length], known)

    # The least square flatters a quiet month, so later passes divide the season out first.
    coefficients = np.zeros((len(squares), len(curves)))
    for _ in range(_PASSES):
        levelled = _shares(squares / np.exp(combined(coefficients, curves[None, :, :length])))
        logarithms = np.log(levelled + _LEAST_SQUARE)
        coefficients += weights_of(logarithms, basis, mixing)
    # That of log squares without a season, with what the fit has taken put back.
    freedom = np.maximum(counts - len(curves), 1)
    scatter = np.nanvar(logarithms, axis=1, keepdims=True) * counts / freedom
    coefficient_variances = scatter * np.square(mixing).sum(axis=1)
    squared_scores = ratio(coefficients**2, coefficient_variances)
    kept = 1 - SEASONAL_VARIANCE_CHARGE / np.maximum(squared_scores, SEASONAL_VARIANCE_CHARGE)
    kept[:, 0] = 0  # the constant

    variances = np.exp(combined(kept * coefficients, curves[None]))
    variances *= np.nanmean(squares / variances[:, :length], axis=1, keepdims=True)
    return variances, (scatter / counts * kept**2).sum(axis=1)
