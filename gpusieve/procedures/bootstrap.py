"""Confidence intervals for statistics of a series."""

from collections.abc import Sequence
from typing import get_args

from numpy.typing import ArrayLike

from gpusieve.backends.base import Backend
from gpusieve.hints import (
    Alternative,
    Axis,
    BackendName,
    ColumnNames,
    Method,
    NanPolicy,
    Precision,
    Rng,
    SeriesData,
    ShowProgress,
    Time,
)
from gpusieve.inference.bootstrap_result import bootstrap_result, layout_of, split_centres
from gpusieve.inference.double import MOST_REPLICATES
from gpusieve.inference.joint import check_joint
from gpusieve.inference.limits import check_bootstrap, check_fit
from gpusieve.inference.methods import check_can_run
from gpusieve.inference.resampling import Resampler
from gpusieve.inputs.options import check_flag, check_integer, check_method
from gpusieve.inputs.reading import read_data
from gpusieve.inputs.reports import alone
from gpusieve.inputs.selection import Selection
from gpusieve.intervals.estimate import Level
from gpusieve.results.bootstrap import BootstrapResult
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme, check_scheme
from gpusieve.schemes.interface import is_joint, with_season_of
from gpusieve.schemes.reading import read_under, resampling_rules
from gpusieve.schemes.sieve import Sieve
from gpusieve.schemes.vector import VectorSieve
from gpusieve.statistics.resolve import (
    StatisticLike,
    may_resist_outliers,
    needs_all_columns,
    resolve_statistics,
)


def bootstrap(
    data: SeriesData,
    statistic: StatisticLike | Sequence[StatisticLike] = "mean",
    *,
    scheme: Scheme | None = None,
    confidence_level: float = 0.95,
    method: Method = "auto",
    alternative: Alternative = "two-sided",
    axis: Axis = None,
    time: Time = None,
    columns: ColumnNames = None,
    by: ColumnNames = None,
    center: ArrayLike | None = None,
    n_inner: int = 499,
    keep_distribution: bool = True,
    n_resamples: int = 9999,
    rng: Rng = None,
    backend: BackendName | Backend = "auto",
    dtype: Precision = "float64",
    nan_policy: NanPolicy = "raise",
    progress: ShowProgress = "auto",
) -> BootstrapResult:
    r"""Bootstrap a statistic of a stationary time series.

    Replicates scatter around the fitted process's own value of the statistic, which need not
    be the estimate. Bias and intervals are measured from that value.

    Parameters
    ----------
    data : array_like
        One series, or many: an array of any number of dimensions, a data frame, a DataArray, or
        a list or dict of series, which may differ in length.
    statistic : str, statistic, callable, or a list of these
        "mean", "median", "var" or "std" (both with divisor n), "skew" or "kurtosis" (as in SciPy,
        so 0 for a normal), one from `gpusieve.stats`, or a function. A
        function with an `axis` parameter gets batches with time last, as CuPy arrays
        on a GPU if it can take them; any other gets one series at a time. It returns a number,
        an array, or a dict or Series of named numbers.
    scheme : Sieve, VectorSieve, FractionalSieve or Blocks, optional
        How replicates are made. By default ``Sieve()``, or ``VectorSieve()`` for a statistic of
        several columns. Under a joint scheme, `VectorSieve` or ``Blocks(joint=True)``, a function
        gets all the series, shaped (columns, time).
    confidence_level : float
        Between 0 and 1.
    method : {"auto", "basic", "percentile", "normal", "studentized", "influence", "double"}
        For a weighted sum, such as the mean, "auto" averages over many models of the noise. For
        other statistics it is "studentized" where the residuals pass their checks, and otherwise
        calls on "influence", the mean of the statistic's influence series. The result says which.
    alternative : {"two-sided", "less", "greater"}
        "less" gives only an upper end, "greater" only a lower one.
    axis : int or str, optional
        The axis of time, by number or name. By default a DataArray's time dimension, or else 0.
    time : str, list of str or array_like, optional
        The times: a column's name, the names of a year and its parts, or an array. By default a
        frame's one column of dates, or its index. Rows are put in order of time, and absent ones
        are noticed.
    columns : str or list of str, optional
        The columns of a table, or the variables of a Dataset, that are series. By default all but
        the time, its parts and a row counter.
    by : str or list of str, optional
        In a long table, the columns that say which series a row belongs to.
    center : array_like, optional
        The process's own value of the statistic. For a function it is otherwise found from long
        paths; if the function is no kind of average, it is the mean of the replicates.
    n_inner : int
        The second layer's replicates for each of the first, with ``method="double"``.
    keep_distribution : bool
        If False, replicates are folded into summaries as they are made, so that their number
        is not limited by memory.
    n_resamples : int
        The number of replicates.
    rng : None, int, numpy.random.SeedSequence or numpy.random.Generator
        The seed. One seed gives the same replicates on every backend.
    backend : {"auto", "cuda", "cpu", "numpy"}, CUDA, CPU or Dask
        "auto" takes the first of these that works, but leaves to the processor a job that it does
        in about two seconds, unless the data are on the GPU. A named one never falls back.
    dtype : {"float64", "float32"}
        The precision of the simulation. Results are float64 either way.
    nan_policy : {"raise", "omit"}
        "omit" keeps gaps in place, absent rows included: every replicate gets the same ones.
        NaN that lie only at a series' ends are trimmed. Schemes other than `Sieve` close them up.
    progress : "auto" or bool
        By default a bar appears after a second and a half.

    Returns
    -------
    BootstrapResult

    Notes
    -----
    With T the estimate, s a standard error from a refit, and :math:`\theta` the fitted process's
    own value, the studentized interval is :math:`T \pm q s`, where q is the level's quantile of
    :math:`|T^* - \theta| / s^*`. It is valid for linear series. Where the residuals fail their
    checks, "auto" also takes the mean's interval on the statistic's influence series. A weighted
    sum needs no refit: each replicate takes its scale from a model drawn by its likelihood. The
    manual's page of methods has the models, each s and each influence series.

    References
    ----------
    Bühlmann, P. (1997). Sieve bootstrap for time series. Bernoulli 3, 123-148.

    Examples
    --------
    >>> result = gs.bootstrap(gs.datasets.nile(), "median", confidence_level=0.9, rng=1)
    >>> result.estimate
    893.5
    >>> low, high = result.confidence_interval
    >>> round(low), round(high)
    (722, 1065)
    """
    level = Level.checked(confidence_level, alternative)
    check_method(method, get_args(Method))
    check_flag("keep_distribution", keep_distribution)
    check_integer("n_inner", n_inner, 1, MOST_REPLICATES)
    if scheme is None:
        scheme = VectorSieve() if needs_all_columns(statistic) else Sieve()
    joint = is_joint(check_scheme(scheme, may_be_joint=True))

    # Read the series.
    rules = resampling_rules(scheme, nan_policy)._replace(is_robust=may_resist_outliers(statistic))
    series = read_under(scheme, read_data, data, Selection(axis, time, columns, by), rules)
    scheme = with_season_of(scheme, series)
    if joint:
        check_joint(series, scheme)

    # Say what is to be computed, and refuse what cannot be, before any work.
    statistics = resolve_statistics(statistic, series, joint)
    check_can_run(method, statistics, keep_distribution, n_resamples, joint)
    count = check_integer("n_resamples", n_resamples, 1)
    check_fit(series, scheme)
    check_bootstrap(statistics, series, method, keep_distribution, count, n_inner)
    layout = layout_of(series, statistics, listed=isinstance(statistic, list | tuple))
    centres = None if center is None else split_centres(center, layout, statistics, series)

    # Fit the scheme to the series of each length, run its replicates, and find the intervals.
    layers = n_inner + 2 if method == "double" else 1
    bound_to_host = any(statistic.takes_one_path_at_a_time for statistic in statistics)
    with Run(n_resamples, rng, backend, dtype, progress, series, layers, bound_to_host) as run:
        run.announce(len(layout.names), layers)
        resampler = Resampler(
            series, statistics, scheme, method, level, centres, keep_distribution, n_inner, run
        )
        # No joint column can be left out, so a refusal of one stops the call.
        work = alone()(resampler) if joint else resampler
        done, flags = run.for_each_sample(series, work, resampler.is_serial)
    level.warn_if_too_few(run.n_resamples)

    groups, ends, models = zip(*(resampled for _, resampled in done), strict=True)
    return bootstrap_result(list(groups), ends, models, layout, level, method, run, flags)
