"""Regression with errors that are correlated, and whose variance may change."""

from functools import partial
from typing import get_args

import numpy as np

from gpusieve.backends.base import Backend
from gpusieve.hints import (
    Adjustment,
    Axis,
    BackendName,
    ColumnNames,
    NanPolicy,
    Precision,
    RegressionEstimator,
    Rng,
    SeriesData,
    ShowProgress,
    Time,
)
from gpusieve.inference.limits import check_fit, check_rows
from gpusieve.inference.regression import Regressor, columns_of, with_gaps_of
from gpusieve.inputs.options import check_choice, check_flag
from gpusieve.inputs.reading import Rules, read_series, shared_times
from gpusieve.inputs.selection import Selection
from gpusieve.intervals.estimate import Level
from gpusieve.results.interval import Band
from gpusieve.results.layout import by_series
from gpusieve.results.models import models_of
from gpusieve.results.regression import RegressionResult
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme, check_scheme
from gpusieve.schemes.interface import runs_user_code, with_season_of
from gpusieve.schemes.reading import read_under
from gpusieve.schemes.sieve import Sieve
from gpusieve.trends.design import Design


def regress(
    y: SeriesData,
    X: SeriesData,
    *,
    intercept: bool = True,
    estimator: RegressionEstimator = "least-squares",
    scheme: Scheme = Sieve(innovations="wild"),
    confidence_level: float = 0.95,
    adjust: Adjustment = "fdr",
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
) -> RegressionResult:
    """Regress a series on others, with intervals that allow for correlated errors.

    The regressors must be exogenous: unrelated to the errors at every time, past and future. A
    lagged y is not, and its interval would hardly ever cover.

    Parameters
    ----------
    y, axis, time, columns, by
        As the data of `bootstrap`. Many series must share their times, and are each regressed on X.
    X : array_like
        Shaped ``(n, k)``, or ``(n,)``. A data frame's columns name the coefficients. If X has its
        own index or dates, it is aligned with y by label.
    intercept : bool
        Add one, unless X has a constant column.
    estimator : {"least-squares", "gls"}
        "gls" first quasi-differences by the residuals' lag-1 correlation. With persistent
        errors its intervals are much narrower.
    scheme : Sieve, FractionalSieve or Blocks
        How the errors are resampled. A changing variance is allowed for under any of them.
    adjust : {"fdr", "family-wise"}
        What each coefficient's `adjusted_pvalue` controls among many series: the expected share
        of false discoveries among those made, or the chance of making any.
    nan_policy : {"raise", "omit"}
        "omit" keeps as a gap every time at which y or any regressor is missing.
    confidence_level, n_resamples, rng, backend, dtype, progress
        As for `bootstrap`.

    Returns
    -------
    RegressionResult

    Notes
    -----
    Many models of the errors, random walks among them, are weighed by their likelihood. Each
    replicate takes its scale from one of them, and from the errors' variance at the times that
    bear on the coefficient.

    References
    ----------
    Prais, S. J. and Winsten, C. B. (1954). Trend estimators and serial correlation. Cowles
    Commission Discussion Paper 383.

    Examples
    --------
    >>> dam = {"after 1898": np.arange(100) >= 28}
    >>> result = gs.regress(gs.datasets.nile(), dam, rng=1)
    >>> result.names, result.coefficients.round()
    (('intercept', 'after 1898'), array([1098., -248.]))
    """
    level = Level.checked(confidence_level)
    check_choice("adjust", adjust, get_args(Adjustment))
    scheme = check_scheme(scheme)
    by_gls = check_choice("estimator", estimator, get_args(RegressionEstimator)) == "gls"

    # Read the series, and put the regressors at their times.
    rules = Rules(nan_policy, "always", trim=False, line_up=True)
    series = read_under(scheme, read_series, y, Selection(axis, time, columns, by), rules)
    times = shared_times(series, "regress")
    scheme = with_season_of(scheme, series)
    design = Design.read(X, "X").placed(series.samples[0], times, gaps=rules.omit)
    regressors = columns_of(design, check_flag("intercept", intercept))
    series = series.split(partial(with_gaps_of, design))

    # Fit each series, resample its errors, and fit the replicates.
    with Run(n_resamples, rng, backend, dtype, progress, series) as run:
        kept = 2 * len(regressors)
        check_fit(series, scheme)
        check_rows(series, kept, run.n_resamples, "replicates")
        run.announce(series.count)

        regressor = Regressor(design, regressors, times, scheme, by_gls, level, run)
        done, flags = run.for_each_sample(series, regressor, runs_user_code(scheme), kept)
    level.warn_if_too_few(run.n_resamples)

    grid = series.grid
    positions = [sample.positions for sample, _ in done]
    fits = [fit for _, fit in done]
    figures = by_series(grid, positions, [fit.figures for fit in fits])
    coefficients, errors, low, high, scores = np.moveaxis(figures, -2, 0)
    return RegressionResult(
        names=tuple(regressors),
        coefficients=coefficients,
        standard_error=errors,
        confidence_interval=Band(low, high),
        confidence_level=level.confidence,
        estimator=estimator,
        adjust=adjust,
        model=models_of(grid, [fit.models for fit in fits if fit.models is not None]),
        n_resamples=run.n_resamples,
        backend=run.backend.name,
        seed=run.seed,
        flags=flags,
        _grid=grid,
        _scores=scores,
        _pivots=by_series(grid, positions, [fit.pivots for fit in fits]),
    )
