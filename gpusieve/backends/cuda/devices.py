"""Finding GPUs that work, and the memory and streams they have."""

import contextlib
import contextvars
import functools
import importlib
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

from gpusieve.arrays import Namespace
from gpusieve.backends.cuda.kernels import Variant
from gpusieve.backends.cuda.launch import launch
from gpusieve.errors import BackendError

_EXTRAS = (
    "the [cuda13] extra (driver 580 or later) or the [cuda12] extra (driver 525 or later, and "
    "any GPU older than Turing, such as a V100 or a P100)"
)
_NO_DEVICE = 100

# By CUDA's error code.
_REMEDIES = {
    3: "CUDA cannot start in a forked process; start workers with the spawn method",
    35: "no NVIDIA driver was found, or it is too old for this CuPy; install or update the driver",
    _NO_DEVICE: "no GPU is visible; check nvidia-smi and CUDA_VISIBLE_DEVICES",
}

Outcome = TypeVar("Outcome")


def open_cupy() -> Namespace:
    cupy, problem = _find_cupy(os.getpid())
    if cupy is None or problem:
        raise BackendError(f'The cuda backend cannot run: {problem}. Or use backend="cpu"')
    return cupy


@functools.cache  # by process, since a fork loses CUDA
def _find_cupy(process: int) -> tuple[Namespace | None, str]:
    try:
        cupy = importlib.import_module("cupy")
        importlib.import_module("cupyx")  # two threads that both began it would find it half made
    except Exception as error:
        return None, f"CuPy cannot be imported ({error}); install gpusieve with {_EXTRAS}"
    try:
        return cupy, "" if cupy.cuda.runtime.getDeviceCount() else _REMEDIES[_NO_DEVICE]
    except Exception as error:
        remedy = _REMEDIES.get(getattr(error, "status", 0), "check the driver with nvidia-smi")
        return None, f"{remedy} ({error})"


def describe_device(cupy: Namespace, device: int) -> str:
    """The device's name, once a tiny compile and launch have worked on it."""
    count = cupy.cuda.runtime.getDeviceCount()
    if device >= count:
        raise BackendError(f"There is no GPU {device}; the {count} visible are numbered from 0")
    try:
        return _try_device(cupy, device, os.getpid())
    except Exception as error:
        raise BackendError(
            f"GPU {device} is there, but a trial kernel failed ({type(error).__name__}: {error}). "
            f"If NVRTC is missing, or does not know this GPU, install gpusieve with {_EXTRAS}"
        ) from error


@functools.cache  # by process too: a forked child may still count the devices that it cannot use
def _try_device(cupy: Namespace, device: int, process: int) -> str:
    def add_two_numbers() -> float:
        total = cupy.empty(1)
        launch(cupy, "add_chunks", Variant(), (1, 1, 1), 32, 1, 2, cupy.asarray([2.0, 4.0]), total)
        return (total * total).get()[0]  # CuPy's own kernels need headers that ours do not

    if run_on(cupy, device, add_two_numbers) != 36:
        raise ArithmeticError("it added wrongly")
    name = cupy.cuda.runtime.getDeviceProperties(device)["name"]
    return name.decode() if isinstance(name, bytes) else str(name)


@functools.cache
def processor_count(cupy: Namespace, device: int) -> int:
    return cupy.cuda.runtime.getDeviceProperties(device)["multiProcessorCount"]


@functools.cache
def stream_of(cupy: Namespace, device: int, slot: int) -> Any:
    """Streams are kept, because CuPy pools memory by stream. The device must be current."""
    return cupy.cuda.Stream(non_blocking=True)


def run_on(cupy: Namespace, device: int, work: Callable[[], Outcome]) -> Outcome:
    """Another device than this thread's gets a thread of its own.

    Switching back to this thread's device would start a context on it, which takes memory from a
    GPU that the user has not named.
    """
    runtime = cupy.cuda.runtime
    if runtime.getDevice() == device:
        return work()

    def switch_and_work() -> Outcome:
        runtime.setDevice(device)
        return work()

    pool = ThreadPoolExecutor(1, thread_name_prefix="gpusieve")
    future = pool.submit(contextvars.copy_context().run, switch_and_work)
    pool.shutdown(wait=False)
    return future.result()


class Lane(NamedTuple):
    """One of a device's streams, and the limit on the memory that all of them take."""

    cupy: Namespace
    device: int
    slot: int = 0
    memory_limit: int | None = None

    def run(self, work: Callable[[], Outcome]) -> Outcome:
        def on_stream() -> Outcome:
            with self._stream, self._allocator():
                return work()

        return run_on(self.cupy, self.device, on_stream)

    def synchronize(self) -> None:
        self.run(lambda: self._stream.synchronize())

    def release(self) -> None:
        """Returns the stream's spare memory to the driver. What the user's streams hold stays."""
        self.run(lambda: self._pool.free_all_blocks(self._stream))

    @property
    def _stream(self) -> Any:
        return stream_of(self.cupy, self.device, self.slot)

    @property
    def _pool(self) -> Any:
        if self.memory_limit is None:
            return self.cupy.get_default_memory_pool()
        return _limited_pool(self.cupy, self.device, self.memory_limit)

    def _allocator(self) -> contextlib.AbstractContextManager[None]:
        if self.memory_limit is None:
            return contextlib.nullcontext()
        return self.cupy.cuda.using_allocator(self._pool.malloc)


@functools.cache
def _limited_pool(cupy: Namespace, device: int, limit: int) -> Any:
    """No estimate could allow for a pool's gaps, so the pool itself keeps the limit."""
    pool = cupy.cuda.MemoryPool()
    pool.set_limit(size=limit)
    return pool


def free_bytes(cupy: Namespace, device: int) -> int:
    def measure() -> int:
        pool = cupy.get_default_memory_pool()
        free = cupy.cuda.runtime.memGetInfo()[0] + pool.free_bytes()
        if pool.get_limit():
            return min(free, pool.get_limit() - pool.used_bytes())
        return free

    return run_on(cupy, device, measure)
