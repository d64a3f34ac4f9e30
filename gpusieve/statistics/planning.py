"""Joins statistics into one plan, so that they share their replicates."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from gpusieve.arrays import Array, Floats, consecutive_slices, joined_rows, ratio
from gpusieve.intervals.mixture import ErrorMixture
from gpusieve.plans.plan import Batch, Plan
from gpusieve.plans.reductions import Reduction
from gpusieve.schemes.base import World
from gpusieve.statistics.base import Statistic


@dataclass(frozen=True, eq=False)
class PlannedStatistic:
    """One statistic's rows of the output: its values and, if studentized, as many more.

    Those are pivots about `centres`, or the standard errors themselves where there are none.
    They come after the values of all the planned. A `mixture` gives them without any refit.
    """

    statistic: Statistic
    studentized: bool = False
    centres: Floats | None = None
    mixture: ErrorMixture | None = None

    @property
    def is_refitted(self) -> bool:
        return self.studentized and self.mixture is None

    @property
    def rows(self) -> int:
        return len(self.statistic.labels) * (1 + self.studentized)


def plan_for(planned: Sequence[PlannedStatistic], world: World, dtype: str) -> Plan:
    if any(reads_moments(entry.statistic, world) for entry in planned):
        world = replace(world, basis=None)

    # Each statistic has two groups of reductions: for its values, and for its standard errors.
    groups: list[tuple[Reduction, ...]] = []
    for entry in planned:
        for_errors = entry.statistic.standard_error_reduction(world) if entry.is_refitted else ()
        groups.append(entry.statistic.reductions(world))
        groups.append(for_errors if isinstance(for_errors, tuple) else (for_errors,))

    return Plan(
        world.sampler,
        tuple(itertools.chain(*groups)),
        _Finish(world, planned, consecutive_slices(map(len, groups))),
        sum(entry.rows for entry in planned),
        dtype,
        basis=world.basis,
        serial=any(entry.statistic.runs_user_code for entry in planned),
        wants_wide_batches=any(entry.statistic.steps_through_outputs for entry in planned),
        pooled=planned[0].statistic.is_joint,
    )


def reads_moments(statistic: Statistic, world: World) -> bool:
    """Whether it needs a seasonal replicate's moments about its mean, not about its season."""
    return statistic.is_moment and world.sampler.seasons is not None


def row_slices(planned: Sequence[PlannedStatistic]) -> list[tuple[slice, slice]]:
    """For each statistic, where its values and its further rows lie in the output."""
    sizes = [len(entry.statistic.labels) for entry in planned]
    more = [entry.rows - size for entry, size in zip(planned, sizes, strict=True)]
    slices = consecutive_slices([*sizes, *more])
    return list(zip(slices[: len(sizes)], slices[len(sizes) :], strict=True))


@dataclass(frozen=True, eq=False)
class _Finish:
    world: World
    planned: Sequence[PlannedStatistic]
    groups: Sequence[slice]  # of the reductions, two for each statistic

    def __call__(self, batch: Batch, reduced: Sequence[Array]) -> Array:
        all_values = []
        further = []
        for k, entry in enumerate(self.planned):
            for_values = reduced[self.groups[2 * k]]
            for_errors = reduced[self.groups[2 * k + 1]]
            values = entry.statistic.values(batch, self.world, for_values)
            all_values.append(values)
            if entry.mixture is not None:
                assert entry.centres is not None
                further.append(entry.mixture.pivots(batch, values - batch.aligned(entry.centres)))
            elif entry.studentized:
                further.append(self._by_refit(entry, batch, values, for_errors))

        return joined_rows(all_values + further, batch.xp)

    def _by_refit(
        self, entry: PlannedStatistic, batch: Batch, values: Array, reduced: Sequence[Array]
    ) -> Array:
        xp = batch.xp
        fit = reduced[0] if len(reduced) == 1 else reduced
        errors = entry.statistic.standard_errors(batch, self.world, values, fit)
        if entry.centres is None:
            return xp.broadcast_to(errors, values.shape)

        # pivot = (link(value) - link(centre)) / standard error
        centres = batch.aligned(entry.centres)
        to_centre = entry.statistic.scale.steps(values, centres, xp, batch.aligned)
        return -ratio(to_centre, errors, xp)
