"""The forecast of several columns by one vector autoregression."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from gpusieve.arrays import Floats
from gpusieve.fitting.noise_weights import DRAWS
from gpusieve.fitting.vector import VectorFit, block_toeplitz
from gpusieve.fitting.volatility import Volatility
from gpusieve.inference.forecasts.differencing import Differencing
from gpusieve.inference.forecasts.errors import Prediction, outline_errors
from gpusieve.inference.forecasts.pools import row_sampler
from gpusieve.inference.forecasts.recursion import continued, from_rest, latest
from gpusieve.inputs.series import Sample
from gpusieve.intervals.outline import Outline, Rungs
from gpusieve.running.run import Run
from gpusieve.schemes.vector import VectorProcess, VectorSieve


class VectorForecast(NamedTuple):
    estimate: Floats  # (columns, horizon)
    errors: Outline  # of the future less the estimate


def column_steps(sample: Sample, kinds: Sequence[Differencing]) -> Sample:
    """Each column's own differences, over the times that all of them have."""
    length = sample.length - max(kind.reach for kind in kinds)
    steps = [kind.of(sample.take([row])).values[0, -length:] for row, kind in enumerate(kinds)]
    return Sample(np.array(steps), sample.positions)


def vector_forecast(
    sample: Sample,
    kinds: Sequence[Differencing],
    process: VectorProcess,
    scheme: VectorSieve,
    horizon: int,
    rungs: Rungs,
    run: Run,
) -> VectorForecast:
    """`process` is that of the columns' steps. The work is in their scaled units."""
    fit = process.fit
    scaling = process.scaling
    columns, length = fit.centred.shape
    differences = _difference_coefficients(kinds)

    # The forecast: that of the steps, added up from the last values.
    centred_ahead = _recursion(fit, fit.centred[None], np.zeros((1, columns, horizon)))[0]
    steps = scaling.means[:, None] + scaling.scales[:, None] * centred_ahead
    last_values = latest(sample.values, differences.shape[1])[:, None]
    estimate = from_rest(differences, steps[:, None]) + continued(differences, last_values, horizon)

    # Each column's responses to the innovations of each, as (innovation, column, step).
    freedom = max(length - 1 - columns * fit.order, 1)
    residual_deviations = fit.residuals.std(axis=1)
    impulses = np.diag(residual_deviations * np.sqrt(length / freedom))[:, :, None]
    at_rest = np.zeros((columns, columns, fit.order))
    step_responses = _recursion(fit, at_rest, impulses * np.eye(1, horizon))
    responses = from_rest(differences, step_responses.swapaxes(0, 1)).swapaxes(0, 1)

    prediction = Prediction(
        path=np.zeros((columns, horizon)),
        scenarios=np.zeros((columns, horizon, 1)),
        responses=responses,
        leverages=_leverages(fit, centred_ahead)[None],
        gap_errors=np.zeros((columns, columns, 0, horizon)),
        degrees_of_freedom=np.full(columns, float(freedom)),
    )
    volatility = Volatility.of(fit.residuals, None, horizon)
    innovations = fit.residuals / volatility.past / residual_deviations[:, None]
    sampler = row_sampler(innovations, scheme, run.key)
    shares = np.full((columns, 1), DRAWS)
    _, errors = outline_errors([prediction], shares, volatility, sampler, horizon, rungs, run)
    return VectorForecast(estimate[:, 0], errors.times(scaling.scales))


def _difference_coefficients(kinds: Sequence[Differencing]) -> Floats:
    """Those of the recursion that adds each column's steps up again."""
    coefficients = np.zeros((len(kinds), max(kind.reach for kind in kinds)))
    for row, kind in zip(coefficients, kinds, strict=True):
        row[: kind.reach] = -kind.polynomial[1:]
    return coefficients


def _recursion(fit: VectorFit, pasts: Floats, innovations: Floats) -> Floats:
    """The values that follow each past. All are (paths, columns, time)."""
    values = np.concatenate([pasts[:, :, pasts.shape[2] - fit.order :], innovations], axis=2)
    for time in range(fit.order, values.shape[2]):
        for lag, matrix in enumerate(fit.coefficients, 1):
            values[:, :, time] += values[:, :, time - lag] @ matrix.T
    return values[:, :, fit.order :]


def _leverages(fit: VectorFit, centred_ahead: Floats) -> Floats:
    """(estimates, steps): the regressors ahead, made orthonormal over the sample.

    Every equation has the same ones: a constant, and the lags of all the columns.
    """
    length = fit.centred.shape[1]
    horizon = centred_ahead.shape[1]
    regressors = np.ones((1, horizon))
    if fit.order:
        values = np.hstack([fit.centred[:, -fit.order :], centred_ahead])
        lagged = np.vstack([values[:, first : first + horizon] for first in range(fit.order)])
        factor = np.linalg.cholesky(block_toeplitz(fit.first_autocovariances[:-1]))
        regressors = np.vstack([regressors, solve_triangular(factor, lagged, lower=True)])
    return regressors / np.sqrt(length)
