"""The mean and other weighted sums."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.fft import next_fast_len

from gpusieve.arrays import Array, Floats
from gpusieve.fitting.memory import estimate_memory
from gpusieve.inputs.reports import refuse
from gpusieve.inputs.series import Sample
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Paths, Reduction, Refitted, WeightedSums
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

    def best_method(self, frame: Frame) -> str:
        return "studentized"

    def error_reduction(self, frame: Frame) -> Reduction:
        return refit(frame) if frame.source.memory_parameters is None else Paths()

    def errors(self, batch: Batch, frame: Frame, values: Array, fit: Any) -> Array:
        if frame.source.memory_parameters is not None:
            return batch.own(frame.scales) * _long_memory_error(fit, frame, batch)
        error = batch.xp.sqrt(fit.long_run_variance / batch.own(frame.source.present))
        return batch.own(frame.scales) * error * widening(batch, frame, fit, 15)


def _long_memory_error(paths: Array, frame: Frame, batch: Batch) -> Array:
    """The standard deviation times n^(d - 1/2), with d estimated again unless it was given."""
    xp, memory = batch.xp, batch.own(frame.source.memory_parameters)
    if frame.memory_method is not None:
        memory = estimate_memory(paths, frame.memory_method, xp)[:, None, :]
    variances = ((paths - paths.mean(axis=2, keepdims=True)) ** 2).mean(axis=2)[:, None, :]
    return xp.sqrt(variances) * xp.exp((memory - 0.5) * math.log(frame.source.length))


@dataclass(frozen=True, eq=False, repr=False)
class Linear(Statistic):
    weights: Floats  # (length,) or (outputs, length)

    name = "linear"

    @property
    def axis(self) -> Axis | None:
        return Axis("row", range(len(self.weights))) if self.weights.ndim == 2 else None

    def check(self, sample: Sample) -> None:
        size = self.weights.shape[-1]
        text = f"weights must have one value for each of the {sample.length} points; got {size}"
        refuse(np.full(len(sample.values), size != sample.length), ValueError(text))

    def reductions(self, frame: Frame) -> tuple[Reduction, ...]:
        return WeightedSums.in_blocks(self._unit_weights(frame))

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
        return units * batch.xp.sqrt(batch.xp.abs(fit.forms)) * widening(batch, frame, fit, 15)

    @property
    def _units(self) -> Floats:
        """Each row's largest weight, taken out so that float32 can hold the rest."""
        largest = np.abs(np.atleast_2d(self.weights)).max(axis=1)
        return np.where(largest > 0, largest, 1)

    def _unit_weights(self, frame: Frame, series: slice = slice(None)) -> Floats:
        weights, observed = (
            (np.atleast_2d(self.weights) / self._units[:, None])[None],
            frame.source.observed,
        )
        return weights if observed is None else weights * observed[series, None, :]


def variance_forms(weights: Floats, horizon: int) -> Floats:
    """For each sum, the weights on autocovariances 0 to `horizon` that give its variance."""
    size = next_fast_len(weights.shape[-1] + horizon, real=True)
    forms = np.empty((*weights.shape[:-1], horizon + 1))
    for row in range(weights.shape[1]):
        forms[:, row] = np.fft.irfft(np.abs(np.fft.rfft(weights[:, row], size)) ** 2, size)[
            :, : horizon + 1
        ]
    forms[..., 1:] *= 2
    return forms
