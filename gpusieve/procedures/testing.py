"""Tests whose null distributions come from the sieve."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from gpusieve.arrays import Floats, frozen
from gpusieve.backends.base import Backend
from gpusieve.fitting.robust import complete_times
from gpusieve.hints import (
    Alternative,
    Axis,
    BackendName,
    NanPolicy,
    Precision,
    Rng,
    SeriesData,
    ShowProgress,
    Time,
)
from gpusieve.inputs.options import check_choice
from gpusieve.inputs.reading import Gaps, read_one_series
from gpusieve.inputs.reports import Note, for_one_series
from gpusieve.inputs.series import Data, Sample
from gpusieve.intervals.distribution import Kept
from gpusieve.procedures.estimation import gather
from gpusieve.procedures.limits import check_fit, check_rows
from gpusieve.procedures.trend import resample_noise
from gpusieve.results.testing import TestResult
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme, check_scheme
from gpusieve.schemes.interface import (
    fit_sieve,
    notes_on,
)
from gpusieve.schemes.sieve import Sieve, SieveProcess
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.departures import LAGS, Nonlinearity, NonNormality
from gpusieve.statistics.smoothing import TestedSlope
from gpusieve.times.axis import TimeAxis
from gpusieve.trends.interface import smooth
from gpusieve.trends.noise import basis_for_pattern, restored_noise
from gpusieve.trends.regression import Polynomial

_LEAST_LENGTH = 10


def linearity_test(
    data: SeriesData,
    *,
    axis: Axis = None,
    time: Time = None,
    n_resamples: int = 9999,
    rng: Rng = None,
    backend: BackendName | Backend = "auto",
    dtype: Precision = "float64",
    nan_policy: NanPolicy = "raise",
    progress: ShowProgress = "auto",
) -> TestResult:
    """Test that a series is an autoregression with independent innovations of any distribution.

    The statistic looks for a conditional mean that is not linear in one of the first three lags.
    Its null distribution comes from the smoothed sieve (Bickel and Bühlmann, 1999).

    Parameters
    ----------
    data, axis, time
        One series, as for `bootstrap`.
    n_resamples, rng, backend, dtype, nan_policy, progress
        As for `bootstrap`.

    Returns
    -------
    TestResult

    Examples
    --------
    >>> gs.linearity_test(gs.datasets.sunspots(), n_resamples=999, rng=1).pvalue < 0.05
    True
    """

    def statistic(sample: Sample, process: SieveProcess) -> Statistic:
        order = max(int(process.fits.orders[0]), LAGS)
        times = complete_times(~np.isnan(sample.values[0]), order)
        if len(times) < _LEAST_LENGTH - LAGS:
            raise ValueError(
                f"linearity_test needs more gapless runs of {order + 1} points; got {len(times)}"
            )
        return Nonlinearity(order, times)

    series, _ = _read(data, nan_policy, axis, time, "linearity_test")
    run = Run(n_resamples, rng, backend, dtype, progress, series)
    return _test_departure("linearity", series, Sieve(innovations="smoothed"), statistic, run)


def normality_test(
    data: SeriesData,
    *,
    axis: Axis = None,
    time: Time = None,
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
    data, axis, time
        One series, as for `bootstrap`.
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
    series, _ = _read(data, nan_policy, axis, time, "normality_test")
    run = Run(n_resamples, rng, backend, dtype, progress, series)
    return _test_departure(
        "normality", series, Sieve(innovations="gaussian"), lambda *_: NonNormality(), run
    )


def trend_test(
    data: SeriesData,
    *,
    alternative: Alternative = "two-sided",
    scheme: Scheme = Sieve(),
    axis: Axis = None,
    time: Time = None,
    n_resamples: int = 9999,
    rng: Rng = None,
    backend: BackendName | Backend = "auto",
    dtype: Precision = "float64",
    nan_policy: NanPolicy = "raise",
    progress: ShowProgress = "auto",
) -> TestResult:
    """Test that a correlated series has no trend, against a rise or a fall.

    The statistic is the least-squares slope over its standard error, as in `trend`. The noise
    is fitted after a parabola is taken off, and more curves if a smooth pattern is left, so a true
    trend does not weaken the test even if it is curved.

    Parameters
    ----------
    data, axis, time
        One series, as for `bootstrap`.
    alternative : {"two-sided", "less", "greater"}
        "greater" is a rise.
    scheme : Sieve, FractionalSieve or Blocks
        How the noise is resampled.
    n_resamples, rng, backend, dtype, nan_policy, progress
        As for `bootstrap`.

    Returns
    -------
    TestResult

    Examples
    --------
    >>> gs.trend_test(gs.datasets.nile(), alternative="less", rng=1).pvalue < 0.05
    True
    """
    check_choice("alternative", alternative, get_args(Alternative))
    check_scheme(scheme)
    series, times = _read(data, nan_policy, axis, time, "trend_test", "always")
    with Run(n_resamples, rng, backend, dtype, progress, series) as run:
        check_fit(series, scheme)
        check_rows(series, 3, run.n_resamples, "replicates")
        [sample], first = series.samples, np.zeros(1, np.int64)
        values = sample.values[0]
        line, parabola = (smooth(Polynomial(k), sample, times, first) for k in (1, 2))
        assert line.coefficients is not None
        slope = replace(line.coefficients, mixing=np.asarray(line.coefficients.mixing)[1:])
        richer = basis_for_pattern(values, parabola.basis, restored_noise(values, parabola.basis))
        curves = parabola if richer is None else replace(parabola, basis=richer)
        _, [part] = resample_noise(
            series, curves, [TestedSlope(slope, np.zeros(1))], scheme, False, "studentized", run
        )
    assert part.studentizer is not None
    assert isinstance(part.pivots, Kept)
    estimate, error = part.estimate[0, 0], part.studentizer[0, 0]
    rise = abs(estimate) * len(values) > 1e-13 * np.nanmax(np.abs(values))
    noiseless = np.copysign(np.inf, estimate) if rise else 0
    statistic = estimate / error if error else noiseless
    return _result("no trend", statistic, part.pivots.values[0, 0], alternative, series, run)


def _read(
    data: SeriesData, nan_policy: NanPolicy, axis: Axis, time: Time, call: str, gaps: Gaps = "omit"
) -> tuple[Data, TimeAxis]:
    series, times = read_one_series(data, nan_policy, axis, time, call, gaps)
    sample = series.samples[0]
    if sample.present[0] < _LEAST_LENGTH:
        raise ValueError(f"{call} needs at least {_LEAST_LENGTH} points; got {sample.present[0]}")
    if np.nanmin(sample.values) == np.nanmax(sample.values):
        raise ValueError(f"{call} needs a series that varies; got a constant")
    return series, times


def _test_departure(
    null: str,
    series: Data,
    scheme: Sieve,
    statistic: Callable[[Sample, SieveProcess], Statistic],
    run: Run,
) -> TestResult:
    def work(sample: Sample) -> tuple[TestResult, list[Note]]:
        process = fit_sieve(scheme, sample, run)
        [part], replicates = gather([statistic(sample, process)], ["basic"], sample, process, run)
        assert replicates is not None
        result = _result(null, part.estimate[0, 0], replicates[0, 0], "greater", series, run)
        return result, notes_on(scheme, sample, process)

    with run:
        check_rows(series, 1, run.n_resamples, "replicates")
        return for_one_series(series, work)


def _result(
    null: str, statistic: float, replicates: Floats, alternative: str, series: Data, run: Run
) -> TestResult:
    turn: Any = {"two-sided": np.abs, "less": np.negative, "greater": np.positive}[alternative]
    as_extreme = int(np.count_nonzero(turn(replicates) >= turn(statistic)))
    return TestResult(
        statistic=float(statistic),
        pvalue=(1 + as_extreme) / (len(replicates) + 1),
        null_distribution=frozen(replicates),
        null_hypothesis=null,
        backend=run.backend.name,
        seed=run.seed,
        _grid=series.grid,
    )
