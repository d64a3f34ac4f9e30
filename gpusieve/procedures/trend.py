"""Confidence bands for a trend (Bühlmann, 1996)."""

from collections.abc import Callable
from typing import get_args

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
from gpusieve.inference.curves import band_fields
from gpusieve.inference.limits import check_curves, check_fit
from gpusieve.inference.trend_bands import TrendEstimator, smoother_fields
from gpusieve.inputs.options import check_choice, check_method
from gpusieve.inputs.reading import Rules, read_series, shared_times
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.series import Sample
from gpusieve.intervals.estimate import Level
from gpusieve.results.bands import TrendResult
from gpusieve.results.history import History
from gpusieve.running.run import Run
from gpusieve.schemes.base import Scheme, check_scheme
from gpusieve.schemes.interface import with_season_of
from gpusieve.schemes.reading import read_under
from gpusieve.schemes.sieve import Sieve
from gpusieve.times.points import read_points
from gpusieve.times.rates import step_words
from gpusieve.trends.base import Smoother
from gpusieve.trends.interface import check_smoother, extrapolates, reach_of
from gpusieve.trends.kernel import Kernel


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
    level = Level.checked(confidence_level)
    scheme = check_scheme(scheme)
    by_pilot = check_choice("noise", noise, get_args(Noise)) == "pilot"
    if check_method(method, get_args(TrendMethod)) == "auto":
        method = "basic" if by_pilot else "studentized"
    smoother = check_smoother(smoother)

    # Read the series, and the points at which their trend is wanted.
    rules = Rules(nan_policy, "always", trim=False, line_up=True)
    series = read_under(scheme, read_series, data, Selection(axis, time, columns, by), rules)
    times = shared_times(series, "trend")
    scheme = with_season_of(scheme, series)
    positions = read_points(times, at, at_labels, at_positions, extrapolates(smoother))
    places = times.places_of(positions)
    labels = times.labels(frozen(positions))

    # Smooth each series, resample its noise, and smooth the replicates.
    with Run(n_resamples, rng, backend, dtype, progress, series) as run:
        check_fit(series, scheme)
        reach = reach_of(smoother, series.samples[0].length)
        check_curves(series, len(positions), reach, run.n_resamples, "points with at=,")
        run.announce(series.count)

        estimator = TrendEstimator(
            series, times, places, smoother, scheme, method, by_pilot, level, run
        )
        alike = series.split(Sample.by_gaps)
        kept = 2 * len(positions)
        done, flags = run.for_each_sample(alike, estimator, estimator.is_serial, kept)
    level.warn_if_too_few(run.n_resamples)

    pieces = [piece for _, of_sample in done for piece in of_sample]
    return TrendResult(
        at=labels,
        positions=frozen(positions),
        **band_fields([piece.curves for piece in pieces], series, level, run, flags),
        **smoother_fields(pieces, series.grid),
        method=method,
        _step=step_words(times),
        _history=History.of(series, times, labels, positions),
    )
