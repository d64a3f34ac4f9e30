"""Coverage of the default 95% intervals and bounds, for every statistic.

Arguments choose among the studies "hard", "cost", "tuning" and "held-out"; by default all run.
"""

import sys
import timeit
import warnings
from functools import cache
from typing import NamedTuple

import numpy as np
from processes import HELD_OUT, TUNING
from report import header, row

import gpusieve as gs

warnings.simplefilter("ignore", gs.SieveWarning)
PROCESSES, SERIES, REPLICATES = TUNING | HELD_OUT, 2000, 499


def trimmed_mean(x, axis=-1):
    """Without the lowest and the highest tenth."""
    ordered, present = np.sort(x, axis=axis), (~np.isnan(x)).sum(axis=axis, keepdims=True)
    ranks = np.arange(x.shape[axis])
    kept = (ranks >= present // 10) & (ranks < present - present // 10)
    return np.where(kept, ordered, 0).sum(axis=axis) / kept.sum(axis=axis)


def sharpe_ratio(x, axis=-1):
    return (1 + np.nanmean(x, axis=axis)) / np.nanstd(x, axis=axis)


# Each makes its statistic from a long series and the length; the last output is the one studied.
STATISTICS = {
    "mean": lambda long, n: "mean",
    "median": lambda long, n: "median",
    "0.95 quantile": lambda long, n: gs.stats.quantile(0.95),
    "ecdf": lambda long, n: gs.stats.ecdf(np.nanquantile(long, 0.75)),
    "variance": lambda long, n: "var",
    "autocovariance 1": lambda long, n: gs.stats.autocovariance(1),
    "autocovariance 3": lambda long, n: gs.stats.autocovariance(3),
    "autocorrelation 1": lambda long, n: gs.stats.autocorrelation(1),
    "partial 2": lambda long, n: gs.stats.partial_autocorrelation(2),
    "coefficient 3 of 3": lambda long, n: gs.stats.ar_coefficients(3),
    "second half's mean": lambda long, n: gs.stats.linear((np.arange(n) >= n / 2) * 2 / n),
    "trimmed mean": lambda long, n: trimmed_mean,
    "Sharpe ratio": lambda long, n: sharpe_ratio,
}
MORE = {"partial 1": lambda long, n: gs.stats.partial_autocorrelation(1)}


class Cell(NamedTuple):
    """Percentages of the series, and widths over the oracle's: the estimates' own 95% range."""

    inside: float
    above_lower: float  # one-sided bounds
    below_upper: float
    widths: np.ndarray

    def __str__(self):
        width = np.median(self.widths)
        return f"{self.inside:.1f}" + f" ({width:.2f})" * bool(np.isfinite(width))


def generator(*names):
    """Each cell has a stream of its own, so it is the same whichever studies run."""
    return np.random.default_rng(list(repr(names).encode()))


@cache
def long_series(process):
    return PROCESSES[process](generator(process), 40, 100_000).ravel()


def truth_of(name, statistic, long, data):
    if name == "second half's mean":  # gaps are left out of the sum
        return np.nanmean(long) * (~np.isnan(data)) @ statistic.weights
    if callable(statistic):
        return statistic(long)
    options = {"scheme": gs.Sieve(order=0), "method": "basic", "nan_policy": "omit"}
    return np.ravel(
        gs.bootstrap(long, statistic, n_resamples=1, progress=False, **options).estimate
    )[-1]


def study(process, n, name, series=SERIES, **options):
    rng, long = generator(process, n), long_series(process)
    data, statistic = PROCESSES[process](rng, series, n), (STATISTICS | MORE)[name](long, n)
    options |= {"axis": 1, "nan_policy": "omit", "progress": False}
    result = gs.bootstrap(data, statistic, n_resamples=REPLICATES, rng=rng, **options)
    truth = truth_of(name, statistic, long, data)
    estimate, low, high, lower, upper = (
        np.reshape(figure, (series, -1))[:, -1]
        for figure in (
            result.estimate,
            *result.confidence_interval,
            result.interval(alternative="greater").low,
            result.interval(alternative="less").high,
        )
    )
    shares = (low <= truth) & (truth <= high), lower <= truth, truth <= upper
    oracle = np.ptp(np.quantile(estimate - truth, [0.025, 0.975])) or np.nan
    return Cell(*(100 * share.mean() for share in shares), (high - low) / oracle)


def hard_cases():
    columns = "process, n", "statistic", "covered", "median width", "mean width"
    header("Hard cases", *columns)
    wild, blocks = {"scheme": gs.Sieve(innovations="wild")}, {"scheme": gs.Blocks()}
    for process, lengths, names, options in [
        ("GARCH 0.1, 0.85", [1000], ["variance", "0.95 quantile"], {}),
        ("GARCH 0.1, 0.85", [1000], ["variance"], blocks),
        ("stochastic volatility", [1000], ["variance"], {}),
        ("white noise", [200], ["variance"], wild),
        ("rain", [1000], ["autocorrelation 1", "0.95 quantile"], {}),
        ("counts", [1000], ["0.95 quantile"], {}),
        ("white noise", [30, 60, 200], ["autocovariance 1", "autocovariance 3"], {}),
        ("AR 0.3", [60], ["autocovariance 1", "autocovariance 3"], {}),
        ("AR 0.9", [100], ["trimmed mean", "Sharpe ratio"], {}),
        ("AR 0.95", [60, 200], ["autocorrelation 1", "partial 1"], {}),
        ("AR 0.9", [60], ["mean"], {}),
        ("AR 0.95 plus noise", [150], ["mean"], {}),
        ("AR 0.7, 20% gaps", [60], ["mean"], {}),
    ]:
        under = ", wild" * (options is wild) + ", blocks" * (options is blocks)
        for n in lengths:
            for name in names:
                cell = study(process, n, name, **options)
                widths = (f"{average(cell.widths):.2f}" for average in (np.median, np.mean))
                row(f"{process}, {n:,}{under}", name, f"{cell.inside:.1f}", *widths)


def every_statistic(title, processes):
    cells = {
        process: [study(process, 200, name, SERIES // 2) for name in STATISTICS]
        for process in processes
    }
    header(f"{title}: intervals, n = 200", "process", *STATISTICS)
    for process, own in cells.items():
        row(process, *own)
    header(f"{title}: lower / upper bounds, n = 200", "process", *STATISTICS)
    for process, own in cells.items():
        row(process, *(f"{cell.above_lower:.0f} / {cell.below_upper:.0f}" for cell in own))


def cost():
    header("Time of the default over basic, AR 0.9, n = 100", "function", "basic", "default")
    data = TUNING["AR 0.9"](generator(), 20, 100)

    def seconds(function, method):
        def run():
            return [gs.bootstrap(x, function, method=method, progress=False) for x in data]

        return min(timeit.repeat(run, number=1, repeat=3)) / len(data)

    for function in (trimmed_mean, sharpe_ratio):
        basic, default = seconds(function, "basic"), seconds(function, "auto")
        row(function.__name__, f"{1000 * basic:.0f} ms", f"{default / basic:.1f}x")


if __name__ == "__main__":
    studies = {
        "hard": hard_cases,
        "cost": cost,
        "tuning": lambda: every_statistic("Tuning processes", TUNING),
        "held-out": lambda: every_statistic("Held-out processes", HELD_OUT),
    }
    for chosen in sys.argv[1:] or studies:
        studies[chosen]()
