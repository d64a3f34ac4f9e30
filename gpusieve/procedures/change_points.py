"""The test for changes in level or slope, and their dates."""

from typing import get_args

import numpy as np

from gpusieve.backends.base import Backend
from gpusieve.hints import (
    Adjustment,
    Auto,
    Axis,
    BackendName,
    ChangeKind,
    ColumnNames,
    NanPolicy,
    Periodic,
    Precision,
    Rng,
    SeriesData,
    ShowProgress,
    Time,
    TimeUnit,
)
from gpusieve.inference.break_test import BreakTest, change_fields
from gpusieve.inference.field_test import slope_unit
from gpusieve.inference.own_null import own_replicates, read_for_test
from gpusieve.inputs.options import check_choice, check_integer
from gpusieve.inputs.selection import Selection
from gpusieve.intervals.estimate import Level
from gpusieve.intervals.multiple import is_significant
from gpusieve.results.change_points import ChangePointResult
from gpusieve.running.run import Run
from gpusieve.statistics.breaks import MOST_BREAKS
from gpusieve.times.rates import step_words


def change_points(
    data: SeriesData,
    *,
    kind: ChangeKind = "level",
    max_breaks: int = 5,
    confidence_level: float = 0.95,
    adjust: Adjustment = "fdr",
    season: float | Periodic | Auto | None = "auto",
    per: TimeUnit | None = None,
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
) -> ChangePointResult:
    """Test whether a correlated series' level or slope changed, and say when.

    Slow variation in the noise and a straight trend both look like changes. The test allows for
    them, and for having tried every date.

    Parameters
    ----------
    data, axis, time, columns, by
        As for `trend_test`.
    kind : {"level", "slope"}
        Steps between constant levels; or bends between straight lines that meet.
    max_breaks : int
        The most changes to look for. Each regime has at least 5 points and a tenth of the series,
        so none is dated nearer than that to an end or to another.
    confidence_level : float
        Of the dates' intervals. Changes are reported only where `adjusted_pvalue` is at most one
        minus it.
    adjust : {"fdr", "family-wise"}
        What `adjusted_pvalue` controls among many series.
    season : float, Harmonic, "auto" or None
        A fixed season to take off first, as for `Sieve`. "auto" looks for one.
    per : str, optional
        The slopes' unit of time, as for `trend_test`. By default, one step.
    n_resamples : int or "auto"
        "auto" is 9,999, or 999 beyond 5,000 values.
    nan_policy : {"raise", "omit"}
        "omit" passes over gaps. A change within one is dated at the first value after it.
    rng, backend, dtype, progress
        As for `bootstrap`.

    Returns
    -------
    ChangePointResult

    Notes
    -----
    Breaks are added one at a time where they most lower the sum of squares, and each fit is scored
    by the BIC of an autoregression of its residuals. The statistic is the best score's lead over
    that without a break. Replicates of the fit without a break, with sieve noise, give its
    p-value; replicates of the fit with the breaks give the dates' intervals.

    Examples
    --------
    >>> gs.change_points(gs.datasets.nile(), time=range(1871, 1971), rng=1).at
    array([1899])
    """
    has_slopes = check_choice("kind", kind, get_args(ChangeKind)) == "slope"
    most_breaks = min(check_integer("max_breaks", max_breaks, 1), MOST_BREAKS)
    check_choice("adjust", adjust, get_args(Adjustment))
    level = Level.checked(confidence_level)
    if per is not None and not has_slopes:
        raise ValueError(f'per is the unit of a slope, so it needs kind="slope"; got per={per!r}')

    selection = Selection(axis, time, columns, by)
    field, chunks, scheme = read_for_test(data, selection, nan_policy, season, "change_points")
    outline = field.outline
    steps_per_unit, true_times = slope_unit(outline.times, per)
    test = BreakTest(field, scheme, "greater", true_times, has_slopes, most_breaks, level)
    with Run(own_replicates(field.size, n_resamples), rng, backend, dtype, progress, field) as run:
        outcome = test.run_all(chunks, run)

    fields = test.result_fields(outcome, chunks, adjust, level, run)
    changed = is_significant(np.ravel(fields["adjusted_pvalue"]), level.confidence)
    return ChangePointResult(
        **fields,
        **change_fields(outcome.figures, changed, outline, steps_per_unit),
        kind=kind,
        per=per,
        _step=step_words(outline.times),
    )
