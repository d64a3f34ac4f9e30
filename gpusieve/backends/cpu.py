"""The backend for processors: vectorised C++ on every core."""

import functools
import importlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from gpusieve.arrays import Array, Floats, round_up, rows_of
from gpusieve.backends.base import LocalBackend
from gpusieve.backends.brackets import Brackets, find_brackets
from gpusieve.backends.packing import Packed, Packer, series_stride
from gpusieve.backends.worker import Reducer, Worker
from gpusieve.errors import BackendError
from gpusieve.hints import InstructionSet
from gpusieve.inputs.options import check_choice, check_integer
from gpusieve.plans.integration import driving_sampler
from gpusieve.plans.plan import Plan, Span
from gpusieve.plans.reductions import Counts, OrderStatistics, Refit, WeightedSums

_CACHED_BYTES = 1 << 22  # a batch's temporaries are best kept in the cache
_ALL_BATCHES_BYTES = 1 << 27
_LEAST_WORK = 80_000_000  # under a millisecond or two, a second thread does not pay
_MOST_WORK = 1_000_000_000
_WIDE_BATCH = 1024
_MOST_SELECTIONS = 4  # each costs about a fifth of a sort
_SORTED_VALUES = 1 << 16  # at a time, so that they stay in the cache


@dataclass(frozen=True, kw_only=True)
class CPU(LocalBackend):
    """The compiled backend, with one replicate in each vector lane.

    Parameters
    ----------
    threads : int, optional
        By default, one for each core that the process may use, within ``OMP_NUM_THREADS`` and a
        container's CPU quota. It changes no result.
    instruction_set : {"auto", "avx512", "avx2", "baseline"}
        By default the widest that the processor has.

    Examples
    --------
    >>> gs.bootstrap(gs.datasets.nile(), backend=gs.CPU(threads=1)).backend
    'cpu'
    """

    threads: int | None = None
    instruction_set: InstructionSet = "auto"

    name = "cpu"

    def __post_init__(self) -> None:
        if self.threads is not None:
            check_integer("threads", self.threads, 1)
        check_choice("instruction_set", self.instruction_set, get_args(InstructionSet))

    def _host_threads(self) -> int:
        return self.threads or super()._host_threads()

    def _probe(self) -> str:
        module = load_extension(self.instruction_set)
        return f"{module.__name__.rpartition('.')[2]}, {self._host_threads()} thread(s)"

    def _workers(self, plan: Plan, whole: Span) -> tuple[Sequence[Worker], int]:
        module = load_extension(self.instruction_set)
        fused = plan.sampler.memory_parameters is None
        size = plan.replicate_bytes + (0 if fused else 160 * plan.sampler.length)
        threads = 1 if plan.serial else self._host_threads()
        # Several spans a thread even out their finishing times.
        share = max(whole.size // (4 * threads), _LEAST_WORK // plan.replicate_work, 1)
        limit = min(share, _MOST_WORK // plan.replicate_work + 1, _CACHED_BYTES // size + 1)
        if plan.wants_wide_batches:
            limit = max(limit, min(_WIDE_BATCH, whole.size))
        limit = round_up(limit, module.LANES)
        limit = min(limit, max(1, _ALL_BATCHES_BYTES // size))  # idle lanes, where paths are huge
        threads = max(
            1, min(threads, _ALL_BATCHES_BYTES // (size * limit), -(-whole.size // limit))
        )
        packer = Packer(plan, plan.sampler if fused else driving_sampler(plan.sampler))
        return [_CpuWorker(packer, module) for _ in range(threads)], limit


@functools.cache
def load_extension(instruction_set: str) -> Any:
    try:
        baseline = importlib.import_module("_gpusieve_cpu.baseline")
    except ImportError as error:
        raise BackendError(
            f"The cpu backend's extension was not built or cannot load ({error}). Install a C++17 "
            'compiler (GCC or Clang) and install gpusieve again, or use backend="numpy"'
        ) from error
    usable = {}
    for name in (*baseline.wider_instruction_sets(), "baseline"):
        try:
            usable[name] = importlib.import_module(f"_gpusieve_cpu.{name}")
        except ImportError:
            continue  # the compiler could not build this one
    if instruction_set not in ("auto", *usable):
        raise BackendError(
            f"This processor or build lacks {instruction_set}; use one of {', '.join(usable)}"
        )
    return usable.get(instruction_set, next(iter(usable.values())))


class _CpuWorker(Worker):
    def __init__(self, packer: Packer, module: Any) -> None:
        super().__init__(packer.plan)
        self.packer, self.module = packer, module

    def reducer(self, span: Span) -> Reducer:
        kernels = _Kernels(self.module, self.packer(span.series), span)
        return (
            kernels
            if self.packer.sampler is self.plan.sampler
            else self.stored(span, kernels.paths())
        )

    def refit(self, reduction: Refit, autocovariances: Array, series: slice) -> Floats:
        series_count, lags, count = autocovariances.shape
        forms = np.ascontiguousarray(rows_of(reduction.forms, series))
        shape = reduction.max_lag, reduction.horizon, forms.shape[1], reduction.products
        inputs = (
            np.ascontiguousarray(autocovariances),
            np.ascontiguousarray(reduction.factors[series]),
            forms,
        )
        out = np.empty((series_count, reduction.rows, count))
        self.module.refit(series_count, count, lags, *shape, series_stride(forms), *inputs, out)
        return out


@dataclass(frozen=True)
class _Kernels:
    """The reductions of one span, each fused with the making of its replicates."""

    module: Any
    packed: Packed
    span: Span

    def paths(self) -> Array:
        return self._paths(self.packed.table, self.span.first, self.span.count)

    def weighted_sums(self, reduction: WeightedSums) -> Floats:
        weights = self.packed.innovation_weights(reduction)
        return self._run(self.module.weighted_sums, reduction.rows, reduction.rows, *weights)

    def order_statistics(self, reduction: OrderStatistics) -> Floats:
        if reduction.ranks.shape[1] > _MOST_SELECTIONS:
            return self._by_sorting(reduction)
        packed, brackets = self.packed, Brackets(np.empty(0), 0)
        if packed.padded_length > self.module.HELD_LENGTH:
            brackets = find_brackets(
                packed,
                reduction,
                lambda row, count: self._paths(packed.table[row : row + 1], 0, count)[0],
            )
        ranks = packed.own(reduction.ranks, np.int32)
        arguments = ranks.shape[1], ranks, packed.present, brackets.capacity, brackets.ends
        return self._run(self.module.order_statistics, reduction.rows, *arguments)

    def _by_sorting(self, reduction: OrderStatistics) -> Floats:
        packed, span = self.packed, self.span
        ranks = packed.own(reduction.ranks, np.int64)
        places = (ranks[:, :, None] + [0, 1]).reshape(len(ranks), -1)
        out = np.empty((span.series_count, reduction.rows, span.count))
        step = round_up(_SORTED_VALUES // packed.sampler.length + 1, self.module.LANES)
        for piece in Span(slice(0, span.series_count), 0, span.count).split(step):
            paths = self._paths(packed.table[piece.series], span.first + piece.first, piece.count)
            paths.sort(axis=2)  # the NaN at gaps go last
            chosen = np.take_along_axis(paths, places[piece.series, None], axis=2)
            out[piece.series, :, piece.replicates] = chosen.transpose(0, 2, 1)
        return out

    def counts(self, reduction: Counts) -> Floats:
        thresholds = self.packed.own(reduction.thresholds)
        return self._run(self.module.count_below, reduction.rows, reduction.rows, thresholds)

    def lag_products(self) -> Floats:
        lags, basis = self.packed.plan.max_lag + 1, self.packed.basis()
        arguments = lags, basis.shape[1], series_stride(basis), basis, self.packed.present
        return self._run(self.module.lag_products, lags + 2, *arguments)

    def _paths(self, table: Array, first: int, count: int) -> Array:
        out = np.empty((len(table), count, self.packed.sampler.length), self.packed.dtype)
        self.module.write_paths(self._sampler(table, first, count), out)
        return out

    def _run(self, kernel: Any, rows: int, *arguments: Any) -> Floats:
        span = self.span
        out = np.empty((span.series_count, rows, span.count))
        kernel(self._sampler(self.packed.table, span.first, span.count), *arguments, out)
        return out

    def _sampler(self, table: Array, first: int, count: int) -> tuple[Any, ...]:
        packed = self.packed
        arrays = table.view(np.int64), packed.pools, packed.coefficients, packed.observed
        return (*arrays, packed.dtype.itemsize, first, count)
