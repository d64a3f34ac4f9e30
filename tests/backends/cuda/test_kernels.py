"""Every variant of every kernel, through the real NVRTC."""

import re

import numpy as np
import pytest

from gpusieve.backends.cuda.kernels import ANY_ORDER, KERNELS, PROGRAM, SOURCES, Variant
from tests.nvrtc import VARIANTS, compile_file

ARCHITECTURES = 75, 80, 89, 90, 120
FILES = sorted(path.name for path in SOURCES.glob("*.cu"))


def size_of(kind):
    return 8 if "*" in kind else np.dtype(PROGRAM if kind == "program" else kind).itemsize


@pytest.mark.parametrize(
    ("turn", "stride"),
    [(0, 20), *(pytest.param(turn, 1, marks=pytest.mark.exhaustive) for turn in range(5))],
)
@pytest.mark.parametrize("file", FILES)
def test_compiles_and_takes_what_the_host_passes(file, turn, stride):
    """Variants take the architectures in rotation, so five turns give each of them all five.

    The quick run takes every twentieth variant.
    """
    kernels = {name: kernel for name, kernel in KERNELS.items() if kernel.file == file}
    first = next(iter(kernels.values()))
    distinct = {variant.options(first): variant for variant in VARIANTS}
    for number, (options, variant) in enumerate(list(distinct.items())[::stride], turn):
        compiled = compile_file(file, options, ARCHITECTURES[number % 5])
        assert "warning" not in compiled.log
        entries = dict(re.findall(r"\.entry (\w+)\((.*?)\)", compiled.ptx, re.DOTALL))
        assert set(entries) == set(kernels)
        for name, kernel in kernels.items():
            kinds = kernel.parameters.replace("real", variant.dtype).split()
            declared = re.findall(r"\.[a-z](\d+) .*?_param_\d+(?:\[(\d+)\])?", entries[name])
            sizes = [int(bits) // 8 * int(count or 1) for bits, count in declared]
            assert sizes == list(map(size_of, kinds))
        in_memory = variant.order == ANY_ORDER and "ORDER" in first.macros
        if not in_memory and file != "path_loops.cu":  # whose breaks are indexed at run time
            local = re.findall(r"(\d+) bytes (?:stack frame|spill)", compiled.log)
            assert set(local) == {"0"}, (options, compiled.log)


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("fold_histogram", 7),
        ("pool_pivots", 6),
        ("keep_candidates", 4),
        ("select_from_candidates", 1),
    ],
)
def test_every_shared_count_is_added_to_atomically(name, counts):
    """The stand-in's threads never run at one instant, so it would not notice a plain sum."""
    whole = compile_file(KERNELS[name].file, Variant().options(KERNELS[name]), 80).ptx
    ptx = whole.split(f".entry {name}(")[1].split(".entry")[0]
    assert len(re.findall(r"(?:atom|red)\.global\.(?:add|max|min)", ptx)) == counts
