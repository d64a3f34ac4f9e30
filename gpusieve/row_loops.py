"""Runs the compiled loops that do each series' own work, such as its fit: here, or on a GPU.

The loops are in cuda_kernels/*_loops.cuh. Each has a NumPy form, for installs without a compiler.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import TypeAlias

import numpy as np
from scipy.fft import idct

from gpusieve.arrays import Array, Floats, Integers
from gpusieve.extension import host_loops


@dataclass(frozen=True, eq=False)
class Resident:
    """A loop's output that stays on its GPU for the next loop, until it is fetched."""

    array: Array
    loops: "RowLoops"
    fetch: Callable[[], Floats]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.array.shape


Table: TypeAlias = np.ndarray | Resident  # a row for each series, or one that serves them all
RowShape: TypeAlias = int | tuple[int, ...]


def fetched(table: Table) -> Floats:
    return table.fetch() if isinstance(table, Resident) else table


def joined_on_host(tables: Sequence[Table], order: Integers) -> Floats:
    return np.concatenate([fetched(table) for table in tables])[order]


class RowLoops(ABC):
    @abstractmethod
    def run(
        self,
        name: str,
        inputs: Sequence[Table],
        outputs: Sequence[RowShape],
        scratch: int | None = None,
    ) -> Sequence[Table]:
        """The outputs of the named loop, whose rows have these shapes."""

    @abstractmethod
    def inverse_cosines(self, coefficients: Table) -> Table:
        """The inverse of each row's orthonormal cosine transform."""

    def joined(self, tables: Sequence[Table], order: Integers) -> Table:
        """The tables' rows one after another, taken in this order."""
        return joined_on_host(tables, order)


@dataclass(frozen=True)
class HostLoops(RowLoops):
    module: ModuleType

    def run(
        self,
        name: str,
        inputs: Sequence[Table],
        outputs: Sequence[RowShape],
        scratch: int | None = None,
    ) -> list[Floats]:
        count = series_count(inputs)
        given = [np.ascontiguousarray(fetched(table), float) for table in inputs]
        results = [np.empty(table_shape(count, shape)) for shape in outputs]
        room = [] if scratch is None else [np.empty((1, scratch))]
        getattr(self.module, name)(count, *given, *results, *room)
        return results

    def inverse_cosines(self, coefficients: Table) -> Floats:
        return idct(fetched(coefficients), norm="ortho")


def series_count(tables: Sequence[Table]) -> int:
    """How often the loop runs. A table with fewer rows gives each to equally many runs in turn."""
    counts = [table.shape[0] for table in tables]
    most = max(counts) if all(counts) else 0
    assert not any(most % count for count in counts if count), counts  # the loops check no sizes
    return most


def table_shape(count: int, row_shape: RowShape) -> tuple[int, ...]:
    return (count, *row_shape) if isinstance(row_shape, tuple) else (count, row_shape)


def host_row_loops() -> HostLoops | None:
    module = host_loops()
    return None if module is None else HostLoops(module)


def loops_beside(table: Table) -> RowLoops | None:
    """Those that can read the table where it is."""
    return table.loops if isinstance(table, Resident) else host_row_loops()
