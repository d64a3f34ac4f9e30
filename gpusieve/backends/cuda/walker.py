"""Launches the kernels that walk along the replicates of one span."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpusieve.arrays import Array, Floats, Namespace, on_host, round_up
from gpusieve.backends.cuda.kernels import ANY_ORDER, JOINT, Variant
from gpusieve.backends.cuda.launch import THREADS, blocks, launch
from gpusieve.backends.packing import Packed
from gpusieve.lazy import cached_property
from gpusieve.plans.plan import Span
from gpusieve.plans.sampler import GROUP, Sampler

_NO_PICKS = np.zeros(1, np.int32)


def ring_size(sampler: Sampler) -> int:
    """The values of joint columns that a thread keeps while it makes them."""
    if sampler.coupling is None:
        return 0
    reach = len(sampler.coupling.coefficients)
    steps = 1 << (reach + GROUP - 1).bit_length()  # a power of two, so that a mask wraps it
    return len(sampler) * steps


@dataclass(frozen=True)
class Walker:
    cupy: Namespace
    packed: Packed
    span: Span  # its series are rows of the packed table
    upload: Callable[[np.ndarray], Array]  # copies a packed array once

    @property
    def variant(self) -> Variant:
        packed = self.packed
        if packed.sampler.coupling is not None:
            return Variant(packed.dtype.name, True, JOINT)
        any_draw = not packed.sampler.is_plain
        return Variant.for_order(packed.dtype.name, any_draw, packed.max_order)

    def paths(self, filler: float, picks: Array | None = None, most: int = 0) -> Array:
        """Those of the span, or of `picks`: for each series a count, then that many offsets."""
        walker = self if picks is None else replace(self, span=self.span._replace(count=most))
        shape = walker.span.series_count, walker.span.count, self.packed.sampler.length
        paths = self.cupy.empty(shape, self.packed.dtype)
        walker.walk("write_paths", *self.picking(picks), filler, paths)
        return paths

    def picking(self, picks: Array | None) -> tuple[int, Array]:
        """The arguments of struct Picks."""
        return (0, self.upload(_NO_PICKS)) if picks is None else (picks.shape[1], picks)

    def pilot_paths(self, rows: slice, count: int) -> Floats:
        span = Span(slice(*rows.indices(self.span.series_count)[:2]), 0, count)
        return on_host(replace(self, span=span).paths(np.nan))

    def walk(self, name: str, *arguments: Any, threads: int = THREADS, shared: int = 0) -> None:
        """Launch a kernel with REPLICATE_PARAMETERS, for each series."""
        packed = self.packed
        grid = blocks(self.span.count, threads), packed.chunks, self.span.series_count
        if self.variant.order == JOINT:
            rows = packed.padded_length
            states = self.joint_columns
        else:
            in_memory = self.variant.order == ANY_ORDER
            rows = round_up(packed.max_order, GROUP) + GROUP if in_memory else 0
            states = self._room(grid, threads * rows)
        leading = self._leading_arguments(rows, states)
        launch(self.cupy, name, self.variant, grid, threads, *leading, *arguments, shared=shared)

    @cached_property
    def joint_columns(self) -> Array:
        """(columns, padded length, replicates)."""
        packed = self.packed
        shape = len(packed.sampler), packed.padded_length, self.span.count
        columns = self.cupy.empty(shape, packed.dtype)
        grid = blocks(self.span.count), packed.chunks, 1
        rows = ring_size(packed.sampler)
        leading = self._leading_arguments(rows, self._room(grid, THREADS * rows))
        self.launch("write_joint", grid, *leading, packed.padded_length, columns)
        return columns

    def _room(self, grid: tuple[int, int, int], values_a_block: int) -> Array:
        return self.cupy.empty(max(1, math.prod(grid) * values_a_block), self.packed.dtype)

    def _leading_arguments(self, state_rows: int, states: Array) -> tuple[Any, ...]:
        packed = self.packed
        span = self.span
        arrays = map(self.upload, (packed.pools, packed.coefficients, packed.observed))
        table = self.upload(packed.table)[span.series]
        return span.first, span.count, state_rows, table, *arrays, states

    def launch(self, name: str, grid: tuple[int, int, int], *arguments: Any) -> None:
        launch(self.cupy, name, self.variant, grid, THREADS, *arguments)
