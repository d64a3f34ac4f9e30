"""Regression with errors that are correlated, and whose variance may change."""

from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np

from gpusieve.arrays import Floats, ratio
from gpusieve.backends.base import Backend
from gpusieve.errors import DataWarning
from gpusieve.fitting.fits import Fits
from gpusieve.hints import (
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
from gpusieve.inputs.options import check_choice, check_flag, check_level
from gpusieve.inputs.reading import Rules, read_series, shared_times
from gpusieve.inputs.reports import Note
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.series import Sample
from gpusieve.intervals.distribution import Kept
from gpusieve.intervals.estimate import (
    USUAL_LEVEL,
    BootstrapEstimate,
    Level,
    implied_standard_error,
)
from gpusieve.procedures.limits import check_fit, check_rows
from gpusieve.procedures.noise import resample_noise
from gpusieve.results.interval import Band
from gpusieve.results.layout import by_series
from gpusieve.results.models import ModelTable, models_of
from gpusieve.results.regression import RegressionResult
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme, check_scheme
from gpusieve.schemes.interface import cycle_of, runs_user_code, with_season_of
from gpusieve.schemes.reading import read_under
from gpusieve.schemes.sieve import Sieve
from gpusieve.trends.design import Design
from gpusieve.trends.gls import generalised
from gpusieve.trends.interface import smooth
from gpusieve.trends.regression import Columns

_MOST_LAG = 12  # at which y is looked for among the regressors


def regress(
    y: SeriesData,
    X: SeriesData,
    *,
    intercept: bool = True,
    estimator: RegressionEstimator = "least-squares",
    scheme: Scheme = Sieve(innovations="wild"),
    confidence_level: float = 0.95,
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
    level, scheme = Level(check_level(confidence_level)), check_scheme(scheme)
    by_gls = check_choice("estimator", estimator, get_args(RegressionEstimator)) == "gls"
    rules = Rules(nan_policy, "always", trim=False, line_up=True)
    series = read_under(scheme, read_series, y, Selection(axis, time, columns, by), rules)
    times = shared_times(series, "regress")
    scheme = with_season_of(scheme, series)
    design = Design.read(X, "X").placed(series.samples[0], times, gaps=rules.omit)
    regressors = _columns(design, check_flag("intercept", intercept))
    missing = np.isnan(design.values).any(axis=1)
    series = series.split(
        lambda own: replace(own, values=np.where(missing, np.nan, own.values)).by_gaps()
    )

    with Run(n_resamples, rng, backend, dtype, progress, series) as run:
        check_fit(series, scheme)
        check_rows(series, 2 * len(regressors), run.n_resamples, "replicates")
        run.progress.announce(sum(len(item.positions) for item in series.samples) * run.n_resamples)

        def work(sample: Sample) -> tuple[_Fit, list[Note]]:
            first = np.zeros(1, np.int64)
            [smoothing] = smooth(Columns(regressors), sample, times, first, cycle=cycle_of(scheme))
            assert smoothing.coefficients is not None
            coefficients = smoothing.coefficients
            if by_gls:
                coefficients = generalised(coefficients, smoothing.basis, sample.values)
            smoothing = replace(smoothing, curve=coefficients, coefficients=coefficients)
            noise = resample_noise(sample, times, smoothing, scheme, run)
            part = noise.errors(coefficients, slice(None), bias=np.zeros(1))
            notes = noise.notes + _lag_notes(sample, design)
            return _Fit.of(part, noise.fits, level), notes

        done, flags = run.for_each_sample(
            series, work, runs_user_code(scheme), kept=2 * len(regressors)
        )
    level.warn_if_too_few(run.n_resamples)
    grid, positions, found = (
        series.grid,
        [own.positions for own, _ in done],
        [item for _, item in done],
    )
    figures = by_series(grid, positions, [item.figures for item in found])
    coefficients, errors, low, high, scores = np.moveaxis(figures, -2, 0)
    return RegressionResult(
        names=tuple(regressors),
        coefficients=coefficients,
        standard_error=errors,
        confidence_interval=Band(low, high),
        confidence_level=level.confidence,
        estimator=estimator,
        model=models_of(grid, [item.models for item in found if item.models is not None]),
        n_resamples=run.n_resamples,
        backend=run.backend.name,
        seed=run.seed,
        flags=flags,
        _grid=grid,
        _scores=scores,
        _pivots=by_series(grid, positions, [item.pivots for item in found]),
    )


class _Fit(NamedTuple):
    figures: Floats  # (series, 5, coefficients)
    pivots: Floats
    models: ModelTable | None

    @classmethod
    def of(cls, part: BootstrapEstimate, fits: Fits | None, level: Level) -> "_Fit":
        assert isinstance(part.values, Kept)
        errors = implied_standard_error(*part.interval(None, USUAL_LEVEL))
        exact = np.where(np.abs(part.estimate) > 0, np.inf, 0)
        scores = np.where(errors > 0, ratio(part.estimate, errors), exact)
        figures = [part.estimate, errors, *part.interval(None, level), scores]
        pivots = ratio(part.values.values, errors[:, :, None])
        return cls(np.stack(figures, axis=1), pivots, None if fits is None else ModelTable.of(fits))


def _columns(design: Design, intercept: bool) -> dict[str, Floats]:
    columns = dict(zip(design.names, np.nan_to_num(design.values).T, strict=True))
    rows = design.values[design.values.any(axis=1) & ~np.isnan(design.values).any(axis=1)]
    has_constant = (
        len(rows) == np.count_nonzero(design.present)
        and (rows == rows[:1]).all(axis=0)[rows[0] != 0].any()
    )
    if not intercept or has_constant:
        return columns
    if "intercept" in columns:
        raise ValueError(
            'X has a column named "intercept" that varies; rename it, or pass intercept=False'
        )
    return {"intercept": np.ones(len(design.values))} | columns


def _lag_notes(sample: Sample, design: Design) -> list[Note]:
    notes = []
    for lag in range(1, min(_MOST_LAG, sample.length // 3) + 1):
        earlier, later = sample.values[:, :-lag], design.values[lag:].T
        known = ~np.isnan(earlier[0]) & design.present[lag:]
        # A trend is like its own past, but its steps are not.
        steps = [np.diff(item[:, known]) for item in (earlier, later)]
        if known.sum() < 8:
            continue
        steps = [item - item.mean(axis=1, keepdims=True) for item in steps]
        units = [ratio(item, np.linalg.norm(item, axis=1, keepdims=True)) for item in steps]
        for row, column in np.argwhere(np.abs(units[0] @ units[1].T) > 1 - 1e-6).tolist():
            text = (
                f"is among its own regressors, as {design.names[column]!r} at lag {lag}. That is "
                "not exogenous: with correlated errors estimates are biased, and intervals miss"
            )
            notes.append(Note(row, DataWarning, text))
    return notes
