"""Confidence bands for a trend (Bühlmann, 1996)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from gpusieve.arrays import Floats, frozen
from gpusieve.backends.base import Backend
from gpusieve.hints import (
    Axis,
    BackendName,
    ColumnNames,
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
from gpusieve.inputs.grid import Grid
from gpusieve.inputs.options import check_choice, check_level, check_method
from gpusieve.inputs.reading import Rules, read_series, shared_times
from gpusieve.inputs.reports import Note, among, renumbered
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.series import Sample
from gpusieve.intervals.estimate import BootstrapEstimate, Level
from gpusieve.procedures.curves import Curves, band_fields
from gpusieve.procedures.limits import check_curves, check_fit
from gpusieve.procedures.noise import resample_noise
from gpusieve.procedures.seasons import drift_notes
from gpusieve.results.bands import TrendResult
from gpusieve.results.history import History
from gpusieve.results.interval import Band
from gpusieve.results.layout import by_series
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme, check_scheme
from gpusieve.schemes.interface import cycle_of, runs_user_code, with_season_of
from gpusieve.schemes.reading import read_under
from gpusieve.schemes.sieve import Sieve
from gpusieve.statistics.smoothing import LinearMap
from gpusieve.times.points import read_points
from gpusieve.times.rates import step_words
from gpusieve.trends.base import Smoother, Smoothing
from gpusieve.trends.interface import extrapolates, reach_of, repeated_cycle, smooth
from gpusieve.trends.kernel import Kernel
from gpusieve.trends.own import OwnSmoother


def trend(
    data: SeriesData,
    smoother: Smoother | Callable[[Floats], ArrayLike] = Kernel(),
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
    columns: ColumnNames = None,
    by: ColumnNames = None,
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
    data, axis, time, columns, by
        As for `bootstrap`; many series must share their times, and run together where they have
        the same gaps. Absent rows become gaps in their true places.
    smoother : Kernel, Polynomial, Harmonic, Regression or callable
        The three regressions add, as in ``Polynomial(1) + Harmonic(12)``. Your own function maps
        an array, with NaN at gaps, to its smoothed values, and must be linear in them.
    at : array_like, optional
        Where to estimate: positions from 0, or labels of the index, such as dates. By default
        every point, or 200 evenly spread ones where there are more than 512. Whole numbers are
        positions if they all can be. Positions count the data's rows, in order of time. A
        regression smoother's points may lie beyond the sample.
    at_labels, at_positions : array_like, optional
        The same, with only the one meaning.
    noise : {"auto", "pilot"}
        "auto" averages over models of the noise, and allows for a variance that changes. "pilot"
        is the paper's recipe, the pilot's residuals away from the edges; its bands are far too
        narrow when the trend is gentle.
    method : {"auto", "basic", "percentile", "normal", "studentized"}
        "auto" is "studentized": symmetric bands, whose errors always come from the models of the
        noise. With ``noise="pilot"`` it is "basic", as in the paper.
    scheme, confidence_level, n_resamples, rng, backend, dtype, nan_policy, progress
        As for `bootstrap`. The scheme resamples the noise; its season is estimated with the trend,
        and is no part of it.

    Returns
    -------
    TrendResult

    Notes
    -----
    The trend is projected out, the noise is resampled, and the smoother runs on each replicate.
    Its bias comes from an oversmoothed pilot; that for your own function is the pilot of the
    kernel that is as precise, whose bandwidth the result gives.

    References
    ----------
    Bühlmann, P. (1996). Confidence regions for trends in time series: a simultaneous approach with
    a sieve bootstrap. University of California, Berkeley.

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
    smoother = _checked(smoother)
    rules = Rules(nan_policy, "always", trim=False, line_up=True)
    series = read_under(scheme, read_series, data, Selection(axis, time, columns, by), rules)
    times = shared_times(series, "trend")
    scheme = with_season_of(scheme, series)
    positions = read_points(times, at, at_labels, at_positions, extrapolates(smoother))
    places, labels = times.places_of(positions), times.labels(frozen(positions))

    with Run(n_resamples, rng, backend, dtype, progress, series) as run:
        check_fit(series, scheme)
        reach = reach_of(smoother, series.samples[0].length)
        check_curves(series, len(positions), reach, run.n_resamples, "points with at=,")
        run.progress.announce(sum(len(item.positions) for item in series.samples) * run.n_resamples)

        def bands(sample: Sample, smoothing: Smoothing) -> tuple[_Piece, list[Note]]:
            noise = resample_noise(sample, times, smoothing, scheme, run, by_pilot)
            curve, coefficients = smoothing.curve, smoothing.coefficients

            def estimate(outputs: LinearMap, biases: Floats, wanted: slice) -> BootstrapEstimate:
                if by_pilot and method != "studentized":  # the paper's recipe
                    part = noise.replicates(outputs, wanted, biases[:, wanted])
                    return replace(part, method=method)
                return noise.errors(outputs, wanted, biases[:, wanted], method)

            biases = np.zeros((1, curve.size))  # least squares has none on its own curves
            if coefficients is None:
                biases = curve(smoothing.pilot) - smoothing.pilot[:, places]
            curve_at = partial(estimate, curve, biases)
            curves = Curves.of(curve_at, curve.size, sample, noise.fits, series, level, run)

            figures = None
            if coefficients is not None:
                part = estimate(coefficients, np.zeros((1, coefficients.size)), slice(None))
                figures = np.stack([part.estimate, *part.interval(None, level)], axis=1)
            piece = _Piece(curves, figures, smoothing.coefficient_labels, smoothing.bandwidth)
            residuals = Sample(noise.model.residuals, sample.positions)
            cycle = repeated_cycle(smoother, sample.length)
            return piece, noise.notes + drift_notes(residuals, cycle, noise.notes)

        def work(sample: Sample) -> tuple[list[_Piece], list[Note]]:
            pieces, notes = [], []
            for smoothing in smooth(smoother, sample, times, places, by_pilot, cycle_of(scheme)):
                with among(smoothing.rows):
                    piece, more = bands(sample.take(smoothing.rows), smoothing)
                pieces.append(piece)
                notes += renumbered(more, smoothing.rows)
            return pieces, notes

        alike = series.split(Sample.by_gaps)
        serial = runs_user_code(scheme) or isinstance(smoother, OwnSmoother)
        done, flags = run.for_each_sample(alike, work, serial, kept=2 * len(positions))
    level.warn_if_too_few(run.n_resamples)
    pieces = [piece for _, own in done for piece in own]
    return TrendResult(
        at=labels,
        positions=frozen(positions),
        **band_fields([piece.curves for piece in pieces], series, level, run, flags),
        **_smoother_fields(pieces, series.grid),
        method=method,
        _step=step_words(times),
        _history=History.of(series, times, labels, positions),
    )


def _checked(smoother: Any) -> Smoother:
    if isinstance(smoother, Smoother):
        return smoother
    if not callable(smoother) or isinstance(smoother, type):
        raise TypeError(
            "smoother must be a Kernel(...), Polynomial(...), Harmonic(...), Regression(...) or a "
            f"function; got {smoother!r}"
        )
    return OwnSmoother(smoother)


class _Piece(NamedTuple):
    curves: Curves
    coefficients: Floats | None  # (series, 3, coefficients): estimates and their ends
    labels: tuple[str, ...]
    bandwidth: float | None


def _smoother_fields(pieces: Sequence[_Piece], grid: Grid) -> dict[str, Any]:
    positions = [piece.curves.positions for piece in pieces]
    fields = dict.fromkeys(["coefficients", "coefficient_interval", "bandwidth"], None) | {
        "coefficient_labels": pieces[0].labels
    }
    figures = [piece.coefficients for piece in pieces if piece.coefficients is not None]
    if not figures:
        widths = [np.full(len(piece.curves.positions), piece.bandwidth) for piece in pieces]
        return fields | {"bandwidth": by_series(grid, positions, widths)}
    estimates, *ends = np.moveaxis(by_series(grid, positions, figures), -2, 0)
    return fields | {"coefficients": estimates, "coefficient_interval": Band(*ends)}
