"""The rate that the host alone allows a GPU: the real cuda backend, with kernels that cost nothing.

Given another checkout, built in place, it measures that too. No GPU is used.
"""

import importlib.util
import time
import warnings

import free_gpu
from default_path import series
from report import beside_other_checkouts, header, row

import gpusieve as gs
from gpusieve.backends.cuda import devices

COUNTED = "uploads", "array operations", "synchronisations"


def cases():
    x, lags = series(512), gs.stats.autocovariance(20)
    basic, folded = {"method": "basic"}, {"keep_distribution": False}
    return {
        "mean, basic, kept": (gs.bootstrap, [x], 10**8, basic),
        "mean, kept": (gs.bootstrap, [x], 5 * 10**7, {}),
        "autocovariances, basic, kept": (gs.bootstrap, [x, lags], 10**6, basic),
        "mean, summaries": (gs.bootstrap, [x], 10**9, folded),
        "median, summaries": (gs.bootstrap, [x, "median"], 5 * 10**8, folded),
        "autocovariances, summaries": (gs.bootstrap, [x, lags], 10**8, folded),
        "10,000 series of 256": (gs.bootstrap, [series(10_000, 256).T], 999, {}),
        "`trend`": (gs.trend, [x], 10**5, {}),
    }


def use_free_gpu():
    free_gpu.install()
    devices.describe_device = lambda cupy, number: "free"
    if importlib.util.find_spec("gpusieve.backends.cuda.guard"):  # it would refuse the noise
        importlib.import_module("gpusieve.backends.cuda.launch").note_launch = lambda *_: None


def run(function, arguments, n_resamples, options):
    free_gpu.counts.clear()
    free_gpu.launches.clear()
    start = time.perf_counter()
    function(*arguments, n_resamples=n_resamples, rng=1, progress=False, backend="cuda", **options)
    elapsed = time.perf_counter() - start
    threads = [blocks * size for _, blocks, size in free_gpu.launches]
    return {
        "rate": n_resamples * arguments[0][0].size / elapsed,
        "launches": len(threads),
        # Weighted by size, so that a small pilot does not stand for the run.
        "threads a launch": sum(count**2 for count in threads) // sum(threads),
    } | {name: free_gpu.counts[name] for name in COUNTED}


def measure():
    warnings.simplefilter("ignore")
    use_free_gpu()
    return {
        name: max((run(*case) for _ in range(3)), key=lambda found: found["rate"])
        for name, case in cases().items()
    }


if __name__ == "__main__":
    ours, *others = beside_other_checkouts(measure)
    columns = "launches", "threads a launch", *COUNTED
    for found in (ours, *others):
        title = "The host's ceiling" if found is ours else "The other checkout"
        header(title, "call", "replicates", "millions a second", *columns)
        for name, (_, _, count, _) in cases().items():
            rate = found[name]["rate"] / 1e6
            counts = (f"{found[name][column]:,}" for column in columns)
            row(name, f"{count:,}", f"{rate:,.{0 if rate > 100 else 1}f}", *counts)
