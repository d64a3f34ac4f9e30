"""A table of pandas, Polars, Arrow or a dict, as its headings and its columns."""

import sys
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusieve.arrays import Integers
from gpusieve.foreign import as_column, as_narwhals, is_instance
from gpusieve.times.reading import missing_times

_WIDE = 64  # columns; pandas is slow to hand over more, one by one


class Frame(NamedTuple):
    headings: list[Hashable]
    columns: list[Any]  # each in its own library's container
    name: str  # what messages call it
    index: Any = None  # that of pandas, as are its columns' labels
    column_index: Any = None

    @classmethod
    def of(cls, data: Any, name: str) -> "Frame | None":
        """None if the data are no table."""
        if is_instance(data, "pandas", "DataFrame"):
            if data.shape[1] > _WIDE and all(_is_plain_number(kind) for kind in data.dtypes):
                columns = list(data.to_numpy(np.float64).T)
            else:
                columns = [column for _, column in data.items()]
            return cls(list(data.columns), columns, name, data.index, data.columns)
        table = data if isinstance(data, Mapping) else as_narwhals(data)
        if not (isinstance(table, Mapping) or hasattr(table, "columns")):
            return None
        headings = list(table if isinstance(table, Mapping) else table.columns)
        return cls(headings, [table[heading] for heading in headings], name)

    @property
    def length(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def values(self, position: int) -> np.ndarray:
        return as_column(self.columns[position]).values

    def headings_at(self, positions: Sequence[int]) -> list[Hashable]:
        return [self.headings[position] for position in positions]

    def is_numeric(self, position: int) -> bool:
        values = self.values(position)
        if values.dtype.kind != "O":
            return values.dtype.kind in "biuf"
        known = values[~missing_times(values)]
        return not any(isinstance(value, str | bytes) or hasattr(value, "year") for value in known)

    def codes(self, position: int) -> Integers:
        return codes_of(self.values(position))

    def with_levels_as_columns(self, *arguments: object) -> "Frame":
        """Those levels of the index that the arguments name, each a name or a list of them."""
        named = [name for value in arguments for name in _as_list(value)]
        levels = [
            level
            for level in getattr(self.index, "names", ())
            if level is not None and level not in self.headings
            if any(isinstance(name, str) and name == level for name in named)
        ]
        if not levels:
            return self
        if len(levels) < self.index.nlevels:
            index = self.index.droplevel(levels)
        else:
            index = sys.modules["pandas"].RangeIndex(len(self.index))
        return self._replace(
            headings=self.headings + levels,
            columns=self.columns + [self.index.get_level_values(level) for level in levels],
            index=index,
        )


def codes_of(values: np.ndarray) -> Integers:
    """Equal values get equal numbers, which rise with them. Missing ones get -1."""
    known = ~missing_times(values)
    codes = np.full(len(values), -1)
    try:
        codes[known] = np.unique(values[known], return_inverse=True)[1]
    except TypeError:  # they mix text and numbers
        codes[known] = np.unique(values[known].astype(str), return_inverse=True)[1]
    return codes


def joint_codes(codes: Sequence[Integers]) -> Integers:
    """The same for the rows of several columns' codes."""
    joint = np.zeros(len(codes[0]), np.int64)
    for column in codes:
        joint = np.unique(joint * (column.max() + 2) + column + 1, return_inverse=True)[1]
    return joint


def _as_list(value: object) -> list[object]:
    return list(value[:8]) if isinstance(value, list | tuple) else [value]


def _is_plain_number(dtype: object) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind in "biuf"
