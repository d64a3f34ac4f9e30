"""Joins statistics into one plan, so that they share their replicates."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from gpusieve.arrays import Array, Floats, ratio
from gpusieve.plans.plan import Batch, Plan
from gpusieve.schemes.base import World
from gpusieve.statistics.base import Statistic


@dataclass(frozen=True, eq=False)
class PlannedStatistic:
    """One statistic's rows of the output: its values and, if studentized, as many more.

    Those are pivots about `centres`, or the standard errors themselves where there are none.
    They come after the values of all the planned.
    """

    statistic: Statistic
    studentized: bool = False
    centres: Floats | None = None

    @property
    def rows(self) -> int:
        return len(self.statistic.labels) * (1 + self.studentized)


def plan_for(planned: Sequence[PlannedStatistic], world: World, dtype: str) -> Plan:
    groups = [
        item.statistic.reductions(world)
        + ((item.statistic.standard_error_reduction(world),) if item.studentized else ())
        for item in planned
    ]
    return Plan(
        world.sampler,
        tuple(itertools.chain(*groups)),
        _Finish(world, planned, [len(group) for group in groups]),
        sum(item.rows for item in planned),
        dtype,
        basis=world.basis,
        serial=any(item.statistic.runs_user_code for item in planned),
        wants_wide_batches=any(item.statistic.steps_through_outputs for item in planned),
    )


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
        for item, size in zip(self.planned, self.sizes, strict=True):
            statistic, own = item.statistic, list(itertools.islice(remaining, size))
            fit = own.pop() if item.studentized else None
            values = statistic.values(batch, self.world, own)
            rows.append(values)
            if not item.studentized:
                continue
            spreads = statistic.standard_errors(batch, self.world, values, fit)
            if item.centres is None:
                more.append(xp.broadcast_to(spreads, values.shape))
            else:
                steps = statistic.scale.steps(values, batch.own(item.centres), xp, batch.own)
                more.append(ratio(-steps, spreads, xp))
        return rows[0] if len(rows + more) == 1 else xp.concatenate(rows + more, axis=1)
