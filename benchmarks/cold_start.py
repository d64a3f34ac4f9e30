"""How long a GPU's first call waits for its kernels to compile. No GPU is used.

Each call runs in a new process, with the real CuPy and NVRTC on a mock GPU, and an empty cache.
The wait is the time in which any kernel is being compiled. It needs what projections.py needs.
"""

import os
import re
import subprocess
import sys
import tempfile
import warnings

from free_gpu import FreeGpu
from projections import cases
from report import header, row

CALLS = os.environ.get("CALLS", "replicates|cells|^(means|`forecast`|`change_points`); 1,000 s")
RUNS = 3


def covered(spells):
    """The length of the union of (start, stop) pairs."""
    total = 0
    reached = 0
    for start, stop in sorted(spells):
        total += max(0, stop - max(start, reached))
        reached = max(reached, stop)
    return total


def first_call(name, cache):
    warnings.simplefilter("ignore")
    gpu = FreeGpu().install(cache)
    cases()[name](backend="cuda")
    print(covered(gpu.compiling), flush=True)
    os._exit(0)  # the mock's callbacks would die before CuPy's arrays do


def wait_of(name):
    with tempfile.TemporaryDirectory() as cache:
        return float(subprocess.check_output([sys.executable, __file__, name, cache]))


if __name__ == "__main__":
    if sys.argv[1:]:
        first_call(*sys.argv[1:])
    header(f"Seconds of compiling in a first call, the least of {RUNS}", "call", "seconds")
    for name in filter(re.compile(CALLS).search, cases()):
        row(name, f"{min(wait_of(name) for _ in range(RUNS)):.1f}")
