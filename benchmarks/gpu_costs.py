"""A model of the time that a launch would take on a GPU, from published peak rates.

A launch takes the time of its scarcest resource. The model leaves out cache misses and the lower
rate of some integer instructions, so real times will be longer.
"""

import ctypes
import functools
import math
import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from kernels import cost

from gpusieve.backends.cuda.kernels import KERNELS, PROGRAM, ROW_LOOPS, SOURCES, Variant
from gpusieve.backends.packing import SERIES

LAUNCH_SECONDS = 5e-6
LINK_BYTES_A_SECOND = 20e9  # PCIe 4
THREAD_RATE = 2e8  # operations a second of one thread, which bound a launch that has few
SELECTION_PASSES = 8
LEAST_LOOP_OPERATIONS = 30_000  # a series' share of any row loop
# For each value of a path, at the calls' default options.
PATH_LOOP_OPERATIONS = {
    "find_breaks": 200,
    "move_breaks": 600,
    "shape_of_path": 300,
    "unit_root_ratios": 150,
}


class Work(NamedTuple):
    instructions: float = 0
    float64: float = 0
    bytes: float = 0
    threads: float = math.inf


class Gpu(NamedTuple):
    instructions: float  # this and the rest are a second
    float64: float
    bytes: float

    def seconds(self, work):
        return LAUNCH_SECONDS + max(
            work.instructions / self.instructions,
            work.instructions / work.threads / THREAD_RATE,
            work.float64 / self.float64,
            work.bytes / self.bytes,
        )


GPUS = {"RTX 4090": Gpu(41.3e12, 0.645e12, 1.008e12), "A100": Gpu(19.5e12, 4.85e12, 1.555e12)}


def work_of(kernel, launch):
    threads = math.prod(launch.grid) * launch.threads
    if kernel.name not in KERNELS:  # one of CuPy's, which reads two values and writes one
        return Work(bytes=24 * threads)
    options = dict(re.findall(r"-D(\w+)=(\S+)", " ".join(kernel.options)))
    dtype = "float64" if options["REAL"] == "double" else "float32"
    variant = Variant(dtype, options.get("ANY_DRAW") == "1", int(options.get("ORDER", 0)))
    arguments = _arguments(kernel.name, dtype, launch)
    instructions, arithmetic, moved = _for_each_thread(kernel.name, variant, arguments, launch.grid)
    float64 = arithmetic * (dtype == "float64")
    return Work(threads * instructions, threads * float64, threads * moved, threads)


def _for_each_thread(name, variant, arguments, grid):
    """Instructions, arithmetic operations among them, and bytes of the device's memory."""
    if name in ROW_LOOPS:
        sizes = _read(arguments[1], np.int64, 3 * (8 if name == "weigh_models" else 1))[2::3]
        operations = max(LEAST_LOOP_OPERATIONS, sizes[0] ** 2, 8 * sizes.max())
        return 3 * operations, operations, 0
    if name in PATH_LOOP_OPERATIONS:
        operations = PATH_LOOP_OPERATIONS[name] * _read(arguments[1], np.int64, 3)[2]
        return 3 * operations, operations, 8 * operations  # each reads the device's memory
    if name == "evaluate_formula":
        steps = arguments[2]["step_count"]
        return 20 * steps, 3 * steps, 32
    if name.startswith("refit"):
        multiply_adds, accesses = _refit_operations(tuple(_read(arguments[3], np.int32, 9)))
        return 2 * (multiply_adds + accesses), multiply_adds, 0
    if name.startswith("select"):
        values = arguments[2] / 32
        return 10 * SELECTION_PASSES * values, 3 * SELECTION_PASSES * values, 8 * values
    if name == "pool_pivots":
        values = arguments[0] / 32
        return 60 * values, 8 * values, 32 * values
    if name in ("outline_points", "farthest_points"):
        values = arguments[0] / 32 if name == "outline_points" else arguments[1]
        return 40 * values, 12 * values, 8 * values
    if name in ("add_chunks", "fold_histogram"):
        values = arguments[1] if name == "add_chunks" else 32
        return 30 * values, 4 * values, 8 * values
    if name == "sum_bands":
        bands = _read(arguments[5], np.int64, 6 * arguments[2]).reshape(-1, 6)
        steps = np.mean(bands[:, 1] - bands[:, 0]) / grid[1]
        return 2 * steps * bands[:, 3].mean(), steps * bands[:, 3].mean(), 8 * steps
    if name == "cross_products":
        steps = arguments[1] / grid[1]
        return 64 * steps, 17 * steps, 8 * steps

    [series] = _read(arguments[3], SERIES, 1)
    steps = series["length"] / grid[1] + series["burn_in"]
    if name == "write_joint":
        multiply_adds = steps * series["order"] * series["columns"] ** 2
        return 3 * multiply_adds, multiply_adds, 8 * steps * series["columns"]
    # The loop of plain draws stands for the others, whose listings hold every kind at once.
    loop = _hot_loop(name, variant._replace(any_draw=False, order=max(variant.order, 2)))
    stored = loop.stored * name.startswith("write")
    return steps * loop.instructions, steps * loop.float64, steps * stored


@functools.cache
def _hot_loop(name, variant):
    return cost(name, variant, 89)


def _arguments(name, dtype, launch):
    kinds = KERNELS[name].parameters.replace("real", dtype).split()
    types = [np.uintp if "*" in kind else PROGRAM if kind == "program" else kind for kind in kinds]
    addresses = _read(launch.arguments, np.uintp, len(kinds))
    return [_read(address, kind, 1)[0] for address, kind in zip(addresses, types, strict=True)]


def _read(address, dtype, count):
    return np.frombuffer(
        ctypes.string_at(int(address), int(count) * np.dtype(dtype).itemsize), dtype
    )


@functools.cache
def _refit_operations(shape):
    """At the highest order, since a warp takes as long as the highest of its 32."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(__file__).with_name("refit_operations.cpp")
        program = Path(folder, "count")
        subprocess.run(["g++", "-std=c++17", f"-I{SOURCES}", source, "-o", program], check=True)
        output = subprocess.check_output([program, *map(str, [*shape, shape[0]])])
        return tuple(map(int, output.split()))
