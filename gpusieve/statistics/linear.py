"""The mean and other weighted sums."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.fft import next_fast_len

from gpusieve.arrays import Array, Floats
from gpusieve.inputs.series import Sample
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Reduction, Refitted, WeightedSums
from gpusieve.schemes.base import Frame, Process
from gpusieve.statistics.base import Axis, Statistic, horizon, refit, widening


class Mean(Statistic):
    name = "mean"

    def reductions(self, frame: Frame) -> tuple[Reduction, ...]:
        return (WeightedSums(frame.source.mean_weights),)

    def values(self, batch: Batch, frame: Frame, reduced: Sequence[Array]) -> Array:
        return batch.own(frame.locations) + batch.own(frame.scales) * reduced[0]

    def centres(self, process: Process) -> Floats:
        return process.expected_path().mean(axis=1, keepdims=True)

    def errors(self, batch: Batch, frame: Frame, values: Array, fit: Refitted) -> Array:
        error = batch.xp.sqrt(fit.long_run_variance / batch.own(frame.source.present))
        return batch.own(frame.scales) * error * widening(batch, frame, fit)


@dataclass(frozen=True, eq=False, repr=False)
class Linear(Statistic):
    weights: Floats  # (length,) or (outputs, length)

    name = "linear"

    @property
    def axis(self) -> Axis | None:
        return Axis("row", range(len(self.weights))) if self.weights.ndim == 2 else None

    def check(self, sample: Sample) -> str | None:
        length = sample.length
        if self.weights.shape[-1] == length:
            return None
        return f"weights must have one value for each of the {length} points; got {self.weights.shape[-1]}"

    def reductions(self, frame: Frame) -> tuple[Reduction, ...]:
        weights, step = self._unit_weights(frame), WeightedSums.MAX_ROWS
        return tuple(WeightedSums(weights[:, k : k + step]) for k in range(0, weights.shape[1], step))

    def values(self, batch: Batch, frame: Frame, reduced: Sequence[Array]) -> Array:
        sums = batch.own(frame.scales) * batch.xp.concatenate(reduced, axis=1)
        weights = self._unit_weights(frame, batch.series).sum(axis=2)
        level = batch.xp.asarray((frame.locations[batch.series, None] * weights)[:, :, None])
        return (level + sums) * batch.own(self._units[None])

    def centres(self, process: Process) -> Floats:
        weights = self._unit_weights(process.frame)
        return (weights * process.expected_path()[:, None, :]).sum(axis=2) * self._units

    def error_reduction(self, frame: Frame) -> Reduction:
        return refit(frame, variance_forms(self._unit_weights(frame), horizon(frame)))

    def errors(self, batch: Batch, frame: Frame, values: Array, fit: Refitted) -> Array:
        units = batch.own(frame.scales) * batch.own(self._units[None])
        return units * batch.xp.sqrt(batch.xp.abs(fit.forms)) * widening(batch, frame, fit)

    @property
    def _units(self) -> Floats:
        """Each row's largest weight, taken out so that float32 can hold the rest."""
        largest = np.abs(np.atleast_2d(self.weights)).max(axis=1)
        return np.where(largest > 0, largest, 1)

    def _unit_weights(self, frame: Frame, series: slice = slice(None)) -> Floats:
        weights, observed = (np.atleast_2d(self.weights) / self._units[:, None])[None], frame.source.observed
        return weights if observed is None else weights * observed[series, None, :]


def variance_forms(weights: Floats, horizon: int) -> Floats:
    """For each row of weights, the weights on autocovariances 0 to `horizon` that give its variance."""
    size = next_fast_len(weights.shape[-1] + horizon, real=True)
    forms = np.empty((*weights.shape[:-1], horizon + 1))
    for row in range(weights.shape[1]):
        forms[:, row] = np.fft.irfft(np.abs(np.fft.rfft(weights[:, row], size)) ** 2, size)[:, : horizon + 1]
    forms[..., 1:] *= 2
    return forms
