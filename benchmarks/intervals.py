"""Coverage (and mean width) of nominal 90% intervals: 2,000 series a cell, 300 for the peers."""

import warnings

import bootstrapx
import numpy as np
import tsbootstrap
from arch.bootstrap import StationaryBootstrap, optimal_block_length
from processes import ARMA, PAPER
from report import coverage, header, row

import gpusieve as gs

warnings.simplefilter("ignore")
rng = np.random.default_rng(2026)
SERIES, PEER_SERIES = 2000, 300
GAUSSIAN = {
    "AR(1) 0.5": ARMA((0.5,)),
    "AR(1) 0.9": ARMA((0.9,)),
    "ARMA 0.8, -0.5": ARMA((0.8,), (-0.5,)),
    "ARMA -0.8, -0.5": ARMA((-0.8,), (-0.5,)),
}
OTHER = {
    f"AR(1) {a}, {kind}": ARMA((a,), (), kind) for kind in ("skewed", "t3") for a in (0.5, 0.9)
}


def run(data, statistic="mean", n_resamples=999, **options):
    options |= {"n_resamples": n_resamples, "confidence_level": 0.9, "progress": False}
    return gs.bootstrap(data, statistic, axis=1, rng=rng, **options)


def by_tsbootstrap(x):
    method = tsbootstrap.SieveAR()
    means = tsbootstrap.bootstrap_reduce(
        x, method=method, statistic="mean", n_bootstraps=299, random_state=0
    )
    return np.quantile(means.statistics, [0.05, 0.95])


def by_bootstrapx(x):
    options = {"method": "sieve", "n_resamples": 299, "confidence_level": 0.9, "random_state": 0}
    interval = bootstrapx.bootstrap(x, np.mean, **options).confidence_interval
    return interval.low, interval.high


def by_arch(x):
    length = max(1, optimal_block_length(x)["stationary"].iloc[0])
    return StationaryBootstrap(length, x, seed=0).conf_int(np.mean, 299, size=0.9)[:, 0]


def peer(interval, data):
    ends = []
    for x in data[:PEER_SERIES]:
        try:
            ends.append(interval(x))
        except tsbootstrap.ModelStabilityError:  # it refuses some persistent series
            continue
    return coverage(*np.transpose(ends), 0)


header("The mean", "process, n", "default", "basic", "double", "tsbootstrap", "bootstrapx", "arch")
cells = [*zip(GAUSSIAN, (100, 100, 128, 128), strict=True), ("ARMA 0.8, -0.5", 512)]
for name, n in cells + [(name, 100) for name in OTHER]:
    data = (GAUSSIAN | OTHER)[name](rng, SERIES, n)
    result = run(data)
    double = run(data[:PEER_SERIES], method="double", n_resamples=99, n_inner=49)
    ours = result.confidence_interval, result.interval(method="basic"), double.confidence_interval
    theirs = [peer(interval, data) for interval in (by_tsbootstrap, by_bootstrapx, by_arch)]
    row(f"{name}, {n}", *(coverage(*ends, 0) for ends in ours), *theirs)

columns = ["autocorrelations, lags 1 to 10", "shares below the 9 deciles"]
header("Simultaneous bands at n = 200: default / basic", "process", *columns)
for name, process in (GAUSSIAN | PAPER).items():
    data, long = process(rng, SERIES // 2, 200), process(rng, 400, 10_000)
    centred, deciles = long - long.mean(), np.arange(1, 10) / 10
    correlations = np.array(
        [1, *(np.mean(centred[:, k:] * centred[:, :-k]) / long.var() for k in range(1, 11))]
    )
    found = []
    for statistic, truth in [
        (gs.stats.autocorrelation(10), correlations),
        (gs.stats.ecdf(np.quantile(long, deciles)), deciles),
    ]:
        result = run(data, statistic, 599)
        ends = [result.interval(method=method, simultaneous=True) for method in ("auto", "basic")]
        found.append(f"{coverage(*ends[0], truth)} / {coverage(*ends[1], truth, width=False)}")
    row(name, *found)

header("Other schemes, n = 512", "case", "Sieve()", "wild", "Blocks()")
schemes = gs.Sieve(), gs.Sieve(innovations="wild"), gs.Blocks()
burst = ARMA((0.5,))(rng, SERIES, 512) * np.where(np.arange(512) < 384, 1, 4)
for name, data, statistic, truth in [
    (
        "M4', median",
        PAPER["M4'"](rng, SERIES, 512),
        "median",
        np.median(PAPER["M4'"](rng, 400, 10_000)),
    ),
    (
        "SD 4 times larger in the last quarter: its mean",
        burst,
        gs.stats.linear((np.arange(512) >= 384) / 128),
        0,
    ),
]:
    row(
        name,
        *(
            coverage(*run(data, statistic, 599, scheme=s).confidence_interval, truth)
            for s in schemes
        ),
    )
