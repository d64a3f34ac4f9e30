"""Replicates a second, beside the peers: python benchmarks/speed.py [race] [cliffs] [scaling]

Every figure is the best of three warm runs of the public call, fit and interval included.
"""

import functools
import sys
import time
import warnings

import numpy as np
import peers
from processes import ARMA
from report import header, row

import gpusieve as gs
from gpusieve.backends.selection import status

STATISTICS = {
    "mean": "mean",
    "median": "median",
    "autocovariance": gs.stats.autocovariance(peers.MAX_LAG),
}
PEERS = {
    "tsbootstrap": peers.tsbootstrap,
    "bootstrapx": peers.bootstrapx,
    "lfilter": peers.numpy_lfilter,
}
USUAL = ARMA((0.5, -0.2, 0.1, 0.1, -0.1))


def series(length, process=USUAL):
    return process(np.random.default_rng(0), 1, length)[0]


def ours(data, order, statistic, count, backend="cpu", method="basic", **options):
    scheme = gs.Sieve(order=order)
    options |= {"n_resamples": count, "backend": backend, "method": method, "progress": False}
    return gs.bootstrap(data, STATISTICS[statistic], scheme=scheme, rng=0, **options)


def seconds(call, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def rate(contender, data, order, statistic, duration=0.35):
    """With as many replicates as take about `duration`; zero if it cannot do the job."""
    run, count = functools.partial(contender, data, order, statistic), 32
    if run(count) is None:
        return 0
    while (taken := seconds(functools.partial(run, count), 1)) < duration / 4:
        count *= 4
    count = max(32, int(count * duration / taken))
    return count / seconds(functools.partial(run, count))


def figure(value):
    return f"{float(f'{value:.3g}'):,.0f}" if value else "-"


def race():
    contenders = PEERS | {"lfilter, threads": peers.numpy_lfilter_threads}
    backends = {"numpy": "numpy", "cpu": "cpu"}
    if status(gs.CPU(instruction_set="avx512"))[0]:
        backends["cpu, AVX2 only"] = gs.CPU(instruction_set="avx2")
    if status(gs.CUDA())[0]:
        contenders["plain CuPy"], backends["cuda"] = peers.plain_cupy, "cuda"
    contenders |= {
        name: functools.partial(ours, backend=backend) for name, backend in backends.items()
    }
    rates = {
        name: np.array([rate(run, series(512), 5, item, 0.7) for item in STATISTICS])
        for name, run in contenders.items()
    }
    header("n = 512, order 5", "", *STATISTICS)
    for name, values in rates.items():
        row(f"gpusieve {name}" if name in backends else name, *map(figure, values))
    rivals = {"the fastest peer": ("cpu", np.max([rates[name] for name in PEERS], axis=0))}
    rivals["lfilter, threads"] = "cpu", rates["lfilter, threads"]
    if "cuda" in rates:
        rivals["plain CuPy"] = "cuda", rates["plain CuPy"]
    for name, (backend, theirs) in rivals.items():
        row(
            f"**{backend} over {name}**",
            *(f"**{times:.1f}x**" for times in rates[backend] / theirs),
        )


def cliffs():
    cases = {f"n = {n:,}": (series(n), 5) for n in (64, 5000, 100_000)}
    cases |= {f"order {order}": (series(512), order) for order in (0, 1, 27, 60)}
    cases["AR(1) 0.98"] = series(512, ARMA((0.98,))), 5
    cases["skewed"] = np.exp(series(512)), 5
    cases["tied, order 0"] = series(512).round(), 0
    cases["tied, order 0, n = 100,000"] = series(100_000).round(), 0
    header("Other cases: replicates a second, and times the fastest peer", "case", *STATISTICS)
    for name, case in cases.items():
        rates = [
            [rate(run, *case, item, 0.2) for run in (ours, *PEERS.values())] for item in STATISTICS
        ]
        row(name, *(f"{figure(own)} ({own / max(theirs):.1f}x)" for own, *theirs in rates))


def scaling():
    header("Scaling", "", *STATISTICS)

    def taken(statistic, length=512, count=1_000_000, order=5, repeats=5, **options):
        return seconds(
            functools.partial(ours, series(length), order, statistic, count, **options), repeats
        )

    def compare(name, slow, fast):
        row(name, *(f"{taken(item, **slow) / taken(item, **fast):.2f}x" for item in STATISTICS))

    compare(
        "speed on two threads, over one",
        {"backend": gs.CPU(threads=1)},
        {"backend": gs.CPU(threads=2)},
    )
    compare("time for 10^6 replicates, over 10^5", {}, {"count": 100_000})
    for length, count in [(500, 100_000), (5000, 10_000), (50_000, 2000)]:
        name = f"time for n = {10 * length:,}, over {length:,}"
        compare(name, {"length": 10 * length, "count": count}, {"length": length, "count": count})
    times = [taken(item, count=999, order="aic", repeats=200) for item in STATISTICS]
    row('999 replicates with AIC, "basic"', *(f"{1000 * each:.1f} ms" for each in times))
    times = [taken(item, 128, 999, "aic", 2, method="double") for item in STATISTICS]
    row('"double", 999 x 499, n = 128', *(f"{each:.2f} s" for each in times))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    gs.show_backends()
    for study in sys.argv[1:] or ["race", "cliffs", "scaling"]:
        {"race": race, "cliffs": cliffs, "scaling": scaling}[study]()
