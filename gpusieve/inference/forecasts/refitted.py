"""The forecast by a model that the user has named in full, which every replicate refits.

The series have the same gaps. They are differenced, fitted, continued, and added up again.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpusieve.arrays import Flags, Floats, Integers, ratio, run_lengths
from gpusieve.fitting import autoregression as ar
from gpusieve.fitting.decay import impulse_responses
from gpusieve.fitting.fits import Fits
from gpusieve.fitting.seasons import season_basis
from gpusieve.inference.estimation import resample_statistics
from gpusieve.inference.forecasts.differencing import Differencing
from gpusieve.inputs.series import Sample
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.running.run import Run
from gpusieve.schemes.base import Process
from gpusieve.schemes.interface import fit_process
from gpusieve.schemes.sieve import Sieve
from gpusieve.statistics.prediction import ForecastError, continue_series


def predict(
    sample: Sample, differences: int, horizon: int, scheme: Sieve, run: Run
) -> tuple[BootstrapEstimate, Fits]:
    """Also the fit to the differenced series."""
    steps = Differencing(differences).checked(sample)
    process = fit_process(scheme, steps, run)
    assert process.fits is not None
    # Sums start after the last values that are all there.
    summed = Differencing(max(differences - 1, 0)).of(sample)
    anchor = int(np.flatnonzero(~np.isnan(summed.values[0]))[-1])
    ahead = horizon + (steps.length - anchor if differences else 0)
    statistic, path = _error_of(process, steps, horizon, ahead, differences)
    for lower in reversed(range(differences)):
        last = np.diff(sample.values[:, anchor : anchor + differences], lower)[:, -1:]
        path = last + path.cumsum(axis=1)
    estimate = path[:, -horizon:]
    later = sample.values[:, anchor + max(differences, 1) :]
    if not np.isnan(later[0]).all():  # a lone value has no second difference, yet says a lot
        step = int(np.flatnonzero(~np.isnan(later[0]))[-1])
        shares = _shared_errors(process.fits, step, ahead)[:, -horizon:]
        estimate = estimate + shares * (later - path[:, : later.shape[1]])[:, step, None]
        statistic = replace(statistic, known=(step, shares))

    # A replicate is the sample, and one further step for each that is unknown.
    padding = [(0, 0), (0, len(statistic.unknown))]
    world = process.world
    padded = Sample(np.pad(steps.values, padding, constant_values=np.nan), sample.positions)
    extended = process.with_sampler(length=padded.length, observed=padded.observed)
    basis = None if world.basis is None else np.pad(world.basis, [(0, 0), *padding])
    extended = replace(extended, world=replace(extended.world, basis=basis))
    [resampled], _ = resample_statistics([statistic], ["studentized"], padded, extended, run)

    assert resampled.studentizer is not None
    studentizer = resampled.studentizer * _without_end_effects(process.fits)[:, None]
    fits = replace(process.fits, notes=process.notes)
    return replace(resampled, estimate=estimate, studentizer=studentizer), fits


def _shared_errors(fits: Fits, step: int, ahead: int) -> Floats:
    """The slope of each step's error on that of one, where second differences are added up."""
    responses = impulse_responses(fits.coefficients, fits.orders, ahead).cumsum(1).cumsum(1)
    padded = np.pad(responses, [(0, 0), (step, 0)])
    products = np.vecdot(sliding_window_view(padded, step + 1, 1), responses[:, None, : step + 1])
    return products / products[:, step, None]


def _error_of(
    process: Process, sample: Sample, horizon: int, ahead: int, differences: int
) -> tuple[ForecastError, Floats]:
    """The statistic, and the model's own last `ahead` values."""
    world = process.world
    n = sample.length
    seasons = process.world.sampler.seasons

    # The history starts early enough for the highest order that a refit may choose.
    reaches = np.where(np.isfinite(world.refit_factors), np.arange(world.refit_factors.shape[1]), 0)
    gaps = np.flatnonzero(_unknown_steps(sample, reaches.max(axis=1)).any(axis=0))
    start = max(0, min(gaps.min(initial=n), n + horizon - ahead) - reaches.max())
    times = np.arange(start, n + horizon)
    unknown = np.r_[gaps, n + np.arange(horizon)]
    # The draws for the unknown steps are those that follow the sample.
    drawn = n + np.arange(len(unknown))
    order = world.sampler.coefficients.shape[1]
    gains = np.ones((1, 1))
    carry = np.ones((1, 1, 1))
    if seasons is None:  # at order 0 the draws are the data's values, which are not centred
        levels = ((process.scaling.means - world.locations) / world.scales)[:, None]
        means = np.repeat(levels, len(times), axis=1)
        before = np.repeat(levels, order + len(drawn), axis=1)
    else:
        means = seasons.means(times)
        before = seasons.means(np.arange(n - order, drawn[-1] + 1))
        gains = seasons.deviations(unknown) / seasons.deviations(drawn)
        _, mixing = season_basis(seasons.cycle, sample.values)
        carry = mixing @ seasons.cycle.curves(times)
    offsets = ar.residuals_of(before, world.sampler.coefficients, world.sampler.orders)[:, order:]

    scaled = process.scaling.apply(sample.values[:, start:], world.locations)
    history = np.pad(np.nan_to_num(scaled - means[:, : n - start]), [(0, 0), (0, horizon)])
    places = tuple((unknown - start).tolist())
    statistic = ForecastError(
        history=history,
        unknown=places,
        horizon=horizon,
        ahead=ahead,
        differences=differences,
        offsets=offsets,
        gains=gains,
        means=means,
        carry=carry,
        times=times[-horizon:],
    )
    models = world.sampler.coefficients[:, :, None]
    shocks = np.zeros((len(history), len(places), 1))
    path = means + continue_series(history[:, :, None], places, models, shocks)[:, :, 0]
    return statistic, world.locations[:, None] + world.scales[:, None] * path[:, -ahead:]


def _unknown_steps(sample: Sample, reaches: Integers) -> Flags:
    """The gaps after each series' last stretch that is longer than its reach."""
    gaps = np.isnan(sample.values)
    times = np.arange(sample.length)
    last = np.where(run_lengths(~gaps) > reaches[:, None], times, -1).max(axis=1, keepdims=True)
    return gaps & (times > last)


def _without_end_effects(fits: Fits) -> Floats:
    """A factor for the data's studentizer.

    Yule-Walker's variance counts the errors of predicting from, and to, zeros beyond the ends. A
    persistent series' ends can make those far larger than its replicates' are. So the data get the
    share that the model expects, not their own.
    """
    sample = fits.sample
    order = fits.coefficients.shape[1]
    polynomials = np.column_stack([np.ones(len(fits.orders)), -fits.coefficients])
    weights = ar.lag_products(polynomials, order) * np.r_[1, np.full(order, 2)]
    observed = ar.lag_products(fits.filled, order) / ar.divisors(
        sample.observed, sample.length, order
    )
    shrunk = 1 - np.arange(order + 1) / sample.present[:, None]
    expected = ar.model_autocovariances(fits.partials, fits.innovation_variances, order) * shrunk
    shares = ratio(ar.ordered_sum(weights * expected), ar.ordered_sum(weights * observed))
    return np.sqrt(np.where(shares > 0, shares, 1))
