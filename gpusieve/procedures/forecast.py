"""Prediction bands."""

from gpusieve.backends.base import Backend
from gpusieve.hints import (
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
    TransformName,
)
from gpusieve.inference.curves import band_fields
from gpusieve.inference.forecasts.fields import ChoiceTable, time_fields
from gpusieve.inference.forecasts.groups import Forecaster, forecast_alike
from gpusieve.inference.forecasts.request import Request
from gpusieve.inference.joint import check_joint
from gpusieve.inference.limits import check_curves, check_fit
from gpusieve.inputs.reading import Rules, read_series
from gpusieve.inputs.reports import alone
from gpusieve.inputs.selection import Selection
from gpusieve.intervals.estimate import Level
from gpusieve.results.forecast import ForecastResult
from gpusieve.running.run import Run
from gpusieve.schemes.fractional import FractionalSieve
from gpusieve.schemes.interface import is_joint, runs_user_code
from gpusieve.schemes.reading import read_under
from gpusieve.schemes.sieve import Sieve
from gpusieve.schemes.vector import VectorSieve


def forecast(
    data: SeriesData,
    horizon: int,
    *,
    differences: int | Auto = "auto",
    transform: TransformName | Auto | None = "auto",
    log: bool | None = None,
    scheme: Sieve | VectorSieve | FractionalSieve = Sieve(season="auto"),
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
) -> ForecastResult:
    """Forecast a series, with bands for the values to come.

    By default the season, the differences and the scale are chosen for each series, and the
    result's `description` says how. What you set is taken as given.

    Parameters
    ----------
    data, axis, time, columns, by
        As for `bootstrap`. Many series may have lengths and times of their own.
    horizon : int
        The number of steps ahead.
    differences : {"auto", 0, 1, 2}
        Forecast the series' steps, whose mean is its drift, and add them up. "auto" averages over
        levels and differences by the probability of a unit root, and doubts a weak drift.
    transform : {"auto", None, "sqrt", "log"}
        The scale to forecast on. "auto" takes square roots of most positive series that may have a
        unit root. It takes none where `differences`, `log`, or a scheme whose season is not "auto"
        is given.
    log : bool, optional
        True is ``transform="log"``, which suits growth by a share.
    scheme : Sieve, VectorSieve or FractionalSieve
        A `Sieve`'s season is that of the differences. `VectorSieve` forecasts the columns together.
    confidence_level, n_resamples, rng, backend, dtype, nan_policy, progress
        As for `bootstrap`.

    Returns
    -------
    ForecastResult

    Notes
    -----
    Each replicate is a future: it draws a model, the errors of that model's fit, and residuals at
    the volatility that the last values suggest. So skewed residuals give a skewed band.

    With both `differences` and a `Sieve` whose season is not "auto", the model is named in full.
    Every replicate then refits it, as Pan and Politis do, and its innovations have one variance.
    That takes about twenty points, and innovations that are not wild.

    References
    ----------
    Pan, L. and Politis, D. N. (2016). Bootstrap prediction intervals for linear, nonlinear and
    nonparametric autoregressions. Journal of Statistical Planning and Inference 177, 1-27.

    Examples
    --------
    >>> gs.forecast([11, 19, 30, 41, 49, 60, 71], 3, rng=1).estimate.round()
    array([ 81.,  91., 101.])
    """
    level = Level.checked(confidence_level)
    request = Request.of(horizon, differences, transform, log, scheme)
    joint = is_joint(scheme)
    rules = Rules(nan_policy, "always", trim=False)
    series = read_under(scheme, read_series, data, Selection(axis, time, columns, by), rules)
    if joint:
        check_joint(series, scheme)

    # Choose each series' season, scale and differences, and draw its futures.
    with Run(n_resamples, rng, backend, dtype, progress, series) as run:
        check_fit(series, scheme)
        check_curves(series, request.horizon, 0, run.n_resamples, "steps")
        run.announce(1 if joint else series.count)

        forecaster = Forecaster(request, series, level, run)
        if joint:  # no column can be left out, so a refusal of one stops the call
            done, flags = run.for_each_sample(series, alone()(forecaster), serial=True)
        else:
            alike = forecast_alike(series)
            serial = runs_user_code(scheme)
            done, flags = run.for_each_sample(alike, forecaster, serial, forecaster.kept)
    level.warn_if_too_few(run.n_resamples)

    groups = [group for _, of_sample in done for group in of_sample]
    choices = ChoiceTable.of(groups, len(series.names))
    curves = [group.curves for group in groups]
    fields = band_fields(curves, series, level, run, flags, choices.powers)
    if joint:
        fields["model"] = groups[0].joint_model
    is_refitted = all(group.choice.is_refitted for group in groups)
    return ForecastResult(
        **fields,
        **choices.fields(series.grid.shape),
        **time_fields(series, request.horizon),
        method="studentized" if is_refitted else "predictive",
    )
