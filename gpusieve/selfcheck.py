"""Compares a backend with the NumPy reference, on cases that between them reach every kernel.

It also times the backends, for reports from machines that we lack.
"""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import gpusieve as gs
from gpusieve.backends.base import Backend
from gpusieve.backends.selection import FASTEST_FIRST, choose_backend, status
from gpusieve.hints import SeriesData

TOLERANCES = {"float64": 1e-9, "float32": 1e-3}  # as a share of each statistic's size
_MOST_TIMED = 1 << 22  # replicates; of 21 autocovariances they take 1.4 GB
_MAKING_DATA: dict[str, Any] = {"rng": 0, "backend": "numpy", "progress": False}


def _cases() -> Iterator[tuple[str, SeriesData, object, dict[str, Any]]]:
    series = gs.datasets.sunspots()
    long = gs.simulate(series, length=9001, n_resamples=1, **_MAKING_DATA)[0]
    gaps = np.where(np.arange(len(series)) % 23 == 5, np.nan, series)
    everything = [
        "mean",
        "median",
        gs.stats.autocorrelation(40),
        gs.stats.ecdf([20, 80]),
        np.nanmax,
    ]
    rows = gs.stats.linear(np.cos(np.outer(range(3), range(len(series)))))
    yield "every reduction", series, [*everything, rows], {}
    yield "many sums", series, gs.stats.linear(np.eye(70, len(series)) + 1), {}
    yield "float32", series, ["mean", "median", "var"], {"dtype": "float32"}
    yield "gaps", gaps, everything, {"nan_policy": "omit"}
    yield "a long series", long, ["mean", "median", "var"], {"scheme": gs.Sieve(order=9)}
    both = [series, series[::-1]]
    yield "several series", both, ["mean", "median"], {"scheme": gs.Sieve(order=9)}
    smoothed = gs.Sieve(order=40, innovations="smoothed")
    yield "order 40, smoothed", series, "var", {"scheme": smoothed}
    yield "wild", series, "mean", {"scheme": gs.Sieve(innovations="wild"), "method": "basic"}
    yield "blocks", series, "mean", {"scheme": gs.Blocks(kind="stationary"), "method": "basic"}
    lags = np.stack([series[2:], series[:-2], np.sqrt(series[1:-1])], axis=1)
    joint = [gs.stats.cross_correlation(5), "median"]
    yield "joint columns", lags, joint, {"scheme": gs.VectorSieve(1), "method": "studentized"}
    yield "summaries", series, "mean", {"keep_distribution": False}


def _figures(result: gs.BootstrapResult) -> np.ndarray:
    figures = [result.standard_error, result.center + np.nan_to_num(result.bias)]
    if result.bootstrap_distribution is None:  # the bins' edges move with the pilot's last bits
        return np.stack(figures, axis=-1)
    summary = np.stack([*figures, *result.confidence_interval], axis=-1)
    return np.concatenate([summary, result.bootstrap_distribution], axis=-1)


def _field_figures(**options: Any) -> np.ndarray:
    result = gs.trend_test(**options)
    return np.hstack([result.null_distribution, result.statistic, *result.slope_interval])


def _forecast_figures(**options: Any) -> np.ndarray:
    result = gs.forecast(horizon=5, **options)
    return np.array([result.standard_error, *result.pointwise, *result.simultaneous])


def _change_figures(**options: Any) -> np.ndarray:
    result = gs.change_points(**options)
    return np.append(np.array(result.null_distribution), np.array(result.position_interval))


def _unit_root_figures(**options: Any) -> np.ndarray:
    return np.array(gs.unit_root_test(**options).null_distribution)


def _skewness_figures(**options: Any) -> np.ndarray:
    return np.array(gs.bootstrap(statistic="skew", **options).bootstrap_distribution)


def _runs() -> Iterator[tuple[str, Callable[..., np.ndarray], dict[str, Any]]]:
    for name, data, statistic, options in _cases():
        yield (
            name,
            lambda **given: _figures(gs.bootstrap(**given)),
            options | {"data": data, "statistic": statistic},
        )
    # So many cells are fitted and weighed on a GPU too.
    cells = gs.simulate(gs.datasets.nile(), length=24, n_resamples=256, **_MAKING_DATA)
    yield "a field's trends", _field_figures, {"data": cells.T}

    nile = {"data": gs.datasets.nile()}
    yield "a forecast", _forecast_figures, nile
    yield "unit roots", _unit_root_figures, nile
    yield "changes in level", _change_figures, nile
    yield "changes in slope", _change_figures, {"data": nile["data"].cumsum(), "kind": "slope"}
    yield "skewness", _skewness_figures, nile


def _quietly(figures: Callable[..., np.ndarray], **options: Any) -> np.ndarray:
    """Warnings about the cases' own data say nothing about a backend."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.DataWarning)
        warnings.simplefilter("ignore", gs.NonStationaryWarning)
        return figures(**options)


def check(backend: str | Backend = "auto") -> bool:
    """Print a line for each case, and return whether all agree."""
    backend = choose_backend(backend)
    print(f"\nComparing {backend.name} with the NumPy reference:")
    passed = True
    for name, figures, options in _runs():
        shared = {"n_resamples": 150, "rng": 1, "progress": False} | options
        try:
            actual = _quietly(figures, backend=backend, **shared)
        except gs.BackendError as refusal:
            print(f"  FAIL  {name:<20} {refusal}", flush=True)
            passed = False
            continue
        expected = _quietly(figures, backend="numpy", **shared)
        error = np.max(np.abs(actual - expected) / np.abs(expected).max(axis=-1, keepdims=True))
        agrees = bool(error <= TOLERANCES[options.get("dtype", "float64")])
        print(
            f"  {'ok  ' if agrees else 'FAIL'}  {name:<20} largest difference {error:.0e}",
            flush=True,
        )
        passed &= agrees
    print(
        "All agree." if passed else "Some differ: do not trust this backend, and please report it."
    )
    return passed


def print_timings(seconds: float = 0.3) -> None:
    """A Markdown table of each compiled backend that works, from runs of at least this long."""
    working = {name: status(FASTEST_FIRST[name]) for name in ("cuda", "cpu")}
    names = [name for name, (works, _) in working.items() if works]
    if not names:
        return
    print(f"\ngpusieve {gs.__version__}, replicates a second of 512 points")
    print(*(f"{name}: {working[name].text}" for name in names), sep="\n")
    print(f"\n| statistic | method | dtype | {' | '.join(names)} |\n|{'---|' * (3 + len(names))}")
    data = gs.simulate(gs.datasets.nile(), length=512, n_resamples=1, **_MAKING_DATA)[0]
    statistics = {
        "mean": "mean",
        "median": "median",
        "autocovariances": gs.stats.autocovariance(20),
    }
    for label, statistic in statistics.items():
        for method, dtype in [("basic", "float64"), ("auto", "float64"), ("auto", "float32")]:
            options = {"statistic": statistic, "method": method, "dtype": dtype}
            rates = [f"{_rate(data, seconds, backend=name, **options):,.0f}" for name in names]
            print(f"| {label} | {method} | {dtype} | {' | '.join(rates)} |", flush=True)


def _rate(data: np.ndarray, seconds: float, **options: Any) -> float:
    """The first, small run compiles the kernels, and is not counted."""
    count = 64
    gs.bootstrap(data, n_resamples=count, progress=False, **options)
    while True:
        start = time.perf_counter()
        gs.bootstrap(data, n_resamples=count, progress=False, **options)
        elapsed = time.perf_counter() - start
        if elapsed >= seconds or count >= _MOST_TIMED:
            return count / elapsed
        count = min(_MOST_TIMED, count * min(16, math.ceil(1.5 * seconds / elapsed)))
