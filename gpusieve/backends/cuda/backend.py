"""Spreads a plan over GPUs, in batches that fit their memory and finish quickly."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np

from gpusieve.arrays import Array, Floats, rows_of
from gpusieve.backends.base import LocalBackend
from gpusieve.backends.cuda import devices, guard
from gpusieve.backends.cuda.kernels import PLAIN_ORDERS, Variant
from gpusieve.backends.cuda.launch import MAX_GRID, launch
from gpusieve.backends.cuda.reducer import MAX_RING_LAGS, THREADS, WARP, DeviceReducer, blocks
from gpusieve.backends.packing import LEAST_CHUNK, SERIES, Packed, Packer, series_stride
from gpusieve.backends.worker import Reducer, Worker
from gpusieve.errors import BackendError
from gpusieve.inputs.options import check_choice, check_integer
from gpusieve.intervals.summary import Summary
from gpusieve.plans.integration import driving_sampler
from gpusieve.plans.plan import Batch, Plan, Span
from gpusieve.plans.reductions import OrderStatistics, Paths, Refit

Outcome = TypeVar("Outcome")

_STREAMS = 2  # while one copies its results out, the other computes
_MOST_DEVICE_BYTES = 1 << 31
_MOST_HOST_BYTES = 1 << 25
_MOST_WORK = 20_000_000_000  # about 0.2 s of float64 on the slowest GPUs supported
_LEAST_WORK = 500_000_000


@dataclass(frozen=True, kw_only=True)
class CUDA(LocalBackend):
    """The backend for NVIDIA GPUs, through CuPy.

    Parameters
    ----------
    devices : int, sequence of int or "all", optional
        The GPUs to spread the replicates over. By default, CuPy's current device.
    memory_limit : int, optional
        The most bytes that batches may take on each GPU. By default, 80% of what is free.
        Neither argument changes any result.

    Examples
    --------
    >>> gs.CUDA(devices=[0, 1], memory_limit=2**30)
    CUDA(devices=(0, 1), memory_limit=1073741824)
    """

    devices: int | Sequence[int] | Literal["all"] | None = None
    memory_limit: int | None = None

    name = "cuda"

    def __post_init__(self) -> None:
        if self.memory_limit is not None:
            check_integer("memory_limit", self.memory_limit, 1)
        if isinstance(self.devices, str):
            check_choice("devices", self.devices, ["all"], "GPU numbers")
        elif self.devices is not None:
            given = self.devices if isinstance(self.devices, Iterable) else [self.devices]
            numbers = tuple(check_integer("devices", device, 0) for device in given)
            if not numbers or len(set(numbers)) < len(numbers):
                raise ValueError(f"devices must name one or more different GPUs; got {numbers}")
            object.__setattr__(self, "devices", numbers)

    def _numbers(self, cupy: Any) -> Sequence[int]:
        if isinstance(self.devices, tuple):
            return self.devices
        runtime = cupy.cuda.runtime
        return range(runtime.getDeviceCount()) if self.devices == "all" else [runtime.getDevice()]

    def _probe(self) -> str:
        cupy = devices.open_cupy()
        names = [devices.describe_device(cupy, number) for number in self._numbers(cupy)]
        return f"{', '.join(names)}, CuPy {cupy.__version__}"

    def _workers(self, plan: Plan, whole: Span) -> tuple[Sequence[Worker], int]:
        cupy = devices.open_cupy()
        numbers = self._numbers(cupy)
        fused = plan.sampler.memory_parameters is None and plan.max_lag < MAX_RING_LAGS
        packer = Packer(plan, plan.sampler if fused else driving_sampler(plan.sampler))
        room = int(0.8 * min(devices.free_bytes(cupy, number) for number in numbers))
        room = min(room, self.memory_limit or room) // _STREAMS
        work, streams = plan.replicate_work, _STREAMS * len(numbers)
        host_bytes = 8 * (plan.sampler.length if plan.has_paths else plan.rows)
        limit = min(
            min(room, _MOST_DEVICE_BYTES) // _device_bytes(plan, fused),
            _MOST_HOST_BYTES // host_bytes,
            max(_MOST_WORK // work, WARP),
            max(blocks(whole.size, streams) + THREADS - 1, _LEAST_WORK // work),
            MAX_GRID[2] * whole.count,
        )
        limit = max(1, limit if limit < THREADS else limit // THREADS * THREADS)
        slots = [(number, slot) for slot in range(_STREAMS) for number in numbers]
        return [_CudaWorker(cupy, packer, whole.count, *slot) for slot in slots], limit


def _device_bytes(plan: Plan, fused: bool) -> int:
    """An upper estimate of what one replicate takes on the device."""
    sampler = plan.sampler
    order = int(sampler.orders.max())
    rows = [item.rows for item in plan.reductions if not isinstance(item, Paths | Refit)]
    per_chunk = max([*rows, plan.max_lag + 33]) + (order + 16 if order > PLAIN_ORDERS[-1] else 0)
    values = blocks(sampler.length, LEAST_CHUNK) * per_chunk
    values += max((item.horizon for item in plan.reductions if isinstance(item, Refit)), default=0)
    if not fused:
        values += 20 * sampler.length
    elif any(isinstance(item, OrderStatistics) for item in plan.reductions):
        values += sampler.length
    return plan.replicate_bytes + 8 * values


class _CudaWorker(Worker):
    def __init__(self, cupy: Any, packer: Packer, run_count: int, device: int, slot: int) -> None:
        super().__init__(packer.plan, cupy)
        self.packer, self.run_count, self.device, self.slot = packer, run_count, device, slot
        self._packed: Packed | None = None
        self._uploads: dict[int, Array] = {}
        self._histogram: tuple[slice, Array] | None = None
        self._limit: int | None = None  # set once a batch has run out of memory

    def reducer(self, span: Span) -> Reducer:
        if self._packed is None or self._packed.series != span.series:
            self._packed, self._uploads = self.packer(span.series), {}
        kernels = DeviceReducer(self.xp, self._packed, span, self._upload, self.run_count)
        return (
            kernels
            if self.packer.sampler is self.plan.sampler
            else self.stored(span, kernels.paths())
        )

    def refit(self, reduction: Refit, autocovariances: Array, series: slice) -> Array:
        cupy = self.xp
        series_count, lags, count = autocovariances.shape
        forms = rows_of(reduction.forms, series)
        inputs = [
            cupy.asarray(array, order="C")
            for array in (autocovariances, reduction.factors[series], forms)
        ]
        models = cupy.empty((series_count, reduction.horizon + 1, count))
        out = cupy.empty((series_count, reduction.rows, count))
        shape = reduction.max_lag, reduction.horizon, forms.shape[1], reduction.products
        arguments = count, lags, *shape, series_stride(forms), *inputs, models, out
        launch(cupy, "refit", Variant(), (blocks(count), 1, series_count), THREADS, *arguments)
        guard.check_refit(reduction, inputs[0], series, out)
        return out

    def compute(self, span: Span) -> Array:
        guard.take_unchecked()  # those of a batch that failed, or of the trial kernel
        batch = Batch(self.xp, span.series)
        reduced = self.reduce(batch, self.reducer(span))
        guard.check_reductions(self.plan, span, reduced)
        return self.plan.finish(batch, reduced)

    def evaluate(self, span: Span) -> list[tuple[Span, Floats]]:
        import cupyx

        def fetch(piece: Span) -> tuple[Span, Floats]:
            values = self.xp.ascontiguousarray(self.compute(piece))
            host = cupyx.empty_pinned(values.shape, values.dtype)
            values.get(out=host)
            return piece, host

        with self._on_device():
            return self._halving(span, fetch)

    def fold(self, span: Span, summary: Summary) -> Span:
        def count(piece: Span) -> None:
            bins = summary.bins
            values = self.xp.ascontiguousarray(self.compute(piece))
            empty = self._histogram is None or self._histogram[0] != piece.series
            if empty:
                self.flush(summary)
                shape = piece.series_count, self.plan.rows, 2 * bins.half
                self._histogram = piece.series, self.xp.zeros(shape, np.int64)
            assert self._histogram is not None
            z = summary.standardise(Batch(self.xp, piece.series), values)
            arguments = z.size, piece.count, bins.bits, bins.half, z, self._histogram[1]
            launch(
                self.xp, "fold_histogram", Variant(), (blocks(z.size), 1, 1), THREADS, *arguments
            )
            if empty:
                guard.check_histogram(bins, z, self._histogram[1])

        with self._on_device():
            self._halving(span, count)
        return span

    def flush(self, summary: Summary) -> None:
        if self._histogram is not None:
            with self._on_device():
                summary.add_counts(self._histogram[0], self._histogram[1].get())
            self._histogram = None

    @contextlib.contextmanager
    def _on_device(self) -> Iterator[None]:
        with self.xp.cuda.Device(self.device), devices.stream_of(self.xp, self.device, self.slot):
            yield

    def _halving(self, span: Span, work: Callable[[Span], Outcome]) -> list[Outcome]:
        outcomes = []
        for piece in span.split(self._limit or span.size):
            if piece.size <= (self._limit or piece.size):
                try:
                    outcomes.append(work(piece))
                    continue
                except (
                    MemoryError
                ) as error:  # CuPy's own kind, or the plain one that its sorts raise
                    if piece.size == 1:
                        raise BackendError(
                            f"GPU {self.device} has no room for even one replicate ({error}). "
                            'Free some of its memory, or use backend="cpu"'
                        ) from error
                # Out here the traceback no longer holds the failed batch's arrays.
                self._limit = piece.size // 2
            outcomes += self._halving(piece, work)
        return outcomes

    def _upload(self, array: Array) -> Array:
        """Copy an array of the current Packed, which keeps it alive and so its id unique."""
        if id(array) not in self._uploads:
            plain = array.view(np.int64).reshape(len(array), -1) if array.dtype == SERIES else array
            self._uploads[id(array)] = self.xp.asarray(plain, order="C")
        return self._uploads[id(array)]
