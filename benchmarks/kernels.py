"""What the compiled CUDA kernels cost, read from their machine code. No GPU is needed.

Run it from the top of the checkout with the test extra: python -m benchmarks.kernels
The hot loop is the innermost loop that holds the draws. All of it is counted, branches that are
seldom taken included, so the counts are upper bounds.
"""

import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import nvidia

from benchmarks.report import header, row
from gpusieve.backends.cuda.kernels import KERNELS, Variant
from gpusieve.plans.sampler import GROUP
from tests.nvrtc import compile_file

TOOLS = next(Path(root, "cu13", "bin") for root in nvidia.__path__)
# Resident threads and KiB of shared memory for each SM.
ARCHITECTURES = {80: (2048, 164), 89: (1536, 100), 90: (2048, 228)}
# Architecture; then 10^12 a second: instruction issues, float64 instructions, bytes.
GPUS = {
    "RTX 4090": (89, 41.3, 0.645, 1.008),
    "A100": (80, 19.5, 4.85, 1.555),
    "H100": (90, 33.5, 16.75, 3.35),
}
CASES = [("weighted_sum", 8), ("weighted_sums", 8), ("keep_candidates", 8)]
CASES += [
    (name, order) for name in ("count_below", "write_paths", "lag_products") for order in (8, 32)
]
# The innermost loop of count_below is its burn-in, so it shows the draws and the recursion alone.
SHOWN_AS = {"count_below": "draws and recursion"}


class Cost(NamedTuple):
    registers: int
    local_bytes: int
    occupancy: float
    instructions: float  # this and the rest are for each simulated value
    float64: float
    loaded: float
    stored: float


def hot_loop(listing):
    lines = re.findall(r"/\*([0-9a-f]{4,})\*/\s+(?:@!?U?P\d+\s+)?([^;]+);", listing)
    code = [(int(address, 16), text) for address, text in lines]
    jumps = [(int(text.split("0x")[-1], 16), at) for at, text in code if text.startswith("BRA")]
    loops = [
        [text for at, text in code if start <= at <= end] for start, end in jumps if start < end
    ]
    # Each step of the generator rotates a word by 11 bits.
    return min(
        (
            loop
            for loop in loops
            if sum(bool(re.match(r"SHF.*0xb,", text)) for text in loop) >= GROUP
        ),
        key=len,
    )


def moved_bytes(loop, opcode):
    widths = {".128": 16, ".64": 8, ".U8": 1}
    names = [text.split()[0] for text in loop if text.startswith(opcode)]
    return sum(next((size for mark, size in widths.items() if mark in name), 4) for name in names)


def cost(name, variant, architecture):
    kernel = KERNELS[name]
    with tempfile.NamedTemporaryFile(suffix=".cubin") as cubin:
        Path(cubin.name).write_bytes(
            compile_file(kernel.file, variant.options(kernel), architecture).cubin
        )
        dump = [
            TOOLS / "cuobjdump",
            "--dump-resource-usage",
            "--dump-sass",
            "--function",
            name,
            cubin.name,
        ]
        listing = subprocess.check_output(dump, text=True, env={"PATH": str(TOOLS)})
    usage = re.search(
        rf"Function {name}:\s+REG:(\d+) STACK:(\d+) SHARED:(\d+) LOCAL:(\d+)", listing
    )
    registers, stack, shared, local = map(int, usage.groups())
    threads = 64 if name == "lag_products" else 128
    if name == "lag_products":  # its ring, for lags 0 to 20
        shared += threads * 33 * (8 if variant.dtype == "float64" else 4)
    resident, shared_kib = ARCHITECTURES[architecture]
    by_registers = 4 * (16384 // (-(-registers // 8) * 8 * 32)) * 32 // threads
    blocks = min(resident // threads, by_registers, shared_kib * 1024 // (shared + 1024), 24)
    loop = hot_loop(listing)
    float64 = sum(bool(re.match(r"D(FMA|ADD|MUL|SETP|MNMX)|\S+\.F64", text)) for text in loop)
    counts = len(loop), float64, moved_bytes(loop, "LDG"), moved_bytes(loop, "STG")
    return Cost(
        registers, stack + local, blocks * threads / resident, *(count / GROUP for count in counts)
    )


def main():
    columns = (
        "registers",
        "local bytes",
        "occupancy",
        "instructions",
        "float64",
        "bytes loaded",
        "stored",
    )
    header(
        "Kernels on sm_80 / 89 / 90; the last four are per value",
        "kernel",
        "order",
        "dtype",
        *columns,
    )
    costs = {}
    for name, order in CASES:
        for dtype in ("float64", "float32"):
            own = costs[name, order, dtype] = {
                sm: cost(name, Variant(dtype, False, order), sm) for sm in ARCHITECTURES
            }
            cells = [[f"{v:.3g}" for v in values] for values in zip(*own.values(), strict=True)]
            shown = ["/".join(cell) if len(set(cell)) > 1 else cell[0] for cell in cells]
            row(SHOWN_AS.get(name, name), "any" if "sum" in name else order, dtype, *shown)

    header(
        "PROJECTION: ceilings in millions of replicates a second, n = 512, order 8",
        "statistic",
        "dtype",
        *GPUS,
    )
    jobs = {
        "mean": ["weighted_sum"],
        "32 lags": ["weighted_sum", "lag_products"],
        "paths": ["write_paths"],
    }
    for job, names in jobs.items():
        for dtype, size in [("float64", 8), ("float32", 4)]:
            ceilings = []
            for sm, issues, float64, bandwidth in GPUS.values():
                parts = [costs[name, 8, dtype][sm] for name in names]
                least = size / bandwidth if job == "paths" else 0
                picoseconds = sum(
                    max(part.instructions / issues, part.float64 / float64, least) for part in parts
                )
                ceilings.append(f"{1e6 / (picoseconds * (512 + 32)):,.0f}")
            row(job, dtype, *ceilings)


if __name__ == "__main__":
    main()
