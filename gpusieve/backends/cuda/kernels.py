"""The kernels' sources, parameters and compile-time variants. Nothing here needs CuPy."""

import functools
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

_PACKAGE = Path(__file__).parents[2]
# Inside the package in a wheel, beside it in a checkout.
SOURCES = (_PACKAGE if (_PACKAGE / "cuda_kernels").is_dir() else _PACKAGE.parent) / "cuda_kernels"

ANY_ORDER = -1
JOINT = -2
# Orders are padded up to one of these, so that few variants are ever compiled.
PLAIN_ORDERS = (0, 2, 4, 8, 12, 16, 20, 24, 28, 32)
OTHER_DRAW_ORDERS = (0, 8, 32)

# The structs of cuda_kernels/formula.cu. A program is passed by value, so must stay under 4 KB.
_STEP = np.dtype(
    [*((name, "u1") for name in ("operation", "target", "a", "b", "c")), ("constant", "f8")],
    align=True,
)
PROGRAM = np.dtype([("step_count", "i8"), ("steps", _STEP, 144), ("operands", "i8", (40, 5))])


class Kernel(NamedTuple):
    file: str
    parameters: str  # NumPy type names; `real` is the plan's dtype, and * marks an array
    macros: tuple[str, ...] = ()  # those beside REAL that it is specialised on
    companions: tuple[str, ...] = ()  # kernels that are always used with it, so compiled with it


_REPLICATE = "uint64 int32 int32 int64* real* real* uint8* real*"
_ON_PATHS = ("ANY_DRAW", "ORDER")
_SUMS = Kernel(
    "weighted_sums.cu", "uint64 int32 int32 int64* real* int64* real* float64*", ("ANY_DRAW",)
)
_REFIT = "int32 int32 int64 int32* float64* real* real* float64*"
_SELECT = "int32 int32 int32 int32 int32 int32* real* float64*"
_OUTLINE = "int32 int32 int32 float64* float64* float64*"
_OUTLINING = "outline_points", "farthest_points"
_NOISE_LOOPS = (
    "inverse_cosines",
    "weigh_models",
    "find_amendments",
    "error_scales",
    "log_tails",
    "errors_at",
)
ROW_LOOPS = "yule_walker", *_NOISE_LOOPS
PATH_LOOPS = "find_breaks", "move_breaks", "shape_of_path", "unit_root_ratios"
KERNELS = {
    "weighted_sum": _SUMS,
    "weighted_sums": _SUMS,
    "write_paths": Kernel("paths.cu", f"{_REPLICATE} int32 int32* real real*", _ON_PATHS),
    "write_columns": Kernel("columns.cu", f"{_REPLICATE} int32 real*", _ON_PATHS),
    "sum_bands": Kernel("bands.cu", "int32 int32 int32 int32 int64* int64* real* real* float64*"),
    "write_joint": Kernel("joint.cu", f"{_REPLICATE} int32 real*"),
    "cross_products": Kernel("joint.cu", "int32 int32 int32 int64* real* real* float64*"),
    "count_below": Kernel("counts.cu", f"{_REPLICATE} int32 int32 real* float64*", _ON_PATHS),
    "keep_candidates": Kernel("candidates.cu", f"{_REPLICATE} int32 real* int32* real*", _ON_PATHS),
    "lag_products": Kernel(
        "lag_products.cu",
        f"{_REPLICATE} int32 int32 int32 int32 int64 int64 real* real* real* float64*",
        (*_ON_PATHS, "LAGS"),
    ),
    "select_from_paths": Kernel("select.cu", f"{_SELECT} int32 int32* int32*"),
    "select_from_candidates": Kernel("select.cu", f"{_SELECT} real* int32* int32*"),
    "add_chunks": Kernel("add_chunks.cu", "int64 int32 float64* float64*"),
    "refit": Kernel("refit.cu", _REFIT),
    "refit_long": Kernel("refit.cu", f"{_REFIT} real*"),
    "fold_histogram": Kernel(
        "histogram.cu", "int32 int32 int32 int64 float64* float64* float64* int64* float64*"
    ),
    "evaluate_formula": Kernel("formula.cu", "int32 int32 program"),
    "pool_pivots": Kernel(
        "histogram.cu", "int32 int32 int32 int64 float64* float64* int64* float64*"
    ),
    "outline_points": Kernel("outlines.cu", _OUTLINE, companions=_OUTLINING),
    "farthest_points": Kernel("outlines.cu", _OUTLINE, companions=_OUTLINING),
    "yule_walker": Kernel("rows.cu", "int64 int64*"),
    **dict.fromkeys(_NOISE_LOOPS, Kernel("rows.cu", "int64 int64*", companions=_NOISE_LOOPS)),
    **dict.fromkeys(PATH_LOOPS, Kernel("path_loops.cu", "int64 int64*")),
}


class Variant(NamedTuple):
    """All that a kernel is specialised on. Lengths, counts and seeds never are."""

    dtype: str = "float64"
    any_draw: bool = False
    order: int = 0

    @classmethod
    def for_order(cls, dtype: str, any_draw: bool, order: int) -> "Variant":
        buckets = OTHER_DRAW_ORDERS if any_draw else PLAIN_ORDERS
        return cls(dtype, any_draw, next((size for size in buckets if size >= order), ANY_ORDER))

    @property
    def lags(self) -> int:
        """How many sums of lag products fit in registers beside the recursion."""
        return 16 if self.dtype == "float64" and self.order > 16 else 32

    def options(self, kernel: Kernel) -> tuple[str, ...]:
        real = "double" if self.dtype == "float64" else "float"
        values = {"ANY_DRAW": int(self.any_draw), "ORDER": self.order, "LAGS": self.lags}
        macros = [f"-D{name}={values[name]}" for name in kernel.macros]
        return ("--std=c++17", f"-DREAL={real}", *macros)


@functools.cache
def joined_source(file: str) -> str:
    """A file with its headers pasted in, because CuPy's disk cache does not look at headers."""
    seen = set()

    def paste(name: str) -> str:
        if name in seen:
            return ""
        seen.add(name)
        text = (SOURCES / name).read_text(encoding="utf-8").replace("#pragma once\n", "")
        return re.sub(r'^#include "(.+)"$', lambda match: paste(match[1]), text, flags=re.MULTILINE)

    return paste(file)


def source_of(name: str) -> str:
    """Its file, with the other kernels made unused functions, which take no time to compile."""
    kernel = KERNELS[name]
    wanted = "|".join(kernel.companions or [name])
    others = rf'extern "C" __global__(?= void (?!(?:{wanted})\())'
    return re.sub(others, 'extern "C" __device__ inline', joined_source(kernel.file))
