"""The reductions of one span on a GPU, each fused with the making of its replicates."""

from collections.abc import Iterator

import numpy as np

from gpusieve.arrays import Array, joined_rows
from gpusieve.backends.cuda.kernels import Variant
from gpusieve.backends.cuda.launch import MAX_SHARED_BYTES, THREADS, WARP, blocks, launch
from gpusieve.backends.cuda.selector import order_statistics, selecting_kernels
from gpusieve.backends.cuda.walker import Walker
from gpusieve.backends.packing import series_stride
from gpusieve.lazy import cached_property
from gpusieve.plans.plan import Plan
from gpusieve.plans.reductions import Counts, CrossCovariances, OrderStatistics, WeightedSums
from gpusieve.plans.sampler import GROUP

MAX_RING_LAGS = 176  # the longest past that a warp's rings hold in shared memory
_POINTS_A_LAUNCH = 16  # as in counts.cu
_TERMS = 8  # as in joint.cu
_MOST_DRAWN_AGAIN = 2  # blocks of sums


def stores_columns(plan: Plan) -> bool:
    """Whether the sums need the paths themselves, or are too many to draw again for."""
    if plan.sampler.coupling is not None:
        return True
    return len(plan.sums) > (_MOST_DRAWN_AGAIN if plan.sampler.seasons is None else 0)


class DeviceReducer:
    def __init__(self, walker: Walker, run_count: int, for_lags: Walker | None = None) -> None:
        """The whole run has `run_count` replicates. Lag products may have a walker in float32."""
        self.walker = walker
        self.run_count = run_count
        self.for_lags = for_lags
        self.cupy = walker.cupy
        self.packed = walker.packed
        self.span = walker.span
        self._sums: dict[WeightedSums, Array] = {}

    def later_kernels(self) -> Iterator[tuple[str, Variant]]:
        """Those of the reductions that come after sums or paths, which may be compiled ahead."""
        plan = self.packed.plan
        variant = self.walker.variant
        if plan.max_lag >= 0:
            yield "lag_products", (self.for_lags or self.walker).variant
        if plan.of_kind(Counts):
            yield "count_below", variant
        for reduction in plan.of_kind(OrderStatistics):
            for name in selecting_kernels(self.walker, reduction, self.run_count):
                yield name, variant

    def paths(self) -> Array:
        return self.walker.paths(np.nan)

    def weighted_sums(self, reduction: WeightedSums) -> Array:
        if stores_columns(self.packed.plan):
            return self._sums_of_columns[:, self.packed.plan.sums[reduction]]
        if reduction not in self._sums:
            self._sums[reduction] = self._sums_of_draws(reduction)
        return self._sums[reduction]

    def counts(self, reduction: Counts) -> Array:
        thresholds = self.walker.upload(self.packed.rows(reduction.thresholds))
        by_chunk = self._by_chunk(reduction.rows)
        for first_point in range(0, reduction.rows, _POINTS_A_LAUNCH):
            self.walker.walk("count_below", first_point, reduction.rows, thresholds, by_chunk)
        return self._add_chunks(by_chunk)

    def autocovariances(self) -> Array:
        if self.for_lags is not None:
            return DeviceReducer(self.for_lags, self.run_count).autocovariances()
        packed = self.packed
        width = self.walker.variant.lags
        upload = self.walker.upload
        lags = packed.plan.max_lag + 1
        basis = packed.basis()
        divisors = packed.rows(packed.plan.divisors)
        sums = [self.weighted_sums(level) for level in packed.plan.levels]
        joined = joined_rows(sums, self.cupy)
        arrays = upload(basis), upload(divisors), joined.astype(packed.dtype, order="C", copy=False)
        strides = (series_stride(basis), series_stride(divisors))
        by_chunk = self._by_chunk(lags + 2)
        for first_lag in range(0, lags, width):
            ring_groups = blocks(min(first_lag + width, lags), GROUP) + 1
            ring_bytes = (ring_groups * GROUP + 1) * packed.dtype.itemsize
            threads = 2 * WARP if 2 * WARP * ring_bytes <= MAX_SHARED_BYTES else WARP
            arguments = first_lag, lags, ring_groups, basis.shape[1], *strides, *arrays, by_chunk
            self.walker.walk(
                "lag_products", *arguments, threads=threads, shared=threads * ring_bytes
            )
        return self._add_chunks(by_chunk)

    def cross_covariances(self, reduction: CrossCovariances) -> Array:
        packed = self.packed
        span = self.span
        means = self.weighted_sums(packed.plan.levels[0]).astype(
            packed.dtype, order="C", copy=False
        )
        by_chunk = self._by_chunk(reduction.rows)
        grid = blocks(span.count) * blocks(reduction.rows, _TERMS), packed.chunks, span.series_count
        sizes = span.count, packed.padded_length, reduction.max_lag + 1
        arrays = self.walker.upload(packed.table), self.walker.joint_columns, means
        self.walker.launch("cross_products", grid, *sizes, *arrays, by_chunk)
        return self._add_chunks(by_chunk)

    def order_statistics(self, reduction: OrderStatistics) -> Array:
        return order_statistics(self.walker, reduction, self.run_count)

    def _sums_of_draws(self, reduction: WeightedSums) -> Array:
        packed = self.packed
        span = self.span
        by_chunk = self._by_chunk(reduction.rows)
        arrays = map(
            self.walker.upload, (packed.table, packed.pools, *packed.innovation_weights(reduction))
        )
        name = "weighted_sum" if reduction.rows == 1 else "weighted_sums"
        grid = blocks(span.count), packed.chunks, span.series_count
        self.walker.launch(name, grid, span.first, span.count, reduction.rows, *arrays, by_chunk)
        return self._add_chunks(by_chunk)

    @cached_property
    def _sums_of_columns(self) -> Array:
        packed = self.packed
        span = self.span
        length = self.packed.padded_length
        columns = self._columns()
        bands, weights = packed.bands()
        by_chunk = self._by_chunk(sum(block.rows for block in packed.plan.sums))
        grid = blocks(span.count) * len(bands), packed.chunks, span.series_count
        sizes = span.count, length, len(bands), by_chunk.shape[2]
        arrays = map(self.walker.upload, (packed.table, bands, weights))
        self.walker.launch("sum_bands", grid, *sizes, *arrays, columns, by_chunk)
        return self._add_chunks(by_chunk)

    def _columns(self) -> Array:
        if self.packed.sampler.coupling is not None:
            return self.walker.joint_columns
        span = self.span
        length = self.packed.padded_length
        columns = self.cupy.empty((span.series_count, length, span.count), self.packed.dtype)
        self.walker.walk("write_columns", length, columns)
        return columns

    def _by_chunk(self, rows: int) -> Array:
        """Room for each chunk of the paths to put its share of the sums."""
        return self.cupy.empty((self.span.series_count, self.packed.chunks, rows, self.span.count))

    def _add_chunks(self, by_chunk: Array) -> Array:
        series_count, chunks, rows, count = by_chunk.shape
        if chunks == 1:
            return by_chunk.reshape(series_count, rows, count)
        totals = self.cupy.empty((series_count, rows, count))
        grid = blocks(rows * count), 1, series_count
        launch(
            self.cupy,
            "add_chunks",
            Variant(),
            grid,
            THREADS,
            rows * count,
            chunks,
            by_chunk,
            totals,
        )
        return totals
