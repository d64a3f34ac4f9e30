"""Prediction bands."""

from dataclasses import replace
from functools import partial

import numpy as np

from gpusieve.arrays import equal_rows
from gpusieve.backends.base import Backend
from gpusieve.errors import DataWarning, LongMemoryWarning, NonStationaryWarning
from gpusieve.hints import (
    Auto,
    Axis,
    BackendName,
    NanPolicy,
    Precision,
    Rng,
    SeriesData,
    ShowProgress,
    Time,
)
from gpusieve.inputs.options import check_flag, check_integer, check_level, is_auto
from gpusieve.inputs.reading import Rules, observed_spans, read_series, shared_times
from gpusieve.inputs.reports import Note, among, notes_where, refuse, renumbered
from gpusieve.inputs.series import Sample
from gpusieve.intervals.estimate import Level
from gpusieve.intervals.rows import some_outputs
from gpusieve.procedures.curves import Curves, band_fields
from gpusieve.procedures.limits import check_curves, check_fit
from gpusieve.procedures.prediction import needed_differences, predict
from gpusieve.procedures.seasons import process_season_notes
from gpusieve.results.bands import ForecastResult
from gpusieve.results.history import History
from gpusieve.results.layout import counts_by_series
from gpusieve.running.run import Run
from gpusieve.schemes.base import Process
from gpusieve.schemes.interface import cycle_of, notes_on, runs_user_code
from gpusieve.schemes.sieve import Sieve


def forecast(
    data: SeriesData,
    horizon: int,
    *,
    differences: int | Auto = "auto",
    log: bool = False,
    scheme: Sieve = Sieve(),
    confidence_level: float = 0.95,
    axis: Axis = None,
    time: Time = None,
    n_resamples: int = 9999,
    rng: Rng = None,
    backend: BackendName | Backend = "auto",
    dtype: Precision = "float64",
    nan_policy: NanPolicy = "raise",
    progress: ShowProgress = "auto",
) -> ForecastResult:
    """Forecast a series, with bands for the values to come.

    Every path starts from the last observed values. The model is refitted on each replicate,
    its order too, so that the bands count the uncertainty of the fit.

    Parameters
    ----------
    data, axis, time
        As for `bootstrap`; many series must share their times, and run together where they have
        the same gaps.
    horizon : int
        The number of steps ahead.
    differences : {"auto", 0, 1, 2}
        Forecast the series' steps, whose mean is its drift, and add them up. "auto" does so unless
        the series is clearly stationary. The result says what was taken.
    log : bool
        Forecast the logarithm, which suits growth by a share. The estimate is then a median.
    scheme : Sieve
        With any innovations but wild ones. Its season is that of the differences.
    confidence_level, n_resamples, rng, backend, dtype, nan_policy, progress
        As for `bootstrap`.

    Returns
    -------
    ForecastResult

    Notes
    -----
    A replicate's error at each step is divided by that step's standard error under its own refit.
    The band takes both tails of that pivot, so skewed innovations give a skewed band.

    References
    ----------
    Pan, L. and Politis, D. N. (2016). Bootstrap prediction intervals for linear, nonlinear and
    nonparametric autoregressions. Journal of Statistical Planning and Inference 177, 1-27.

    Examples
    --------
    >>> gs.forecast(gs.datasets.lake_huron(), 3, rng=1).estimate.round(1)
    array([579.8, 579.6, 579.4])
    """
    level, horizon = (
        Level(check_level(confidence_level)),
        check_integer("horizon", horizon, 1, 2**20),
    )
    log, fixed = check_flag("log", log), not is_auto("differences", differences, "0, 1 or 2")
    if fixed:
        check_integer("differences", differences, 0, 2)
    if not isinstance(scheme, Sieve):
        raise TypeError(
            f"scheme must be a Sieve, since a forecast runs its recursion; got {scheme!r}"
        )
    if scheme.innovations == "wild":
        raise ValueError(
            'innovations must be "empirical", "smoothed" or "gaussian" for a forecast, since wild '
            "residuals keep their place in the past; got 'wild'"
        )
    series = read_series(data, axis, time, Rules(nan_policy, "always", trim=False))
    times = shared_times(series, "forecast")
    labels, positions = times.following(horizon), times.length + np.arange(horizon)

    with Run(n_resamples, rng, backend, dtype, progress, series) as run:
        check_fit(series, scheme)
        check_curves(series, horizon, 0, run.n_resamples, "steps")
        run.progress.announce(sum(len(item.positions) for item in series.samples) * run.n_resamples)

        def work(given: Sample) -> tuple[list[tuple[Curves, int]], list[Note]]:
            sample, pieces, notes = _logarithms(given) if log else given, [], []
            counts = (
                np.full(len(sample.values), differences)
                if fixed
                else needed_differences(sample, cycle_of(scheme))
            )
            for rows in equal_rows(counts):
                own, count = sample.take(rows), int(counts[rows[0]])
                with among(rows):
                    part, steps, process = predict(own, count, horizon, scheme, run)
                steps_at = partial(some_outputs, part)
                curves = Curves.of(steps_at, horizon, own, process.fits, series, level, run)
                pieces.append((curves, count))
                more = _model_notes(scheme, steps, process, count) + process_season_notes(
                    steps, process, times
                )
                more += [] if log else _sign_notes(own, curves, level)
                notes += renumbered(more, rows)
            return pieces, notes

        alike = series.split(_from_first_values)
        done, flags = run.for_each_sample(alike, work, runs_user_code(scheme), kept=2 * horizon)
    level.warn_if_too_few(run.n_resamples)
    curves, counts = zip(*(piece for _, pieces in done for piece in pieces), strict=True)
    taken = [
        np.full(len(item.positions), count) for item, count in zip(curves, counts, strict=True)
    ]
    return ForecastResult(
        at=positions.copy() if labels is None else labels,
        positions=positions,
        **band_fields(curves, series, level, run, flags, log),
        method="studentized",
        differences=counts_by_series(series.grid, [item.positions for item in curves], taken, -1),
        log=log,
        _history=History.of(series, times, labels, positions),
    )


def _model_notes(scheme: Sieve, steps: Sample, process: Process, differences: int) -> list[Note]:
    """The usual remedies for a series that drifts do not apply to a forecast."""
    drifting = "looks non-stationary, so its forecast falls back to a level that it does not have; "
    drifting += (
        "pass log=True if it grows by a share" if differences else 'pass differences="auto" or 1'
    )
    return [
        note._replace(text=drifting) if note.category is NonStationaryWarning else note
        for note in notes_on(scheme, steps, process)
        if note.category is not LongMemoryWarning or not differences
    ]


def _from_first_values(sample: Sample) -> list[Sample]:
    """In groups that have the same gaps. NaN at the end stay, as further steps to forecast."""
    return [
        Sample(own.values[:, observed_spans(own.values[:1])[0, 0] :], own.positions)
        for own in sample.by_gaps()
    ]


def _logarithms(sample: Sample) -> Sample:
    least = np.fmin.reduce(sample.values, axis=1)
    refuse(
        least <= 0, lambda row: ValueError(f"log=True needs positive values; got {least[row]:g}")
    )
    return replace(sample, values=np.log(sample.values))


def _sign_notes(sample: Sample, curves: Curves, level: Level) -> list[Note]:
    below = (curves.ladder.ends(level.confidence, False)[:, 0] < 0).any(axis=1)
    text = "is positive, but its band goes below zero; log=True keeps it positive"
    return notes_where(below & ~(sample.values <= 0).any(axis=1), DataWarning, text)
