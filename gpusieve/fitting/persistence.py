"""How many independent points a series is worth, and how far its fit may overstate that."""

import functools
from typing import NamedTuple

import numpy as np
from scipy.fft import dct

from gpusieve.arrays import Floats, Integers, ratio
from gpusieve.fitting.autoregression import ordered_sum
from gpusieve.fitting.fits import Fits
from gpusieve.fitting.widening import mean_error

# The rivals of a fit are an AR(1) under white noise. AIC misses such a slow component, because it
# adds little at any one lag, yet it can multiply the variance of a mean many times over.
_SLOW_SHARES = (0.025, 0.05, 0.1, 0.2, 0.4, 0.6)  # of the variance
_SHORTEST_DECAY = 5  # in steps, doubled from rival to rival; the fit itself finds quicker ones
_DECAYS_IN_SAMPLE = 3  # a component that is slower still cannot be told from the mean
_RIVALS_WEIGHT = 0.25  # before the data are seen; more would widen the intervals of white noise
_POOLS = 48  # of cosines, on a logarithmic grid


def variance_inflation(fits: Fits) -> Floats:
    """The model's long-run variance over its variance."""
    partials = np.clip(np.nan_to_num(fits.partials), -0.999999, 0.999999)
    return np.prod((1 + partials) / (1 - partials), axis=1)


def long_run_variances(fits: Fits) -> Floats:
    """In the fits' scaled units."""
    return variance_inflation(fits) * fits.scaling.variances(fits.sample)


def inflation_in_sample(inflation: Floats, length: Integers | int) -> Floats:
    """The same for the mean of `length` points: exact for an AR(1), and at most `length`."""
    persistent = np.maximum(inflation, 1)
    forgotten = 1 - ((persistent - 1) / (persistent + 1)) ** length
    shortfall = (persistent**2 - 1) * forgotten / (2 * length)
    # The difference is lost to rounding where the series is worth one point.
    return np.where(inflation > 1e4 * length, length, np.minimum(inflation - shortfall, length))


def effective_sample_sizes(fits: Fits) -> Floats:
    """The number of independent points whose mean is as precise as the series', by the model."""
    sample = fits.sample
    inflation = inflation_in_sample(variance_inflation(fits), sample.length)
    # Gaps remove pairs of neighbours faster than they remove points.
    return sample.present / (1 + (inflation - 1) * sample.present / sample.length)


class _Rivals(NamedTuple):
    starts: Integers  # of the pools
    reciprocals: Floats  # of the spectra, (rivals, pools)
    log_determinants: Floats
    mean_variances: Floats


@functools.lru_cache(maxsize=32)
def _rivals(length: int) -> _Rivals:
    count = int(np.log2(length / _DECAYS_IN_SAMPLE / _SHORTEST_DECAY)) + 1
    decays = np.repeat(_SHORTEST_DECAY * 2.0 ** np.arange(count), len(_SLOW_SHARES))
    roots, shares = np.exp(-1 / decays), np.tile(_SLOW_SHARES, count)
    edges = np.unique(np.geomspace(1, length, _POOLS).round().astype(np.int64))
    cosines = np.cos(np.pi * (edges[1:] + edges[:-1] - 1) / (2 * length))
    slow = (1 - roots[:, None] ** 2) / (1 + roots[:, None] ** 2 - 2 * np.outer(roots, cosines))
    spectra = 1 + shares[:, None] * (slow - 1)
    inflation = inflation_in_sample((1 + roots) / (1 - roots), length)
    mean_variances = (1 + shares * (inflation - 1)) / length
    return _Rivals(edges[:-1] - 1, 1 / spectra, np.log(spectra) @ np.diff(edges), mean_variances)


def slow_allowances(fits: Fits) -> Floats:
    """The factor, at least 1, by which the rivals raise the variance of the mean.

    Models are weighed by Whittle's likelihood of the series' cosine transform, so the series must
    have no gaps.
    """
    n = fits.sample.length
    if n < _DECAYS_IN_SAMPLE * _SHORTEST_DECAY:
        return np.ones(len(fits.orders))
    rivals = _rivals(n)
    powers = dct(fits.scaling.apply(fits.sample.values), axis=1, overwrite_x=True)[:, 1:] ** 2
    pooled = np.add.reduceat(powers, rivals.starts, axis=1) + 1e-300
    pooled /= pooled.sum(axis=1, keepdims=True)
    variances = np.einsum("sp,rp->sr", pooled, rivals.reciprocals)

    unexplained = ordered_sum(np.log1p(-(fits.partials**2)))
    aic = (n - 1) * unexplained + 2 * fits.orders
    leads = (aic[:, None] - (n - 1) * np.log(variances) - rivals.log_determinants) / 2
    odds = _RIVALS_WEIGHT / (1 - _RIVALS_WEIGHT) / leads.shape[1] * np.exp(np.minimum(leads, 600))
    own = mean_error(variance_inflation(fits) / n) ** 2
    raised = ratio(variances * rivals.mean_variances, own[:, None])
    return (1 + (odds * np.maximum(raised, 1)).sum(axis=1)) / (1 + odds.sum(axis=1))
