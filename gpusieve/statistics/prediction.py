"""The error of a forecast, as a statistic (the forward bootstrap of Pan and Politis, 2016).

A replicate is the sample and some further steps. The model is refitted on the first part, and
forecasts from the data's own last values. The future that it is scored against starts from those
values too, and follows the true model with the innovations of the further steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusieve.arrays import Array, Floats, Namespace
from gpusieve.fitting.widening import FORECAST, widening
from gpusieve.inputs.grid import Dimension
from gpusieve.intervals.scales import Scale
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Reduction, Refit, Refitted, WeightedSums
from gpusieve.schemes.base import Process, World
from gpusieve.statistics.base import Statistic, inverse_worth


def continue_series(
    history: Array, unknown: Sequence[int], coefficients: Array, shocks: Array, xp: Namespace = np
) -> Array:
    """Fill the unknown steps of `history` by the recursion, each with the next shock.

    Steps and lags run along axis 1, between series and paths.
    """
    order, steps = coefficients.shape[1], history.shape[1]
    values = xp.zeros((len(shocks), order + steps, shocks.shape[2]))
    values[:, order:] = history
    backwards = coefficients[:, ::-1]
    for step, time in enumerate(unknown):
        past = (backwards * values[:, time : time + order]).sum(axis=1)
        values[:, order + time] = shocks[:, step] + past
    return values[:, order:]


@dataclass(frozen=True, eq=False, repr=False)
class ForecastError(Statistic):
    history: Floats  # (series, steps), scaled: the last values, then zeros to the horizon
    unknown: tuple[int, ...]  # the steps that have no value, in every series
    horizon: int
    levels: Floats  # the data's means in the world's scaled units; `history` is measured from them

    name = "forecast"
    steps_through_outputs = True
    scale = Scale(symmetric=False)  # skewed innovations make a skewed future

    @property
    def axis(self) -> Dimension:
        return Dimension("step", range(1, self.horizon + 1))

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        sampler, blocks, count = world.sampler, [], len(self.unknown)
        whitening = np.column_stack([-sampler.coefficients[:, ::-1], np.ones(len(sampler))])
        width = whitening.shape[1]
        for first in range(0, count, WeightedSums.MAX_ROWS):
            rows = min(WeightedSums.MAX_ROWS, count - first)
            weights = np.zeros((len(sampler), rows, width + rows - 1))
            for row in range(rows):
                weights[:, row, row : row + width] = whitening
            blocks.append(WeightedSums(weights, sampler.length - count + first - width + 1))
        return self.standard_error_reduction(world), sampler.mean, *blocks

    def standard_error_reduction(self, world: World) -> Reduction:
        """The coefficients forecast, so gaps must not shrink them."""
        return Refit(world.refit_factors, with_model=True)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        xp, (fit, means, *innovations) = batch.xp, reduced
        models, history = world.sampler.coefficients, batch.own(self.history)
        # At order 0 the draws are the data's values, which are not centred.
        shocks = xp.concatenate(innovations, axis=1) - batch.own(
            (1 - models.sum(axis=1)) * self.levels
        )
        future = continue_series(history, self.unknown, batch.own(models), shocks, xp)
        # A refit forecasts about its own mean.
        misses = means - batch.own(self.levels)
        guesses = misses + continue_series(
            history - misses, self.unknown, fit.coefficients, 0 * shocks, xp
        )
        return world.spreads(batch, (guesses - future)[:, -self.horizon :])

    def centres(self, process: Process) -> Floats:
        return np.zeros((len(self.history), self.horizon))

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Refitted) -> Array:
        xp, impulse = batch.xp, batch.xp.zeros(values.shape)
        impulse[:, 0] = 1
        responses = continue_series(impulse, range(self.horizon), fit.coefficients, impulse, xp)
        variances = fit.innovation_variance * xp.cumsum(responses**2, axis=1)
        factors = widening(inverse_worth(batch, world, fit), FORECAST, xp)
        return world.spreads(batch, xp.sqrt(variances)) * factors
