"""Prediction bands."""

from dataclasses import replace

import numpy as np

from gpusieve.arrays import Flags, Integers
from gpusieve.backends.base import Backend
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
from gpusieve.inputs.reading import Rules, observed_spans, read_series, shared_times
from gpusieve.inputs.reports import Note
from gpusieve.inputs.series import Sample
from gpusieve.intervals.estimate import BootstrapEstimate, Level
from gpusieve.procedures.curves import Curves, band_fields
from gpusieve.procedures.estimation import gather
from gpusieve.procedures.limits import check_curves, check_fit
from gpusieve.results.bands import ForecastResult
from gpusieve.results.history import History
from gpusieve.running.run import Run
from gpusieve.schemes.interface import (
    fit_sieve,
    notes_on,
    runs_user_code,
)
from gpusieve.schemes.sieve import Sieve, SieveProcess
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
        As for `bootstrap`; many series must share their times, and run together where they have
        the same gaps.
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
    series = read_series(data, axis, time, Rules(nan_policy, "always", trim=False))
    times = shared_times(series, "forecast")
    labels, positions = times.following(horizon), times.length + np.arange(horizon)

    with Run(n_resamples, rng, backend, dtype, progress, series) as run:
        check_fit(series, scheme)
        check_curves(series, horizon, 0, run.n_resamples, "steps")
        run.progress.announce(sum(len(item.positions) for item in series.samples) * run.n_resamples)

        def work(sample: Sample) -> tuple[Curves, list[Note]]:
            part, process = _forecast(sample, horizon, scheme, run)
            curves = Curves.of(part, sample.positions, process.fits, series, level)
            return curves, notes_on(scheme, sample, process)

        alike = series.split(_from_first_values)
        done, flags = run.for_each_sample(alike, work, runs_user_code(scheme), kept=2 * horizon)
    level.warn_if_too_few(run.n_resamples)
    return ForecastResult(
        at=positions.copy() if labels is None else labels,
        positions=positions,
        **band_fields([curves for _, curves in done], series, level, run, flags),
        method="studentized",
        _history=History.of(series, times, labels, positions),
    )


def _from_first_values(sample: Sample) -> list[Sample]:
    """In groups that have the same gaps. NaN at the end stay, as further steps to forecast."""
    return [
        Sample(own.values[:, observed_spans(own.values[:1])[0, 0] :], own.positions)
        for own in sample.by_gaps()
    ]


def _unknown_steps(sample: Sample, reaches: Integers) -> Flags:
    """The gaps after each series' last stretch that is longer than its reach."""
    gaps, times = np.isnan(sample.values), np.arange(sample.length)
    stretches = times - np.maximum.accumulate(np.where(gaps, times, -1), axis=1)
    last = np.where(stretches > reaches[:, None], times, -1).max(axis=1, keepdims=True)
    return gaps & (times > last)


def _forecast(
    sample: Sample, horizon: int, scheme: Sieve, run: Run
) -> tuple[BootstrapEstimate, SieveProcess]:
    process = fit_sieve(scheme, sample, run)
    world, scaling = process.world, process.scaling
    reaches = np.where(np.isfinite(world.refit_factors), np.arange(world.refit_factors.shape[1]), 0)
    gaps = np.flatnonzero(_unknown_steps(sample, reaches.max(axis=1)).any(axis=0))
    start = max(0, gaps.min(initial=sample.length) - reaches.max())
    history = np.pad(scaling.filled(sample)[:, start:], [(0, 0), (0, horizon)])
    unknown = tuple((np.r_[gaps, sample.length + np.arange(horizon)] - start).tolist())
    statistic = ForecastError(
        history, unknown, horizon, (scaling.means - world.locations) / world.scales
    )

    padding = [(0, 0), (0, len(unknown))]
    padded = Sample(np.pad(sample.values, padding, constant_values=np.nan), sample.positions)
    extended = process.with_sampler(length=padded.length, observed=padded.observed)
    [part], _ = gather([statistic], ["studentized"], padded, extended, run)
    models, shocks = (
        world.sampler.coefficients[:, :, None],
        np.zeros((len(history), len(unknown), 1)),
    )
    paths = continue_series(history[:, :, None], unknown, models, shocks)[:, -horizon:, 0]
    return replace(part, estimate=scaling.means[:, None] + scaling.scales[:, None] * paths), process
