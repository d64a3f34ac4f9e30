"""The mean and other weighted sums."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.fft import next_fast_len

from gpusieve.arrays import Array, Floats, ratio
from gpusieve.fitting.checks import Doubt
from gpusieve.fitting.influence import Terms, centred_terms
from gpusieve.fitting.memory_estimators import estimate_memory
from gpusieve.fitting.scaling import Scaling
from gpusieve.fitting.widening import mean_error, widening
from gpusieve.inputs.grid import Dimension
from gpusieve.inputs.reports import refuse
from gpusieve.inputs.series import Sample
from gpusieve.intervals.scales import Scale
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Paths, Reduction, WeightedSums
from gpusieve.schemes.base import Process, World
from gpusieve.statistics.base import Statistic, horizon, inverse_effective_size, refit
from gpusieve.statistics.seasonal import (
    has_seasonal_variance,
    variance_curves,
    variance_shares,
    with_paths,
)
from gpusieve.tuning import LEAST_SPREAD, MEAN_WIDENING


class Mean(Statistic):
    name = "mean"
    doubts = Doubt(0)

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return (world.sampler.mean,)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        return world.levels(batch, reduced[0])

    def centres(self, process: Process) -> Floats:
        path = process.expected_path()
        if path.shape[1] == 1 or process.world.sampler.observed is None:
            return path.mean(axis=1, keepdims=True)
        return np.vecdot(process.world.sampler.mean.weights, path[:, None])

    def standard_error_reduction(self, world: World) -> Reduction:
        return refit(world) if world.sampler.memory_parameters is None else Paths()

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Any) -> Array:
        if world.sampler.memory_parameters is not None:
            return world.spreads(batch, _long_memory_error(fit, world, batch))
        variances = batch.xp.maximum(fit.variance, batch.aligned(LEAST_SPREAD**2 * world.variances))
        deviations = world.spreads(batch, batch.xp.sqrt(variances))
        return deviations * mean_error(inverse_effective_size(batch, world, fit), batch.xp)

    def best_method(self, world: World) -> str:
        return "studentized"

    def sum_weights(self, world: World) -> Floats | None:
        """Under long memory, estimating d again in each replicate covers better."""
        return world.sampler.mean.weights if world.sampler.memory_parameters is None else None

    def influence(self, sample: Sample, scaling: Scaling) -> Iterator[Terms]:
        yield Terms(centred_terms(scaling.apply(sample.values)), units=scaling.scales)


class MeanOfTerms(Mean):
    """The mean of an influence series; squares get the logarithm, and indicators the arcsine."""

    def __init__(self, scale: Scale) -> None:
        self._scale = scale

    @property
    def scale(self) -> Scale:
        return self._scale

    def sum_weights(self, world: World) -> Floats:
        return world.sampler.mean.weights


def _long_memory_error(paths: Array, world: World, batch: Batch) -> Array:
    """The standard deviation times n^(d - 1/2), with d estimated again unless it was given."""
    xp = batch.xp
    assert world.sampler.memory_parameters is not None
    memory = batch.aligned(world.sampler.memory_parameters)
    if world.memory_method is not None:
        memory = estimate_memory(paths, world.memory_method, xp)[:, None, :]
    variances = ((paths - paths.mean(axis=2, keepdims=True)) ** 2).mean(axis=2)[:, None, :]
    return xp.sqrt(variances) * xp.exp((memory - 0.5) * math.log(world.sampler.length))


@dataclass(frozen=True, eq=False, repr=False)
class Linear(Statistic):
    weights: Floats  # (length,) or (outputs, length)

    name = "linear"
    doubts = Doubt(0)

    @property
    def axis(self) -> Dimension | None:
        return Dimension("row", range(len(self.weights))) if self.weights.ndim == 2 else None

    def placed(self, sample: Sample) -> "Linear":
        size = self.weights.shape[-1]
        placement = sample.placement
        count = sample.length if placement is None else placement.times.given_count
        text = f"weights must have one value for each of the {count} points; got {size}"
        refuse(np.full(len(sample.values), size != count), ValueError(text))
        if placement is None:
            return self
        return Linear(placement.spread(placement.times.in_order(self.weights.T)).T)

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return WeightedSums.in_blocks(self._unit_weights(world))

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        sums = world.spreads(batch, batch.xp.concatenate(reduced, axis=1))
        weights = self._unit_weights(world, batch.series).sum(axis=2)
        level = batch.upload((world.locations[batch.series, None] * weights)[:, :, None])
        return (level + sums) * batch.aligned(self._units[None])

    def centres(self, process: Process) -> Floats:
        weights = self._unit_weights(process.world)
        return (weights * process.expected_path()[:, None, :]).sum(axis=2) * self._units

    def standard_error_reduction(self, world: World) -> Reduction | tuple[Reduction, ...]:
        forms = variance_forms(self._unit_weights(world), horizon(world))
        return with_paths(world, refit(world, forms))

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Any) -> Array:
        units = batch.aligned(world.scales) * batch.aligned(self._units[None])
        if has_seasonal_variance(world):
            fit, paths = fit
            squares = self._unit_weights(world) ** 2
            curves = variance_curves(world, np.arange(world.sampler.length))

            # Each time's variance counts by its squared weight.
            totals = np.vecdot(curves[:, None], squares[:, None])
            averages = ratio(totals, squares.sum(axis=2)[:, None])
            units = units * batch.xp.sqrt(variance_shares(batch, world, paths, averages))
        factors = widening(inverse_effective_size(batch, world, fit), MEAN_WIDENING, batch.xp)
        return units * batch.xp.sqrt(batch.xp.abs(fit.forms)) * factors

    def sum_weights(self, world: World) -> Floats:
        return self._unit_weights(world) * self._units[:, None]

    def influence(self, sample: Sample, scaling: Scaling) -> Iterator[Terms]:
        centred = np.nan_to_num(scaling.apply(sample.values))
        for weights, unit in zip(np.atleast_2d(self.weights), self._units, strict=True):
            units = sample.length * unit * scaling.scales
            yield Terms(centred_terms(weights / unit * centred), units=units)

    @property
    def _units(self) -> Floats:
        """Each row's largest weight, taken out so that float32 can hold the rest."""
        largest = np.abs(np.atleast_2d(self.weights)).max(axis=1)
        return np.where(largest > 0, largest, 1)

    def _unit_weights(self, world: World, series: slice = slice(None)) -> Floats:
        weights = (np.atleast_2d(self.weights) / self._units[:, None])[None]
        observed = world.sampler.observed
        return weights if observed is None else weights * observed[series, None, :]


def variance_forms(weights: Floats, horizon: int) -> Floats:
    """For each sum, the weights on autocovariances 0 to `horizon` that give its variance.

    var(sum w_t x_t) = sum over k of c_k sum_t w_t w_(t+k), where lags k and -k count alike.
    """
    size = next_fast_len(weights.shape[-1] + horizon, real=True)
    forms = np.empty((*weights.shape[:-1], horizon + 1))
    for row in range(weights.shape[1]):
        powers = np.abs(np.fft.rfft(weights[:, row], size)) ** 2
        forms[:, row] = np.fft.irfft(powers, size)[:, : horizon + 1]
    forms[..., 1:] *= 2
    return forms
