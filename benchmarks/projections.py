"""PROJECTED gains of a GPU over the cpu backend, for each call at its defaults. No GPU is used.

The host's time is measured, with the real CuPy on a mock GPU whose kernels cost nothing. The
kernels' and the copies' time is a model's. It needs the test extra, g++ and Linux on x86-64.
CALLS, a regular expression, picks some calls by name.
"""

import os
import re
import sys
import warnings
from functools import partial

from every_call import call, calls, noise, seconds
from free_gpu import DEVICE_TO_HOST, FreeGpu
from gpu_costs import GPUS, LINK_BYTES_A_SECOND
from report import header, row

import gpusieve as gs

NO_REPLICATES = "`fit`", "`memory_parameter`"


def cases():
    """Those of every_call.py at ten times their usual size, and three larger ones."""
    million = {"n_resamples": 10**6}
    tenfold = {
        re.sub(r"(?<=; )[\d,]+", lambda size: f"{10 * int(size[0].replace(',', '')):,}", name): run
        for name, run in calls(10).items()
        if not name.startswith(NO_REPLICATES)
    }
    return tenfold | {
        "means; 10,000 series": call(gs.bootstrap, noise(256, 10_000)),
        "mean; 1,000,000 replicates": call(gs.bootstrap, noise(512), **million),
        "median; 1,000,000 replicates": call(gs.bootstrap, noise(512), "median", **million),
    }


def main():
    warnings.simplefilter("ignore")
    gpu = FreeGpu().install()
    columns = [f"{name}: {column}" for name in GPUS for column in ("kernels", "gain")]
    header("PROJECTION, in seconds", "call", "cpu", "host", "MB down", *columns)
    for name, run in cases().items():
        if not re.search(os.environ.get("CALLS", ""), name):
            continue
        gpu.work = []
        run(backend="cuda")  # also compiles
        work, gpu.work = gpu.work, None
        host = seconds(partial(run, backend="cuda"), repeat=3)
        gpu.copied.clear()
        run(backend="cuda")
        cpu = seconds(partial(run, backend="cpu"), repeat=3)

        cells = [f"{cpu:.3g}", f"{host:.2g}", f"{gpu.copied[DEVICE_TO_HOST] / 1e6:,.0f}"]
        for model in GPUS.values():
            kernels = sum(map(model.seconds, work)) + gpu.copied.total() / LINK_BYTES_A_SECOND
            cells += [f"{kernels:.2g}", f"{cpu / (host + kernels):.1f}"]
        row(name, *cells)


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)  # the mock's callbacks would die before CuPy's arrays do
