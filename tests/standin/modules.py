"""The `cupy` and `cupyx` that the library sees. They have only what it may use, and every call is
recorded, so that it can be checked against the real CuPy."""

import contextlib
import functools
import sys
from types import ModuleType, SimpleNamespace

import numpy as np

from gpusieve.backends.cuda import devices
from tests.standin.arrays import ndarray
from tests.standin.compiler import CompileException
from tests.standin.machine import GARBAGE, Machine, OutOfMemoryError

FUNCTIONS = """
    abs arcsin arcsinh arctanh ascontiguousarray broadcast_to clip concatenate copyto cumprod cumsum
    exp fft.irfft fft.rfft isnan linalg.inv log matmul maximum minimum moveaxis rint sort sqrt stack
    take take_along_axis tanh tile where
""".split()  # noqa: SIM905


@contextlib.contextmanager
def installed(**options):
    """Put a pretend machine in CuPy's place."""
    machine = Machine(**options)
    devices._find_cupy.cache_clear()
    modules = _modules(machine)
    real = {name: sys.modules.get(name) for name in modules}
    sys.modules.update(modules)
    try:
        yield machine
    finally:
        for name, module in real.items():
            del sys.modules[name]
            if module is not None:
                sys.modules[name] = module
        devices._find_cupy.cache_clear()


def _modules(machine):
    def recorded(name, function):
        def call(*arguments, **options):
            machine.record(name, arguments, options)
            return function(*arguments, **options)

        return call

    def filled(value, shape, dtype=float):
        array = machine.allocate(shape, dtype)
        array._host[...] = value
        return array

    def asarray(values, dtype=None, order="K"):
        if isinstance(values, ndarray):
            return machine.apply(np.asarray, values, dtype, order)
        host = np.asarray(values, dtype)
        machine.uploads += 1
        if host.dtype.kind not in "biufc":
            raise ValueError(f"Unsupported dtype {host.dtype}")
        if order == "K" and host.flags.f_contiguous and not host.flags.c_contiguous:
            return filled(host.T, host.T.shape, host.dtype).transpose()
        return filled(host, host.shape, host.dtype)

    class Stream:
        """It is current in a `with` block, for that thread alone."""

        def __init__(self, non_blocking):
            self.device = machine.current.device

        def __enter__(self):
            if self.device != machine.current.device:
                raise ValueError(f"A stream of device {self.device} was entered on another")
            vars(machine.current).setdefault("earlier", []).append(machine.current.stream)
            machine.current.stream = self

        def __exit__(self, *_):
            machine.current.stream = machine.current.earlier.pop()

        def synchronize(self):
            machine.record("cuda.Stream.synchronize", (self,), {})

    def argsort(array, axis=-1, kind=None):
        if kind not in (None, "stable"):
            raise ValueError("kind can only be None or 'stable'")
        return machine.apply(np.argsort, array, axis=axis, kind=kind)

    class RawKernel:
        def __init__(self, code, name, options=()):
            self.name, self._library = name, functools.cache(lambda: machine.compile(code, options))
            self.compile = recorded("RawKernel.compile", self._library)

        def __call__(self, grid, block, args, *, shared_mem=0):
            machine.record(
                "RawKernel.__call__", (self, grid, block, args), {"shared_mem": shared_mem}
            )
            machine.launch(self._library(), self.name, grid, block, args, shared_mem)

    pool = SimpleNamespace(
        free_bytes=recorded("cuda.MemoryPool.free_bytes", lambda: 0),
        free_all_blocks=recorded("cuda.MemoryPool.free_all_blocks", machine.released.append),
        get_limit=recorded("cuda.MemoryPool.get_limit", lambda: 0),
        set_limit=recorded("cuda.MemoryPool.set_limit", lambda size: None),
        malloc=None,
    )
    callables = {
        "RawKernel": RawKernel,
        "asarray": asarray,
        "empty": machine.allocate,
        "zeros": functools.partial(filled, 0),
        "ones": functools.partial(filled, 1),
        "get_default_memory_pool": lambda: pool,
        "cuda.runtime.setDevice": functools.partial(setattr, machine.current, "device"),
        "cuda.MemoryPool": lambda: pool,
        "cuda.using_allocator": contextlib.nullcontext,
        "cuda.Stream": Stream,
        "argsort": argsort,
        "cuda.runtime.getDevice": lambda: machine.current.device,
        "cuda.runtime.getDeviceCount": lambda: machine.devices,
        "cuda.runtime.getDeviceProperties": lambda number: {
            "name": b"Stand-in",
            "multiProcessorCount": machine.processors,
        },
        "cuda.runtime.memGetInfo": lambda: (
            machine.reported_memory - machine.used[machine.current.device],
            machine.reported_memory,
        ),
        "cupyx.empty_pinned": lambda shape, dtype: np.full(shape, GARBAGE, dtype),
    }
    for name in FUNCTIONS:
        callables[name] = functools.partial(
            machine.apply, functools.reduce(getattr, name.split("."), np)
        )
    names = {name: recorded(name, function) for name, function in callables.items()} | {
        "__version__": "stand-in",
        "ndarray": ndarray,
        "cuda.memory.OutOfMemoryError": OutOfMemoryError,
        "cuda.compiler.CompileException": CompileException,
    }
    machine.names = list(names)

    cupy = ModuleType("cupy")
    for name, value in names.items():
        *path, last = name.split(".")
        parent = functools.reduce(
            lambda node, step: vars(node).setdefault(step, ModuleType(step)), path, cupy
        )
        setattr(parent, last, value)
    return {"cupy": cupy, "cupyx": vars(cupy).pop("cupyx")}
