"""The test for a unit root, in one series or in every cell of a field."""

from typing import Literal, get_args

from gpusieve.backends.base import Backend
from gpusieve.hints import (
    Adjustment,
    Auto,
    Axis,
    BackendName,
    ColumnNames,
    NanPolicy,
    Periodic,
    Precision,
    Rng,
    SeriesData,
    ShowProgress,
    Time,
    UnitRootStatistic,
    UnitRootTrend,
)
from gpusieve.inference.own_null import among_all, own_replicates, read_for_test
from gpusieve.inference.unit_root import UnitRootTest
from gpusieve.inputs.options import check_choice, check_integer
from gpusieve.inputs.selection import Selection
from gpusieve.intervals.estimate import Level
from gpusieve.results.layout import shaped
from gpusieve.results.unit_root import UnitRootResult
from gpusieve.running.run import Run


def unit_root_test(
    data: SeriesData,
    *,
    trend: UnitRootTrend = "constant",
    statistic: UnitRootStatistic = "union",
    lags: int | Literal["maic"] = "maic",
    adjust: Adjustment = "fdr",
    season: float | Periodic | Auto | None = "auto",
    confidence_level: float = 0.95,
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
) -> UnitRootResult:
    """Test whether a series returns to a level or a line, or may have a unit root.

    The null hypothesis is a unit root, as a random walk has. A small p-value rejects it; a large
    one does not prove it. The steps may be correlated, and their variance may change.

    Parameters
    ----------
    data, axis, time, columns, by
        As for `trend_test`.
    trend : {"constant", "line"}
        What the series returns to if it has no unit root. Take "line" for one that trends.
    statistic : {"union", "adf", "df-gls"}
        DF-GLS is the stronger where the series starts near its level, and the augmented
        Dickey-Fuller ratio where it starts far from it. Their union is nearly as strong as either.
    lags : int or "maic"
        The lagged differences in the regression. "maic" chooses them by the modified AIC, for the
        data and again for each replicate. That keeps the level where steps are negatively
        correlated, at a cost in power on series that are close to white noise.
    adjust : {"fdr", "family-wise"}
        What `adjusted_pvalue` controls among many series.
    season : float, Harmonic, "auto" or None
        A fixed season to take off first, as for `Sieve`. "auto" looks for one.
    confidence_level : float
        One minus it is the level at which the printed answer rejects a unit root.
    n_resamples : int or "auto"
        "auto" is 9,999, or 999 beyond 5,000 values.
    nan_policy : {"raise", "omit"}
        "omit" steps across gaps, so series may also start and end at different times.
    rng, backend, dtype, progress
        As for `bootstrap`.

    Returns
    -------
    UnitRootResult

    Notes
    -----
    Replicates are sums of an autoregression of the series' steps, whose residuals get random
    signs. A break in the level or the trend looks like a unit root; see `change_points`.

    References
    ----------
    Cavaliere, G. and Taylor, A. M. R. (2009). Bootstrap M unit root tests. Econometric Reviews 28,
    393-421.

    Elliott, G., Rothenberg, T. J. and Stock, J. H. (1996). Efficient tests for an autoregressive
    unit root. Econometrica 64, 813-836.

    Ng, S. and Perron, P. (2001). Lag length selection and the construction of unit root tests with
    good size and power. Econometrica 69, 1519-1554.

    Smeekes, S. and Taylor, A. M. R. (2012). Bootstrap union tests for unit roots in the presence
    of nonstationary volatility. Econometric Theory 28, 422-456.

    Examples
    --------
    >>> gs.unit_root_test(gs.datasets.lake_huron(), trend="line", rng=1).lags
    0
    """
    has_line = check_choice("trend", trend, get_args(UnitRootTrend)) == "line"
    check_choice("statistic", statistic, get_args(UnitRootStatistic))
    check_choice("adjust", adjust, get_args(Adjustment))
    level = Level.checked(confidence_level)
    given_lags = None
    if isinstance(lags, str):
        check_choice("lags", lags, ["maic"], "an integer")
    else:
        given_lags = check_integer("lags", lags, 0)

    selection = Selection(axis, time, columns, by)
    field, chunks, scheme = read_for_test(data, selection, nan_policy, season, "unit_root_test")
    test = UnitRootTest(field, scheme, "less", False, has_line, statistic, given_lags)
    with Run(own_replicates(field.size, n_resamples), rng, backend, dtype, progress, field) as run:
        outcome = test.run_all(chunks, run)

    shape = field.outline.grid.shape
    return UnitRootResult(
        **test.result_fields(outcome, chunks, adjust, level, run),
        lags=shaped(among_all(outcome.figures, "lags", field.count, filler=-1), shape),
        test=statistic,
        trend=trend,
    )
