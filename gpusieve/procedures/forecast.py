"""Prediction bands."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusieve.arrays import Integers, frozen
from gpusieve.backends.base import Backend
from gpusieve.fitting.transforms import LOGARITHM, NAMES, UNCHANGED
from gpusieve.forecasting.request import Request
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
from gpusieve.inputs.options import check_level
from gpusieve.inputs.reading import Rules, observed_spans, read_series
from gpusieve.inputs.reports import alone
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.series import Data, Sample
from gpusieve.intervals.estimate import Level
from gpusieve.procedures.curves import band_fields
from gpusieve.procedures.forecast_groups import Forecaster, Group
from gpusieve.procedures.joint import check_joint
from gpusieve.procedures.limits import check_curves, check_fit
from gpusieve.results.forecast import ForecastResult
from gpusieve.results.history import History
from gpusieve.running.run import Run
from gpusieve.schemes.fractional import FractionalSieve
from gpusieve.schemes.interface import is_joint, runs_user_code
from gpusieve.schemes.reading import read_under
from gpusieve.schemes.sieve import Sieve
from gpusieve.schemes.vector import VectorSieve
from gpusieve.times.rates import Calendar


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
        The scale to forecast on. "auto" takes square roots of most positive series that wander. It
        takes none where `differences`, `log`, or a scheme whose season is not "auto" is given.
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
    level = Level(check_level(confidence_level))
    request = Request.of(horizon, differences, transform, log, scheme)
    joint = is_joint(scheme)
    rules = Rules(nan_policy, "always", trim=False)
    series = read_under(scheme, read_series, data, Selection(axis, time, columns, by), rules)
    if joint:
        check_joint(series, scheme)

    with Run(n_resamples, rng, backend, dtype, progress, series) as run:
        check_fit(series, scheme)
        check_curves(series, request.horizon, 0, run.n_resamples, "steps")
        count = 1 if joint else sum(len(sample.positions) for sample in series.samples)
        run.progress.announce(count * run.n_resamples)

        forecaster = Forecaster(request, series, level, run)
        if joint:  # no column can be left out, so a refusal of one stops the call
            done, flags = run.for_each_sample(series, alone()(forecaster), serial=True)
        else:
            alike = series.split(lambda sample: _by_calendar(sample, series)).split(_by_gaps)
            serial = runs_user_code(scheme)
            done, flags = run.for_each_sample(alike, forecaster, serial, kept=2 * request.horizon)
    level.warn_if_too_few(run.n_resamples)

    groups = [group for _, some in done for group in some]
    choices = _Choices.of(groups, len(series.names))
    curves = [group.curves for group in groups]
    fields = band_fields(curves, series, level, run, flags, choices.powers)
    if joint:
        fields["model"] = groups[0].joint_model
    is_refitted = all(group.choice.is_refitted for group in groups)
    return ForecastResult(
        **fields,
        **choices.fields(series.grid.shape),
        **_time_fields(series, request.horizon),
        method="studentized" if is_refitted else "predictive",
    )


def _by_calendar(sample: Sample, data: Data) -> list[Sample]:
    """Monthly series apart from quarterly ones of the same length, and so on."""
    if data.times is not None:
        return [sample]
    rows = defaultdict(list)
    for row, position in enumerate(sample.positions):
        rows[Calendar.of(data.times_of(position))].append(row)
    return [sample.take(alike) for alike in rows.values()]


def _by_gaps(sample: Sample) -> list[Sample]:
    """From their first values on. NaN at the end stay, as further steps to forecast."""
    groups = []
    for alike in sample.by_gaps():
        start = observed_spans(alike.values[:1])[0, 0]
        groups.append(Sample(alike.values[:, start:], alike.positions))
    return groups


class _Choices(NamedTuple):
    """What was chosen for each series of the call."""

    powers: np.ndarray
    differences: Integers
    seasons: np.ndarray
    descriptions: np.ndarray

    @classmethod
    def of(cls, groups: Sequence[Group], count: int) -> "_Choices":
        choices = cls(
            powers=np.full(count, UNCHANGED),
            differences=np.full(count, -1),
            seasons=np.full(count, np.nan),
            descriptions=np.full(count, "Left out.", object),
        )
        for curves, choice, descriptions, _ in groups:
            choices.powers[curves.positions] = choice.powers
            choices.differences[curves.positions] = choice.leading.times
            choices.descriptions[curves.positions] = descriptions
            if choice.cycle is not None:
                choices.seasons[curves.positions] = choice.cycle.longest
        return choices

    def fields(self, shape: tuple[int, ...]) -> dict[str, Any]:
        arrays = {
            "description": self.descriptions,
            "differences": self.differences,
            "transform": np.array([NAMES[power] for power in self.powers.tolist()], object),
            "season": self.seasons,
        }
        log = {"log": bool(np.all(self.powers[self.differences >= 0] == LOGARITHM))}
        if shape:
            return log | {name: frozen(array.reshape(shape)) for name, array in arrays.items()}
        single = {name: array.item() for name, array in arrays.items()}
        return log | single | ({"season": None} if np.isnan(single["season"]) else {})


def _time_fields(data: Data, horizon: int) -> dict[str, Any]:
    """The times forecast, and the data that the forecast is drawn beside."""
    if data.times is not None:
        labels = data.times.following(horizon)
        positions = data.times.length + np.arange(horizon)
        history = History.of(data, data.times, labels, positions)
        at = positions.copy() if labels is None else labels
        return {"at": at, "positions": positions, "_history": history}

    each = [_time_fields(series, horizon) for series in data.separately()]
    return {
        "at": frozen(_stacked([fields["at"] for fields in each])),
        "positions": frozen(np.array([fields["positions"] for fields in each])),
        "_history": [fields["_history"] for fields in each],
    }


def _stacked(labels: Sequence[Any]) -> np.ndarray:
    """A row for each series. Labels of different kinds, such as dates and years, stay so."""
    if len({np.asarray(row).dtype.kind for row in labels}) == 1:
        return np.array(labels)
    return np.array([list(row) for row in labels], object)
