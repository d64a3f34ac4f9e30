"""The test of normality."""

from gpusieve.backends.base import Backend
from gpusieve.hints import (
    Axis,
    BackendName,
    ColumnNames,
    NanPolicy,
    Precision,
    Rng,
    SeriesData,
    ShowProgress,
    Time,
)
from gpusieve.inference.departures import assign_non_normality, run_departure_test
from gpusieve.inputs.reading import Rules, read_series
from gpusieve.inputs.selection import Selection
from gpusieve.results.testing import TestResult
from gpusieve.running.run import Run
from gpusieve.schemes.sieve import Sieve


def normality_test(
    data: SeriesData,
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
    """Test that the values of a correlated series have a normal distribution.

    The statistic is one minus Shapiro and Francia's. Its null distribution comes from the sieve
    with Gaussian innovations.

    Parameters
    ----------
    data, axis, time, columns, by
        As for `bootstrap`.
    n_resamples, rng, backend, dtype, nan_policy, progress
        As for `bootstrap`.

    Returns
    -------
    TestResult

    Examples
    --------
    >>> gs.normality_test(gs.datasets.sunspots(), n_resamples=999, rng=1).pvalue
    0.001
    """
    series = read_series(data, Selection(axis, time, columns, by), Rules(nan_policy))
    scheme = Sieve(innovations="gaussian")
    with Run(n_resamples, rng, backend, dtype, progress, series) as run:
        return run_departure_test("normality", series, scheme, assign_non_normality, run)
