"""The test of linearity."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import get_args

from gpusieve.backends.base import Backend
from gpusieve.hints import (
    Axis,
    BackendName,
    ColumnNames,
    LinearityStatistic,
    NanPolicy,
    Precision,
    Rng,
    SeriesData,
    ShowProgress,
    Time,
)
from gpusieve.inference.departures import assign_by_order, assign_given, run_departure_test
from gpusieve.inputs.options import check_choice
from gpusieve.inputs.reading import Rules, read_series
from gpusieve.inputs.selection import Selection
from gpusieve.results.testing import TestResult
from gpusieve.running.run import Run
from gpusieve.schemes.sieve import Sieve
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.departures import Nonlinearity, Volatility
from gpusieve.statistics.resolve import resolve_statistics


def linearity_test(
    data: SeriesData,
    statistic: LinearityStatistic | Statistic | Callable[..., object] = "conditional-mean",
    *,
    axis: Axis = None,
    time: Time = None,
    columns: ColumnNames = None,
    by: ColumnNames = None,
    n_resamples: int = 9999,
    rng: Rng = None,
    backend: BackendName | Backend = "auto",
    dtype: Precision = "float64",
    nan_policy: NanPolicy = "raise",
    progress: ShowProgress = "auto",
) -> TestResult:
    """Test that a series is an autoregression with independent innovations of any distribution.

    Each statistic sees only its own kind of departure: the default is blind to clustered
    volatility. The null distribution comes from the smoothed sieve.

    Parameters
    ----------
    data, axis, time, columns, by
        As for `bootstrap`.
    statistic : {"conditional-mean", "volatility"}, statistic or callable
        Look for a conditional mean that is not linear in one of the first three lags; or for
        residuals whose sizes cluster. Your own, given as for `bootstrap`, returns one number, of
        which large values count against linearity.
    n_resamples, rng, backend, dtype, nan_policy, progress
        As for `bootstrap`.

    Returns
    -------
    TestResult

    References
    ----------
    Bickel, P. J. and Bühlmann, P. (1999). A new mixing notion and functional central limit
    theorems for a sieve bootstrap in time series. Bernoulli 5, 413-446.

    Examples
    --------
    >>> gs.linearity_test(gs.datasets.sunspots(), n_resamples=999, rng=1).pvalue < 0.05
    True
    """
    series = read_series(data, Selection(axis, time, columns, by), Rules(nan_policy))
    is_built_in = isinstance(statistic, str)
    if is_built_in:
        check_choice("statistic", statistic, get_args(LinearityStatistic), "a function")
        assign = partial(assign_by_order, Volatility if statistic == "volatility" else Nonlinearity)
    else:
        [given] = resolve_statistics([statistic], series)
        if len(given.labels) != 1:
            raise ValueError(f"statistic must give one number; got {len(given.labels)}")
        assign = partial(assign_given, given)

    scheme = Sieve(innovations="smoothed")
    with Run(n_resamples, rng, backend, dtype, progress, series) as run:
        result = run_departure_test("linearity", series, scheme, assign, run, not is_built_in)
    if statistic == "volatility":
        return replace(result, null_hypothesis="no clustered volatility")
    return result
