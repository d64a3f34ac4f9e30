"""Joins statistics into one plan, so that they share their replicates."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from gpusieve.arrays import Array, Floats, ratio
from gpusieve.plans.plan import Batch, Plan
from gpusieve.schemes.base import Frame
from gpusieve.statistics.base import Statistic


@dataclass(frozen=True, eq=False)
class Request:
    """One statistic's rows of the output: its values and, if studentized, as many more.

    Those are pivots about `centres`, or the standard errors themselves where there are none.
    They come after the values of all the requests.
    """

    statistic: Statistic
    studentized: bool = False
    centres: Floats | None = None

    @property
    def rows(self) -> int:
        return len(self.statistic.labels) * (1 + self.studentized)


def plan_for(requests: Sequence[Request], frame: Frame, dtype: str) -> Plan:
    groups = [
        request.statistic.reductions(frame)
        + ((request.statistic.error_reduction(frame),) if request.studentized else ())
        for request in requests
    ]
    return Plan(
        frame.source,
        tuple(itertools.chain(*groups)),
        _Finish(frame, requests, [len(group) for group in groups]),
        sum(request.rows for request in requests),
        dtype,
        basis=frame.basis,
        serial=any(request.statistic.runs_user_code for request in requests),
    )


def row_slices(requests: Sequence[Request]) -> list[tuple[slice, slice]]:
    """For each request, where its values and its further rows lie in the output."""
    sizes = [len(request.statistic.labels) for request in requests]
    more = [request.rows - size for request, size in zip(requests, sizes, strict=True)]
    slices = [slice(*ends) for ends in itertools.pairwise(itertools.accumulate([0, *sizes, *more]))]
    return list(zip(slices[: len(sizes)], slices[len(sizes) :], strict=True))


@dataclass(frozen=True, eq=False)
class _Finish:
    frame: Frame
    requests: Sequence[Request]
    sizes: Sequence[int]

    def __call__(self, batch: Batch, reduced: Sequence[Array]) -> Array:
        xp, remaining, rows, more = batch.xp, iter(reduced), [], []
        for request, size in zip(self.requests, self.sizes, strict=True):
            statistic, own = request.statistic, list(itertools.islice(remaining, size))
            fit = own.pop() if request.studentized else None
            values = statistic.values(batch, self.frame, own)
            rows.append(values)
            if not request.studentized:
                continue
            errors = statistic.errors(batch, self.frame, values, fit)
            if request.centres is None:
                more.append(xp.broadcast_to(errors, values.shape))
            else:
                steps = statistic.scale.steps(values, batch.own(request.centres), xp, batch.own)
                more.append(ratio(-steps, errors, xp))
        return rows[0] if len(rows + more) == 1 else xp.concatenate(rows + more, axis=1)
