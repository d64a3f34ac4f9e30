"""Memory and speed of very large runs. Each runs in a process of its own, on Linux."""

import multiprocessing
import re
import time
import warnings
from pathlib import Path

import numpy as np
from processes import ARMA
from report import header, row
from scipy.signal import lfilter

import gpusieve as gs


def resident(field):
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


def lfilter_trend(data, count):
    """The same job by hand: resample, filter, and multiply by the smoother's matrix."""
    model, rng = gs.fit(data), np.random.default_rng(0)
    weights = np.exp(-0.5 * ((np.arange(512)[:, None] - np.arange(99, 410, 10)) / 9.5) ** 2)
    draws = (rng.choice(model.residuals, (1000, 562)) for _ in range(count // 1000))
    curves = np.vstack(
        [lfilter([1], np.r_[1, -model.coefficients], each)[:, 50:] @ weights for each in draws]
    )
    return np.quantile(curves, [0.025, 0.975], axis=0)


def bootstrap(statistic="mean", **options):
    return lambda data, count: gs.bootstrap(
        data, statistic, n_resamples=count, progress=False, **options
    )


def trend(**options):
    return lambda data, count: gs.trend(
        data, gs.Kernel(0.05), n_resamples=count, progress=False, **options
    )


# By name: length, series, replicates, call.
CASES = {
    "2 million points, mean": (2_000_000, 1, 5000, bootstrap(method="basic")),
    "2 million points, median, default method": (2_000_000, 1, 500, bootstrap("median")),
    "2 million points, a function": (2_000_000, 1, 100, bootstrap(np.max)),
    "n = 512, a function": (512, 1, 1_000_000, bootstrap(np.max)),
    "n = 64, summaries": (64, 1, 10**9, bootstrap(method="basic", keep_distribution=False)),
    "n = 256, one series, basic": (256, 1, 9_990_000, bootstrap(method="basic")),
    "n = 256, 10,000 series, basic": (256, 10_000, 999, bootstrap(method="basic")),
    "n = 256, one series, default": (256, 1, 9_990_000, bootstrap()),
    "n = 256, 10,000 series, default": (256, 10_000, 999, bootstrap()),
    "trend, n = 100,000, 200 points": (100_000, 1, 999, trend()),
    "trend, n = 512, 32 points, basic": (
        512,
        1,
        200_000,
        trend(at=range(99, 410, 10), method="basic"),
    ),
    "the same by lfilter and a matrix": (512, 1, 200_000, lfilter_trend),
}


def measure(name):
    warnings.simplefilter("ignore")
    length, series, count, call = CASES[name]
    data = ARMA((0.5, -0.2))(np.random.default_rng(0), series, length).T.squeeze()
    gs.bootstrap(gs.datasets.nile(), n_resamples=99)
    Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
    before, start = resident("VmRSS"), time.perf_counter()
    call(data, count)
    taken = time.perf_counter() - start
    row(name, f"{count:,}", f"{taken:.2f}", f"{resident('VmHWM') - before:.0f}")


if __name__ == "__main__":
    header("Large runs", "case", "replicates", "seconds", "peak MB added, output included")
    for name in CASES:
        process = multiprocessing.get_context("spawn").Process(target=measure, args=[name])
        process.start()
        process.join()
