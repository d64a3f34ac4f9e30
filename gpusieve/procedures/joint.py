"""What `bootstrap` and `simulate` do otherwise under a joint scheme."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

from gpusieve.arrays import Floats
from gpusieve.inputs.reports import Note
from gpusieve.inputs.series import Data
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.intervals.rows import one_series
from gpusieve.procedures.diagnosis import Diagnosis
from gpusieve.schemes.base import Scheme
from gpusieve.schemes.interface import check_columns
from gpusieve.statistics.base import Statistic

Weighed: TypeAlias = tuple[list[BootstrapEstimate], Floats | None, list[Note]]
Weigh: TypeAlias = Callable[[Sequence[Statistic], Diagnosis, Sequence[Floats] | None], Weighed]


def check_joint(data: Data, scheme: Scheme) -> None:
    if len(data.names) < 2:
        raise ValueError(
            "a joint scheme needs at least two columns; got one series. Use Sieve() or Blocks()"
        )
    remedy = "Keep the times that they all have, as pandas.DataFrame(data).dropna() does"
    if len({sample.length for sample in data.samples}) > 1:
        lengths = ", ".join(
            f"{sample.length} for {data.names[sample.positions[0]]!r}"
            for sample in data.samples[:4]
        )
        raise ValueError(f"a joint scheme needs columns of equal length; got {lengths}. {remedy}")
    if len(data.samples) > 1 or data.times is None:
        raise ValueError(
            f"a joint scheme needs columns at the same times, and these differ. {remedy}"
        )
    [sample] = data.samples
    if sample.observed is not None:
        name = data.names[int(sample.present.argmin())]
        raise ValueError(f"a joint forecast takes no gaps, and column {name!r} has some. {remedy}")
    check_columns(scheme, data)


def weigh_as_one(
    weigh: Weigh,
    statistics: Sequence[Statistic],
    diagnosis: Diagnosis,
    centres: Sequence[Floats] | None,
    data: Data,
) -> Weighed:
    """With the columns as one series. A statistic of each column becomes a part for each."""
    found: dict[int, list[BootstrapEstimate]] = {}
    count, notes, replicates = len(data.names), [], None
    for joint in {item.is_joint for item in statistics}:
        own = [k for k, item in enumerate(statistics) if item.is_joint == joint]
        given = centres and [centres[k].reshape(1 if joint else count, -1) for k in own]
        view = diagnosis.as_one() if joint else diagnosis
        parts, replicates, more = weigh([statistics[k] for k in own], view, given)
        notes += (
            [note._replace(row=row) for note in more for row in range(count)] if joint else more
        )
        for k, part in zip(own, parts, strict=True):
            found[k] = [part] if joint else _by_column(part, data)
    every = [part for k in range(len(statistics)) for part in found[k]]
    return every, replicates if len(every) == len(statistics) else None, notes


def _by_column(part: BootstrapEstimate, data: Data) -> list[BootstrapEstimate]:
    names = (f"{name}: {part.name}" for name in data.names)
    return [replace(one_series(part, row), name=name) for row, name in enumerate(names)]
