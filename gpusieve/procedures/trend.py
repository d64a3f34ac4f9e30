"""Confidence bands for a trend (Bühlmann, 1996)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from gpusieve.arrays import Floats, frozen
from gpusieve.backends.base import Backend
from gpusieve.fitting.diagnostics import trend_noise_notes
from gpusieve.hints import (
    Axis,
    BackendName,
    NanPolicy,
    Noise,
    Points,
    Precision,
    Rng,
    SeriesData,
    ShowProgress,
    Time,
    TrendMethod,
)
from gpusieve.inputs.options import check_choice, check_level, check_method
from gpusieve.inputs.reading import observed_spans, read_one_series
from gpusieve.inputs.reports import Note, for_one_series
from gpusieve.inputs.series import Data, Sample
from gpusieve.intervals.estimate import BootstrapEstimate, Level
from gpusieve.procedures.diagnosis import Diagnosis
from gpusieve.procedures.estimation import gather
from gpusieve.procedures.limits import check_fit, check_trend
from gpusieve.results.bands import TrendResult, band
from gpusieve.results.history import History
from gpusieve.results.models import ModelTable
from gpusieve.running.run import Run
from gpusieve.schemes.base import Process, Scheme, World, check_scheme
from gpusieve.schemes.interface import (
    fit_process,
    takes_gaps,
)
from gpusieve.schemes.sieve import Sieve
from gpusieve.statistics.smoothing import SmoothedNoise
from gpusieve.times.points import read_points
from gpusieve.trends.base import Smoother, Smoothing
from gpusieve.trends.interface import reach_of, smooth
from gpusieve.trends.kernel import Kernel
from gpusieve.trends.noise import basis_for_pattern, restored_noise

_POINTS_A_LAG = 4  # for each curve of the basis


def trend(
    data: SeriesData,
    smoother: Smoother = Kernel(),
    *,
    at: Points = None,
    at_labels: Points = None,
    at_positions: Points = None,
    noise: Noise = "auto",
    scheme: Scheme = Sieve(),
    confidence_level: float = 0.95,
    method: TrendMethod = "auto",
    axis: Axis = None,
    time: Time = None,
    n_resamples: int = 9999,
    rng: Rng = None,
    backend: BackendName | Backend = "auto",
    dtype: Precision = "float64",
    nan_policy: NanPolicy = "raise",
    progress: ShowProgress = "auto",
) -> TrendResult:
    """Estimate a trend, with bands that allow for correlated noise.

    Parameters
    ----------
    data, axis, time
        One series, as for `bootstrap`. Absent rows become gaps in their true places.
    smoother : Kernel, Polynomial, Harmonic or Regression
    at : array_like, optional
        Where to estimate: positions from 0, or labels of the index, such as dates. By default
        every point, or 200 evenly spread ones where there are more than 512. Whole numbers are
        positions if they all can be. Positions count the data's rows, in order of time.
    at_labels, at_positions : array_like, optional
        The same, with only the one meaning.
    noise : {"auto", "pilot"}
        "auto" restores the slow part of the noise that detrending removes. "pilot" is the
        paper's recipe, the pilot's residuals away from the edges; its bands are far too narrow
        when the trend is gentle.
    method : {"auto", "basic", "percentile", "normal", "studentized"}
        "auto" is "studentized", which detrends and refits every replicate; with
        ``noise="pilot"`` it is "basic", as in the paper.
    scheme, confidence_level, n_resamples, rng, backend, dtype, nan_policy, progress
        As for `bootstrap`. The scheme resamples the noise.

    Returns
    -------
    TrendResult

    Examples
    --------
    >>> result = gs.trend(gs.datasets.lake_huron(), gs.Polynomial(1), rng=1)
    >>> low, high = result.coefficient_interval
    >>> bool(low[1] < result.coefficients[1] < high[1])
    True
    """
    level, scheme = Level(check_level(confidence_level)), check_scheme(scheme)
    by_pilot = check_choice("noise", noise, get_args(Noise)) == "pilot"
    if check_method(method, get_args(TrendMethod)) == "auto":
        method = "basic" if by_pilot else "studentized"
    if not isinstance(smoother, Smoother):
        raise TypeError(
            f"smoother must be a Kernel, Polynomial, Harmonic or Regression; got {smoother!r}"
        )
    series, times = read_one_series(data, nan_policy, axis, time, "trend", "always", trim=False)
    [sample], positions = series.samples, read_points(times, at, at_labels, at_positions)
    places = positions if times.places is None else times.places[positions]
    labels = times.labels(frozen(positions))

    with Run(n_resamples, rng, backend, dtype, progress, series) as run:
        check_fit(series, scheme)
        check_trend(series, len(positions), reach_of(smoother, sample.length), run.n_resamples)
        smoothing = smooth(smoother, sample, times, places, by_pilot)
        maps = {smoothing.curve: smoothing.curve(smoothing.pilot) - smoothing.pilot[places]}
        if smoothing.coefficients is not None:  # least squares has no bias on its own curves
            maps = {item: np.zeros(item.size) for item in (smoothing.curve, smoothing.coefficients)}
        statistics = [SmoothedNoise(item, bias) for item, bias in maps.items()]
        process, (curve, *rest) = resample_noise(
            series, smoothing, statistics, scheme, by_pilot, method, run
        )
    level.warn_if_too_few(run.n_resamples)
    return TrendResult(
        at=labels,
        positions=frozen(positions),
        **band(curve, level),
        coefficients=frozen(rest[0].estimate[0]) if rest else None,
        coefficient_interval=band(rest[0], level)["pointwise"] if rest else None,
        coefficient_labels=smoothing.coefficient_labels,
        bandwidth=smoothing.bandwidth,
        model=None if process.fits is None else ModelTable.of(process.fits).model(0),
        backend=run.backend.name,
        seed=run.seed,
        _grid=series.grid,
        _history=History.of(sample, times, labels, positions),
    )


def resample_noise(
    series: Data,
    smoothing: Smoothing,
    statistics: Sequence[SmoothedNoise],
    scheme: Scheme,
    by_pilot: bool,
    method: str,
    run: Run,
) -> tuple[Process, list[BootstrapEstimate]]:
    """The bootstrap estimate of each linear map of the series."""

    def work(sample: Sample) -> tuple[tuple[Process, list[BootstrapEstimate]], list[Note]]:
        # The noise has no steps before the first value or after the last, nor any that the scheme
        # cannot take as gaps.
        steps = np.flatnonzero((sample.rows >= 0) | takes_gaps(scheme))
        steps = steps[slice(*observed_spans(sample.values[:, steps])[0])]
        values, basis = sample.values[0, steps], smoothing.basis.take(steps, axis=1)
        if by_pilot:
            residuals = values - smoothing.pilot[steps]
            if smoothing.edge and takes_gaps(scheme):
                residuals[: smoothing.edge] = residuals[-smoothing.edge :] = np.nan
            noise = Sample(residuals[None], sample.positions)
        else:
            noise = Sample(restored_noise(values, basis)[None], sample.positions)
        process = fit_process(scheme, noise, run)
        if not by_pilot or smoothing.coefficients is not None:  # refits then detrend as we did
            process = replace(process, world=_detrending(process.world, basis))

        own = [replace(item, smoother=item.smoother.on_steps(steps)) for item in statistics]
        parts, _ = gather(own, [method] * len(own), noise, process, run)
        diagnosis = Diagnosis(noise, process)
        parts = [
            replace(diagnosis.with_allowance(part, item), estimate=item.smoother(values)[None])
            for part, item in zip(parts, own, strict=True)
        ]
        patterned = (
            smoothing.coefficients is not None
            and not by_pilot
            and basis_for_pattern(values, basis, noise.values[0]) is not None
        )
        notes = trend_noise_notes(noise, process.scaling, process.fits, patterned)
        return (process, parts), process.notes + notes

    return for_one_series(series, work)


def _detrending(world: World, basis: Floats) -> World:
    """A world whose refits project the basis out first.

    That leaves a hole in the spectrum. A refit of high order would model the hole and find almost
    no noise, so its order is kept too low to resolve one.
    """
    highest = max(1, int(world.sampler.present[0]) // (_POINTS_A_LAG * len(basis)))
    factors = world.refit_factors[:, : highest + 1].copy()
    if np.isinf(factors).all():  # a fixed order above the limit
        factors[:, -1] = 1
    return replace(world, basis=basis[None], refit_factors=factors)
