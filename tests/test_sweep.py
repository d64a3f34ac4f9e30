"""Random calls, schemes, statistics and kinds of input. Each is answered soundly, or refused."""

import functools
import pickle
import traceback
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import gpusieve as gs
from tests.helpers import ar_series

ABSURD = 1e4  # times the data's own scale
SERIES = {
    "noise": lambda noise: noise,
    "far from zero": lambda noise: 1e6 + noise,
    "tiny": lambda noise: 1e-12 * noise,
    "a walk": np.cumsum,
    "growth": lambda noise: np.exp(np.arange(len(noise)) / len(noise) * 4 + noise / 20),
    "a season": lambda noise: noise + 4 * np.cos(np.arange(len(noise)) * np.pi / 6),
    "a line": lambda noise: 0.1 * np.arange(len(noise)),
    "a step": lambda noise: 1.0 * (np.arange(len(noise)) > len(noise) / 2),
    "constant": lambda noise: 0 * noise + 3,
    "yes or no": lambda noise: 1.0 * (noise > 0.8),
    "one spike": lambda noise: 5 + (noise == noise.max()),
    "counts": lambda noise: np.floor(np.exp(noise)),
    "heavy tails": lambda noise: noise**5,
    "gaps": lambda noise: np.where(np.arange(len(noise)) % 7 == 2, np.nan, noise),
    "a long gap": lambda noise: np.where(
        np.arange(len(noise)) * 3 // len(noise) == 1, np.nan, noise
    ),
}
CONTAINERS = {
    "array": lambda x, dates: (x[0], {}),
    "series": lambda x, dates: (pd.Series(x[0], dates), {}),
    "frame": lambda x, dates: (pd.DataFrame(x[:2].T, dates, ["a", "b"]), {}),
    "polars": lambda x, dates: (pl.DataFrame({"date": dates.to_numpy(), "a": x[0], "b": x[1]}), {}),
    "ragged": lambda x, dates: ([x[0], x[1, 1:]], {}),
    "long": lambda x, dates: (
        pd.DataFrame(x[:2].T, dates.rename("date")).melt(ignore_index=False, var_name="id")[:-1],
        {"by": "id"},
    ),
    "field": lambda x, dates: (
        xr.DataArray(x.reshape(2, 2, -1), {"time": dates}, ("y", "x", "time")),
        {},
    ),
}
SCHEMES = [
    *(None, None, None),
    *(gs.Sieve(innovations=kind) for kind in ("wild", "smoothed", "gaussian")),
    *(gs.Sieve(estimator=name) for name in ("burg", "least-squares", "huber")),
    *(gs.Sieve(season=12), gs.Sieve(season="auto"), gs.Sieve(order=2), gs.FractionalSieve()),
    *(gs.Blocks(), gs.Blocks(4, "stationary"), gs.Blocks(joint=True), gs.VectorSieve()),
]
# With the power of the data's scale that each has.
STATISTICS = [
    *[("mean", 1), ("median", 1), ("var", 2), ("std", 1), ("skew", 0), ("kurtosis", 0)],
    *[(gs.stats.quantile(0.9), 1), (gs.stats.autocovariance(2), 2), (np.ptp, 1)],
    *[(gs.stats.autocorrelation(2), 0), (gs.stats.ar_coefficients(1), 0)],
    *[(gs.stats.correlation(), 0), (gs.stats.covariance(), 2)],
]
CALLS = {
    "bootstrap": lambda data, statistic, n, **more: gs.bootstrap(data, statistic, **more),
    "trend": lambda data, _, n, **more: gs.trend(data, **more),
    "line": lambda data, _, n, **more: gs.trend(data, gs.Polynomial(1), **more),
    "regress": lambda data, _, n, **more: gs.regress(data, np.cos(np.arange(n)), **more),
    "trend_test": lambda data, _, n, **more: gs.trend_test(data, **more),
    "mann-kendall": lambda data, _, n, **more: gs.trend_test(data, "mann-kendall", **more),
    "forecast": lambda data, _, n, **more: gs.forecast(data, 3, **more),
    "steps": lambda data, _, n, **more: gs.forecast(data, 3, differences=1, **more),
    "compare": lambda data, statistic, n, **more: gs.compare(data, data, statistic, **more),
    "paired": lambda data, statistic, n, **more: gs.compare(
        data, data, statistic, paired=True, **more
    ),
    "levels": lambda data, _, n, scheme=None, **more: gs.change_points(data, **more),
    "slopes": lambda data, _, n, scheme=None, **more: gs.change_points(data, kind="slope", **more),
    "roots": lambda data, _, n, scheme=None, **more: gs.unit_root_test(data, **more),
}


def assert_is_a_refusal(error):
    """Raised on purpose by the library, and not by NumPy or by Python within it."""
    last = traceback.extract_tb(error.__traceback__)[-1]
    assert Path(gs.__file__).parent in Path(last.filename).parents, error
    assert last.line.startswith("raise"), error


def random_case(seed):
    """The call, its words, and the size beyond which an end would be absurd."""
    rng = np.random.default_rng(seed)

    def any_of(items):
        return list(items)[rng.integers(len(items))]

    length = any_of([4, 12, 30, 100])
    kind, container, scheme = any_of(SERIES), any_of(CONTAINERS), any_of(SCHEMES)
    name = any_of([*CALLS, *["bootstrap"] * 5])
    statistic, power = (
        any_of(STATISTICS) if name in ("bootstrap", "compare", "paired") else (None, 1)
    )
    values = np.array([SERIES[kind](noise) for noise in ar_series([0.5], (4, length), seed)], float)
    data, options = CONTAINERS[container](values, pd.date_range("2000", periods=length, freq="MS"))
    options |= {"n_resamples": 99, "rng": 1, "nan_policy": "omit"}
    options |= {} if scheme is None else {"scheme": scheme}
    case = (
        f"seed {seed}: {name} of {statistic}, {length} points of {kind} in a {container}, {scheme}"
    )
    call = functools.partial(CALLS[name], data, statistic, length, **options)
    return call, case, ABSURD ** max(power, 1) * np.nanmax(np.abs(values)) ** power


def check_case(seed):
    call, case, absurd_size = random_case(seed)
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", gs.SieveWarning)
        warnings.simplefilter("error", RuntimeWarning)
        try:
            result = call()
        except (ValueError, TypeError) as error:
            return assert_is_a_refusal(error)
        stored = pickle.loads(pickle.dumps(result))
        ends = np.array(stored.interval(0.9) if hasattr(stored, "interval") else 0 * stored.pvalue)
        assert repr(result)
        assert len(result.to_frame())
    assert warned or not np.isnan(ends).any(), case
    assert np.all(np.abs(ends[np.isfinite(ends)]) <= absurd_size), case


@pytest.mark.parametrize("batch", range(8))
def test_no_call_ends_in_a_raw_exception_a_silent_nan_or_an_absurd_end(batch):
    for seed in range(50 * batch, 50 * (batch + 1)):
        check_case(seed)


@pytest.mark.exhaustive
@pytest.mark.parametrize("batch", range(8, 48))
def test_the_same_for_many_more(batch):
    for seed in range(50 * batch, 50 * (batch + 1)):
        check_case(seed)
