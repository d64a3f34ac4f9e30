"""Joins statistics into one plan, so that they share their replicates."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from gpusieve.arrays import Array, Floats, ratio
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
    if any(reads_moments(item.statistic, world) for item in planned):
        world = replace(world, basis=None)
    groups: list[tuple[Reduction, ...]] = []
    for item in planned:
        more = item.statistic.standard_error_reduction(world) if item.is_refitted else ()
        groups += [item.statistic.reductions(world), more if isinstance(more, tuple) else (more,)]
    return Plan(
        world.sampler,
        tuple(itertools.chain(*groups)),
        _Finish(world, planned, [len(group) for group in groups]),
        sum(item.rows for item in planned),
        dtype,
        basis=world.basis,
        serial=any(item.statistic.runs_user_code for item in planned),
        wants_wide_batches=any(item.statistic.steps_through_outputs for item in planned),
        pooled=planned[0].statistic.is_joint,
    )


def reads_moments(statistic: Statistic, world: World) -> bool:
    """Whether it needs a seasonal replicate's moments about its mean, not about its season."""
    return statistic.is_moment and world.sampler.seasons is not None


def row_slices(planned: Sequence[PlannedStatistic]) -> list[tuple[slice, slice]]:
    """For each item, where its values and its further rows lie in the output."""
    sizes = [len(item.statistic.labels) for item in planned]
    more = [item.rows - size for item, size in zip(planned, sizes, strict=True)]
    slices = [slice(*ends) for ends in itertools.pairwise(itertools.accumulate([0, *sizes, *more]))]
    return list(zip(slices[: len(sizes)], slices[len(sizes) :], strict=True))


@dataclass(frozen=True, eq=False)
class _Finish:
    world: World
    planned: Sequence[PlannedStatistic]
    sizes: Sequence[int]

    def __call__(self, batch: Batch, reduced: Sequence[Array]) -> Array:
        xp, remaining, rows, more = batch.xp, iter(reduced), [], []
        groups = [list(itertools.islice(remaining, size)) for size in self.sizes]
        for item, own, fit in zip(self.planned, groups[::2], groups[1::2], strict=True):
            statistic = item.statistic
            values = statistic.values(batch, self.world, own)
            rows.append(values)
            if item.mixture is not None:
                more.append(item.mixture.pivots(batch, values - batch.own(item.centres)))
            if not item.is_refitted:
                continue
            spreads = statistic.standard_errors(
                batch, self.world, values, fit[0] if len(fit) == 1 else fit
            )
            if item.centres is None:
                more.append(xp.broadcast_to(spreads, values.shape))
            else:
                steps = statistic.scale.steps(values, batch.own(item.centres), xp, batch.own)
                more.append(ratio(-steps, spreads, xp))
        return rows[0] if len(rows + more) == 1 else xp.concatenate(rows + more, axis=1)
