"""The reductions of one span on a GPU, each fused with the making of its replicates."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusieve.arrays import Array, round_up
from gpusieve.backends.brackets import BEYOND, find_brackets
from gpusieve.backends.cuda.kernels import ANY_ORDER, Variant
from gpusieve.backends.cuda.launch import MAX_SHARED_BYTES, launch
from gpusieve.backends.packing import Packed, series_stride
from gpusieve.plans.plan import Span
from gpusieve.plans.reductions import Counts, OrderStatistics, WeightedSums
from gpusieve.plans.sampler import GROUP, Draw

THREADS = 128  # paths.cu is written for this number
WARP = 32
MAX_RING_LAGS = 176  # the longest past that a warp's rings hold in shared memory
_POINTS_A_LAUNCH = 16  # as in counts.cu
_BRACKET_FROM = 4096  # points or replicates; below both, the pilot costs more than it saves
_REDO_PIECES = 64


def blocks(count: int, per_block: int = THREADS) -> int:
    return -(-count // per_block)


class DeviceReducer:
    def __init__(
        self,
        cupy: Any,
        packed: Packed,
        span: Span,
        upload: Callable[[Array], Array],
        run_count: int,
    ) -> None:
        """`upload` copies a packed array once. The whole run has `run_count` replicates."""
        self.cupy, self.packed, self.span, self.upload = cupy, packed, span, upload
        self.run_count = run_count
        any_draw = packed.sampler.draw != Draw.EMPIRICAL
        self.variant = Variant.for_order(packed.dtype.name, any_draw, packed.max_order)

    def paths(self, filler: float = np.nan) -> Array:
        return self._paths(self.span.first, self.span.count, filler)

    def weighted_sums(self, reduction: WeightedSums) -> Array:
        packed, span = self.packed, self.span
        parts = self._parts(reduction.rows)
        arrays = packed.table, packed.pools, *packed.innovation_weights(reduction)
        name = "weighted_sum" if reduction.rows == 1 else "weighted_sums"
        grid = blocks(span.count), packed.chunks, span.series_count
        arguments = span.first, span.count, reduction.rows, *map(self.upload, arrays), parts
        launch(self.cupy, name, self.variant, grid, THREADS, *arguments)
        return self._add_chunks(parts)

    def counts(self, reduction: Counts) -> Array:
        thresholds = self.cupy.asarray(self.packed.own(reduction.thresholds))
        parts = self._parts(reduction.rows)
        for first_point in range(0, reduction.rows, _POINTS_A_LAUNCH):
            self._walk("count_below", first_point, reduction.rows, thresholds, parts)
        return self._add_chunks(parts)

    def lag_products(self) -> Array:
        packed, width = self.packed, self.variant.lags
        lags, basis = packed.plan.max_lag + 1, packed.basis()
        sums = [self.weighted_sums(level) for level in packed.plan.levels]
        levels = self.cupy.concatenate(sums, axis=1).astype(packed.dtype, order="C", copy=False)
        parts = self._parts(lags + 2)
        for first_lag in range(0, lags, width):
            ring_groups = blocks(min(first_lag + width, lags), GROUP) + 1
            ring_bytes = (ring_groups * GROUP + 1) * packed.dtype.itemsize
            threads = 2 * WARP if 2 * WARP * ring_bytes <= MAX_SHARED_BYTES else WARP
            sizes = first_lag, lags, ring_groups, basis.shape[1], series_stride(basis)
            arguments = *sizes, self.upload(basis), levels, parts
            self._walk(
                "lag_products", *arguments, threads=threads, shared_bytes=threads * ring_bytes
            )
        return self._add_chunks(parts)

    def order_statistics(self, reduction: OrderStatistics) -> Array:
        span, length = self.span, self.packed.sampler.length
        ranks = self.cupy.asarray(self.packed.own(reduction.ranks, np.int32))
        if length < _BRACKET_FROM and (self.run_count < _BRACKET_FROM or ranks.shape[1] > 3):
            return self._select_from_paths(ranks, span.first, span.count)

        out, missed = self._select_from_candidates(reduction, ranks)
        step = blocks(span.count, _REDO_PIECES)
        for start in (np.unique(np.nonzero(missed.get())[1] // step) * step).tolist():
            count = min(step, span.count - start)
            out[:, :, start : start + count] = self._select_from_paths(
                ranks, span.first + start, count
            )
        return out

    def _select_from_paths(self, ranks: Array, first: int, count: int) -> Array:
        paths = self._paths(first, count, 2 * BEYOND)
        out = self.cupy.empty((len(ranks), 2 * ranks.shape[1], count))
        for quantile in range(ranks.shape[1]):
            self._select(
                "select_from_paths", quantile, ranks, paths, out, self.upload(self.packed.present)
            )
        return out

    def _select_from_candidates(
        self, reduction: OrderStatistics, ranks: Array
    ) -> tuple[Array, Array]:
        cupy, shape = self.cupy, (self.span.series_count, self.span.count)
        brackets = find_brackets(self.packed, reduction, self._pilot_paths)
        kept = cupy.empty((*shape, brackets.capacity), self.packed.dtype)
        out, missed = cupy.empty((shape[0], reduction.rows, shape[1])), cupy.zeros(shape, np.uint8)
        for quantile in range(ranks.shape[1]):
            ends, tallies = self.upload(brackets.ends)[quantile], cupy.zeros((*shape, 4), np.int32)
            self._walk("keep_candidates", brackets.capacity, ends, tallies, kept)
            self._select(
                "select_from_candidates", quantile, ranks, kept, out, ends, tallies, missed
            )
        return out, missed

    def _select(
        self, name: str, quantile: int, ranks: Array, rows: Array, out: Array, *more: Array
    ) -> None:
        series_count, count, size = rows.shape
        grid = blocks(count, THREADS // WARP), 1, series_count
        arguments = count, size, quantile, ranks.shape[1], ranks, rows, out, *more
        launch(self.cupy, name, self.variant, grid, THREADS, *arguments)

    def _pilot_paths(self, row: int, count: int) -> Array:
        return self._paths(0, count, np.nan, slice(row, row + 1)).get()[0]

    def _paths(self, first: int, count: int, filler: float, rows: slice = slice(None)) -> Array:
        span = Span(slice(*rows.indices(self.span.series_count)[:2]), first, count)
        paths = self.cupy.empty(
            (span.series_count, count, self.packed.sampler.length), self.packed.dtype
        )
        self._walk("write_paths", filler, paths, span=span)
        return paths

    def _walk(
        self,
        name: str,
        *arguments: Any,
        span: Span | None = None,
        threads: int = THREADS,
        shared_bytes: int = 0,
    ) -> None:
        """Launch a kernel with REPLICATE_PARAMETERS. A span's series are rows of the table."""
        packed = self.packed
        span = span or self.span._replace(series=slice(0, self.span.series_count))
        grid = blocks(span.count, threads), packed.chunks, span.series_count
        state_rows = (
            round_up(packed.max_order, GROUP) + GROUP if self.variant.order == ANY_ORDER else 0
        )
        states = self.cupy.empty(max(1, int(np.prod(grid)) * threads * state_rows), packed.dtype)
        arrays = map(self.upload, (packed.pools, packed.coefficients, packed.observed))
        leading = (
            span.first,
            span.count,
            state_rows,
            self.upload(packed.table)[span.series],
            *arrays,
            states,
        )
        launch(
            self.cupy,
            name,
            self.variant,
            grid,
            threads,
            *leading,
            *arguments,
            shared_bytes=shared_bytes,
        )

    def _parts(self, rows: int) -> Array:
        return self.cupy.empty((self.span.series_count, self.packed.chunks, rows, self.span.count))

    def _add_chunks(self, parts: Array) -> Array:
        series_count, chunks, rows, count = parts.shape
        if chunks == 1:
            return parts.reshape(series_count, rows, count)
        totals = self.cupy.empty((series_count, rows, count))
        grid = blocks(rows * count), 1, series_count
        launch(
            self.cupy, "add_chunks", Variant(), grid, THREADS, rows * count, chunks, parts, totals
        )
        return totals
