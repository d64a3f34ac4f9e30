"""Spreads a plan over GPUs, in batches that fit their memory and finish quickly."""

import contextlib
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from gpusieve.arrays import Namespace
from gpusieve.backends.base import LocalBackend
from gpusieve.backends.cuda import devices
from gpusieve.backends.cuda.devices import Lane
from gpusieve.backends.cuda.kernels import PLAIN_ORDERS
from gpusieve.backends.cuda.launch import MAX_GRID, MAX_SHARED_BYTES, THREADS, WARP, blocks
from gpusieve.backends.cuda.reducer import MAX_RING_LAGS, stores_columns
from gpusieve.backends.cuda.rows import DeviceLoops
from gpusieve.backends.cuda.walker import ring_size
from gpusieve.backends.cuda.worker import CudaWorker
from gpusieve.backends.packing import LEAST_CHUNK, Packer, refit_shape
from gpusieve.backends.worker import Worker
from gpusieve.inputs.options import check_choice, check_integer
from gpusieve.plans.integration import UNFUSED_PATHS, driving_sampler
from gpusieve.plans.plan import Plan, Span
from gpusieve.plans.reductions import OrderStatistics, PathLoop, Paths, Refit
from gpusieve.row_loops import RowLoops, host_row_loops

_STREAMS = 2  # while one copies its results out, the other computes
_USABLE_SHARE = 0.8  # of the free memory
_MOST_DEVICE_BYTES = 1 << 32
_WORK_AN_SM = 1_400_000_000  # about 0.2 s of float64 on the slowest GPUs supported
_THREADS_AN_SM = 512  # fewer leave it idle, so such a run is not cut up for the streams
_LEAST_WORK = 500_000_000
_MOST_USER_BYTES = 1 << 28  # in a batch for a user's function, whose paths may go to the host


@dataclass(frozen=True, kw_only=True)
class CUDA(LocalBackend):
    """The backend for NVIDIA GPUs, through CuPy.

    Parameters
    ----------
    devices : int, sequence of int or "all", optional
        The GPUs to spread the replicates over. By default, CuPy's current device.
    memory_limit : int, optional
        The most bytes that batches may take on each GPU. By default, 80% of what is free.
        Neither argument changes any result beyond rounding.

    Examples
    --------
    >>> gs.CUDA(devices=[0, 1], memory_limit=2**30)
    CUDA(devices=(0, 1), memory_limit=1073741824)
    """

    devices: int | Sequence[int] | Literal["all"] | None = None
    memory_limit: int | None = None

    _ways: int = field(default=1, repr=False)  # threads that share the limit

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

    def _numbers(self, cupy: Namespace) -> Sequence[int]:
        if isinstance(self.devices, tuple):
            return self.devices
        runtime = cupy.cuda.runtime
        return range(runtime.getDeviceCount()) if self.devices == "all" else [runtime.getDevice()]

    def _lanes(self) -> list[Lane]:
        cupy = devices.open_cupy()
        places = itertools.product(range(_STREAMS), self._numbers(cupy))
        return [Lane(cupy, number, slot, self.memory_limit) for slot, number in places]

    def _probe(self) -> str:
        cupy = devices.open_cupy()
        names = [devices.describe_device(cupy, number) for number in self._numbers(cupy)]
        return f"{', '.join(names)}, CuPy {cupy.__version__}"

    def _release(self) -> None:
        # After a fault in a kernel every call of CUDA fails, and that must not hide the fault.
        with contextlib.suppress(RuntimeError):
            for lane in self._lanes():
                lane.release()

    def _row_loops(self) -> RowLoops | None:
        """They take memory of their own, so under a limit the host does their work."""
        host = host_row_loops()
        if host is None or self.memory_limit is not None:
            return None
        return DeviceLoops(self._lanes()[0], host)

    def _workers(self, plan: Plan, whole: Span) -> tuple[Sequence[Worker], int]:
        cupy = devices.open_cupy()
        numbers = self._numbers(cupy)
        fused = plan.sampler.memory_parameters is None and plan.max_lag < MAX_RING_LAGS
        packer = Packer(plan, plan.sampler if fused else driving_sampler(plan.sampler))
        room = int(_USABLE_SHARE * min(devices.free_bytes(cupy, number) for number in numbers))
        room = min(room, self.memory_limit or room) // (_STREAMS * self._ways)
        work = plan.replicate_work
        streams = _STREAMS * len(numbers)
        processors = min(devices.processor_count(cupy, number) for number in numbers)
        full = min(processors * _THREADS_AN_SM, blocks(whole.size, len(numbers)))

        # A batch fits in memory, ends soon, and leaves the other streams their share.
        most_bytes = _MOST_USER_BYTES if plan.serial else _MOST_DEVICE_BYTES
        by_memory = min(room, most_bytes) // _device_bytes(plan, fused)
        by_time = max(processors * _WORK_AN_SM // work, WARP)
        share = max(blocks(whole.size, streams), full) + THREADS - 1
        by_sharing = max(share, _LEAST_WORK // work)
        limit = min(by_memory, by_time, by_sharing, MAX_GRID[2] * whole.count)
        limit = max(1, limit if limit < THREADS else limit // THREADS * THREADS)
        return [CudaWorker(lane, packer, whole.count) for lane in self._lanes()], limit

    def _divided(self, ways: int) -> "CUDA":
        """The current device is the calling thread's, so it is named here."""
        return replace(self, devices=self._numbers(devices.open_cupy()), _ways=ways)


def _device_bytes(plan: Plan, fused: bool) -> int:
    """An upper estimate of what one replicate takes on the device."""
    sampler = plan.sampler
    order = int(sampler.orders.max())
    rows = [
        reduction.rows for reduction in plan.reductions if not isinstance(reduction, Paths | Refit)
    ]
    rows.append(sum(block.rows for block in plan.sums))
    chunks = blocks(sampler.length, LEAST_CHUNK)
    values = chunks * (order + 16 if order > PLAIN_ORDERS[-1] else 0)
    values += chunks * max([*rows, plan.max_lag + 3]) if chunks > 1 else 0
    values += chunks * ring_size(sampler) // len(sampler)
    room = max((int(refit_shape(reduction)[-1]) for reduction in plan.of_kind(Refit)), default=0)
    values += room if 8 * WARP * room > MAX_SHARED_BYTES else 0
    values += sum(reduction.scratch for reduction in plan.of_kind(PathLoop))
    if not fused:
        values += UNFUSED_PATHS * sampler.length
    else:
        values += sampler.length * (stores_columns(plan) + bool(plan.of_kind(OrderStatistics)))
    # The temporaries of a standard error are few, but add up where the output is one row.
    return plan.replicate_bytes + 8 * plan.width * (values + 12)
