"""Times every public call with its default arguments, at a usual size and at ten times that.

`python benchmarks/every_call.py CHECKOUT` also times another checkout, built in place. CALLS, a
regular expression, picks some calls by name, and SIZES=1 leaves out the larger size.
"""

import os
import re
import sys
import timeit
import warnings
from functools import partial

import numpy as np
import pandas as pd
from report import beside_other_checkouts, header, row
from scipy.signal import lfilter

import gpusieve as gs

SIZES = [int(size) for size in os.environ.get("SIZES", "1,10").split(",")]


def noise(*shape):
    """AR(1) 0.5, with time first."""
    return lfilter([1], [1, -0.5], np.random.default_rng(0).standard_normal(shape), axis=0)


def monthly(count):
    season = 3 * np.sin(np.arange(120) * np.pi / 6)[:, None]
    dates = pd.date_range("2000", periods=120, freq="MS")
    return pd.DataFrame(50 + season + noise(120, count), dates)


def with_gaps(values):
    """Each series lacks a tenth of its values, at times of its own."""
    return np.where(np.random.default_rng(1).random(values.shape) < 0.1, np.nan, values)


def call(function, *arguments, **options):
    return partial(function, *arguments, rng=1, progress=False, **options)


def newer(name):
    """A call that another checkout may lack. CALLS must then leave it out."""
    return lambda *arguments, **options: getattr(gs, name)(*arguments, **options)


def calls(k):
    """By name, with k times the usual amount of data or of replicates."""
    short = noise(512)
    long = noise(2000 * k)
    many = noise(200, 100 * k)
    gapped = with_gaps(many)
    replicates = {"n_resamples": 20_000 * k}
    seasonal = gs.Sieve(season=12)
    omit = {"nan_policy": "omit"}
    return {
        "mean; 100,000 points": call(gs.bootstrap, noise(100_000 * k)),
        "median; 20,000 replicates": call(gs.bootstrap, short, "median", **replicates),
        "autocovariances; 20,000 replicates": call(
            gs.bootstrap, short, gs.stats.autocovariance(20), **replicates
        ),
        "means; 100 series": call(gs.bootstrap, many),
        "means with gaps; 100 series": call(gs.bootstrap, gapped, **omit),
        "correlations of 20 columns; 200 points": call(
            gs.bootstrap, noise(200 * k, 20), gs.stats.correlation(), scheme=gs.VectorSieve()
        ),
        "`trend_test`; 6,480 cells": call(gs.trend_test, noise(60, 18 * k, 360)),
        "`trend_test` with gaps; 100 series": call(gs.trend_test, gapped, **omit),
        "Mann-Kendall; 1,000 points": call(
            gs.trend_test, noise(1000 * k), statistic="mann-kendall"
        ),
        "`forecast`; 100 series": call(gs.forecast, many, 12),
        "`forecast` with gaps; 100 series": call(gs.forecast, gapped, 12, **omit),
        "`forecast`, seasonal; 100 series": call(
            gs.forecast, monthly(100 * k), 12, scheme=seasonal
        ),
        "kernel `trend`; 2,000 points": call(gs.trend, long),
        "kernel `trend` at all; 2,000 points": call(gs.trend, long, at=np.arange(len(long))),
        "`regress`; 2,000 points": call(
            gs.regress, long, np.sin(np.outer(range(len(long)), [1, 2]))
        ),
        "`compare`; 200 points": call(newer("compare"), noise(200 * k), noise(300 * k)),
        "`change_points`; 100 series": call(newer("change_points"), many),
        "`unit_root_test`; 100 series": call(newer("unit_root_test"), many.cumsum(axis=0)),
        "`linearity_test`; 200 points": call(gs.linearity_test, noise(200 * k)),
        "`normality_test`; 200 points": call(gs.normality_test, noise(200 * k)),
        "`select_order`; 200 points": call(gs.select_order, noise(200 * k)),
        "`simulate`; 200 points": call(gs.simulate, noise(200 * k)),
        "`fit`; 100 series": partial(gs.fit, many),
        "`memory_parameter`; 100 series": partial(gs.memory_parameter, many),
    }


def seconds(run, repeat=6):
    first = timeit.timeit(run, number=1)
    return first if first > 1 else min(timeit.repeat(run, number=1, repeat=repeat))


def measure(name):
    warnings.simplefilter("ignore")
    gs.bootstrap(noise(300), "median")  # loads what is imported only when it is needed
    gs.trend(noise(300))
    return [seconds(calls(size)[name]) for size in SIZES]


def timed_rows():
    """The checkouts take turns at each call, since a shared machine's speed drifts."""
    for name in filter(re.compile(os.environ.get("CALLS", "")).search, calls(1)):
        os.environ["CALLS"] = f"^{re.escape(name)}$"  # for the processes that time it
        times, *others = beside_other_checkouts(partial(measure, name))
        cells = [f"{time:.3g}" for time in times]
        for other in others:
            ratios = np.divide(other, times)
            cells = [f"{cell} ({ratio:.1f}x)" for cell, ratio in zip(cells, ratios, strict=True)]
        yield name, *cells


if __name__ == "__main__":
    rows = list(timed_rows())
    columns = ["usual" if size == 1 else f"{size} times that" for size in SIZES]
    title = "Seconds with default arguments"
    if sys.argv[1:]:
        title += ", and times faster than the other"
    header(title, "call; its usual size", *columns)
    for cells in rows:
        row(*cells)
