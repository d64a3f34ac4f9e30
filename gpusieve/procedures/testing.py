"""Tests of linearity and normality, whose null distributions come from the sieve."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import get_args

import numpy as np

from gpusieve.arrays import Floats, Integers, equal_rows
from gpusieve.backends.base import Backend
from gpusieve.fitting.fits import default_fit
from gpusieve.fitting.robust import complete_times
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
from gpusieve.inputs.options import check_choice
from gpusieve.inputs.reading import Rules, read_series
from gpusieve.inputs.reports import Note, among, refuse, renumbered
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.series import Data, Sample
from gpusieve.intervals.multiple import own_pvalues
from gpusieve.procedures.estimation import gather
from gpusieve.procedures.limits import check_rows
from gpusieve.results.layout import in_order, shaped
from gpusieve.results.testing import TestResult
from gpusieve.running.run import Run
from gpusieve.schemes.interface import fit_process, notes_on
from gpusieve.schemes.sieve import Sieve
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.departures import LAGS, Nonlinearity, NonNormality, Volatility
from gpusieve.statistics.resolve import resolve_statistics

LEAST_POINTS = 10
_Statistics = list[tuple[Integers, Statistic]]  # each with the rows that it serves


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
    if isinstance(statistic, str):
        check_choice("statistic", statistic, get_args(LinearityStatistic), "a function")
        choose = partial(_of_residuals, Volatility if statistic == "volatility" else Nonlinearity)
    else:
        own = resolve_statistics([statistic], series)[0]
        if len(own.labels) != 1:
            raise ValueError(f"statistic must give one number; got {len(own.labels)}")
        choose = partial(_given, own)
    run = Run(n_resamples, rng, backend, dtype, progress, series)
    scheme, serial = Sieve(innovations="smoothed"), not isinstance(statistic, str)
    result = _test_departure("linearity", series, scheme, choose, run, serial)
    volatile = statistic == "volatility"
    return replace(result, null_hypothesis="no clustered volatility") if volatile else result


def _given(statistic: Statistic, sample: Sample) -> _Statistics:
    own = statistic.placed(sample)
    own.check(sample)
    return [(np.arange(len(sample.values)), own)]


def _of_residuals(kind: type[Volatility | Nonlinearity], sample: Sample) -> _Statistics:
    """Series share one where they have the same order and gaps."""
    orders, known = np.maximum(default_fit(sample).orders, LAGS), ~np.isnan(sample.values)
    found: _Statistics = []
    for rows in equal_rows(np.column_stack([orders, np.packbits(known, axis=1)])):
        order = int(orders[rows[0]])
        times = complete_times(known[rows[0]], order)
        text = f"linearity_test needs more gapless runs of {order + 1} points; got {len(times)}"
        with among(rows):
            refuse(np.full(len(rows), len(times) < LEAST_POINTS - LAGS), ValueError(text))
        found.append((rows, kind(order, times)))
    return found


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
    run = Run(n_resamples, rng, backend, dtype, progress, series)
    return _test_departure(
        "normality", series, Sieve(innovations="gaussian"), _non_normalities, run
    )


def _non_normalities(sample: Sample) -> _Statistics:
    return [(rows, NonNormality()) for rows in equal_rows(sample.present)]


def check_testable(sample: Sample, call: str) -> None:
    refuse(
        sample.present < LEAST_POINTS,
        lambda row: ValueError(
            f"{call} needs at least {LEAST_POINTS} points; got {sample.present[row]}"
        ),
    )
    constant = np.fmin.reduce(sample.values, axis=1) == np.fmax.reduce(sample.values, axis=1)
    refuse(constant, ValueError(f"{call} needs a series that varies; got a constant"))


def _test_departure(
    null: str,
    series: Data,
    scheme: Sieve,
    statistics: Callable[[Sample], _Statistics],
    run: Run,
    serial: bool = False,
) -> TestResult:
    def work(sample: Sample) -> tuple[Floats, list[Note]]:
        """Each series' statistic, and then its replicates."""
        check_testable(sample, f"{null}_test")
        found, notes = np.empty((len(sample.positions), 1 + run.n_resamples)), []
        for rows, statistic in statistics(sample):
            own = sample.take(rows)
            with among(rows):
                process = fit_process(scheme, own, run)
                unneeded = [np.zeros((len(rows), 1))]  # or it would look for centres
                [part], replicates = gather(
                    [statistic], ["basic"], own, process, run, True, unneeded
                )
            assert replicates is not None
            found[rows] = np.hstack([part.estimate, replicates[:, 0]])
            notes += renumbered(notes_on(scheme, own, process), rows)
        return found, notes

    with run:
        check_rows(series, 2, run.n_resamples, "replicates")
        run.progress.announce(sum(len(item.positions) for item in series.samples) * run.n_resamples)
        done, flags = run.for_each_sample(series, work, serial)
    found = in_order(
        [item.positions for item, _ in done], [rows for _, rows in done], len(series.names)
    )
    observed, replicates, shape = found[:, 0], found[:, 1:], series.grid.shape
    return TestResult(
        statistic=shaped(observed, shape),
        pvalue=shaped(own_pvalues(replicates, observed), shape),
        null_distribution=shaped(replicates, (*shape, -1)),
        null_hypothesis=null,
        backend=run.backend.name,
        seed=run.seed,
        flags=flags,
        _grid=series.grid,
    )
