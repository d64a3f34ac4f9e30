"""Splits a long table, which has a row for each series and time, into its series."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Floats, Integers, equal_rows
from gpusieve.inputs.frames import Frame, joint_codes
from gpusieve.inputs.grid import Grid
from gpusieve.times.axis import TimeAxis
from gpusieve.times.stamps import Stamps


class Groups(NamedTuple):
    """The rows of each of a long table's keys, which are sorted."""

    keys: list[tuple[Hashable, ...]]
    rows: list[Integers]
    headings: list[Hashable]  # of the keys' columns

    @classmethod
    def of(cls, frame: Frame, by: Sequence[int], rows: Integers) -> "Groups":
        """Among these rows of the frame, which they count from 0."""
        codes = [frame.codes(position)[rows] for position in by]
        for position, column in zip(by, codes, strict=True):
            if column.min() < 0:
                raise ValueError(
                    f"column {frame.headings[position]!r} of {frame.name} names no series at "
                    f"position {rows[column.argmin()]}; fill or drop that row"
                )
        groups = equal_rows(joint_codes(codes))
        firsts = rows[[group[0] for group in groups]]
        keys = zip(*(frame.values(position)[firsts].tolist() for position in by), strict=True)
        return cls(list(keys), groups, frame.headings_at(by))

    def grid(self, columns: Sequence[Hashable]) -> Grid:
        """A series is named by its key, and by its column if there are several."""
        parts = [(column,) for column in columns] if len(columns) > 1 else [()]
        names = [key + part for key in self.keys for part in parts]
        if len(names[0]) > 1:
            return Grid.listing(names)
        return Grid(
            dims=(self.headings[0],), labels=([name for (name,) in names],), name=columns[0]
        )

    def split(self, values: Floats, stamps: Stamps | None) -> list[tuple[Floats, TimeAxis]]:
        """Each key's series, in order of time, with its own times."""
        tables = []
        for key, rows in zip(self.keys, self.rows, strict=True):
            times = TimeAxis(len(rows)) if stamps is None else _times_of(key, stamps.take(rows))
            # The table's order of rows is no series' own, so nothing else is taken to follow it.
            tables.append((values[:, times.in_order(rows)], replace(times, order=None)))
        return tables

    def lined_up(self, values: Floats, stamps: Stamps) -> tuple[Floats, TimeAxis]:
        """All the series on all the times, with NaN where one has no row."""
        _, firsts, places = np.unique(stamps.times, return_index=True, return_inverse=True)
        lined = np.full((len(self.keys), len(values), len(firsts)), np.nan)
        for of_key, key, rows in zip(lined, self.keys, self.rows, strict=True):
            _times_of(key, stamps.take(rows))  # refuses repeats
            of_key[:, places[rows]] = values[:, rows]
        return lined.reshape(-1, len(firsts)), TimeAxis(len(firsts), stamps.take(firsts))


def _times_of(key: tuple[Hashable, ...], stamps: Stamps) -> TimeAxis:
    subject = f"the time of series {key[0] if len(key) == 1 else key!r}"
    return TimeAxis.of(stamps, subject, is_index=False)
