"""The order that minimises equation 6.2 of Franke, Kreiss and Moser."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz

from gpusieve.arrays import Array, Floats, Integers
from gpusieve.errors import FitWarning
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.estimators import burg_partials
from gpusieve.fitting.robust import Estimator, MEstimator, complete_times, m_estimate
from gpusieve.inputs.reports import Note
from gpusieve.plans.plan import Batch, Plan
from gpusieve.plans.reductions import Paths
from gpusieve.plans.sampler import Purpose
from gpusieve.plans.user_code import DeviceFirst
from gpusieve.running.run import Run
from gpusieve.schemes.base import World, fixed_refit

_FAILURES_TOLERATED = 0.1


class OrderCriterion(NamedTuple):
    """Over orders 0 to the highest, as shares of the series' variance."""

    unexplained: Floats
    penalty: Floats
    n_failed: int  # refits that were unstable or did not converge, and were left out

    @property
    def total(self) -> Floats:
        return self.unexplained + self.penalty


def order_criterion(
    world: World, row: int, estimator: Estimator, run: Run, n_resamples: int
) -> tuple[OrderCriterion, list[Note]]:
    """`world` holds the fits of the highest order, which the replicates are drawn from."""
    sampler = replace(world.sampler.take(slice(row, row + 1)), purpose=Purpose.ORDER)
    highest = int(sampler.orders[0])
    partials = ar.step_down(sampler.model(0)[None])
    unexplained = ar.unexplained_shares(partials)[0]
    if highest == 0:
        return OrderCriterion(unexplained, np.zeros(1), 0), []
    correlations = toeplitz(ar.model_autocovariances(partials, unexplained[-1:], highest - 1)[0])

    if estimator == "yule-walker":
        refit = fixed_refit(sampler.orders)
        plan = Plan(sampler, (refit,), _refitted_partials, highest, run.dtype)
    else:
        observed = (
            np.ones(sampler.length, bool) if sampler.observed is None else sampler.observed[0]
        )
        finish = _Refitter(
            estimator, highest, complete_times(observed, highest), float(world.scales[row])
        )
        serial = isinstance(estimator, MEstimator)
        plan = Plan(
            sampler, (Paths(),), finish, highest, run.dtype, serial=serial, path_copies=highest + 40
        )
    refits = run.collect(plan, n_resamples)[0].T
    refits = refits if estimator == "yule-walker" else ar.step_down(refits)
    refits = refits[ar.is_stable(refits)]

    notes, n_failed = [], n_resamples - len(refits)
    if n_failed > _FAILURES_TOLERATED * n_resamples:
        text = "had over a tenth of its refits unstable or unconverged; the order rests on the rest"
        notes.append(Note(row, FitWarning, text))
    penalty = 2 * unexplained * np.arange(highest + 1) / sampler.length
    if len(refits):
        penalty[1:] = 2 * _mean_losses(refits, partials, correlations)
    return OrderCriterion(unexplained, penalty, n_failed), notes


def _mean_losses(refits: Floats, truth: Floats, correlations: Floats) -> Floats:
    """At each order from 1, what the refits' errors add to the prediction variance."""
    # With lags first, each step of Durbin's recursion works on whole rows. The truth is column 0.
    coefficients = np.ascontiguousarray(np.concatenate([truth, refits]).T)
    losses = np.empty(len(coefficients))
    for k in range(len(losses)):
        coefficients[:k] -= coefficients[k] * coefficients[:k][::-1]
        misses = coefficients[: k + 1] - coefficients[: k + 1, :1]
        losses[k] = (misses @ misses.T * correlations[: k + 1, : k + 1]).sum() / len(refits)
    return losses


def _refitted_partials(batch: Batch, reduced: Sequence[Array]) -> Array:
    return reduced[0].partials


@dataclass(eq=False)
class _Refitter:
    """Refits a batch of paths. Coefficients that did not converge come back as NaN."""

    estimator: Estimator
    order: int
    times: Integers
    scale: float
    attempt: DeviceFirst = field(default_factory=DeviceFirst)

    def __call__(self, batch: Batch, reduced: Sequence[Array]) -> Array:
        if isinstance(self.estimator, MEstimator):
            return self.attempt(self._fit, lambda: reduced[0][0], batch.xp)
        return self._fit(reduced[0][0], batch.xp)

    def _fit(self, paths: Array, xp: Array) -> Array:
        if self.estimator == "burg":
            host = paths if xp is np else paths.get()
            coefficients = ar.step_up(
                burg_partials(host - np.nanmean(host, 1, keepdims=True), self.order)
            )
            return xp.asarray(coefficients.T[None])
        coefficients, converged = m_estimate(
            paths, self.times, self.order, self.estimator, self.scale, xp
        )
        return xp.where(converged[:, None], coefficients, np.nan).transpose()[None]
