"""The share of a large call's processor time that holds the GIL, which bounds the gain from cores.

A timer of the process's processor time interrupts whichever thread is running, and a handler in C
notes whether that thread holds the GIL. It needs gcc, and Linux or macOS.
"""

import ctypes
import os
import re
import signal
import subprocess
import tempfile
import warnings
from pathlib import Path

from every_call import call, calls, noise
from report import header, row

import gpusieve as gs

HANDLER = """
#include <signal.h>
int PyGILState_Check(void);
long samples[2];
static void note(int number) { __sync_fetch_and_add(&samples[PyGILState_Check()], 1); }
void install(void) { signal(SIGPROF, note); }
"""
INTERVAL = 0.001  # seconds


def sampler():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "handler.so")
        command = ["gcc", "-shared", "-fPIC", "-xc", "-", "-o", path]
        subprocess.run(command, input=HANDLER, text=True, check=True)
        library = ctypes.CDLL(str(path))
    library.install()
    return (ctypes.c_long * 2).in_dll(library, "samples")


def cases():
    series = noise(512)
    statistics = {
        "mean": "mean",
        "median": "median",
        "variance": "var",
        "autocovariances": gs.stats.autocovariance(20),
        "skewness": "skew",
    }
    large = {
        f"{name}; a million replicates": call(gs.bootstrap, series, statistic, n_resamples=10**6)
        for name, statistic in statistics.items()
    }
    wanted = "means|correlations|`trend_test`|`forecast`|kernel"
    return large | {
        f"{name}, times ten": run for name, run in calls(10).items() if re.match(wanted, name)
    }


def main():
    warnings.simplefilter("ignore")
    samples = sampler()
    gs.bootstrap(noise(300), "median")  # loads what is imported only when it is needed
    gs.trend_test(noise(60, 2))
    header("The share of processor time that holds the GIL", "call", "samples", "share")
    for name, run in cases().items():
        if re.search(os.environ.get("CALLS", ""), name):
            samples[:] = 0, 0
            signal.setitimer(signal.ITIMER_PROF, INTERVAL, INTERVAL)
            run(backend="cpu")
            signal.setitimer(signal.ITIMER_PROF, 0)
            row(name, sum(samples), f"{samples[1] / sum(samples):.1%}")


if __name__ == "__main__":
    main()
