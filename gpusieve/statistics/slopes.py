"""The statistics of the trend test, for one series or for every cell of a field."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusieve.arrays import Array, Floats, ratio
from gpusieve.fitting.kendall import kendall_sums, untied_variances
from gpusieve.fitting.widening import trend_widening
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Concordance, Paths, Reduction, Refitted, WeightedSums
from gpusieve.schemes.base import Process, World
from gpusieve.statistics.base import Statistic, horizon, inverse_worth, refit
from gpusieve.statistics.linear import variance_forms


@dataclass(frozen=True, eq=False, repr=False)
class Slope(Statistic):
    """The least-squares slope, times the length of the centred times."""

    line: Floats  # (series or 1, 1, length): the centred times, with length 1 and zeros at gaps
    cautious: bool  # one series' slope has power to spare

    name = "slope"

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return (WeightedSums(self.line),)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        return world.spreads(batch, reduced[0])

    def centres(self, process: Process) -> Floats:
        offsets = process.expected_path() - process.world.locations[:, None]
        return (self.line * offsets[:, None]).sum(axis=2)

    def standard_error_reduction(self, world: World) -> Reduction:
        return refit(world, variance_forms(self.line, horizon(world)))

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Refitted) -> Array:
        return world.spreads(batch, self._scaled_errors(batch, world, fit))

    def slow_shares(self) -> float:
        return 1.0

    def _scaled_errors(self, batch: Batch, world: World, fit: Refitted) -> Array:
        xp = batch.xp
        return xp.sqrt(xp.abs(fit.forms)) * trend_widening(
            inverse_worth(batch, world, fit), self.cautious, xp
        )


class Kendall(Slope):
    """S over its standard deviation for independent values. Dependence widens it as a slope."""

    name = "mann-kendall"

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return (Concordance() if world.sampler.length <= Concordance.MAX_LENGTH else Paths(),)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        [sums] = reduced
        if world.sampler.length > Concordance.MAX_LENGTH:
            sums = batch.xp.asarray(kendall_sums(sums if batch.xp is np else sums.get())[:, None])
        return sums / batch.own(np.sqrt(untied_variances(world.sampler.present)))

    def centres(self, process: Process) -> Floats:
        return np.zeros((len(process.world.sampler), 1))

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Refitted) -> Array:
        return ratio(self._scaled_errors(batch, world, fit), batch.xp.sqrt(fit.variance), batch.xp)
