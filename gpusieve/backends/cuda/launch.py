"""The one way that kernels are launched. CuPy checks no argument, so this checks them all."""

import contextlib
import threading
from typing import Any

import numpy as np

from gpusieve.arrays import Namespace, divide_up
from gpusieve.backends.cuda.guard import note_launch
from gpusieve.backends.cuda.kernels import KERNELS, PROGRAM, Variant, source_of
from gpusieve.errors import BackendError

THREADS = 128  # paths.cu and formula.cu are written for this number
WARP = 32
MAX_GRID = (2**31 - 1, 65535, 65535)
MAX_SHARED_BYTES = 48 * 1024  # what every GPU gives without being asked
_MOST_THREADS = 256  # a block has 65,536 registers, and a thread may take 255

_compiled: dict[tuple[Any, ...], Any] = {}
_locks: dict[tuple[Any, ...], threading.Lock] = {}  # one for each kernel; CuPy's own memo has none


def blocks(count: int, per_block: int = THREADS) -> int:
    return divide_up(count, per_block)


def launch(
    cupy: Namespace,
    name: str,
    variant: Variant,
    grid: tuple[int, int, int],
    threads: int,
    *arguments: Any,
    shared: int = 0,
) -> None:
    """Queue a kernel on this thread's current device and stream, with `shared` bytes a block."""
    parameters = KERNELS[name].parameters.replace("real", variant.dtype).split()
    if len(arguments) != len(parameters):
        raise TypeError(f"{name} takes {len(parameters)} arguments; got {len(arguments)}")
    if not all(0 < size <= most for size, most in zip(grid, MAX_GRID, strict=True)):
        raise ValueError(f"{name} cannot run on the grid {grid}")
    if threads > _MOST_THREADS:
        raise ValueError(f"{name} may lack the registers for {threads} threads in a block")
    if shared > MAX_SHARED_BYTES:
        raise ValueError(f"{name} cannot have {shared} bytes of shared memory")
    device = cupy.cuda.runtime.getDevice()
    checked = tuple(
        _check(cupy, device, f"argument {place} of {name}", kind, value)
        for place, (kind, value) in enumerate(zip(parameters, arguments, strict=True))
    )
    kernel = _kernel(cupy, device, name, variant)
    note_launch(name, kernel)
    kernel(tuple(map(int, grid)), (threads, 1, 1), checked, shared_mem=int(shared))


def compile_ahead(cupy: Namespace, name: str, variant: Variant) -> None:
    """Start to compile a kernel for this thread's device, while those before it are compiled."""
    device = cupy.cuda.runtime.getDevice()

    def compile_it() -> None:
        cupy.cuda.runtime.setDevice(device)
        with contextlib.suppress(Exception):  # the launch will raise it again
            _kernel(cupy, device, name, variant)

    if (cupy, device, name, variant.options(KERNELS[name])) not in _locks:
        threading.Thread(target=compile_it, name="gpusieve").start()


def _check(cupy: Namespace, device: int, what: str, kind: str, value: Any) -> Any:
    if kind == "program":
        if value.shape != (1,) or value.dtype != PROGRAM:
            raise TypeError(f"{what} must be one program")
        return value
    dtype = np.dtype(kind.rstrip("*"))
    if not kind.endswith("*"):
        # From a Python int, NumPy refuses a value that does not fit.
        return dtype.type(value if dtype.kind == "f" else value.__index__())
    if not isinstance(value, cupy.ndarray) or value.dtype != dtype or not value.flags.c_contiguous:
        raise TypeError(f"{what} must be a contiguous CuPy array of {dtype}")
    if value.size and value.device.id != device:
        raise ValueError(f"{what} is on device {value.device.id}, not {device}")
    return value


def _kernel(cupy: Namespace, device: int, name: str, variant: Variant) -> Any:
    options = variant.options(KERNELS[name])
    key = (cupy, device, name, options)
    with _locks.setdefault(key, threading.Lock()):
        if key not in _compiled:
            kernel = cupy.RawKernel(source_of(name), name, options=options)
            try:
                kernel.compile()
            except cupy.cuda.compiler.CompileException as error:
                raise BackendError(
                    f"The CUDA kernel {name} did not compile with {' '.join(options)}. "
                    f'Use backend="cpu", and please report this: {error}'
                ) from error
            _compiled[key] = kernel
        return _compiled[key]
