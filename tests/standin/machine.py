"""Pretend GPUs: their memory, their streams, and the launching of kernels."""

import ctypes
import math
import threading
import weakref
from typing import NamedTuple

import numpy as np

from tests.standin.arrays import ndarray
from tests.standin.compiler import Launch, load_kernels

GARBAGE = 0x7F  # huge as a float or as an index, and never NaN
ORDERS = {"forward": 0, "backward": 1, "shuffled": 2}
_one_launch_at_a_time = threading.Lock()


class OutOfMemoryError(MemoryError):
    pass


class CUDADriverError(RuntimeError):
    pass


class Launched(NamedTuple):
    kernel: str
    device: int
    stream: object
    grid: tuple
    threads: int


class _Current(threading.local):
    device = 0
    stream = None


class Machine:
    def __init__(self, devices=1, memory=1 << 30, order="shuffled", sanitize=False, processors=1):
        self.processors = processors
        self.devices, self.order, self.sanitize = devices, order, sanitize
        self.memory = self.reported_memory = memory
        self.current = _Current()
        self.used, self.peak, self.refusals = [0] * devices, 0, 0
        self.launches, self.calls, self.uploads = [], set(), 0
        self.released = []  # the streams whose spare memory was given back
        self._blocks = weakref.WeakValueDictionary()
        self._writers = {}  # by the id of a pinned buffer, its stream
        self._accounts = threading.RLock()

    def record(self, name, arguments, options):
        self.calls.add((name, len(arguments), tuple(options)))

    def note_download(self, out):
        """Streams run side by side, so two of them must never write to one pinned buffer."""
        buffer = out if out.base is None else out.base
        if id(buffer) not in self._writers:
            weakref.finalize(buffer, self._writers.pop, id(buffer))
        if self._writers.setdefault(id(buffer), self.current.stream) is not self.current.stream:
            raise ValueError("Two streams write to one pinned buffer")

    def allocate(self, shape, dtype=float):
        """Fresh memory holds garbage. A sanitizer watches its ends; otherwise guard bands do."""
        shape = np.broadcast_shapes(shape)
        size, guard = math.prod(shape) * np.dtype(dtype).itemsize, 0 if self.sanitize else 512
        block = self._charge(np.full(size + 2 * guard, GARBAGE, np.uint8), size)
        self._blocks[id(block)] = block
        return ndarray(self, block[guard : guard + size].view(dtype).reshape(shape))

    def _charge(self, host, size):
        device = self.current.device
        with self._accounts:
            if self.used[device] + size > self.memory:
                self.refusals += 1
                raise OutOfMemoryError(f"Out of memory allocating {size:,} bytes")
            self._adjust(device, size)
        weakref.finalize(host, self._adjust, device, -size)
        return host

    def _adjust(self, device, size):
        with self._accounts:
            self.used[device] += size
            self.peak = max(self.peak, self.used[device])

    def unwrap(self, value, host_indices=False):
        if isinstance(value, ndarray):
            if value.device.id != self.current.device:
                raise ValueError("The array is on another device")
            if value._stream is not self.current.stream:
                raise ValueError("The array was made on another stream, which nothing waited for")
            return value._host
        if isinstance(value, list | tuple):
            return type(value)(self.unwrap(item, host_indices) for item in value)
        if isinstance(value, np.ndarray) and not host_indices:
            raise TypeError("Unsupported type numpy.ndarray")
        return value

    def apply(self, function, *arguments, host_indices=False, **options):
        inputs = self.unwrap(arguments, host_indices)
        result = np.asarray(function(*inputs, **options))
        if result.base is None and not any(result is item for item in inputs):
            self._charge(result, result.nbytes)
        return ndarray(self, result)

    def launch(self, library, name, grid, block, arguments, shared_mem):
        if not all(isinstance(item, tuple) for item in (grid, block, arguments)):
            raise TypeError("grid, block and arguments must be tuples")
        grid, (threads, *rest) = [max(size, 1) for size in (*grid, 1, 1)[:3]], block
        if (
            grid[0] >= 2**31
            or max(grid[1:]) > 65535
            or not 0 < threads <= 1024
            or math.prod(rest) != 1
        ):
            raise CUDADriverError("CUDA_ERROR_INVALID_VALUE: invalid launch shape")
        text = ctypes.create_string_buffer(1024)
        getattr(library, f"describe_{name}")(text)
        kinds = text.value.decode().split()
        if len(kinds) != len(arguments):
            raise TypeError(
                f"{name} has {len(kinds)} parameters but got {len(arguments)} arguments"
            )
        values = [self._marshal(name, *pair) for pair in zip(kinds, arguments, strict=True)]
        pointers = np.array([value.ctypes.data for value in values], np.uintp)
        launch = Launch(tuple(grid), threads, shared_mem, ORDERS[self.order], pointers.ctypes.data)
        run = getattr(library, f"run_{name}")
        run.restype = ctypes.c_char_p
        with _one_launch_at_a_time:
            error = run(ctypes.byref(launch))
            self.launches.append(
                Launched(name, self.current.device, self.current.stream, tuple(grid), threads)
            )
        if error:
            raise CUDADriverError(error.decode())
        self._check_guards(name, arguments)

    def _marshal(self, name, kind, value):
        """The bytes that CuPy would pass. CuPy would not notice a mismatch; this does."""
        if isinstance(value, ndarray):
            host = self.unwrap(value)
            passed, found = np.array([host.ctypes.data], np.uintp), f"*{_kind(host.dtype)}"
            found = "*V" if kind == "*V" and host.dtype.kind == "i" else found
            found += "" if host.flags.c_contiguous else " with strides"
        elif np.size(value) == 1:  # a Python int goes as int64, and an array of one value by value
            passed = np.array(value).reshape(1)
            found = _kind(passed.dtype)
        else:
            raise TypeError("Unsupported type numpy.ndarray")
        if found != kind:
            raise TypeError(f"{name} has a parameter of kind {kind} but got {found}")
        return passed

    def _check_guards(self, name, arguments):
        for value in arguments:
            block = self._blocks.get(id(value._host.base)) if isinstance(value, ndarray) else None
            if (
                block is not None
                and not self.sanitize
                and (np.r_[block[:512], block[-512:]] != GARBAGE).any()
            ):
                raise CUDADriverError(f"{name} wrote out of bounds")

    def compile(self, code, options):
        if not isinstance(options, tuple):
            raise TypeError("options must be a tuple")
        return load_kernels(code, options, self.sanitize)


def _kind(dtype):
    if dtype.kind == "V":
        return "V"
    return f"{dtype.kind.replace('u', 'i')}{dtype.itemsize}"
