"""The mock itself. Device memory is the host's, and kernels run in the stand-in's scheduler.

CuPy compiles every kernel with the real NVRTC, and g++ then compiles the same source for the host.
Functions that are missing here fail as they do without a driver; so does cuFFT.
"""

import collections
import ctypes
import math
import mmap
import os
import re
import threading
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.mock_cuda.linking import link
from tests.standin.compiler import CACHE, Launch, load_kernels

INVALID_VALUE = 1
OUT_OF_MEMORY = 2
LAUNCH_FAILED = 719
DEVICE_TO_HOST = 2
VERSION = 13000
# An RTX 4090's, by the codes of cudaDeviceAttr: threads a block, multiprocessors and capability.
ATTRIBUTES = {1: 1024, 16: 128, 75: 8, 76: 9}
PROCESSOR_COUNT_OFFSET = 384  # in cudaDeviceProp
PROPERTIES_SIZE = 1008
UNUSED_HEADERS = r"#include [<\"](?!cupy/carray\.cuh).*"
LOW_32_BITS = 0xFFFFFFFF  # the rest of a register that passes an int is garbage


class Kernel(NamedTuple):
    name: str
    source: str
    options: tuple


class _Current(threading.local):
    device = 0
    compiled = None  # the source and options of the module that is about to be loaded


def _store(address, value, kind=ctypes.c_size_t):
    kind.from_address(address).value = value


def _sort_rows(dtype, address, keys_address, shape):
    size = math.prod(shape) * np.dtype(dtype).itemsize
    np.ndarray(shape, dtype, (ctypes.c_char * size).from_address(address)).sort()


class MockCuda:
    def __init__(self, devices=1, memory=1 << 30):
        self.devices = devices
        self.memory = memory
        self.contexts = set()  # the devices on which one was started
        self.allocations = {}
        self.peak = 0
        self.copied = collections.Counter()  # bytes, by direction
        self.launches = []
        self.compiling = []  # when each compile began and ended
        self.current = _Current()
        self._handles = [None]
        self._pinned = {}
        self._lock = threading.RLock()

    def install(self, cache=CACHE / "cupy"):
        """Before CuPy is imported. The process must end with os._exit, as callbacks die at exit."""
        os.environ["CUPY_CACHE_DIR"] = str(cache)
        os.environ["CUPY_ACCELERATORS"] = ""  # CUB's kernels come compiled, without their source
        from cupy.cuda import compiler

        def compile_and_note(source, options, *arguments):
            self.current.compiled = source, options
            start = time.perf_counter()
            module = compile_module(source, options, *arguments)
            self.compiling.append((start, time.perf_counter()))
            return module

        compile_module = compiler._compile_with_cache_cuda
        compiler._compile_with_cache_cuda = compile_and_note
        link(self)
        import cupy

        cupy.matmul = lambda left, right: cupy.asarray(left.get() @ right.get())  # for cuBLAS
        cupy.cuda.thrust.sort = _sort_rows  # Thrust is linked to a runtime of its own
        return self

    @property
    def used(self):
        return sum(map(len, self.allocations.values()))

    def is_pinned(self, address):
        blocks = list(self._pinned.items())
        return any(first <= address < first + len(block) for first, block in blocks)

    def run(self, kernel, launch):
        """Returns an error's text, or None."""
        import cupy

        source = kernel.source
        options = kernel.options
        if "cupy/carray.cuh" in source:
            prelude = Path(__file__).with_name("prelude.h").read_text()
            source = prelude + re.sub(UNUSED_HEADERS, "", source)
            options = ("--std=c++17", "-w", f"-I{Path(cupy.__file__).parent}/_core/include")
        else:
            options = tuple(option for option in options if option.startswith(("-D", "--std")))
        run = getattr(load_kernels(source, options, sanitize=False), f"run_{kernel.name}")
        run.restype = ctypes.c_char_p
        with self._lock:
            return run(ctypes.byref(launch))

    def copy(self, target, source, size, direction):
        ctypes.memmove(target, source, size)

    def _handle(self, value):
        with self._lock:
            self._handles.append(value)
            return len(self._handles) - 1

    def _mapped(self, pointer, size, accounts):
        block = mmap.mmap(-1, size)
        address = ctypes.addressof(ctypes.c_char.from_buffer(block))
        accounts[address] = block
        _store(pointer, address)

    def _succeed(self):
        """All work is done at once, so there is nothing to wait for."""

    def _make_handle(self, pointer):
        _store(pointer, self._handle(None) << 8)  # the lowest handles name the default streams

    # --- The runtime ---

    cudaDeviceSynchronize = cudaStreamSynchronize = cudaStreamDestroy = cudaGetLastError = _succeed
    cudaEventRecord = cudaEventQuery = cudaEventSynchronize = cudaEventDestroy = _succeed
    cudaStreamCreateWithFlags = cudaStreamCreateWithPriority = _make_handle
    cudaEventCreateWithFlags = _make_handle

    def cudaDriverGetVersion(self, pointer):
        _store(pointer, VERSION, ctypes.c_int)

    cudaRuntimeGetVersion = cudaDriverGetVersion

    def cudaGetDeviceCount(self, pointer):
        _store(pointer, self.devices, ctypes.c_int)

    def cudaGetDevice(self, pointer):
        _store(pointer, self.current.device, ctypes.c_int)

    def cudaSetDevice(self, device):
        """Since CUDA 12 this starts the device's context."""
        self.current.device = device & LOW_32_BITS
        self.contexts.add(self.current.device)

    def cudaDeviceGetAttribute(self, pointer, attribute):
        _store(pointer, ATTRIBUTES.get(attribute & LOW_32_BITS, 0), ctypes.c_int)

    def cudaGetDeviceProperties(self, pointer):
        ctypes.memmove(pointer, b"Mock".ljust(PROPERTIES_SIZE, b"\0"), PROPERTIES_SIZE)
        _store(pointer + PROCESSOR_COUNT_OFFSET, ATTRIBUTES[16], ctypes.c_int)

    def cudaMemGetInfo(self, free, total):
        self.contexts.add(self.current.device)
        with self._lock:
            _store(free, self.memory - self.used)
        _store(total, self.memory)

    def cudaMalloc(self, pointer, size):
        self.contexts.add(self.current.device)
        with self._lock:
            if self.used + size > self.memory:
                return OUT_OF_MEMORY
            self._mapped(pointer, size, self.allocations)
            self.peak = max(self.peak, self.used)

    def cudaFree(self, address):
        self.contexts.add(self.current.device)
        with self._lock:
            self.allocations.pop(address, None)

    def cudaHostAlloc(self, pointer, size):
        self.contexts.add(self.current.device)
        self._mapped(pointer, size, self._pinned)

    def cudaFreeHost(self, address):
        del self._pinned[address]

    def cudaPointerGetAttributes(self, attributes, address):
        _store(attributes, self.is_pinned(address))  # its kind of memory, and device 0

    def cudaMemcpy(self, target, source, size, direction):
        with self._lock:
            self.copied[direction & LOW_32_BITS] += size
        self.copy(target, source, size, direction & LOW_32_BITS)

    def cudaMemset(self, address, value, size):
        ctypes.memset(address, value & 0xFF, size)

    cudaMemcpyAsync = cudaMemcpy
    cudaMemsetAsync = cudaMemset

    def cudaStreamIsCapturing(self, stream, status):
        _store(status, 0, ctypes.c_int)

    # --- The driver ---

    cuModuleUnload = cuFuncSetAttribute = _succeed

    def cuCtxGetCurrent(self, pointer):
        _store(pointer, self.current.device in self.contexts)

    def cuGetErrorName(self, code, pointer):
        _store(pointer, b"CUDA_ERROR", ctypes.c_char_p)

    cuGetErrorString = cuGetErrorName

    def cuModuleLoadData(self, pointer):
        _store(pointer, self._handle(self.current.compiled))

    def cuModuleGetFunction(self, pointer, module, name):
        kernel = Kernel(ctypes.string_at(name).decode(), *self._handles[module])
        _store(pointer, self._handle(kernel))

    def cuFuncGetAttribute(self, pointer):
        _store(pointer, ATTRIBUTES[1], ctypes.c_int)

    def cuLaunchKernel(self, function, x, y, z, threads, rows, layers, shared, stream, arguments):
        grid = tuple(size & LOW_32_BITS for size in (x, y, z))
        threads &= LOW_32_BITS
        if 0 in grid or max(grid[1:]) > 65535 or threads > ATTRIBUTES[1]:
            return INVALID_VALUE
        kernel = self._handles[function]
        self.launches.append(kernel.name)
        if error := self.run(kernel, Launch(grid, threads, shared & LOW_32_BITS, 0, arguments)):
            print(f"{kernel.name}: {error.decode()}")
            return LAUNCH_FAILED
