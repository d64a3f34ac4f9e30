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
    history: Floats, coefficients: Array, shocks: Array, xp: Namespace = np
) -> Array:
    """Fill each NaN of `history` by the recursion, with the next shock.

    Coefficients and shocks have lags and steps along their first axis, and many paths along the
    second.
    """
    order, unknown = len(coefficients), np.flatnonzero(np.isnan(history))
    values = xp.zeros((order + len(history), shocks.shape[1]))
    values[order:] = xp.asarray(np.nan_to_num(history)[:, None])
    backwards = coefficients[::-1]
    for step, time in enumerate(unknown.tolist()):
        values[order + time] = shocks[step] + (backwards * values[time : time + order]).sum(axis=0)
    return values[order:]


@dataclass(frozen=True, eq=False, repr=False)
class ForecastError(Statistic):
    history: Floats  # scaled; from the last gapless stretch to the horizon, NaN where unknown
    horizon: int
    mean: float  # of the data, which `history` is measured from

    name = "forecast"
    steps_through_outputs = True
    scale = Scale(symmetric=False)  # skewed innovations make a skewed future

    @property
    def axis(self) -> Dimension:
        return Dimension("step", range(1, self.horizon + 1))

    @property
    def unknown(self) -> int:
        return int(np.isnan(self.history).sum())

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        sampler, blocks = world.sampler, []
        whitening = np.r_[-sampler.model(0)[::-1], 1]
        for first in range(0, self.unknown, WeightedSums.MAX_ROWS):
            rows = min(WeightedSums.MAX_ROWS, self.unknown - first)
            weights = np.stack([np.pad(whitening, (row, rows - 1 - row)) for row in range(rows)])
            blocks.append(
                WeightedSums(
                    weights[None], sampler.length - self.unknown + first - len(whitening) + 1
                )
            )
        return self.standard_error_reduction(world), sampler.mean, *blocks

    def standard_error_reduction(self, world: World) -> Reduction:
        """The coefficients forecast, so gaps must not shrink them."""
        return Refit(world.refit_factors, with_model=True)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        xp, (fit, means, *innovations) = batch.xp, reduced
        # At order 0 the draws are the data's values, which are not centred.
        level = float((self.mean - world.locations[0]) / world.scales[0])
        model = world.sampler.model(0)
        shocks = xp.concatenate(innovations, axis=1)[0] - (1 - float(model.sum())) * level
        future = continue_series(self.history, xp.asarray(model[:, None]), shocks, xp)
        # A refit forecasts about its own mean, which is to say with an intercept.
        coefficients = fit.coefficients[0]
        intercepts = (1 - coefficients.sum(axis=0)) * (means[0] - level)
        guesses = continue_series(self.history, coefficients, intercepts + 0 * shocks, xp)
        return world.spreads(batch, (guesses - future)[None, -self.horizon :])

    def centres(self, process: Process) -> Floats:
        return np.zeros((1, self.horizon))

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Refitted) -> Array:
        xp, impulse = batch.xp, batch.xp.zeros(values.shape[1:])
        impulse[0] = 1
        responses = continue_series(np.full(self.horizon, np.nan), fit.coefficients[0], impulse, xp)
        variances = fit.innovation_variance * xp.cumsum(responses**2, axis=0)[None]
        factors = widening(inverse_worth(batch, world, fit), FORECAST, xp)
        return world.spreads(batch, xp.sqrt(variances)) * factors
