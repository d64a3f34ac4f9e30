"""The order that minimises equation 6.2 of Franke, Kreiss and Moser."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from gpusieve.arrays import Array, Flags, Floats, Integers, Namespace, on_host, ratio, slices_of
from gpusieve.errors import FitWarning
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.estimators import burg_partials
from gpusieve.fitting.robust import Estimator, MEstimator, complete_times, m_estimate
from gpusieve.inputs.reports import Note, notes_where
from gpusieve.plans.plan import Batch, Plan
from gpusieve.plans.reductions import Paths
from gpusieve.plans.sampler import Purpose, Sampler
from gpusieve.plans.user_code import DeviceFirst
from gpusieve.running.run import Run
from gpusieve.schemes.base import World, fixed_refit

_FAILURES_TOLERATED = 0.1
_MOST_REFIT_VALUES = 1 << 20


class OrderCriteria(NamedTuple):
    """(series, orders from 0), as shares of the series' variance; NaN past a series' highest."""

    unexplained: Floats
    penalties: Floats
    failures: Integers  # refits that were unstable or did not converge, and were left out

    @property
    def totals(self) -> Floats:
        return self.unexplained + self.penalties


def order_criteria(
    world: World, estimator: Estimator, run: Run, n_resamples: int
) -> tuple[OrderCriteria, list[Note]]:
    """`world` holds the fits of the highest order, which the replicates are drawn from."""
    sampler = replace(world.sampler, purpose=Purpose.ORDER)
    partials = ar.step_down(sampler.coefficients)
    orders = np.arange(sampler.orders.max() + 1)
    unexplained = ar.unexplained_shares(partials)
    failures = np.zeros(len(sampler), np.int64)
    correlations = ar.model_autocovariances(partials, unexplained[:, -1], orders[-1])
    penalties = 2 * unexplained * orders / sampler.length  # where every refit fails
    # Other estimators' own iterations outweigh what a batch of series would save.
    step = 1
    if estimator == "yule-walker":
        step = max(1, _MOST_REFIT_VALUES // (len(orders) * n_resamples))

    for rows in slices_of(len(sampler), step):
        if highest := int(sampler.orders[rows].max()):
            scale = float(world.scales[rows.start])
            refits = _refitted(sampler.take(rows), scale, estimator, run, n_resamples)
            stable = ar.is_stable(refits)
            failures[rows] = n_resamples - stable.sum(axis=1)
            losses = _mean_losses(refits, stable, partials[rows, :highest], correlations[rows])
            charged = penalties[rows, 1 : highest + 1]
            charged[:] = np.where(stable.any(axis=1, keepdims=True), 2 * losses, charged)
    penalties[orders > sampler.orders[:, None]] = np.nan
    text = "had over a tenth of its refits unstable or unconverged; the order rests on the rest"
    notes = notes_where(failures > _FAILURES_TOLERATED * n_resamples, FitWarning, text)
    return OrderCriteria(unexplained, penalties, failures), notes


def _refitted(sampler: Sampler, scale: float, estimator: Estimator, run: Run, count: int) -> Floats:
    """The replicates' partial autocorrelations, as (series, lags, replicates)."""
    highest = int(sampler.orders.max())
    if estimator == "yule-walker":
        refit = fixed_refit(sampler.orders)
        return run.collect(Plan(sampler, (refit,), _refitted_partials, highest, run.dtype), count)
    observed = np.ones(sampler.length, bool) if sampler.observed is None else sampler.observed[0]
    finish = _Refitter(estimator, highest, complete_times(observed, highest), scale)
    serial = isinstance(estimator, MEstimator)
    plan = Plan(
        sampler, (Paths(),), finish, highest, run.dtype, serial=serial, path_copies=highest + 40
    )
    return ar.step_down(run.collect(plan, count)[0].T).T[None]


def _mean_losses(refits: Floats, stable: Flags, truth: Floats, correlations: Floats) -> Floats:
    """At each order from 1, what the stable refits' errors add to the prediction variance."""
    # Each step of Durbin's recursion works on whole rows. The truth is column 0.
    first = truth[:, :, None]
    losses = np.empty(truth.shape)
    coefficients = np.concatenate([first, np.where(stable[:, None], refits, first)], axis=2)
    for k in range(truth.shape[1]):
        coefficients[:, :k] -= coefficients[:, k, None] * coefficients[:, :k][:, ::-1]
        misses = coefficients[:, : k + 1] - coefficients[:, : k + 1, :1]
        lags = np.arange(k + 1)
        covariance = correlations[:, abs(lags - lags[:, None])]
        losses[:, k] = (misses @ misses.mT * covariance).sum(axis=(1, 2))  # miss' covariance miss
    return ratio(losses, stable.sum(axis=1, keepdims=True))


def _refitted_partials(batch: Batch, reduced: Sequence[Any]) -> Array:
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

    def _fit(self, paths: Array, xp: Namespace) -> Array:
        if self.estimator == "burg":
            host = on_host(paths)
            centred = host - np.nanmean(host, axis=1, keepdims=True)
            return xp.asarray(ar.step_up(burg_partials(centred, self.order)).T[None])
        coefficients, converged = m_estimate(
            paths, self.times, self.order, self.estimator, self.scale, xp
        )
        return xp.where(converged[:, None], coefficients, np.nan).transpose()[None]
