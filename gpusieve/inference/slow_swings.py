"""Carries the noise model's verdict over to the statistics that are no weighted sums.

Their standard errors come from a refitted autoregression, which misses weak, slow swings. It misses
them in any statistic as far as it does in the mean of the series, or in that of its squares.
"""

from dataclasses import replace

import numpy as np

from gpusieve.arrays import Floats, ratio
from gpusieve.fitting.noise_model import NoiseModel
from gpusieve.fitting.persistence import effective_sample_sizes
from gpusieve.fitting.widening import mean_error
from gpusieve.inference.diagnosis import Diagnosis
from gpusieve.intervals.estimate import USUAL_DEVIATE, BootstrapEstimate
from gpusieve.intervals.mixture import ErrorMixture
from gpusieve.statistics.base import Statistic
from gpusieve.statistics.moments import Autocovariance


def with_slow_swings(
    resampled: BootstrapEstimate, statistic: Statistic, diagnosis: Diagnosis
) -> BootstrapEstimate:
    """The estimate, with the data's standard errors raised where the noise model asks for more."""
    if resampled.studentizer is None or not diagnosis.chooses_order.any():
        return resampled
    studentizer = resampled.studentizer.copy()
    shares = statistic.slow_shares()
    if np.any(shares):
        shortfalls = diagnosis.pooled(_shortfalls_in_mean(diagnosis), np.minimum)
        studentizer *= shortfalls[:, None] ** shares
    if isinstance(statistic, Autocovariance):  # its first output is the variance
        studentizer[:, 0] = np.maximum(studentizer[:, 0], _relative_errors_of_variance(diagnosis))
    return replace(resampled, studentizer=studentizer, plain_studentizer=resampled.studentizer)


def _shortfalls_in_mean(diagnosis: Diagnosis) -> Floats:
    """The noise model's standard error of the mean over the refit's, and at least 1."""
    noise = diagnosis.noise
    refitted = noise.deviations * mean_error(1 / effective_sample_sizes(diagnosis.fits))
    return np.maximum(ratio(_errors_of_mean(noise, diagnosis), refitted), 1)


def _relative_errors_of_variance(diagnosis: Diagnosis) -> Floats:
    squares = diagnosis.process.scaling.apply(diagnosis.sample.values) ** 2
    errors = _errors_of_mean(diagnosis.noise_of(squares), diagnosis)
    return ratio(errors, np.nanmean(squares, axis=1))


def _errors_of_mean(noise: NoiseModel, diagnosis: Diagnosis) -> Floats:
    mixture = ErrorMixture(noise.error_scales(diagnosis.process.world.sampler.mean.weights))
    return diagnosis.chooses_order * mixture.errors_at(USUAL_DEVIATE)[:, 0] / USUAL_DEVIATE
