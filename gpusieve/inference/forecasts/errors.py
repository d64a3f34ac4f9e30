"""The replicates of a forecast's error.

A model's error is a weighted sum of innovations: those still to come, and those of the past, which
made the error of its fit. This is the bootstrap with a fixed design, so no replicate is refitted.
The past enters through a few draws, one for each thing that was estimated.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, next_fast_len, rfft

from gpusieve.arrays import Array, Floats, Integers, joined_rows
from gpusieve.fitting.noise_weights import DRAWS, SHUFFLE, inverse_chi_squares
from gpusieve.fitting.volatility import Volatility
from gpusieve.intervals.outline import Outline, Outlining, Rungs
from gpusieve.plans.plan import Batch, Plan
from gpusieve.plans.reductions import WeightedSums
from gpusieve.plans.sampler import Sampler
from gpusieve.running.run import Run
from gpusieve.tuning import LEAST_FORECAST_FREEDOM

_MOST_WEIGHTS = 1 << 22  # in one plan; a long horizon takes several


class Prediction(NamedTuple):
    """One model's forecast from the last observed value on, and what its error is made of.

    A series' innovations move its own forecast only, or under a joint scheme every column's. Those
    are its targets.
    """

    path: Floats  # (series, steps)
    scenarios: Floats  # (series, steps, DRAWS or 1): equally likely shifts of the path
    responses: Floats  # (series, targets, steps): to an innovation of the usual size
    # (series or 1, estimates, steps): the error that each estimate adds to a step's innovation.
    leverages: Floats
    gap_errors: Floats  # (series, targets, draws, steps): from guessing the last missing values
    degrees_of_freedom: Floats  # (series,): of the innovations' variance


def outline_errors(
    predictions: Sequence[Prediction],
    shares: Integers,
    volatility: Volatility,
    sampler: Sampler,
    horizon: int,
    rungs: Rungs,
    run: Run,
) -> tuple[Floats, Outline]:
    """The mean forecast of the last `horizon` steps, and the outline of the futures less that mean.

    Of every DRAWS replicates, each model has its share, (series, models). The sampler's
    innovations have variance 1.
    """
    count, ahead = predictions[0].path.shape
    paths = np.stack([prediction.path for prediction in predictions], axis=2)
    mean_path = np.vecdot(paths, shares[:, None] / DRAWS)

    # Each replicate of a round gets a model, and a scale that makes a t of a normal.
    models = (shares.cumsum(axis=1)[:, :, None] <= SHUFFLE).sum(axis=1)
    offsets = np.zeros((count, ahead, DRAWS))
    scales_by_model = []
    for model, prediction in enumerate(predictions):
        has_turn = models == model
        own_offsets = (prediction.path - mean_path)[:, :, None] + prediction.scenarios
        offsets += has_turn[:, None] * own_offsets
        scales_by_model.append(has_turn * _scales(prediction, volatility))

    past_errors = [_past_errors(prediction, volatility) for prediction in predictions]
    length = ahead + max(errors.shape[3] for errors in past_errors)
    sampler = replace(sampler, length=length)
    targets = predictions[0].responses.shape[1]
    stretch = max(1, _MOST_WEIGHTS // (count * targets * length))

    def outline_from(first: int) -> Outline:
        points = min(stretch, ahead - first)
        steps = slice(first, first + points)
        sums = [
            WeightedSums.in_blocks(_weights(prediction, volatility, past, steps))
            for prediction, past in zip(predictions, past_errors, strict=True)
        ]
        plan = Plan(
            sampler,
            reductions=tuple(block for blocks in sums for block in blocks),
            finish=_Mixing(scales_by_model, offsets[:, steps], is_joint=targets > 1),
            rows=targets * points,
            dtype=run.dtype,
            pooled=targets > 1,
        )
        return Outline.stacked(list(run.condense(plan, Outlining(rungs, points, run.threads))))

    outlines = map(outline_from, range(ahead - horizon, ahead, stretch))
    return mean_path[:, -horizon:], reduce(Outline.followed_by, outlines)


def _scales(prediction: Prediction, volatility: Volatility) -> Floats:
    """(series, DRAWS): the true standard deviation of the innovations over the estimated one."""
    # The logarithm of a variance with f degrees of freedom has the variance 2 / f.
    freedom = 2 / (2 / prediction.degrees_of_freedom + volatility.log_variance_error)
    return np.sqrt(inverse_chi_squares(np.maximum(freedom, LEAST_FORECAST_FREEDOM)))


def _past_errors(prediction: Prediction, volatility: Volatility) -> Floats:
    """(series, targets, steps, draws): the weights of the draws that stand for the past."""
    ahead = prediction.path.shape[1]
    # A month's mean is as uncertain as that month is variable.
    leverages = prediction.leverages * volatility.seasonal[:, None]
    size = next_fast_len(2 * ahead, real=True)
    spectra = rfft(prediction.responses, size)[:, :, None] * rfft(leverages, size)[:, None]
    fit_errors = irfft(spectra, size)[..., :ahead]
    gap_errors = prediction.gap_errors
    if not gap_errors.shape[2]:
        return fit_errors.mT

    # Both kinds grow with the order. They take turns, and the lags come last among the estimates,
    # so that a series takes the same draws whatever the orders of the others.
    count = max(gap_errors.shape[2], fit_errors.shape[2])
    errors = np.zeros((*fit_errors.shape[:2], 2 * count, ahead))
    errors[:, :, : 2 * fit_errors.shape[2] : 2] = fit_errors
    errors[:, :, 1 : 2 * gap_errors.shape[2] : 2] = gap_errors
    return errors.mT


def _weights(
    prediction: Prediction, volatility: Volatility, past_errors: Floats, steps: slice
) -> Floats:
    """(series, targets x steps, draws). The first draws are the innovations to come."""
    ahead = prediction.path.shape[1]
    # Step h has the response h - t to the innovation of step t, and none to later ones.
    padded = np.pad(prediction.responses, [(0, 0), (0, 0), (ahead - 1, 0)])
    by_innovation = sliding_window_view(padded, ahead, axis=2)[:, :, steps, ::-1]
    future_errors = by_innovation * volatility.future[:, None, None]

    weights = np.concatenate([future_errors, past_errors[:, :, steps]], axis=3)
    return weights.reshape(len(weights), -1, weights.shape[3])


@dataclass(frozen=True, eq=False)
class _Mixing:
    """Gives each replicate its model's error, about the mean of all the models' forecasts."""

    scales_by_model: Sequence[Floats]  # (series, DRAWS), and zero where another model has its turn
    offsets: Floats  # (series, steps, DRAWS)
    is_joint: bool

    def __call__(self, batch: Batch, reduced: Sequence[Array]) -> Array:
        replicates = reduced[0].shape[2]
        blocks = len(reduced) // len(self.scales_by_model)
        errors = batch.in_turn(self.offsets, replicates)
        for model, scales in enumerate(self.scales_by_model):
            sums = joined_rows(reduced[model * blocks : (model + 1) * blocks], batch.xp)
            sums *= batch.in_turn(scales[:, None], replicates)
            if self.is_joint:  # a column's error has a part from every column's innovations
                sums = sums.sum(axis=0).reshape(errors.shape)
            sums += errors
            errors = sums
        return errors.reshape(1, -1, replicates) if self.is_joint else errors
