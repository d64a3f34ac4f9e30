"""Estimators of the memory parameter d, along the last axis, in NumPy or CuPy."""

from typing import get_args

import numpy as np
from scipy.fft import next_fast_len

from gpusieve.arrays import AnyArray, Array, Flags, Floats, Namespace, ratio
from gpusieve.hints import MemoryMethod
from gpusieve.inputs.options import check_choice, check_integer
from gpusieve.inputs.series import Sample

MEMORY_METHODS = get_args(MemoryMethod)
LEAST_LENGTH = 20
_GAPS = (
    "long memory needs a series without gaps; a few can be dropped or filled first, and "
    "scheme=gpusieve.Sieve() takes any"
)
_TINY = 1e-300

# By default a method takes n to this power of the lowest frequencies.
_BANDWIDTH_POWERS = {"local-whittle": 0.65, "log-periodogram": 0.5, "bias-reduced": 0.8}
_NEWTON_STEPS = 9
_MOST_STEP = 0.25


def check_memory_options(method: str, n_frequencies: int | None) -> int | None:
    check_choice("method", method, MEMORY_METHODS)
    if n_frequencies is None:
        return None
    if method == "minimum-distance":
        raise ValueError(
            'n_frequencies does not apply to method="minimum-distance", which uses lags'
        )
    return check_integer("n_frequencies", n_frequencies, 5 if method == "bias-reduced" else 3)


def memory_problem(sample: Sample, n_frequencies: int | None = None) -> tuple[Flags, ValueError]:
    """The rows whose memory cannot be estimated, and why."""
    if n_frequencies is not None and sample.length <= 2 * n_frequencies:
        text = f"n_frequencies={n_frequencies} needs over twice as many points; got {sample.length}"
        return np.ones(len(sample.values), bool), ValueError(text)
    if sample.length < LEAST_LENGTH:
        text = f"long memory needs at least {LEAST_LENGTH} points; got {sample.length}"
        return np.ones(len(sample.values), bool), ValueError(text)
    return sample.present < sample.length, ValueError(_GAPS)


def estimate_memory(
    paths: AnyArray, method: str, xp: Namespace = np, n_frequencies: int | None = None
) -> AnyArray:
    """Zero for a constant series."""
    n = paths.shape[-1]
    centred = paths - paths.mean(axis=-1, keepdims=True)
    if method == "minimum-distance":
        estimates = _minimum_distance(centred, xp)
    else:
        count = n_frequencies or min(int(n ** _BANDWIDTH_POWERS[method] + 1e-9), (n - 1) // 2)
        frequencies = 2 * np.pi * np.arange(1, count + 1) / n
        periodogram = xp.abs(xp.fft.rfft(centred, n)[..., 1 : count + 1]) ** 2 + _TINY
        if method == "local-whittle":
            estimates = _local_whittle(periodogram, frequencies, xp)
        else:
            weights = xp.asarray(_regression_weights(frequencies, method))
            estimates = (xp.log(periodogram) * weights).sum(axis=-1)
    return xp.where(paths.max(axis=-1) > paths.min(axis=-1), estimates, 0.0)


def _local_whittle(periodogram: Array, frequencies: Floats, xp: Namespace) -> Array:
    """Robinson (1995), over d from -0.5 to 1. The objective is convex: bounded Newton steps do."""
    logs = xp.asarray(2 * (np.log(frequencies) - np.log(frequencies).mean()))
    memory = 0.25 + 0 * periodogram[..., :1]

    # It minimises log sum(periodogram frequency^(2 d)), with the frequencies' logarithms centred.
    for _ in range(_NEWTON_STEPS):
        weights = periodogram * xp.exp(memory * logs)
        total = weights.sum(axis=-1, keepdims=True)
        weights *= logs
        slope = weights.sum(axis=-1, keepdims=True) / total
        curvature = (weights * logs).sum(axis=-1, keepdims=True) / total - slope**2
        step = xp.clip(slope / xp.maximum(curvature, 1e-12), -_MOST_STEP, _MOST_STEP)
        memory = xp.clip(memory - step, -0.5, 1.0)
    return memory[..., 0]


def _regression_weights(frequencies: Floats, method: str) -> Floats:
    """Geweke and Porter-Hudak (1983); or Andrews and Guggenberger (2003), with r = 2."""
    if method == "log-periodogram":
        regressors = [-2 * np.log(2 * np.sin(frequencies / 2))]
    else:
        regressors = [-2 * np.log(frequencies), frequencies**2, frequencies**4]
    return np.linalg.pinv(np.column_stack([*regressors, np.ones(len(frequencies))]))[0]


def _minimum_distance(centred: Array, xp: Namespace) -> Array:
    """Tieslau, Schmidt and Baillie (1996), on n / 10 autocorrelations with equal weights."""
    n = centred.shape[-1]
    size = next_fast_len(n + n // 10, real=True)
    lags = xp.asarray(np.arange(1.0, n // 10 + 1))
    products = xp.fft.irfft(xp.abs(xp.fft.rfft(centred, size)) ** 2, size)
    sample = ratio(products[..., 1 : n // 10 + 1], products[..., :1], xp)

    def distance(memory: Array) -> Array:
        model = xp.cumprod((lags - 1 + memory) / (lags - memory), axis=-1)
        return ((sample - model) ** 2).sum(axis=-1, keepdims=True)

    # A coarse grid finds the right valley, and halving steps its floor.
    best = 0 * sample[..., :1]
    least = distance(best)
    coarse = np.arange(-5, 6) / 10
    halving = np.outer(0.1 / 2 ** np.arange(1, 21), [-1, 1])
    for offsets in [coarse, *halving]:
        origin = best
        for offset in offsets.tolist():
            trial = xp.clip(origin + offset, -0.4999, 0.4999)
            of_trial = distance(trial)
            best = xp.where(of_trial < least, trial, best)
            least = xp.minimum(of_trial, least)
    return best[..., 0]
