"""Row loops on a GPU, with a thread for each series. Their outputs stay there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from gpusieve.arrays import Floats, Integers, Namespace, consecutive_slices
from gpusieve.backends.cuda import guard
from gpusieve.backends.cuda.devices import Lane
from gpusieve.backends.cuda.kernels import Variant
from gpusieve.backends.cuda.launch import WARP, blocks, launch
from gpusieve.row_loops import (
    HostLoops,
    Resident,
    RowLoops,
    RowShape,
    Table,
    joined_on_host,
    series_count,
    table_shape,
)


@dataclass(frozen=True)
class DeviceLoops(RowLoops):
    lane: Lane
    host: HostLoops  # checks each loop on its first use

    def run(
        self,
        name: str,
        inputs: Sequence[Table],
        outputs: Sequence[RowShape],
        scratch: int | None = None,
    ) -> Sequence[Table]:
        def on_host(given: Sequence[Table]) -> Sequence[Floats]:
            return self.host.run(name, given, outputs, scratch)

        return self._launch(name, inputs, outputs, scratch, on_host)

    def inverse_cosines(self, coefficients: Table) -> Table:
        def on_host(given: Sequence[Table]) -> Sequence[Floats]:
            return [self.host.inverse_cosines(given[0])]

        length = coefficients.shape[1]
        cosines = np.cos(np.pi * np.arange(4 * length) / (2 * length))[None]
        return self._launch("inverse_cosines", [coefficients, cosines], [length], None, on_host)[0]

    def joined(self, tables: Sequence[Table], order: Integers) -> Table:
        cupy = self.lane.cupy
        on_host = partial(joined_on_host, tables, order)

        def run() -> Any:
            # Plain copies, since CuPy would compile a kernel to concatenate.
            rows = cupy.empty((len(order), *tables[0].shape[1:]))
            places = consecutive_slices(table.shape[0] for table in tables)
            for table, place in zip(tables, places, strict=True):
                cupy.copyto(rows[place], self._uploaded(table))
            is_in_order = (np.diff(order) > 0).all()
            return rows if is_in_order else rows[cupy.asarray(order)]

        try:
            return Resident(self.lane.run(run), self, on_host)
        except MemoryError:
            return on_host()

    def _launch(
        self,
        name: str,
        inputs: Sequence[Table],
        outputs: Sequence[RowShape],
        scratch: int | None,
        on_host: Callable[[Sequence[Table]], Sequence[Floats]],
    ) -> Sequence[Table]:
        cupy = self.lane.cupy

        def run() -> list[Any]:
            given = [self._uploaded(table) for table in inputs]
            results = launch_rows(cupy, name, given, outputs, scratch)
            guard.check_rows(
                name, results, lambda few: on_host([array[:few].get() for array in given])
            )
            return results

        try:
            results = self.lane.run(run)
        except MemoryError:
            return on_host(inputs)
        return [Resident(array, self, partial(self.lane.run, array.get)) for array in results]

    def _uploaded(self, table: Table) -> Any:
        if isinstance(table, Resident):
            return table.array
        return self.lane.cupy.asarray(np.ascontiguousarray(table, float))


def launch_rows(
    cupy: Namespace,
    name: str,
    inputs: Sequence[Any],
    outputs: Sequence[RowShape],
    scratch: int | None,
) -> list[Any]:
    """On the current stream. The inputs are contiguous arrays of float64 on its device."""
    assert all(array.dtype == np.float64 and array.flags.c_contiguous for array in inputs)
    count = series_count(inputs)
    results = [cupy.empty(table_shape(count, shape)) for shape in outputs]
    room = [] if scratch is None else [cupy.empty((count, scratch))]
    # struct Table of cuda_kernels/rows.cuh
    tables = [
        (array.data.ptr, count // len(array), array.size // len(array))
        for array in (*inputs, *results, *room)
    ]
    # Small blocks spread a few thousand series over all the multiprocessors.
    grid = blocks(count, WARP), 1, 1
    launch(cupy, name, Variant(), grid, WARP, count, cupy.asarray(np.array(tables)))
    return results
