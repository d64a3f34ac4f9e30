"""The comparison of two samples."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from gpusieve.backends.base import Backend
from gpusieve.hints import (
    Adjustment,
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
)
from gpusieve.inference.bootstrap_result import layout_of
from gpusieve.inference.comparison import Comparison, drawn_in_pairs
from gpusieve.inference.field_report import verdict_fields
from gpusieve.inference.limits import check_bootstrap, check_fit
from gpusieve.inference.own_null import own_replicates
from gpusieve.inputs.grid import ONE_SERIES
from gpusieve.inputs.options import check_choice, check_flag
from gpusieve.inputs.reading import read_series
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.two_samples import in_pairs, matched, naming
from gpusieve.intervals.estimate import Level
from gpusieve.results.comparison import ComparisonResult
from gpusieve.results.interval import ConfidenceInterval
from gpusieve.results.layout import shaped
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme, check_scheme
from gpusieve.schemes.interface import takes_gaps
from gpusieve.schemes.reading import read_under, resampling_rules
from gpusieve.schemes.sieve import Sieve
from gpusieve.statistics.distribution import Quantile
from gpusieve.statistics.linear import Mean
from gpusieve.statistics.resolve import (
    StatisticLike,
    may_resist_outliers,
    needs_all_columns,
    resolve_statistics,
)


def compare(
    x: SeriesData,
    y: SeriesData,
    statistic: StatisticLike | Sequence[StatisticLike] = "mean",
    *,
    paired: bool = False,
    confidence_level: float = 0.95,
    adjust: Adjustment = "fdr",
    scheme: Scheme = Sieve(season="auto"),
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
) -> ComparisonResult:
    """Test whether a statistic differs between two correlated series, and say by how much.

    The samples may differ in length, in spread and in persistence. Each must be stationary. If
    you chose where to split one series by looking at it, use `change_points`, which allows for
    that choice.

    Parameters
    ----------
    x, y
        Each as the data of `bootstrap`: one series, a table or a field. Their series are matched
        by name, or by position if either has no names.
    statistic : str, statistic or callable, or a list of those
        As for `bootstrap`.
    paired : bool
        Whether x and y cover the same times and may move together, as two stations do. Otherwise
        they are taken to be independent, as two periods are.
    confidence_level : float
        Of the interval. One minus it is the level at which tables and maps mark differences.
    adjust : {"fdr", "family-wise"}
        What `adjusted_pvalue` controls: the expected share of false differences among those
        found, or the chance of finding any false one.
    scheme : Sieve, FractionalSieve or Blocks
        For each sample. By default a season is looked for, and allowed for.
    axis, time, columns, by
        As for `bootstrap`, and the same for both samples.
    n_resamples : int or "auto"
        For each sample. "auto" is 9,999, or 999 beyond 5,000 values.
    nan_policy : {"raise", "omit"}
        "omit" keeps gaps. In pairs, a value without its partner counts as one.
    rng, backend, dtype, progress
        As for `bootstrap`.

    Returns
    -------
    ComparisonResult

    Notes
    -----
    Each sample gets the default intervals of `bootstrap`, whose reaches are combined at every
    level. Paired means are the mean of the differences. For other paired statistics, the
    correlation of the two errors comes from the difference of their influence series.

    References
    ----------
    Zou, G. Y. and Donner, A. (2008). Construction of confidence limits about effect measures: a
    general approach. Statistics in Medicine 27, 1693-1702.

    Examples
    --------
    >>> nile = gs.datasets.nile()
    >>> gs.compare(nile[:28], nile[28:], "median", rng=1).difference
    -287.5
    """
    level = Level.checked(confidence_level)
    check_choice("adjust", adjust, get_args(Adjustment))
    paired = check_flag("paired", paired)
    if needs_all_columns(statistic):
        raise ValueError("compare takes statistics of one series each, and none of several columns")

    # Read both samples, and match their series.
    rules = resampling_rules(check_scheme(scheme), nan_policy)
    rules = rules._replace(is_robust=may_resist_outliers(statistic))
    if paired:
        rules = rules._replace(trim=False, line_up=True, close_up=None)
    selection = Selection(axis, time, columns, by)
    with naming("x"):
        first = read_under(scheme, read_series, x, selection, rules)
    with naming("y"):
        second = read_under(scheme, read_series, y, selection, rules)
    second = matched(first, second)
    if paired:
        first, second = in_pairs(first, second, takes_gaps(scheme))

    statistics = resolve_statistics(statistic, first)
    layout = layout_of(first, statistics, listed=isinstance(statistic, list | tuple))
    count = own_replicates(max(first.size, second.size), n_resamples)
    for sample in (first, second):
        check_fit(sample, scheme)

    bound_to_host = any(each.takes_one_path_at_a_time for each in statistics)
    with Run(count, rng, backend, dtype, progress, first, 2, bound_to_host) as run:
        check_bootstrap(
            statistics, replace(first, grid=ONE_SERIES), "auto", True, run.n_resamples, 1
        )
        compared = Comparison(statistics, scheme, level, run).of(first, second, paired)
    level.warn_if_too_few(run.n_resamples)

    differences = compared.differences
    low, high = differences.ends(level.confidence)
    shape = layout.shape
    return ComparisonResult(
        **verdict_fields(differences.pvalues(), shape, adjust, level, run),
        flags=compared.flags,
        _grid=first.grid,
        x=shaped(compared.x, shape),
        y=shaped(compared.y, shape),
        difference=shaped(differences.estimates, shape),
        confidence_interval=ConfidenceInterval(shaped(low, shape), shaped(high, shape)),
        labels=layout.labels,
        paired=paired,
        _differences=differences,
        _are_levels=all(isinstance(each, Mean | Quantile) for each in statistics),
        _drawn=drawn_in_pairs(first, second),
    )
