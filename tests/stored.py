"""Results of every kind, and all that a user can read off them.

`python tests/stored.py FILE` stores them with the gpusieve that it imports. Each format gets one
file, which is never written again.
"""

import lzma
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import gpusieve as gs

QUICK = {"n_resamples": 40, "rng": 1}
SCHEMES = {
    **{kind: gs.Sieve(innovations=kind) for kind in ("empirical", "smoothed", "wild", "gaussian")},
    **{kind: gs.Blocks(kind=kind) for kind in ("moving", "circular", "stationary")},
    "fractional": gs.FractionalSieve(),
    "robust": gs.Sieve("bootstrap", 2, gs.MEstimator(np.tanh)),
}


def statistics():
    return [
        *("mean", "median", "var", "std"),
        gs.stats.quantile([0.2, 0.8]),
        gs.stats.autocovariance(1),
        gs.stats.autocorrelation(2),
        gs.stats.partial_autocorrelation(2),
        gs.stats.ar_coefficients(2),
        gs.stats.ecdf([30, 60]),
        gs.stats.linear(np.arange(60)),
    ]


def make_results():
    x = gs.datasets.sunspots()[:60]
    dated = pd.Series(x, pd.date_range("1700", periods=60, freq="YS", name="year"), name="spots")
    gappy = np.where(np.arange(60) % 17 == 5, np.nan, x)
    frame = pd.DataFrame({"a": x, "flat": 1.0, "empty": np.nan, "b": gappy})
    functions = [np.ptp, lambda a: a[:2], lambda a, axis: a.max(axis=axis)]
    everything = [*statistics(), *functions, gs.stats.memory_parameter()]
    found = {name: gs.bootstrap(x, everything, scheme=s, **QUICK) for name, s in SCHEMES.items()}
    for method in ("basic", "percentile", "normal", "studentized", "double"):
        found[method] = gs.bootstrap(x, statistics(), method=method, n_inner=9, **QUICK)
    for k, statistic in enumerate(everything):
        found[f"statistic {k}"] = gs.bootstrap(dated, statistic, **QUICK)
    pair = gs.datasets.sunspots()[:180].reshape(3, 60).T
    omit = QUICK | {"nan_policy": "omit"}
    found |= {
        "one-sided": gs.bootstrap(x, "var", alternative="less", **QUICK),
        "summary": gs.bootstrap(x, statistics(), keep_distribution=False, **QUICK),
        "summaries": gs.bootstrap(frame, ["mean", "var"], keep_distribution=False, **omit),
        "frame": gs.bootstrap(frame, gs.stats.autocorrelation(2), **omit),
        "ragged": gs.bootstrap([x, x[:40], x[::-1]], ["mean", "median"], **QUICK),
        "many blocks": gs.bootstrap(np.c_[x, x[::-1]], scheme=gs.Blocks(), **QUICK),
        "model": gs.fit(gappy, nan_policy="omit"),
        "models": gs.fit(frame, nan_policy="omit"),
        "unstable models": gs.fit([1.3 ** np.arange(30), x], estimator="least-squares", order=1),
        "kernel": gs.trend(dated, **QUICK),
        "line": gs.trend(dated.to_period(), gs.Polynomial(1), scheme=gs.Blocks(), **QUICK),
        "names": gs.trend(dated.set_axis([f"t{k}" for k in range(60)]), gs.Harmonic(11), **QUICK),
        "plain trend": gs.trend(gappy, at=[3, 50], **omit),
        "forecast": gs.forecast(dated, 3, **QUICK),
        "plain forecast": gs.forecast(x, 3, **QUICK),
        "many trends": gs.trend(frame, gs.Polynomial(1) + gs.Harmonic(11), at=[0, 70], **omit),
        "many forecasts": gs.forecast(frame + 1, 3, log=True, scheme=gs.Sieve(season=4), **omit),
        **later_results(dated, frame, pair),
        "many orders": gs.select_order(frame, **omit),
        "many tests": gs.normality_test(frame, **omit),
        "field": gs.trend_test(np.resize(x, (60, 2, 3)), statistic="mann-kendall", **QUICK),
        "regression": gs.regress(dated, {"rise": np.arange(60.0)}, estimator="gls", **QUICK),
        "joint": gs.bootstrap(
            pair, ["median", gs.stats.covariance()], scheme=gs.VectorSieve(), **QUICK
        ),
        "pairs": gs.bootstrap(
            pair, gs.stats.cross_correlation(2), scheme=gs.Blocks(joint=True), **QUICK
        ),
        "vector model": gs.bootstrap(pair, scheme=gs.VectorSieve(), **QUICK).model,
        "order": gs.select_order(x, **QUICK),
        **{
            test.__name__: test(x, **QUICK)
            for test in (gs.linearity_test, gs.normality_test, gs.trend_test)
        },
    }
    return found


def later_results(dated, frame, pair):
    """Kinds that format 5 brought."""
    rising = 50 + dated.cumsum()
    return {
        "forecast of roots": gs.forecast(rising, 3, **QUICK),
        "chosen forecasts": gs.forecast(frame.cumsum(), 3, nan_policy="omit", **QUICK),
        "ragged forecasts": gs.forecast({"long": rising, "short": dated[:40]}, 3, **QUICK),
        "dated test": gs.trend_test(dated, "mann-kendall", **QUICK),
        "joint forecast": gs.forecast(pair, 3, scheme=gs.VectorSieve(), **QUICK),
    }


def make_parts():
    """What users may have stored beside their results, to make them again."""
    design = pd.DataFrame({"level": 1.0, "rise": np.arange(60)})
    return {
        "schemes": list(SCHEMES.values()),
        "statistics": [*statistics(), gs.stats.memory_parameter()],
        "smoothers": [gs.Kernel(0.2), gs.Polynomial(1), gs.Harmonic(11), gs.Regression(design)],
        "others": [gs.CPU(threads=1), gs.CUDA(devices=0), gs.memory_parameter, gs.bootstrap],
    }


def readings(result):
    """As arrays and text."""
    if result is None:
        return {}
    found = {"text": repr(result)}
    if hasattr(result, "__len__"):
        return found | {(k, key): v for k, m in enumerate(result) for key, v in readings(m).items()}
    names = """estimate center standard_error bias confidence_interval bootstrap_distribution
        monte_carlo_error quantile_error block_length memory_parameter labels names flags seed at
        positions pointwise simultaneous coefficients coefficient_interval bandwidth residuals mean
        innovation_variance criterion penalty pvalue null_distribution method slope slope_interval
        tau adjusted_pvalue field_pvalue innovation_covariance"""
    values = {name: getattr(result, name, None) for name in names.split()}
    found |= {name: np.array(value) for name, value in values.items() if value is not None}
    found |= {("model", key): v for key, v in readings(getattr(result, "model", None)).items()}
    if getattr(result, "method", None) == "predictive":
        chosen = "description", "differences", "transform", "season"
        found |= {name: repr(getattr(result, name)) for name in chosen}
    if getattr(result, "_ladder", None):
        found["60% band"] = np.array(result.interval(0.6, simultaneous=True))
    if getattr(result, "_errors", None):
        found["80%"] = np.array(result.interval(0.8))
    if isinstance(result, gs.BootstrapResult):
        found["80%"] = np.array(result.interval(0.8))
        found["basic bound"] = np.array(result.interval(method="basic", alternative="greater"))
        if result.bootstrap_distribution is not None:
            found["band"] = np.array(result.interval(0.8, simultaneous=True))
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore", gs.SieveWarning)
    stored = {}
    for name, result in make_results().items():
        fresh, expected = pickle.dumps(result), readings(result)
        # Reading a result caches figures in it, which are then stored too.
        stored[name] = [fresh, *[pickle.dumps(result)] * (name in ("frame", "models"))], expected
    Path(sys.argv[1]).write_bytes(lzma.compress(pickle.dumps((stored, pickle.dumps(make_parts())))))
