"""The test for a trend, in one series or in every cell of a field."""

import itertools
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from gpusieve.arrays import Floats, frozen
from gpusieve.backends.base import Backend
from gpusieve.errors import DataWarning, NonStationaryWarning, SeasonWarning, warn
from gpusieve.fitting.noise_bank import WITH_WALKS
from gpusieve.fitting.survey import Survey
from gpusieve.hints import (
    Adjustment,
    Alternative,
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
from gpusieve.inputs.fields import Chunk, read_field
from gpusieve.inputs.options import check_choice, check_level
from gpusieve.inputs.reading import EMPTY, Rules
from gpusieve.inputs.reports import Note, alone, report
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.series import Data
from gpusieve.intervals.estimate import Level
from gpusieve.intervals.multiple import (
    false_discovery_rates,
    normal_pvalues,
    share_as_large,
    turned,
)
from gpusieve.intervals.slopes import one_sided
from gpusieve.procedures.cells import Cells, CellTest, Findings, step_times
from gpusieve.procedures.limits import check_field, check_fit
from gpusieve.procedures.testing import check_testable
from gpusieve.results.history import Drawn
from gpusieve.results.interval import ConfidenceInterval
from gpusieve.results.layout import shaped
from gpusieve.results.panels import MOST_PANELS
from gpusieve.results.trend_test import TrendTestResult
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme, check_scheme
from gpusieve.schemes.interface import finds_season, noise_assumptions, with_season_of
from gpusieve.schemes.reading import season_periods
from gpusieve.schemes.sieve import Sieve
from gpusieve.schemes.together import check_can_share
from gpusieve.times.rates import step_words, steps_per
from gpusieve.tuning import SEASONAL_SHARE, WANDERING_PROBABILITY

_FEW_COLUMNS = 50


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
    n_resamples: int = 9999,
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
    n_resamples, rng, backend, dtype, nan_policy, progress
        As for `bootstrap`. With many series 999 replicates are plenty.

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
    level = Level(
        check_level(confidence_level),
        check_choice("alternative", alternative, get_args(Alternative)),
    )
    check_choice("adjust", adjust, get_args(Adjustment))
    periods = () if scheme is None else season_periods(check_scheme(scheme))
    rules = Rules(
        nan_policy, "always", skip_empty=True, line_up=True, is_robust=by_ranks, periods=periods
    )
    field, chunks = read_field(data, Selection(axis, time, columns, by), rules)
    outline = field.outline
    steps = (
        1.0
        if per is None
        else steps_per(outline.times, check_choice("per", per, get_args(TimeUnit), "None"))
    )
    true_times = per is not None and outline.times is not None and outline.times.is_uneven
    scheme = _checked_scheme(scheme, outline, chunks)
    if finds_season(scheme):
        scheme = with_season_of(scheme, field.glance(chunks))

    with Run(n_resamples, rng, backend, dtype, progress, field) as run:
        check_field(outline, run.n_resamples)
        run.progress.announce(len(outline.names) * run.n_resamples)
        assumptions = noise_assumptions(scheme, WITH_WALKS)
        test = CellTest(field, scheme, by_ranks, level, assumptions, true_times)
        survey = None
        if outline.many:
            chunks = run.held_if_small(field, chunks)
            pieces = run.map_chunks(test.survey, chunks, counted=False)
            survey = Survey.joined(list(itertools.chain(*pieces)))
        if survey is not None:
            test = replace(test, assumptions=survey.learn(test.assumptions))
        found = test.nothing(run)
        for more in run.map_chunks(test, chunks):
            found.add(more)
    cells = _in_place(found, outline)
    flags = _report(found, cells, survey, outline)
    if not outline.many:
        level.warn_if_too_few(run.n_resamples)

    ends = one_sided(np.stack([cells.lows, cells.highs]), alternative)

    tested = ~np.isnan(cells.scores)
    scores = turned(cells.scores[tested], alternative)
    pvalues, adjusted = np.full((2, len(tested)), np.nan)
    if found.pivots is not None:
        null_distribution = found.pivots
        family_wise = share_as_large(turned(null_distribution, alternative), scores)
        pvalues[tested] = adjusted[tested] = family_wise
    else:
        # A few replicates could not give the small p-values that an adjustment needs.
        pvalues[tested] = normal_pvalues(scores, alternative)
        null_distribution = found.null.largest_scores(alternative)
        family_wise = np.maximum(share_as_large(null_distribution, scores), pvalues[tested])
        by_fdr = adjust == "fdr"
        adjusted[tested] = false_discovery_rates(pvalues[tested]) if by_fdr else family_wise

    def figure(values: Floats) -> Any:
        return shaped(values, outline.grid.shape)

    return TrendTestResult(
        statistic=figure(cells.scores),
        pvalue=figure(pvalues),
        null_distribution=frozen(null_distribution),
        null_hypothesis="no trend",
        backend=run.backend.name,
        seed=run.seed,
        flags=flags,
        _grid=outline.grid,
        slope=figure(steps * cells.slopes),
        slope_interval=ConfidenceInterval(*map(figure, steps * ends)),
        tau=figure(cells.taus) if by_ranks else None,
        adjusted_pvalue=figure(adjusted),
        field_pvalue=float(family_wise.min()),
        adjust=adjust,
        per=per,
        confidence_level=level.confidence,
        alternative=alternative,
        _step=step_words(outline.times),
        _errors=found.errors,
        _steps_per_unit=steps,
        _drawn=_drawn(outline, chunks, true_times, steps),
    )


def _drawn(
    outline: Data, chunks: Sequence[Chunk], true_times: bool, steps: float
) -> dict[int, Drawn]:
    """By position, the series that a plot can show, if they are few."""
    if len(outline.names) > MOST_PANELS or not isinstance(chunks[0].source, tuple):
        return {}
    drawn = {}
    for sample in chunks[0].source:
        for values, position in zip(sample.values, sample.positions.tolist(), strict=True):
            times = outline.times_of(position)
            spans = step_times(sample, times, true_times) / steps
            drawn[position] = Drawn.of(values, times, sample.rows, spans)
    return drawn


def _checked_scheme(scheme: Scheme | None, outline: Data, chunks: Sequence[Chunk]) -> Scheme:
    default = Sieve(innovations="wild" if outline.many else "empirical")
    scheme = default if scheme is None else check_scheme(scheme)
    if outline.many:
        check_can_share(scheme)
    if isinstance(chunks[0].source, tuple):
        whole = replace(outline, samples=chunks[0].source)
        check_fit(whole, scheme)
        if not outline.many:
            with alone():
                check_testable(whole.samples[0], "trend_test")
    return scheme


def _in_place(found: Findings, outline: Data) -> Cells:
    """With a row for every series, and NaN where one has no test."""
    if not found.cells:
        reason = found.untested[min(found.untested)] if found.untested else "has no values"
        raise (
            reason
            if isinstance(reason, ValueError)
            else ValueError(f"no series can be tested: the first {reason}")
        )
    figures = np.full((len(Cells._fields) - 1, len(outline.names)), np.nan)
    for positions, *own in found.cells:
        figures[:, positions] = own
    return Cells(np.arange(len(outline.names)), *figures)


def _report(
    found: Findings, cells: Cells, survey: Survey | None, outline: Data
) -> dict[Hashable, str]:
    """However many series have no test, that costs one warning."""
    notes = [
        Note(position, DataWarning, text)
        for position, text in [*outline.remarks, *found.remarks]
        if text == EMPTY or not np.isnan(cells.slopes[position])
    ]
    flags = report(outline, notes + found.notes + _season_notes(found.seasons, outline))
    reasons = {
        k: item if isinstance(item, str) else f"cannot be fitted ({item})"
        for k, item in sorted(found.untested.items())
    }
    if reasons:
        counts = "; ".join(
            f"{text} ({count:,})" for text, count in Counter(reasons.values()).most_common(4)
        )
        warn(
            f"{len(reasons):,} of {len(outline.names):,} series have no test, and are left out of "
            f"the adjustment; see .flags. Such a series {counts}",
            DataWarning,
        )
    if survey is not None and np.median(survey.wandering) > WANDERING_PROBABILITY:
        warn(
            "Most series have noise that may well have a unit root, as a random walk has. Tests "
            "then have little power, and find more false trends than they claim. To see whether "
            "the series drift, take the mean of their differences",
            NonStationaryWarning,
        )
    elif survey is not None and survey.hides_a_slow_swing():
        warn(
            "The series share a slow swing that is too weak to be seen in any one of them, so they "
            "may all show a false trend together. Test their mean for the trend that they share, "
            "and their differences from that mean for trends of their own",
            DataWarning,
        )
    return flags | {outline.names[k]: f"has no test: it {text}" for k, text in reasons.items()}


def _season_notes(seasons: dict[int, str | None], outline: Data) -> list[Note]:
    """Each of a few series is named. Among many, a few may be false alarms."""
    texts = {position: text for position, text in seasons.items() if text}
    if len(seasons) <= 1 / SEASONAL_SHARE or (
        outline.grid.is_table and len(seasons) <= _FEW_COLUMNS
    ):
        return [Note(position, SeasonWarning, text) for position, text in texts.items()]
    if len(texts) > SEASONAL_SHARE * len(seasons) + 1:
        commonest = Counter(sorted(texts.values())).most_common(1)[0][0]
        warn(f"Many a series {commonest}", SeasonWarning)
    return []
