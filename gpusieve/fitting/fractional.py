"""Closed forms for fractional noise, (1 - B)^-d applied to innovations of variance one."""

import numpy as np
from scipy.special import gamma

from gpusieve.arrays import Floats


def filter_weights(memory: Floats, count: int) -> Floats:
    """The first coefficients of (1 - B)^-d, a row for each d."""
    lags = np.arange(1, count)
    return _running_product((lags - 1 + memory[:, None]) / lags)


def autocorrelations(memory: Floats, max_lag: int) -> Floats:
    """Hosking (1981): rho_k = rho_(k-1) (k - 1 + d) / (k - d)."""
    lags = np.arange(1, max_lag + 1)
    return _running_product((lags - 1 + memory[:, None]) / (lags - memory[:, None]))


def variance(memory: Floats) -> Floats:
    return gamma(1 - 2 * memory) / gamma(1 - memory) ** 2


def variance_of_mean(memory: Floats, length: int) -> Floats:
    """The sum of the covariances of all pairs of times, over length^2."""
    pairs = 2.0 * np.arange(length, 0, -1)
    pairs[0] = length
    return variance(memory) * (autocorrelations(memory, length - 1) * pairs).sum(axis=1) / length**2


def _running_product(factors: Floats) -> Floats:
    return np.concatenate([np.ones((len(factors), 1)), factors], axis=1).cumprod(axis=1)
