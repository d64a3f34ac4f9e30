"""Times what users run by default. Given another checkout, built in place, it times that too."""

import timeit
import warnings

import numpy as np
from report import beside_other_checkouts, header, row
from scipy.signal import lfilter

import gpusieve as gs


def series(*shape):
    noise = np.random.default_rng(0).standard_normal(shape)
    return lfilter([1], [1, -0.5, 0.2, -0.1, 0.1, -0.2], noise)


def cases():
    def call(function, *arguments, **options):
        options = {"rng": 1, "progress": False, "backend": "cpu"} | options
        return lambda: function(*arguments, **options)

    x, long, panel = series(512), series(20_000), series(10_000, 256)
    lengths = np.random.default_rng(0).integers(100, 413, 2000)
    mixed = [values[:length] for values, length in zip(series(2000, 412), lengths, strict=True)]
    equal = list(series(2000, round(lengths.mean())))
    many, basic = {"n_resamples": 200_000}, {"method": "basic"}
    statistics = {
        "mean": "mean",
        "median": "median",
        "autocovariances": gs.stats.autocovariance(20),
    }
    found = {}
    for name, statistic in statistics.items():
        found[f"{name}, 200,000 replicates"] = call(gs.bootstrap, x, statistic, **many)
        found[f"{name}, the same, basic"] = call(gs.bootstrap, x, statistic, **many, **basic)
        found[f"{name}, 999 replicates"] = call(gs.bootstrap, x, statistic, n_resamples=999)
    deciles, fine = (gs.stats.quantile(np.arange(1, k) / k) for k in (10, 1000))
    return found | {
        "nine deciles, 200,000, basic": call(gs.bootstrap, x, deciles, **many, **basic),
        "999 quantiles of 20,000 points, 64 replicates": call(
            gs.bootstrap, long, fine, n_resamples=64, **basic
        ),
        "the same on numpy": call(
            gs.bootstrap, long, fine, n_resamples=64, backend="numpy", **basic
        ),
        "10,000 series of 256, one replicate": call(gs.bootstrap, panel, axis=1, n_resamples=1),
        "2,000 series of 100 to 412, 999 replicates": call(gs.bootstrap, mixed, n_resamples=999),
        "as many values in equal lengths": call(gs.bootstrap, equal, n_resamples=999),
        "`trend_test`": call(gs.trend_test, x),
        "a line's `trend`": call(gs.trend, x, gs.Polynomial(1)),
        "`select_order`": call(gs.select_order, x),
        "`forecast`, 100 steps": call(gs.forecast, x, 100, n_resamples=2000),
        "`forecast`, 1,000 steps": call(gs.forecast, x, 1000, n_resamples=2000),
    }


def seconds(run):
    first = timeit.timeit(run, number=1)
    return first if first > 3 else min(timeit.repeat(run, number=1, repeat=3 if first > 0.2 else 9))


def measure():
    warnings.simplefilter("ignore")
    return {name: seconds(run) for name, run in cases().items()}


if __name__ == "__main__":
    ours, *others = beside_other_checkouts(measure)
    header("The default path, n = 512", "call", "time", *["the other checkout"] * len(others))
    for name in ours:
        row(name, *(f"{1000 * times[name]:,.1f} ms" for times in (ours, *others)))
