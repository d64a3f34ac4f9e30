"""Finding GPUs that work, and the memory and streams they have."""

import functools
import importlib
import os
from typing import Any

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


def open_cupy() -> Namespace:
    cupy, problem = _find_cupy(os.getpid())
    if cupy is None or problem:
        raise BackendError(f'The cuda backend cannot run: {problem}. Or use backend="cpu"')
    return cupy


@functools.cache  # by process, since a fork loses CUDA
def _find_cupy(process: int) -> tuple[Namespace | None, str]:
    try:
        cupy = importlib.import_module("cupy")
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
    with cupy.cuda.Device(device):
        chunks = cupy.asarray([1.0, 2.0]) * 2
        total = cupy.zeros(1)
        launch(cupy, "add_chunks", Variant(), (1, 1, 1), 32, 1, 2, chunks, total)
        if total.get()[0] != 6:
            raise ArithmeticError("it added wrongly")
    name = cupy.cuda.runtime.getDeviceProperties(device)["name"]
    return name.decode() if isinstance(name, bytes) else str(name)


@functools.cache
def processor_count(cupy: Namespace, device: int) -> int:
    return cupy.cuda.runtime.getDeviceProperties(device)["multiProcessorCount"]


@functools.cache
def stream_of(cupy: Namespace, device: int, slot: int) -> Any:
    """Streams are kept, because CuPy pools memory by stream."""
    with cupy.cuda.Device(device):
        return cupy.cuda.Stream(non_blocking=True)


def free_bytes(cupy: Namespace, device: int) -> int:
    with cupy.cuda.Device(device):
        pool = cupy.get_default_memory_pool()
        free = cupy.cuda.runtime.memGetInfo()[0] + pool.free_bytes()
        if pool.get_limit():
            return min(free, pool.get_limit() - pool.used_bytes())
        return free


def release(cupy: Namespace, device: int, slot: int) -> None:
    """Returns a stream's spare memory to the driver. What the user's own streams hold stays."""
    with cupy.cuda.Device(device):
        cupy.get_default_memory_pool().free_all_blocks(stream_of(cupy, device, slot))
