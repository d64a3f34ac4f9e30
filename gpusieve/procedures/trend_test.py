"""The test for a trend, in one series or in every cell of a field."""

from dataclasses import replace
from typing import get_args

import numpy as np

from gpusieve.arrays import frozen
from gpusieve.backends.base import Backend
from gpusieve.fitting.noise_bank import WITH_WALKS
from gpusieve.hints import (
    Adjustment,
    Alternative,
    Auto,
    Axis,
    BackendName,
    ColumnNames,
    NanPolicy,
    Precision,
    Rng,
    SeriesData,
    ShowProgress,
    Time,
    TimeUnit,
    TrendStatistic,
)
from gpusieve.inference.field_report import check_any_tested, pvalues_of, report_field
from gpusieve.inference.field_test import replicates_for, scheme_for, slope_unit
from gpusieve.inference.limits import check_field
from gpusieve.inference.slope_test import SlopeFigures, SlopeTest, warn_of_shared_noise
from gpusieve.inputs.fields import read_field
from gpusieve.inputs.options import check_choice
from gpusieve.inputs.reading import Rules
from gpusieve.inputs.selection import Selection
from gpusieve.intervals.estimate import Level
from gpusieve.intervals.slopes import one_sided
from gpusieve.results.interval import ConfidenceInterval
from gpusieve.results.layout import shaped
from gpusieve.results.trend_test import TrendTestResult
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme, check_scheme
from gpusieve.schemes.interface import noise_assumptions
from gpusieve.schemes.reading import season_periods
from gpusieve.times.rates import step_words


def trend_test(
    data: SeriesData,
    statistic: TrendStatistic = "slope",
    *,
    alternative: Alternative = "two-sided",
    scheme: Scheme | None = None,
    per: TimeUnit | None = None,
    confidence_level: float = 0.95,
    adjust: Adjustment = "fdr",
    axis: Axis = None,
    time: Time = None,
    columns: ColumnNames = None,
    by: ColumnNames = None,
    n_resamples: int | Auto = "auto",
    rng: Rng = None,
    backend: BackendName | Backend = "auto",
    dtype: Precision = "float64",
    nan_policy: NanPolicy = "raise",
    progress: ShowProgress = "auto",
) -> TrendTestResult:
    """Test correlated series for a rise or a fall: one series, or every cell of a grid.

    The noise is what a parabola leaves, so a true trend does not weaken the test even if it is
    curved. It may be persistent, have long memory or a unit root, and change in variance.

    Parameters
    ----------
    data, axis, time, columns, by
        As for `bootstrap`. Series that are all NaN, as on a land mask, are passed over. A
        DataArray that Dask backs is read a chunk at a time.
    statistic : {"slope", "mann-kendall"}
        The least-squares slope; or Kendall's S with Sen's slope, which resist outliers.
    alternative : {"two-sided", "less", "greater"}
        "greater" is a rise.
    scheme : Sieve, FractionalSieve or Blocks, optional
        How the noise is resampled. By default ``Sieve()``, with wild innovations for many series.
        Many series draw from the same times, which keeps their dependence.
    per : str, optional
        The slope's unit of time, from "second" to "century"; the slope is then that on the true
        times, even if they are uneven. By default, one step.
    confidence_level : float
        Of each slope's interval. One minus it is the level at which tables and maps mark trends.
    adjust : {"fdr", "family-wise"}
        What `adjusted_pvalue` controls: the expected share of false trends among those found, or
        the chance of finding any false one.
    n_resamples : int or "auto"
        "auto" is 9,999 for one series. Many series pool their replicates, so they take 999.
    rng, backend, dtype, nan_policy, progress
        As for `bootstrap`.

    Returns
    -------
    TrendTestResult

    Notes
    -----
    Many models of each series' noise are weighed by their likelihood, and the statistic becomes
    the normal score that is as rare under their mixture. One series' score is compared with its
    replicates. A cell's is compared with the normal distribution, and for the family-wise p-value
    with each replicate's largest score. A field learns the models' prior weights from its cells,
    so a cell has more power there than alone.

    References
    ----------
    Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate. JRSS B 57, 289-300.

    Sen, P. K. (1968). Estimates of the regression coefficient based on Kendall's tau. JASA 63,
    1379-1389.

    Examples
    --------
    >>> result = gs.trend_test(gs.datasets.nile(), time=range(1871, 1971), per="decade", rng=1)
    >>> round(result.slope), result.pvalue < 0.05
    (-27, True)
    """
    by_ranks = check_choice("statistic", statistic, get_args(TrendStatistic)) != "slope"
    level = Level.checked(confidence_level, alternative)
    check_choice("adjust", adjust, get_args(Adjustment))

    # Read the field's outline. Its values may stay on disk until their chunk's turn.
    periods = () if scheme is None else season_periods(check_scheme(scheme))
    rules = Rules(
        nan_policy, "always", skip_empty=True, line_up=True, is_robust=by_ranks, periods=periods
    )
    field, chunks = read_field(data, Selection(axis, time, columns, by), rules)
    outline = field.outline

    steps_per_unit, true_times = slope_unit(outline.times, per)

    scheme = scheme_for(field, chunks, scheme, "trend_test")
    assumptions = noise_assumptions(scheme, WITH_WALKS)
    test = SlopeTest(
        field, scheme, alternative, true_times, by_ranks, level.confidence, assumptions
    )

    with Run(replicates_for(field, n_resamples), rng, backend, dtype, progress, field) as run:
        check_field(outline, run.n_resamples)
        run.announce(len(outline.names))

        # A field first learns, from some of its cells, which models of the noise are likely.
        survey = None
        if outline.many:
            chunks = run.held_if_small(field, chunks)
            survey = test.survey(chunks, run)
        if survey is not None:
            test = replace(test, assumptions=survey.learn(assumptions))

        outcome = test.run_on(chunks, run)

    check_any_tested(outcome)
    cells = SlopeFigures.joined(outcome.figures, len(outline.names))
    pvalues = pvalues_of(cells.scores, outcome, alternative, adjust)
    low, high = steps_per_unit * one_sided(cells.ends, alternative)

    flags = report_field(outcome, ~np.isnan(cells.slopes), outline)
    if survey is not None:
        warn_of_shared_noise(survey)
    if not outline.many:
        level.warn_if_too_few(run.n_resamples)

    shape = outline.grid.shape
    return TrendTestResult(
        statistic=shaped(cells.scores, shape),
        pvalue=shaped(pvalues.single, shape),
        null_distribution=frozen(pvalues.null_distribution),
        null_hypothesis="no trend",
        backend=run.backend.name,
        seed=run.seed,
        flags=flags,
        _grid=outline.grid,
        slope=shaped(steps_per_unit * cells.slopes, shape),
        slope_interval=ConfidenceInterval(shaped(low, shape), shaped(high, shape)),
        tau=shaped(cells.taus, shape) if by_ranks else None,
        adjusted_pvalue=shaped(pvalues.adjusted, shape),
        field_pvalue=pvalues.of_field,
        adjust=adjust,
        per=per,
        confidence_level=level.confidence,
        alternative=alternative,
        _step=step_words(outline.times),
        _errors=cells.errors,
        _steps_per_unit=steps_per_unit,
        _drawn=test.drawn(chunks, steps_per_unit),
    )
