"""A CuPy whose kernels cost nothing, so that a run takes only the host's time.

Arrays have a shape and no values. Downloads bring normal noise: for free into pinned memory, as
the device would write it, and by a real copy into any other, as the driver would.
"""

import collections
import contextlib
import functools
import math
import sys
from types import ModuleType, SimpleNamespace

import numpy as np

MEMORY = 24 << 30
NOISE = np.random.default_rng(0).standard_normal(1 << 23)
BINS = np.where(np.arange(1 << 23) % 1024 < 256, 1 << 14, 0)  # of a histogram; a quarter are in use
counts = collections.Counter()
launches = []  # each kernel's name, blocks and threads a block


class ndarray:
    __array_ufunc__ = None
    flags, device = SimpleNamespace(c_contiguous=True), SimpleNamespace(id=0)

    def __init__(self, shape, dtype=float):
        self.shape, self.dtype = tuple(shape) if np.iterable(shape) else (shape,), np.dtype(dtype)
        self.size, self.ndim = math.prod(self.shape), len(self.shape)
        self.nbytes = self.size * self.dtype.itemsize

    @property
    def hollow(self):
        return np.ndarray(self.shape, bool, b"0", strides=(0,) * self.ndim)

    def __len__(self):
        return self.shape[0]

    def __getitem__(self, index):
        return ndarray(self.hollow[index].shape, self.dtype)

    def __setitem__(self, index, value):
        operation(self[index].shape, value)

    def reshape(self, *shape):
        return ndarray(self.hollow.reshape(*shape).shape, self.dtype)

    def transpose(self, *axes):
        return ndarray(self.hollow.transpose(*axes).shape, self.dtype)

    def astype(self, dtype, order="K", copy=True):
        return operation(self.shape, self, dtype=dtype) if copy or dtype != self.dtype else self

    def sum(self, axis):
        return operation(self.shape[:axis] + self.shape[axis + 1 :], self)

    min = max = sum

    def get(self, out=None):
        counts["synchronisations"] += 1
        out = np.empty(self.shape, self.dtype) if out is None else out
        if not any(np.may_share_memory(out, pinned) for pinned in (NOISE, BINS)):
            _fill(out)
        return out


def _fill(out):
    """Small integers are zeros: no replicate misses its bracket."""
    source, flat = {"f8": NOISE, "f4": NOISE, "i8": BINS}.get(out.dtype.str[1:]), out.reshape(-1)
    for start in range(0, flat.size, NOISE.size):
        flat[start : start + NOISE.size] = 0 if source is None else source[: flat.size - start]


def operation(shape, *inputs, dtype=float):
    result = ndarray(shape, dtype)
    moved = result.nbytes + sum(item.nbytes for item in inputs if isinstance(item, ndarray))
    counts["array operations"] += 1
    counts["bytes on the device"] += moved
    return result


def elementwise(*inputs):
    shapes = [item.shape for item in inputs if isinstance(item, ndarray)]
    return operation(tuple(map(max, zip(*shapes, strict=True))), *inputs)


def concatenate(arrays, axis=0):
    shape = list(arrays[0].shape)
    shape[axis] = sum(item.shape[axis] for item in arrays)
    return operation(shape, *arrays)


def take(array, indices, axis):
    return operation((*array.shape[:axis], len(indices), *array.shape[axis + 1 :]), array)


def tile(array, repeats):
    return operation((*array.shape[:-1], repeats * array.shape[-1]), array)


def asarray(values, dtype=None, order="K"):
    if isinstance(values, ndarray):
        return values
    staged = np.array(values, dtype)  # CuPy copies to pinned memory first
    counts["uploads"] += 1
    return ndarray(staged.shape, staged.dtype)


def empty_pinned(shape, dtype):
    """CuPy keeps a pool of it, so it has no pages to fault in."""
    return (BINS if dtype == np.int64 else NOISE)[: math.prod(shape)].reshape(shape)


class RawKernel:
    def __init__(self, code, name, options=()):
        self.name, self.compile = name, lambda: None

    def __call__(self, grid, block, args, *, shared_mem=0):
        launches.append((self.name, math.prod(grid), block[0]))


class Stream(contextlib.nullcontext):
    def synchronize(self):
        counts["synchronisations"] += 1


for _name in ["add", "sub", "mul", "truediv", "pow"]:
    for _form in ("", "r", "i"):
        setattr(ndarray, f"__{_form}{_name}__", elementwise)
for _name in ["lt", "le", "gt", "ge", "eq", "ne", "neg"]:
    setattr(ndarray, f"__{_name}__", elementwise)


def install():
    cupy, cupyx = ModuleType("cupy"), ModuleType("cupyx")
    runtime = SimpleNamespace(
        getDeviceProperties=lambda number: {"multiProcessorCount": 128},
        getDevice=lambda: 0,
        getDeviceCount=lambda: 1,
        memGetInfo=lambda: (MEMORY, MEMORY),
    )
    names = ["abs", "log", "maximum", "minimum", "rint", "sqrt", "where"]
    vars(cupy).update(
        dict.fromkeys(names, elementwise),
        __version__="free",
        ndarray=ndarray,
        RawKernel=RawKernel,
        asarray=asarray,
        ascontiguousarray=lambda array: array,
        concatenate=concatenate,
        stack=lambda arrays: operation((len(arrays), *arrays[0].shape), *arrays),
        take=take,
        tile=tile,
        empty=ndarray,
        zeros=lambda shape, dtype=float: operation(shape, dtype=dtype),
        get_default_memory_pool=functools.partial(
            SimpleNamespace, free_bytes=int, get_limit=int, free_all_blocks=lambda stream: None
        ),
        cuda=SimpleNamespace(
            runtime=runtime, Device=contextlib.nullcontext, Stream=lambda non_blocking: Stream()
        ),
    )
    cupyx.empty_pinned = empty_pinned
    sys.modules.update(cupy=cupy, cupyx=cupyx)
