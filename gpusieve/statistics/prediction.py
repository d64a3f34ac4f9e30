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
from gpusieve.intervals.scales import Scale
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Reduction, Refitted, WeightedSums
from gpusieve.schemes.base import Frame, Process
from gpusieve.statistics.base import Axis, Statistic, inverse_worth, refit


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
    def axis(self) -> Axis:
        return Axis("step", range(1, self.horizon + 1))

    @property
    def unknown(self) -> int:
        return int(np.isnan(self.history).sum())

    def reductions(self, frame: Frame) -> tuple[Reduction, ...]:
        source, blocks = frame.source, []
        whitening = np.r_[-source.model(0)[::-1], 1]
        for first in range(0, self.unknown, WeightedSums.MAX_ROWS):
            rows = min(WeightedSums.MAX_ROWS, self.unknown - first)
            weights = np.stack([np.pad(whitening, (row, rows - 1 - row)) for row in range(rows)])
            blocks.append(
                WeightedSums(
                    weights[None], source.length - self.unknown + first - len(whitening) + 1
                )
            )
        return self.error_reduction(frame), WeightedSums(source.mean_weights), *blocks

    def error_reduction(self, frame: Frame) -> Reduction:
        """The coefficients forecast, so gaps must not shrink them."""
        return replace(refit(frame), zero_at_gaps=False)

    def values(self, batch: Batch, frame: Frame, reduced: Sequence[Array]) -> Array:
        fit, means, *innovations = reduced
        # At order 0 the draws are the data's values, which are not centred.
        level = float((self.mean - frame.locations[0]) / frame.scales[0])
        gain = 1 - float(frame.source.model(0).sum())
        shocks = [
            block[:, k] - gain * level for block in innovations for k in range(block.shape[1])
        ]
        future = continue_series(self.history, frame.source.model(0).tolist(), 0.0, shocks)
        zero = 0 * means[:, 0]
        forecast = continue_series(
            self.history, _columns(fit.coefficients), means[:, 0] - level, [zero] * self.unknown
        )
        errors = [guess - truth for guess, truth in zip(forecast, future, strict=True)][
            -self.horizon :
        ]
        return batch.own(frame.scales) * batch.xp.stack(errors, axis=1)

    def centres(self, process: Process) -> Floats:
        return np.zeros((1, self.horizon))

    def errors(self, batch: Batch, frame: Frame, values: Array, fit: Refitted) -> Array:
        one = 0 * fit.variance[:, 0] + 1
        responses = continue_series(
            np.full(self.horizon, np.nan),
            _columns(fit.coefficients),
            0.0,
            [one] + [0 * one] * self.horizon,
        )
        spreads = batch.xp.cumsum(batch.xp.stack(responses, axis=1) ** 2, axis=1)
        return (
            batch.own(frame.scales)
            * batch.xp.sqrt(fit.innovation_variance * spreads)
            * widening(inverse_worth(batch, frame, fit), FORECAST, batch.xp)
        )


def _columns(rows: Array) -> list[Array]:
    return [rows[:, k] for k in range(rows.shape[1])]
