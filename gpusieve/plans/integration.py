"""Fractional integration of paths, by FFT on whichever device holds them.

A replicate of n points is driven by 3n short-memory values. The last 2n are a pre-sample and the
sample, and are filtered exactly. Under long memory the past before that still matters, but it
acts on the sample almost as one level. The first n values are summed into that level, weighted
so that the mean of a replicate has its exact variance.
"""

from dataclasses import replace

import numpy as np
from scipy.fft import next_fast_len

from gpusieve.arrays import Array, Floats
from gpusieve.fitting.fractional import filter_weights, variance_of_mean
from gpusieve.plans.plan import Batch
from gpusieve.plans.sampler import Sampler

DRIVING_LENGTHS = 3
UNFUSED_PATHS = 20  # the room that a stored replicate takes with its transforms, in paths


def driving_sampler(sampler: Sampler) -> Sampler:
    """The sampler of the gapless, short-memory paths that `integrate` takes."""
    length = sampler.length * (1 if sampler.memory_parameters is None else DRIVING_LENGTHS)
    return replace(sampler, length=length, memory_parameters=None, observed=None)


def integrate(sampler: Sampler, batch: Batch, driving: Array) -> Array:
    if sampler.memory_parameters is None:
        return driving
    n = sampler.length
    fft = batch.xp.fft
    memory = sampler.memory_parameters[batch.series]
    weights = filter_weights(memory, 2 * n)
    size = next_fast_len(3 * n, real=True)  # what wraps around lands in the pre-sample

    # x = (1 - B)^-d u, as a convolution over the pre-sample and the sample.
    transfer = batch.upload(np.fft.rfft(weights, size)[:, None, :])
    filtered = fft.irfft(fft.rfft(driving[:, :, n:], size) * transfer, size)
    recent = filtered[:, :, n : 2 * n]
    remote = batch.upload(_remote_weights(memory, weights, n)[:, None, None])
    return recent + remote * driving[:, :, :n].sum(axis=2, keepdims=True)


def _remote_weights(memory: Floats, weights: Floats, n: int) -> Floats:
    """The level that supplies what the filtered values lack of the mean's variance."""
    on_mean = weights.cumsum(axis=1) / n
    on_mean[:, n:] -= on_mean[:, :n]
    missing = variance_of_mean(memory, n) - np.square(on_mean).sum(axis=1)
    return np.sqrt(np.maximum(missing, 0) / n)
