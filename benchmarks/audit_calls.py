"""Every default call that the audit makes, on the series of one case."""

from typing import NamedTuple

import numpy as np
from audit_processes import SKEWED

import gpusieve as gs

OPTIONS = {"nan_policy": "omit", "n_resamples": 499, "progress": False}
STEP_AT = 0.75  # of the length


class Intervals(NamedTuple):
    """Less the truth, with a row for each series. A band has a column for each point."""

    estimate: np.ndarray
    low: np.ndarray
    high: np.ndarray
    warned: np.ndarray


def flagged(result, count):
    return np.isin(np.arange(count), list(result.flags))


def last_output(result, count, estimate, ends, truth=0.0):
    figures = (np.reshape(figure, (count, -1))[:, -1] - truth for figure in (estimate, *ends))
    return Intervals(*figures, flagged(result, count))


def of_statistic(statistic, of_population):
    """`of_population` gives the truth from many long series."""

    def call(case, data, rng):
        result = gs.bootstrap(data, statistic, axis=1, rng=rng, **OPTIONS)
        truth = of_population(case.process(rng, 1000, 1000)) if of_population else case.mean
        return last_output(result, len(data), result.estimate, result.confidence_interval, truth)

    return call


def of_regressor(make_regressor, **options):
    def call(case, data, rng):
        result = gs.regress(data, make_regressor(case), axis=1, rng=rng, **OPTIONS | options)
        return last_output(result, len(data), result.coefficients, result.confidence_interval)

    return call


def of_trend_test(statistic):
    """A call for each series, since many in one call are a field. That is slow, so half go."""

    def call(case, data, rng):
        results = [gs.trend_test(x, statistic=statistic, rng=rng, **OPTIONS) for x in data[::2]]
        rows = [(item.slope, *item.slope_interval, bool(item.flags)) for item in results]
        return Intervals(*np.transpose(rows))

    return call


def of_band(smoother, make_trend):
    def call(case, data, rng):
        trend = np.nanstd(data) * make_trend(np.linspace(0, 1, case.length))
        points = np.linspace(0.1 * case.length, 0.9 * case.length, 16).astype(int)
        result = gs.trend(data + trend, smoother, at=points, axis=1, rng=rng, **OPTIONS)
        truth = case.mean + trend[points]
        figures = (figure - truth for figure in (result.estimate, *result.simultaneous))
        return Intervals(*figures, flagged(result, len(data)))

    return call


def autocovariance(long):
    centred = long - long.mean()
    return np.mean(centred[:, 1:] * centred[:, :-1])


def trimmed_mean(x, axis=-1):
    """Without the lowest and the highest tenth."""
    ordered = np.sort(x, axis=axis)
    present = (~np.isnan(x)).sum(axis=axis, keepdims=True)
    ranks = np.arange(x.shape[axis])
    kept = (ranks >= present // 10) & (ranks < present - present // 10)
    return np.where(kept, ordered, 0).sum(axis=axis) / kept.sum(axis=axis)


def skewness(x, axis=-1):
    centred = x - np.nanmean(x, axis=axis, keepdims=True)
    squares = centred * centred
    return np.nanmean(squares * centred, axis=axis) / np.nanmean(squares, axis=axis) ** 1.5


WEIGHTED_SUMS = {
    "mean": of_statistic("mean", None),
    "slope": of_regressor(lambda case: np.arange(case.length)),
    "step": of_regressor(lambda case: np.arange(case.length) >= STEP_AT * case.length),
    "regressor": of_regressor(lambda case: case.regressor),
}
OTHER_TRENDS = {
    "regressor, GLS": of_regressor(lambda case: case.regressor, estimator="gls"),
    "`trend_test`": of_trend_test("slope"),
    "Mann-Kendall": of_trend_test("mann-kendall"),
    "a line's band": of_band(gs.Polynomial(1), lambda times: times),
    "a kernel's band": of_band(gs.Kernel(), lambda times: np.sin(2 * np.pi * times)),
}
OTHER_STATISTICS = {
    "median": of_statistic("median", np.median),
    "0.9 quantile": of_statistic(gs.stats.quantile(0.9), lambda long: np.quantile(long, 0.9)),
    "variance": of_statistic("var", np.var),
    "autocovariance": of_statistic(gs.stats.autocovariance(1), autocovariance),
    "autocorrelation": of_statistic(
        gs.stats.autocorrelation(1), lambda long: autocovariance(long) / long.var()
    ),
    "trimmed mean": of_statistic(trimmed_mean, lambda long: trimmed_mean(long.ravel())),
    "skewness": of_statistic(skewness, lambda long: skewness(long.ravel())),
}
CALLS = WEIGHTED_SUMS | OTHER_TRENDS | OTHER_STATISTICS


def has_truth(call, case):
    """A changing variance leaves the mean as it is. So it does the median of symmetric noise."""
    if call == "Mann-Kendall":
        return case.is_stationary or case.family not in SKEWED
    return case.is_stationary or call not in OTHER_STATISTICS
