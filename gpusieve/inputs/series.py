"""Checked series, grouped by length."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers, Rows, divide_up, equal_rows, slices_of
from gpusieve.inputs.grid import ONE_SERIES, Grid
from gpusieve.lazy import cached_property
from gpusieve.times.axis import TimeAxis

MAX_LENGTH = 2**30  # kernels count time, burn-in included, in 32 bits


class Placement(NamedTuple):
    """Where a sample's steps are among the user's rows, after sorting, trimming and adding gaps."""

    times: TimeAxis
    rows: Integers  # for each step, its row in order of time; -1 where it has none

    def spread(self, by_row: Floats) -> Floats:
        """Values for the rows in order of time, along the first axis, with zeros between them."""
        return np.where(self.rows >= 0, by_row[self.rows].T, 0).T


@dataclass(frozen=True, eq=False)
class Sample:
    """Series of one length, a row each, with NaN at gaps."""

    values: Floats
    positions: Integers  # each row's place among all the series of the call; it picks the stream
    placement: Placement | None = None  # None where the steps are the user's rows as given

    @property
    def length(self) -> int:
        return self.values.shape[1]

    @property
    def row_count(self) -> int:
        """How many rows of the user's the series have."""
        return self.length if self.placement is None else self.placement.times.length

    @property
    def rows(self) -> Integers:
        return np.arange(self.length) if self.placement is None else self.placement.rows

    @cached_property
    def observed(self) -> Flags | None:
        """None where there are no gaps."""
        gaps = np.isnan(self.values)
        return ~gaps if gaps.any() else None

    @cached_property
    def present(self) -> Integers:
        if self.observed is None:
            return np.full(len(self.values), self.length)
        return self.observed.sum(axis=1)

    def take(self, rows: Rows) -> "Sample":
        return replace(self, values=self.values[rows], positions=self.positions[rows])

    def in_blocks(self, most_values: int) -> list["Sample"]:
        """Of about equal size."""
        count = len(self.positions)
        most_series = max(1, most_values // max(1, self.length))
        step = divide_up(count, divide_up(count, most_series))
        return [self.take(rows) for rows in slices_of(count, step)]

    def by_gaps(self) -> list["Sample"]:
        """The series of each have the same gaps."""
        if self.observed is None:
            return [self]
        return [self.take(rows) for rows in equal_rows(np.packbits(self.observed, axis=1))]


@dataclass(frozen=True, eq=False)
class Data:
    """All the series of one call."""

    samples: tuple[Sample, ...]
    grid: Grid
    times: TimeAxis | None  # None for series that do not share them
    remarks: Sequence[tuple[int, str]] = ()  # warnings from reading, by the series' position
    on_gpu: bool = False  # it came as a CuPy array
    own_times: Sequence[TimeAxis] = ()  # of each series, where they share none

    def times_of(self, position: int) -> TimeAxis:
        return self.times or self.own_times[position]

    @property
    def names(self) -> Sequence[Hashable]:
        return self.grid.names

    @property
    def many(self) -> bool:
        return bool(self.grid.dims)

    @property
    def size(self) -> int:
        return sum(sample.values.size for sample in self.samples)

    @property
    def count(self) -> int:
        """Of the series that have samples, which those that were passed over do not."""
        return sum(len(sample.positions) for sample in self.samples)

    def separately(self) -> list["Data"]:
        """Each series as the data of a call of its own. One that was passed over is all NaN."""
        first = np.zeros(1, np.int64)
        samples = {
            position: replace(sample, values=sample.values[row : row + 1], positions=first)
            for sample in self.samples
            for row, position in enumerate(sample.positions.tolist())
        }
        each = []
        for position in range(len(self.names)):
            times = self.times_of(position)
            sample = samples.get(position) or Sample(np.full((1, times.length), np.nan), first)
            each.append(Data((sample,), ONE_SERIES, times))
        return each

    def split(self, pieces: Callable[[Sample], Iterable[Sample]]) -> "Data":
        return replace(self, samples=tuple(itertools.chain(*map(pieces, self.samples))))


def step_times(sample: Sample, times: TimeAxis | None, true_times: bool) -> Floats:
    if true_times and times is not None:
        return times.in_mean_steps()[sample.rows]
    return np.arange(sample.length, dtype=float)
