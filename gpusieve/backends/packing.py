"""Lays out a plan in the arrays that the CPU and CUDA kernels read."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from gpusieve.arrays import Integers, divide_up, observed_or_all, round_up, rows_of
from gpusieve.backends.folding import fold_coupling, fold_recursions, in_column_blocks
from gpusieve.fitting.decay import memory_steps
from gpusieve.plans.plan import Plan
from gpusieve.plans.reductions import Refit, WeightedSums
from gpusieve.plans.sampler import GROUP, SEGMENT, Draw, Sampler

Value = TypeVar("Value")

# struct Series of cuda_kernels/series.cuh
SERIES = np.dtype(
    [
        ("key", "u8"),
        ("replicate_offset", "u8"),
        ("position", "i8"),
        ("purpose", "i8"),
        ("draw", "i8"),
        ("length", "i8"),
        ("burn_in", "i8"),
        ("memory", "i8"),
        ("chunk", "i8"),
        ("order", "i8"),
        ("pool_size", "i8"),
        ("block_starts", "i8"),
        ("block_length", "i8"),
        ("restart_threshold", "i8"),
        ("pool_offset", "i8"),
        ("coefficient_offset", "i8"),
        ("observed_offset", "i8"),
        ("deviation_offset", "i8"),
        ("mean_offset", "i8"),
        ("columns", "i8"),
        ("pool_stride", "i8"),
        ("column", "i8"),
        ("spread", "f8"),
    ]
)
LEAST_CHUNK = 2048
_MOST_CHUNKS = 65535  # a grid's limit
_MOST_JOINT_WEIGHTS = 1 << 17
_HELD_ORDER = 32  # kernels may read this many coefficients, whatever the order


class Packed:
    """The kernels' arrays for some series of a plan. Threads may share it."""

    def __init__(self, plan: Plan, sampler: Sampler, series: slice) -> None:
        self.plan = plan
        self.series = series
        self.dtype = np.dtype(plan.dtype)
        self._whole_sampler = sampler
        self.sampler = sampler = sampler.take(series)
        self.padded_length = round_up(sampler.length, GROUP)
        self.present = sampler.present.astype(np.int32)

        if sampler.coupling is None:
            self.max_order = int(sampler.orders.max())
        else:
            self.max_order = len(sampler.coupling.coefficients)
        self.pools = self._pools()
        self.coefficients = self._coefficients()

        observed = observed_or_all(sampler.observed, sampler.length)
        self.observed = np.packbits(observed, axis=1, bitorder="little")
        self.memory = _memory(sampler)
        self.table = self._table()
        self.chunks = divide_up(sampler.length, int(self.table["chunk"].min()))

        self._derived: dict[Hashable, Any] = {}
        self._lock = threading.RLock()

    def once(self, key: Hashable, make: Callable[[], Value]) -> Value:
        with self._lock:
            if key not in self._derived:
                self._derived[key] = make()
            return self._derived[key]

    def in_float32(self) -> "Packed":
        def pack() -> Packed:
            return Packed(replace(self.plan, dtype="float32"), self._whole_sampler, self.series)

        return self.once("float32", pack)

    def rows(
        self, array: np.ndarray, dtype: type[np.generic] | np.dtype | None = None
    ) -> np.ndarray:
        """These series' rows of an array that the plan holds, and so keeps its id unique."""
        rows = rows_of(array, self.series)
        dtype = dtype or self.dtype
        return self.once((id(array), np.dtype(dtype)), lambda: np.ascontiguousarray(rows, dtype))

    def basis(self) -> np.ndarray:
        """The plan's basis padded to whole groups; it has no rows where the plan has none."""

        def pad() -> np.ndarray:
            if self.plan.basis is None:
                return np.zeros((1, 0, self.padded_length), self.dtype)
            padding = self.padded_length - self.sampler.length
            return np.pad(self.rows(self.plan.basis), [(0, 0), (0, 0), (0, padding)])

        return self.once("basis", pad)

    def bands(self) -> tuple[Integers, np.ndarray]:
        """All the plan's sums: rows of struct Band of cuda_kernels/bands.cu, and flat weights."""

        def lay_out() -> tuple[Integers, np.ndarray]:
            table = []
            pieces = []
            offset = 0
            for block, rows in self.plan.sums.items():
                start = block.start // GROUP * GROUP
                stop = round_up(block.stop, GROUP)
                weights = rows_of(block.weights, self.series)
                padded = np.zeros((*weights.shape[:2], stop - start), self.dtype)
                padded[:, :, block.start - start : block.stop - start] = weights
                table.append([start, stop, rows.start, block.rows, offset, series_stride(padded)])
                pieces.append(padded.reshape(-1))
                offset += padded.size
            return np.array(table, np.int64), np.concatenate(pieces)

        return self.once("bands", lay_out)

    def innovation_weights(self, reduction: WeightedSums) -> tuple[Integers, np.ndarray]:
        """The same sums as weights on the innovations: WeightSpan rows, and the flat weights."""
        weights = rows_of(reduction.weights, self.series)
        fold = fold_recursions if self.sampler.coupling is None else fold_coupling

        def make() -> tuple[Integers, np.ndarray]:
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

    def _pools(self) -> np.ndarray:
        """After a series' pool come its season's deviations and means, or its negated self."""
        sampler = self.sampler
        pools = sampler.pools
        if sampler.seasons is not None:
            times = np.arange(-sampler.burn_in.max(), self.padded_length)
            means = sampler.seasons.means(times[-self.padded_length :])
            pools = np.hstack([pools, sampler.seasons.deviations(times), means])
        if sampler.coupling is not None and sampler.draw == Draw.WILD:
            pools = np.hstack([pools, -pools])
        return np.ascontiguousarray(pools, self.dtype)

    def _coefficients(self) -> np.ndarray:
        sampler = self.sampler
        if sampler.coupling is not None:
            return in_column_blocks(sampler.coupling.coefficients[::-1]).astype(self.dtype)
        width = round_up(max(self.max_order, _HELD_ORDER), GROUP) + GROUP
        padded = np.zeros((len(sampler), width), self.dtype)
        padded[:, : self.max_order] = sampler.coefficients[:, : self.max_order]
        return padded

    def _table(self) -> np.ndarray:
        sampler = self.sampler
        rows = np.arange(len(self.sampler))
        table = np.empty(len(sampler), SERIES)

        # A chunk of a long path first repeats `memory` steps, which is then a small share of it.
        chunk = np.maximum(max(LEAST_CHUNK, sampler.length // _MOST_CHUNKS + 1), 8 * self.memory)
        ends = (rows + 1) * self.pools.shape[1]
        seasonal = sampler.seasons is not None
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


def series_stride(array: np.ndarray) -> int:
    """Values from one series' row to the next; zero where one row serves them all."""
    return 0 if array.shape[0] == 1 else array.size // array.shape[0]


def refit_shape(reduction: Refit) -> np.ndarray:
    """struct RefitShape of cuda_kernels/levinson.cuh."""
    order = reduction.max_lag
    horizon = reduction.horizon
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
    steps = [memory_steps(sampler.model(row), int(most)) for row, most in enumerate(everything)]
    return np.array(steps)


class Packer:
    """Packs each slice of series once, for the workers that are on it at about the same time."""

    def __init__(self, plan: Plan, sampler: Sampler) -> None:
        self.plan = plan
        self.sampler = sampler
        self._latest: Packed | None = None
        self._lock = threading.Lock()

    @property
    def is_fused(self) -> bool:
        """Whether the kernels make the plan's own paths, and not those that drive them."""
        return self.sampler is self.plan.sampler

    def __call__(self, series: slice) -> Packed:
        with self._lock:
            if self._latest is None or self._latest.series != series:
                self._latest = Packed(self.plan, self.sampler, series)
            return self._latest
