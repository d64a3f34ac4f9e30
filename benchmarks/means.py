"""Coverage of functions of means, joint distribution functions and users' own smoothers."""

import warnings

import numpy as np
from processes import HELD_OUT, TUNING
from report import coverage, header, row
from scipy.signal import savgol_filter
from statsmodels.tsa.filters.hp_filter import hpfilter

import gpusieve as gs

warnings.simplefilter("ignore", gs.SieveWarning)
rng = np.random.default_rng(2030)
OPTIONS = {"axis": 1, "confidence_level": 0.9, "n_resamples": 299, "rng": rng, "progress": False}
PROCESSES = {name: TUNING[name] for name in ("white noise", "AR 0.5", "AR 0.9", "GARCH 0.1, 0.85")}
PROCESSES |= {
    f"held out: {k}": HELD_OUT[k]
    for k in ("AR 0.8, t5", "MA 0.8", "cycle, AR 1.3, -0.7", "lognormal")
}
MEANS = {
    "variance": (lambda x: (x, x * x), lambda a, b: b - a * a),
    "correlation": (lambda x, y: (x, x * x, x * y), lambda a, b, c: (c - a * a) / (b - a * a), 2),
    "mean step": (lambda x, y: abs(y - x), None, 2),
}


def run(process, statistic):
    long = process(rng, 50, 20_000).ravel()
    truth = gs.bootstrap(long, statistic, method="basic", n_resamples=1, center=0).estimate
    return gs.bootstrap(process(rng, 600, 200), statistic, **OPTIONS), truth


header("Nominal 90%, n = 200, 600 series", "process", *MEANS, "band of 9 joint shares")
for name, process in PROCESSES.items():
    runs = [run(process, gs.stats.function_of_means(*parts)) for parts in MEANS.values()]
    quartiles = np.quantile(process(rng, 1, 20_000), [0.25, 0.5, 0.75])
    joint, shares = run(process, gs.stats.ecdf([[a, b] for a in quartiles for b in quartiles]))
    cells = (coverage(*result.confidence_interval, truth, False) for result, truth in runs)
    row(name, *cells, coverage(*joint.interval(simultaneous=True), shares, False))

SMOOTHERS = {
    "Hodrick-Prescott, 1,600": lambda x: hpfilter(x, 1600)[1],
    "Savitzky-Golay, 61 points": lambda x: savgol_filter(x, 61, 2),
    "a mean of 25 points": lambda x: np.convolve(x, np.ones(25) / 25, "same"),
}
header("Simultaneous 90% bands for a sine, n = 300, 500 series", "noise", *SMOOTHERS)
trend, points = 2 * np.sin(2 * np.pi * np.arange(300) / 300), np.arange(30, 271, 10)
for name in ("white noise", "AR 0.5", "ARMA 0.8, -0.5"):
    data = trend + TUNING[name](rng, 500, 300)
    results = (gs.trend(data, smoother, at=points, **OPTIONS) for smoother in SMOOTHERS.values())
    row(name, *(coverage(*result.simultaneous, trend[points]) for result in results))
