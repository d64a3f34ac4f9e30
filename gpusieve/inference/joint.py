"""What a call does otherwise under a joint scheme, which takes the columns as one process."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from gpusieve.arrays import Floats
from gpusieve.inference.diagnosis import Diagnosis
from gpusieve.inputs.reports import Note
from gpusieve.inputs.series import Data
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.intervals.rows import one_series
from gpusieve.schemes.base import Scheme
from gpusieve.schemes.interface import check_columns
from gpusieve.statistics.base import Statistic


class Estimated(NamedTuple):
    estimates: list[BootstrapEstimate]  # one for each statistic
    replicates: Floats | None  # those of them all, if they were kept together
    notes: list[Note]


Estimator: TypeAlias = Callable[
    [Sequence[Statistic], Diagnosis, Sequence[Floats] | None], Estimated
]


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


def estimate_as_one(
    estimate: Estimator,
    statistics: Sequence[Statistic],
    diagnosis: Diagnosis,
    centres: Sequence[Floats] | None,
    data: Data,
) -> Estimated:
    """With the columns as one series. A statistic of each column gives an estimate for each."""
    columns = len(data.names)
    by_statistic: dict[int, list[BootstrapEstimate]] = {}
    notes: list[Note] = []
    replicates = None
    for is_joint in {statistic.is_joint for statistic in statistics}:
        places = [k for k, statistic in enumerate(statistics) if statistic.is_joint == is_joint]
        rows = 1 if is_joint else columns
        given = centres and [centres[k].reshape(rows, -1) for k in places]
        view = diagnosis.as_one() if is_joint else diagnosis
        estimated = estimate([statistics[k] for k in places], view, given)

        replicates = estimated.replicates
        for k, resampled in zip(places, estimated.estimates, strict=True):
            by_statistic[k] = [resampled] if is_joint else _by_column(resampled, data)
        if is_joint:  # what is said of them all is said of each
            notes += [note._replace(row=row) for note in estimated.notes for row in range(columns)]
        else:
            notes += estimated.notes

    estimates = [resampled for k in range(len(statistics)) for resampled in by_statistic[k]]
    was_split = len(estimates) > len(statistics)
    return Estimated(estimates, None if was_split else replicates, notes)


def _by_column(resampled: BootstrapEstimate, data: Data) -> list[BootstrapEstimate]:
    names = (f"{name}: {resampled.name}" for name in data.names)
    return [replace(one_series(resampled, row), name=name) for row, name in enumerate(names)]
