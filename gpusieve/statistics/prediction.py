"""The error of a forecast, as a statistic (the forward bootstrap of Pan and Politis, 2016).

A replicate is the sample and some further steps. The model is refitted on the first part, and
forecasts from the data's own last values. The future that it is scored against starts from those
values too, and follows the true model with the innovations of the further steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpusieve.arrays import Array, Floats
from gpusieve.fitting.widening import FORECAST, widening
from gpusieve.inputs.grid import Dimension
from gpusieve.intervals.scales import Scale
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Reduction, Refitted, WeightedSums
from gpusieve.schemes.base import Process, World
from gpusieve.statistics.base import Statistic, inverse_worth, refit


def continue_series(
    history: Floats, coefficients: Sequence[Any], mean: Any, shocks: Sequence[Any]
) -> list[Any]:
    """Fill each NaN of `history` by the recursion, with the next shock. Terms may be arrays."""
    values, remaining = [], iter(shocks)
    for known in history.tolist():
        if known == known:
            values.append(known - mean)
        else:
            terms = (
                weight * past for weight, past in zip(coefficients, reversed(values), strict=False)
            )
            values.append(sum(terms, next(remaining)))
    return [value + mean for value in values]


@dataclass(frozen=True, eq=False, repr=False)
class ForecastError(Statistic):
    history: Floats  # scaled; from the last gapless stretch to the horizon, NaN where unknown
    horizon: int
    mean: float  # of the data, which `history` is measured from

    name = "forecast"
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
        return self.standard_error_reduction(world), WeightedSums(sampler.mean_weights), *blocks

    def standard_error_reduction(self, world: World) -> Reduction:
        """The coefficients forecast, so gaps must not shrink them."""
        return replace(refit(world), zero_at_gaps=False)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        fit, means, *innovations = reduced
        # At order 0 the draws are the data's values, which are not centred.
        level = float((self.mean - world.locations[0]) / world.scales[0])
        gain = 1 - float(world.sampler.model(0).sum())
        shocks = [
            block[:, k] - gain * level for block in innovations for k in range(block.shape[1])
        ]
        future = continue_series(self.history, world.sampler.model(0).tolist(), 0.0, shocks)
        zero = 0 * means[:, 0]
        forecast = continue_series(
            self.history, _columns(fit.coefficients), means[:, 0] - level, [zero] * self.unknown
        )
        pairs = zip(forecast[-self.horizon :], future[-self.horizon :], strict=True)
        misses = [guess - truth for guess, truth in pairs]
        return world.spreads(batch, batch.xp.stack(misses, axis=1))

    def centres(self, process: Process) -> Floats:
        return np.zeros((1, self.horizon))

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Refitted) -> Array:
        one = 0 * fit.variance[:, 0] + 1
        responses = continue_series(
            np.full(self.horizon, np.nan),
            _columns(fit.coefficients),
            0.0,
            [one] + [0 * one] * self.horizon,
        )
        spreads = batch.xp.cumsum(batch.xp.stack(responses, axis=1) ** 2, axis=1)
        return (
            batch.own(world.scales)
            * batch.xp.sqrt(fit.innovation_variance * spreads)
            * widening(inverse_worth(batch, world, fit), FORECAST, batch.xp)
        )


def _columns(rows: Array) -> list[Array]:
    return [rows[:, k] for k in range(rows.shape[1])]
