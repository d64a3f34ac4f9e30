"""The error of a forecast, as a statistic (the forward bootstrap of Pan and Politis, 2016).

A replicate is the sample and some further steps. The model is refitted on the first part, and
forecasts from the data's own last values. The future that it is scored against starts from those
values too, and follows the true model with the innovations of the further steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusieve.arrays import Array, Floats, Integers, Namespace
from gpusieve.fitting.widening import widening
from gpusieve.inputs.grid import Dimension
from gpusieve.intervals.scales import Scale
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Reduction, Refit, Refitted, WeightedSums
from gpusieve.schemes.base import Process, World
from gpusieve.statistics.base import Statistic, inverse_effective_size
from gpusieve.statistics.seasonal import (
    has_seasonal_variance,
    variance_curves,
    variance_shares,
    with_paths,
)
from gpusieve.tuning import FORECAST_WIDENING


def continue_series(
    history: Array, unknown: Sequence[int], coefficients: Array, shocks: Array, xp: Namespace = np
) -> Array:
    """Fill the unknown steps of `history` by the recursion, each with the next shock.

    Steps and lags run along axis 1, between series and paths.
    """
    order = coefficients.shape[1]
    steps = history.shape[1]
    values = xp.zeros((len(shocks), order + steps, shocks.shape[2]))
    values[:, order:] = history
    backwards = coefficients[:, ::-1]
    for step, time in enumerate(unknown):
        past = (backwards * values[:, time : time + order]).sum(axis=1)
        values[:, order + time] = shocks[:, step] + past
    return values[:, order:]


@dataclass(frozen=True, eq=False, repr=False)
class ForecastError(Statistic):
    """Arrays have a row for each series or one for all, and are in the world's scaled units."""

    history: Floats  # the last values less their means, then zeros to the horizon
    unknown: tuple[int, ...]  # the steps of the history that have no value
    horizon: int
    ahead: int  # the last steps, over which differences are added up
    differences: int
    offsets: Floats  # what the means leave in each further step's innovation
    gains: Floats  # from such a step's seasonal deviation to that of the step that it serves
    means: Floats  # along the history
    carry: Floats  # (series, levels, steps): a replicate's own means from its levels
    times: Integers  # of the horizon's steps
    # A step ahead that has a value, and how much of its error each of the horizon's shares.
    known: tuple[int, Floats] | None = None

    name = "forecast"
    steps_through_outputs = True
    scale = Scale(symmetric=False)  # skewed innovations make a skewed future

    @property
    def axis(self) -> Dimension:
        return Dimension("step", range(1, self.horizon + 1))

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        # The innovation of each further step is the sum x_t - sum a_j x_(t-j).
        sampler = world.sampler
        whitening = np.column_stack([-sampler.coefficients[:, ::-1], np.ones(len(sampler))])
        width = whitening.shape[1]
        count = len(self.unknown)
        blocks = []
        for first in range(0, count, WeightedSums.MAX_ROWS):
            rows = min(WeightedSums.MAX_ROWS, count - first)
            weights = np.zeros((len(sampler), rows, width + rows - 1))
            for row in range(rows):
                weights[:, row, row : row + width] = whitening
            first_step = sampler.length - count + first
            blocks.append(WeightedSums(weights, start=first_step - width + 1))

        levels = (sampler.mean,) if world.basis is None else WeightedSums.in_blocks(world.basis)
        return self._refit(world), *levels, *blocks

    def standard_error_reduction(self, world: World) -> Reduction | tuple[Reduction, ...]:
        return with_paths(world, self._refit(world))

    def _refit(self, world: World) -> Refit:
        """The coefficients forecast, so gaps must not shrink them."""
        return Refit(world.refit_factors, with_model=True)

    def values(self, batch: Batch, world: World, reduced: Sequence[Any]) -> Array:
        xp = batch.xp
        fit: Refitted = reduced[0]
        level_count = self.carry.shape[1]
        sums = xp.concatenate(reduced[1:], axis=1)
        history = batch.aligned(self.history)

        # The future follows the true model, with the replicate's further innovations.
        shocks = (sums[:, level_count:] - batch.aligned(self.offsets)) * batch.aligned(self.gains)
        true_model = batch.aligned(world.sampler.coefficients)
        future = continue_series(history, self.unknown, true_model, shocks, xp)

        # The refit forecasts about its own means, which miss the true ones.
        misses = batch.aligned(-self.means)
        for level in range(level_count):
            misses = misses + batch.aligned(self.carry[:, level]) * sums[:, level, None]
        about_means = continue_series(
            history - misses, self.unknown, fit.coefficients, 0 * shocks, xp
        )
        forecasts = misses + about_means

        errors = self._added_up((forecasts - future)[:, -self.ahead :], xp)
        wanted = errors[:, -self.horizon :]
        if self.known is not None:
            step, shares = self.known
            wanted = wanted - batch.aligned(shares) * errors[:, step, None]
        return world.spreads(batch, wanted)

    def centres(self, process: Process) -> Floats:
        return np.zeros((len(self.history), self.horizon))

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Any) -> Array:
        fit, paths = fit if has_seasonal_variance(world) else (fit, None)
        xp = batch.xp

        # var(error at step h) = innovation variance * the sum over j < h of response_j^2
        impulse = xp.zeros(values.shape)
        impulse[:, 0] = 1
        responses = continue_series(impulse, range(self.horizon), fit.coefficients, impulse, xp)
        squares = self._added_up(responses, xp) ** 2
        if paths is None:
            variances = xp.cumsum(squares, axis=1)
        else:
            shares = variance_shares(batch, world, paths, variance_curves(world, self.times)[None])
            variances = xp.zeros(values.shape)
            for lag in range(self.horizon):
                variances[:, lag:] += squares[:, lag, None] * shares[:, : self.horizon - lag]
        factors = widening(inverse_effective_size(batch, world, fit), FORECAST_WIDENING, xp)
        return world.spreads(batch, xp.sqrt(fit.innovation_variance * variances)) * factors

    def _added_up(self, steps: Array, xp: Namespace) -> Array:
        for _ in range(self.differences):
            steps = xp.cumsum(steps, axis=1)
        return steps
