"""Prediction bands."""

from dataclasses import replace

import numpy as np

from gpusieve.backends.base import Backend
from gpusieve.fitting.robust import complete_times
from gpusieve.hints import (
    Axis,
    BackendName,
    NanPolicy,
    Precision,
    Rng,
    SeriesData,
    ShowProgress,
    Time,
)
from gpusieve.inputs.options import check_integer, check_level
from gpusieve.inputs.reading import observed_spans, read_one_series
from gpusieve.inputs.reports import Note, for_one_series
from gpusieve.inputs.series import Sample
from gpusieve.intervals.estimate import Level
from gpusieve.procedures.estimation import gather
from gpusieve.procedures.limits import check_fit, check_rows
from gpusieve.results.bands import ForecastResult, band
from gpusieve.results.history import History
from gpusieve.results.models import ModelTable
from gpusieve.running.run import Run
from gpusieve.schemes.interface import (
    fit_sieve,
    notes_on,
)
from gpusieve.schemes.sieve import Sieve
from gpusieve.statistics.prediction import ForecastError, continue_series


def forecast(
    data: SeriesData,
    horizon: int,
    *,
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
        One series, as for `bootstrap`.
    horizon : int
        The number of steps ahead.
    scheme : Sieve
        With any innovations but wild ones.
    confidence_level, n_resamples, rng, backend, dtype, nan_policy, progress
        As for `bootstrap`.

    Returns
    -------
    ForecastResult

    Examples
    --------
    >>> gs.forecast(gs.datasets.lake_huron(), 3, rng=1).estimate.round(1)
    array([579.8, 579.6, 579.4])
    """
    level, horizon = (
        Level(check_level(confidence_level)),
        check_integer("horizon", horizon, 1, 2**20),
    )
    if not isinstance(scheme, Sieve):
        raise TypeError(
            f"scheme must be a Sieve, since a forecast runs its recursion; got {scheme!r}"
        )
    if scheme.innovations == "wild":
        raise ValueError(
            'innovations must be "empirical", "smoothed" or "gaussian" for a forecast, since wild '
            "residuals keep their place in the past; got 'wild'"
        )
    series, times = read_one_series(data, nan_policy, axis, time, "forecast", "always", trim=False)
    labels, positions = times.following(horizon), times.length + np.arange(horizon)

    with Run(n_resamples, rng, backend, dtype, progress, series) as run:
        check_fit(series, scheme)
        check_rows(series, 2 * horizon, run.n_resamples, "steps or replicates")

        def work(whole: Sample) -> tuple[ForecastResult, list[Note]]:
            # NaN at the end stay, as further steps to forecast.
            sample = Sample(whole.values[:, observed_spans(whole.values)[0, 0] :], whole.positions)
            process = fit_sieve(scheme, sample, run)
            notes, scaling = notes_on(scheme, sample, process), process.scaling
            reach = process.world.refit_factors.shape[1] - 1
            start = complete_times(~np.isnan(sample.values[0]), reach)[-1] - reach
            history = np.r_[scaling.apply(sample.values)[0, start:], np.full(horizon, np.nan)]
            statistic = ForecastError(history, horizon, scaling.means[0])
            model = process.world.sampler.model(0)[:, None]
            path = continue_series(history, model, np.zeros((statistic.unknown, 1)))[:, 0]

            padded = Sample(
                np.pad(sample.values, [(0, 0), (0, statistic.unknown)], constant_values=np.nan),
                sample.positions,
            )
            extended = process.with_sampler(length=padded.length, observed=padded.observed)
            [part], _ = gather([statistic], ["studentized"], padded, extended, run)
            part = replace(
                part, estimate=scaling.means + scaling.scales * np.array([path[-horizon:]])
            )
            result = ForecastResult(
                at=positions.copy() if labels is None else labels,
                positions=positions,
                **band(part, level),
                model=ModelTable.of(process.fits).model(0),
                backend=run.backend.name,
                seed=run.seed,
                _grid=series.grid,
                _history=History.of(whole, times, labels, positions),
            )
            return result, notes

        result = for_one_series(series, work)
    level.warn_if_too_few(run.n_resamples)
    return result
