"""The backend for processors: vectorised C++ on every core."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import ModuleType
from typing import get_args

import numpy as np

from gpusieve.arrays import Array, Floats, divide_up, on_host, round_up, rows_of
from gpusieve.backends.base import LocalBackend
from gpusieve.backends.lanes import LaneReducer
from gpusieve.backends.packing import Packer, refit_shape, series_stride
from gpusieve.backends.worker import Reducer, Worker
from gpusieve.extension import load_extension
from gpusieve.hints import InstructionSet
from gpusieve.inputs.options import check_choice, check_integer
from gpusieve.plans.integration import UNFUSED_PATHS, driving_sampler
from gpusieve.plans.plan import Plan, Span
from gpusieve.plans.reductions import PathLoop, Refit
from gpusieve.row_loops import HostLoops

# A larger batch's temporaries would leave the cache, and a smaller one's Python would hold the GIL.
_CACHED_BYTES = 1 << 25
_MOST_BATCH_BYTES = 1 << 27
_BYTES_A_THREAD = 1 << 26  # room for any usual batch, so that only huge ones leave threads idle
_LEAST_WORK = 80_000_000  # under a millisecond or two, a second thread does not pay
_MOST_WORK = 2_500_000_000
_WIDE_BATCH = 1024
_SPANS_A_THREAD = 4
_SHARING_BATCH = 1 << 19  # replicates; it takes many series for equal burn-ins to fill the vectors
_LARGEST_HEAP_BLOCK = 31 << 20  # bytes; glibc learns nothing from a block of 32 MB or more


@functools.cache
def _keep_heap_between_batches() -> None:
    """Frees one large block, whose pages are never touched.

    glibc returns free memory to the system once there is twice the largest block that it has freed.
    Without this, each batch would fault in the pages of its temporaries again.
    """
    np.empty(_LARGEST_HEAP_BLOCK, np.uint8)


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

    def _divided(self, ways: int) -> "CPU":
        return replace(self, threads=max(1, self._host_threads() // ways))

    def _probe(self) -> str:
        module = load_extension(self.instruction_set)
        return f"{module.__name__.rpartition('.')[2]}, {self._host_threads()} thread(s)"

    def _workers(self, plan: Plan, whole: Span) -> tuple[Sequence[Worker], int]:
        _keep_heap_between_batches()
        module = load_extension(self.instruction_set)
        fused = plan.sampler.memory_parameters is None
        size = plan.replicate_bytes
        if not fused:
            size += 8 * UNFUSED_PATHS * plan.sampler.length
        threads = 1 if plan.serial else self._host_threads()

        # Several spans a thread even out their finishing times.
        spans = _SPANS_A_THREAD * threads if threads > 1 else 1
        limit = max(whole.size // spans, _LEAST_WORK // plan.replicate_work, 1)
        limit = min(limit, _MOST_WORK // plan.replicate_work + 1, _CACHED_BYTES // size + 1)
        if plan.sampler.shares_draws and list(plan.reductions) == list(plan.sums):
            limit = max(limit, min(_SHARING_BATCH, whole.size // threads))
        if plan.wants_wide_batches:
            limit = max(limit, min(_WIDE_BATCH, whole.size))
        limit = round_up(limit, module.LANES * (whole.series_count if whole.joint else 1))
        limit = min(limit, max(1, _MOST_BATCH_BYTES // size))  # idle lanes, where paths are huge

        fit_in_memory = _BYTES_A_THREAD * threads // (size * limit)
        threads = max(1, min(threads, fit_in_memory, divide_up(whole.size, limit)))
        packer = Packer(plan, plan.sampler if fused else driving_sampler(plan.sampler))
        return [_CpuWorker(packer, module) for _ in range(threads)], limit


class _CpuWorker(Worker):
    def __init__(self, packer: Packer, module: ModuleType) -> None:
        super().__init__(packer.plan)
        self.packer = packer
        self.module = module

    def reducer(self, span: Span) -> Reducer:
        kernels = LaneReducer(self.module, self.packer(span.series), span)
        return kernels if self.packer.is_fused else self.stored(span, kernels.paths())

    def refit(self, reduction: Refit, autocovariances: Array, series: slice) -> Floats:
        series_count, lags, count = autocovariances.shape
        forms = np.ascontiguousarray(rows_of(reduction.forms, series))
        inputs = map(np.ascontiguousarray, (autocovariances, reduction.factors[series], forms))
        out = np.empty((series_count, reduction.rows, count))
        sizes = series_count, count, lags, series_stride(forms), refit_shape(reduction)
        self.module.refit(*sizes, *inputs, out)
        return out

    def loop_over(self, reduction: PathLoop, paths: Array, series: slice) -> Array:
        return reduction.on_host(on_host(paths), series, HostLoops(self.module))
