"""PROJECTED ceilings for some GPUs, from published peak rates. No GPU is used.

It needs the test extra and g++. A kernel takes the time of its scarcest resource, and the array
operations between kernels take that of their memory traffic.
"""

import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import free_gpu
from default_path import series
from host_ceiling import use_free_gpu
from kernels import cost, listing_of, loops_of
from report import header, row

import gpusieve as gs
from gpusieve.backends.cuda import worker
from gpusieve.backends.cuda.kernels import SOURCES, Variant

LENGTH, STEPS, REPLICATES = 512, 512 + 32, 10**6
CHOSEN_ORDER = 16  # a warp takes as long as the highest of its 32 orders


class Gpu(NamedTuple):
    architecture: int
    issues: float  # this and the rest are in 10^12 a second
    float64: float
    shared_bytes: float
    bytes: float


GPUS = {
    "RTX 4090": Gpu(89, 41.3, 0.645, 41.3, 1.008),
    "A100": Gpu(80, 19.5, 4.85, 19.5, 1.555),
    "H100": Gpu(90, 33.5, 16.75, 33.5, 3.35),
}


def trace(statistic, method, dtype):
    """The kernels that a call launches, its refit's shape, and its arrays' traffic a replicate."""
    shapes, shape_of = [], worker.refit_shape
    worker.refit_shape = lambda refit: shapes.append(shape_of(refit)) or shapes[-1]
    free_gpu.counts.clear()
    free_gpu.launches.clear()
    options = {"n_resamples": REPLICATES, "backend": "cuda", "progress": False}
    gs.bootstrap(series(LENGTH), statistic, method=method, dtype=dtype, **options)
    worker.refit_shape = shape_of
    names = {name for name, _, _ in free_gpu.launches} - {"refit"}
    return names, shapes[0] if shapes else None, free_gpu.counts["bytes on the device"] / REPLICATES


def refit_operations(shape):
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(__file__).with_name("refit_operations.cpp"), Path(folder, "count")
        subprocess.run(["g++", "-std=c++17", f"-I{SOURCES}", source, "-o", program], check=True)
        arguments = map(str, [*shape, CHOSEN_ORDER])
        return tuple(map(int, subprocess.check_output([program, *arguments]).split()))


def refit_picoseconds(operations, dtype, gpu):
    """Other instructions are taken to be as common as in the refit's innermost loops."""
    (multiply_adds, accesses), size = operations, 8 if dtype == "float64" else 4
    loops = loops_of(listing_of("refit", Variant(dtype), gpu.architecture))
    code = [text for loop in loops if sum(t.startswith("BRA") for t in loop) == 1 for text in loop]
    counted = sum(bool(re.match("[FD]FMA|LDS|STS", text)) for text in code)
    issued = (multiply_adds + accesses) * len(code) / counted / gpu.issues
    arithmetic = multiply_adds / gpu.float64 if dtype == "float64" else 0
    return max(issued, arithmetic, accesses * size / gpu.shared_bytes)


def main():
    use_free_gpu()
    columns = (
        "statistic",
        "method",
        "dtype",
        *GPUS,
        "refit on the RTX 4090: share of all; of the kernels",
    )
    header("PROJECTION: millions of replicates a second, n = 512, order 8", *columns)
    for label, statistic in {
        "mean": "mean",
        "autocovariances": gs.stats.autocovariance(20),
    }.items():
        for method, dtype in [(m, d) for m in ("basic", "auto") for d in ("float64", "float32")]:
            names, shape, traffic = trace(statistic, method, dtype)
            operations = (0, 0) if shape is None else refit_operations(shape)
            rates, shares = [], []
            for gpu in GPUS.values():
                costs = [cost(name, Variant(dtype, False, 8), gpu.architecture) for name in names]
                walks = STEPS * sum(
                    max(item.instructions / gpu.issues, item.float64 / gpu.float64)
                    for item in costs
                )
                refit = refit_picoseconds(operations, dtype, gpu)
                total = walks + refit + traffic / gpu.bytes
                rates.append(f"{1e6 / total:,.0f}")
                shares.append(f"{refit / total:.0%}; {refit / (walks + refit):.0%}")
            row(label, method, dtype, *rates, "-" if shape is None else shares[0])


if __name__ == "__main__":
    main()
