"""Lays out a plan in the arrays that the CPU and CUDA kernels read."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from gpusieve.arrays import Array, Integers, observed_or_all, round_up, rows_of
from gpusieve.backends.folding import fold_coupling, fold_recursions, in_column_blocks
from gpusieve.fitting.decay import memory_steps
from gpusieve.plans.plan import Plan
from gpusieve.plans.reductions import Refit, WeightedSums
from gpusieve.plans.sampler import GROUP, SEGMENT, Draw, Sampler

Value = TypeVar("Value")

# struct Series of cuda_kernels/series.cuh
SERIES = np.dtype(
    [("key", "u8"), ("replicate_offset", "u8")]
    + [(name, "i8") for name in ("position", "purpose", "draw", "length", "burn_in", "memory")]
    + [(name, "i8") for name in ("chunk", "order", "pool_size", "block_starts", "block_length")]
    + [(name, "i8") for name in ("restart_threshold", "pool_offset", "coefficient_offset")]
    + [(name, "i8") for name in ("observed_offset", "deviation_offset", "mean_offset")]
    + [(name, "i8") for name in ("columns", "pool_stride", "column")]
    + [("spread", "f8")]
)
LEAST_CHUNK = 2048
_MOST_CHUNKS = 65535  # a grid's limit
_MOST_JOINT_WEIGHTS = 1 << 17
_HELD_ORDER = 32  # kernels may read this many coefficients, whatever the order


class Packed:
    """The kernels' arrays for some series of a plan. Threads may share it."""

    def __init__(self, plan: Plan, sampler: Sampler, series: slice) -> None:
        self.plan, self.series, self.dtype = plan, series, np.dtype(plan.dtype)
        self.sampler = sampler = sampler.take(series)
        self.max_order = int(sampler.orders.max())
        self.padded_length = round_up(sampler.length, GROUP)
        self.present = sampler.present.astype(np.int32)
        pools = sampler.pools
        if sampler.seasons is not None:
            times = np.arange(-sampler.burn_in.max(), self.padded_length)
            means = sampler.seasons.means(times[-self.padded_length :])
            pools = np.hstack([pools, sampler.seasons.deviations(times), means])
        if sampler.coupling is not None and sampler.draw == Draw.WILD:
            pools = np.hstack([pools, -pools])
        self.pools = np.ascontiguousarray(pools, self.dtype)
        width = round_up(max(self.max_order, _HELD_ORDER), GROUP) + GROUP
        self.coefficients = np.zeros((len(sampler), width), self.dtype)
        self.coefficients[:, : self.max_order] = sampler.coefficients[:, : self.max_order]
        if sampler.coupling is not None:
            self.max_order = len(sampler.coupling.coefficients)
            self.coefficients = in_column_blocks(sampler.coupling.coefficients[::-1]).astype(
                self.dtype
            )
        observed = observed_or_all(sampler.observed, sampler.length)
        self.observed = np.packbits(observed, axis=1, bitorder="little")
        self.memory = _memory(sampler)
        self.table = self._table()
        self.chunks = -(-sampler.length // int(self.table["chunk"].min()))
        self._derived: dict[Hashable, Any] = {}
        self._lock = threading.RLock()

    def once(self, key: Hashable, make: Callable[[], Value]) -> Value:
        with self._lock:
            if key not in self._derived:
                self._derived[key] = make()
            return self._derived[key]

    def own(self, array: Array, dtype: Any = None) -> Array:
        """These series' rows of an array that the plan holds, and so keeps its id unique."""
        rows, dtype = rows_of(array, self.series), dtype or self.dtype
        return self.once((id(array), dtype), lambda: np.ascontiguousarray(rows, dtype))

    def basis(self) -> Array:
        """The plan's basis padded to whole groups; it has no rows where the plan has none."""

        def pad() -> Array:
            if self.plan.basis is None:
                return np.zeros((1, 0, self.padded_length), self.dtype)
            padding = self.padded_length - self.sampler.length
            return np.pad(self.own(self.plan.basis), [(0, 0), (0, 0), (0, padding)])

        return self.once("basis", pad)

    def bands(self) -> tuple[Integers, Array]:
        """All the plan's sums: rows of struct Band of cuda_kernels/bands.cu, and flat weights."""

        def lay_out() -> tuple[Integers, Array]:
            table, pieces, offset = [], [], 0
            for block, rows in self.plan.sums.items():
                start, stop = block.start // GROUP * GROUP, round_up(block.stop, GROUP)
                weights = rows_of(block.weights, self.series)
                padded = np.zeros((*weights.shape[:2], stop - start), self.dtype)
                padded[:, :, block.start - start : block.stop - start] = weights
                table.append([start, stop, rows.start, block.rows, offset, series_stride(padded)])
                pieces.append(padded.reshape(-1))
                offset += padded.size
            return np.array(table, np.int64), np.concatenate(pieces)

        return self.once("bands", lay_out)

    def innovation_weights(self, reduction: WeightedSums) -> tuple[Integers, Array]:
        """The same sums as weights on the innovations: WeightSpan rows, and the flat weights."""
        weights = rows_of(reduction.weights, self.series)
        fold = fold_recursions if self.sampler.coupling is None else fold_coupling

        def make() -> tuple[Integers, Array]:
            spans, flat = fold(self.sampler, self.memory, weights, reduction.start)
            flat[(flat < 1e-30) & (flat > -1e-30)] = 0  # subnormal numbers are slow
            return spans, flat.astype(self.dtype, copy=False)

        return self.once(reduction, make)

    def can_fold(self, reduction: WeightedSums) -> bool:
        """Joint columns gain only for one sum each, whose weights stay in the cache."""
        sampler = self.sampler
        if sampler.coupling is None:
            return sampler.seasons is None
        size = (sampler.length + sampler.burn_in[0]) * len(sampler) ** 2
        return reduction.rows == 1 and self.max_order > 0 and size <= _MOST_JOINT_WEIGHTS

    def _table(self) -> Array:
        sampler, rows = self.sampler, np.arange(len(self.sampler))
        table = np.empty(len(sampler), SERIES)
        chunk = np.maximum(max(LEAST_CHUNK, sampler.length // _MOST_CHUNKS + 1), 8 * self.memory)
        ends, seasonal = (rows + 1) * self.pools.shape[1], sampler.seasons is not None
        joint = sampler.coupling is not None
        columns = {
            "key": sampler.key,
            "replicate_offset": sampler.replicate_offsets,
            "position": sampler.positions,
            "purpose": sampler.purpose,
            "draw": sampler.draw,
            "length": sampler.length,
            "burn_in": sampler.burn_in,
            "memory": self.memory,
            "chunk": round_up(chunk, SEGMENT),
            "order": self.max_order if joint else sampler.orders,
            "pool_size": sampler.pool_sizes,
            "block_starts": sampler.block_starts,
            "block_length": sampler.block_lengths,
            "restart_threshold": sampler.restart_thresholds,
            "pool_offset": rows * self.pools.shape[1],
            "coefficient_offset": 0 if joint else rows * self.coefficients.shape[1],
            "observed_offset": rows * series_stride(self.observed),
            "deviation_offset": seasonal * (ends - 2 * self.padded_length),
            "mean_offset": seasonal * (ends - self.padded_length),
            "columns": joint * len(sampler),
            "pool_stride": self.pools.shape[1],
            "column": joint * rows,
            "spread": sampler.spreads,
        }
        for name, column in columns.items():
            table[name] = column
        return table


def series_stride(array: Array) -> int:
    """Values from one series' row to the next; zero where one row serves them all."""
    return 0 if array.shape[0] == 1 else array.size // array.shape[0]


def refit_shape(reduction: Refit) -> Array:
    """struct RefitShape of cuda_kernels/levinson.cuh."""
    order, horizon = reduction.max_lag, reduction.horizon
    # Partial autocorrelations lie after the sample's lags; zeros lie after the horizon.
    step = reduction.products.step
    model_room = max(2 * order + 4, horizon + 1 + step * (GROUP + 2))
    rooms = model_room, model_room + order + 3
    return np.array([order, horizon, *reduction.sizes[3:], step, *rooms], np.int32)


def _memory(sampler: Sampler) -> Integers:
    """How far back a piece of a path must be started to equal the same piece of the whole."""
    everything = sampler.length + sampler.burn_in
    if sampler.length <= LEAST_CHUNK:
        return everything
    if sampler.draw.is_blocks:
        # A stationary block outlasts 50 mean lengths with probability 2e-22.
        lengths = sampler.block_lengths * (1 if sampler.draw == Draw.FIXED_BLOCKS else 50)
        return np.minimum(np.ceil(lengths).astype(np.int64), everything)
    if sampler.coupling is not None:
        return np.minimum(sampler.coupling.memory + len(sampler.coupling.coefficients), everything)
    return np.array(
        [memory_steps(sampler.model(row), int(most)) for row, most in enumerate(everything)]
    )


class Packer:
    """Packs each slice of series once, for the workers that are on it at about the same time."""

    def __init__(self, plan: Plan, sampler: Sampler) -> None:
        self.plan, self.sampler = plan, sampler
        self._latest: Packed | None = None
        self._lock = threading.Lock()

    def __call__(self, series: slice) -> Packed:
        with self._lock:
            if self._latest is None or self._latest.series != series:
                self._latest = Packed(self.plan, self.sampler, series)
            return self._latest
