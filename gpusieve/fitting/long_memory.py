"""Tells clear long memory from mere persistence.

An estimate of d will not do: it is large for a persistent autoregression too. So the best
ARFIMA(1, d, 0) must beat both the best ARMA(1, 1) and the fitted autoregression, by Whittle's
likelihood on a pooled periodogram.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.fft import rfft

from gpusieve.arrays import Flags, Floats, Integers, divide_up
from gpusieve.fitting.autoregression import ordered_sum
from gpusieve.fitting.fits import Fits
from gpusieve.tuning import LEAST_MEMORY, MEMORY_LEAD, STRONG_MEMORY, STRONG_MEMORY_LEAD

_LEAST_LENGTH = 200
_UNTHREADED_PRODUCT = 1 << 18  # multiplications
_CHARGE = 2  # AIC's, for a parameter


class _Family(NamedTuple):
    """Spectra with a mean logarithm of zero: the data have the least mean ratio to the best."""

    reciprocals: np.ndarray  # (pools, models)

    def deviance(self, pooled: Floats, length: int) -> Floats:
        # Larger products would start threads, which then spin beside those of other series.
        count, pools = pooled.shape
        step = min(_UNTHREADED_PRODUCT // self.reciprocals.size, count)
        blocks = np.resize(pooled.astype(np.float32), (divide_up(count, step), step, pools))

        # Whittle: -2 log likelihood = n log sum(periodogram / spectrum), up to a constant.
        least = (blocks @ self.reciprocals).min(axis=2).ravel()[:count]
        return length * np.log(least, dtype=float)


class _Grids(NamedTuple):
    starts: Integers  # of the pools of Fourier frequencies
    shares: Floats
    turns: np.ndarray  # exp(-i frequency) at the middle of each pool
    pure: _Family  # ARFIMA(0, d, 0)
    strong: _Family  # the same with a large d
    long: _Family  # ARFIMA(1, d, 0)
    short: _Family  # ARMA(1, 1)


@functools.lru_cache(maxsize=32)
def _grids(length: int) -> _Grids:
    count = (length - 1) // 2
    grids = np.r_[np.geomspace(1, count + 1, 32), np.linspace(1, count + 1, 24)]
    edges = np.unique(grids.round().astype(int)) - 1
    shares = np.diff(edges) / count
    turns = np.exp(-1j * np.pi * (edges[1:] + edges[:-1] + 1) / length)

    def family(first: Floats, second: Floats) -> _Family:
        """Every product of two factors, which are given by their logarithms."""
        of_first = np.exp(first @ shares - first.T).astype(np.float32)
        of_second = np.exp(second @ shares - second.T).astype(np.float32)
        return _Family((of_first[:, :, None] * of_second[:, None]).reshape(len(turns), -1))

    def factor(roots: Floats) -> Floats:
        """log |1 - root exp(-i frequency)|^2."""
        return np.log((1 - roots[:, None]) ** 2 + np.outer(2 * roots, 1 - turns.real))

    memories = np.arange(LEAST_MEMORY, 0.51, 0.025)
    fractional = -memories[:, None] * factor(np.ones(1))
    roots = np.tanh(np.linspace(-1.4, 3.5, 42))
    return _Grids(
        edges[:-1],
        shares,
        turns,
        family(fractional, factor(np.zeros(1))),
        family(fractional[memories > STRONG_MEMORY], factor(np.zeros(1))),
        family(fractional, -factor(np.linspace(-0.8, 0.6, 21))),
        family(factor(roots[:-6]), -factor(roots[12:])),
    )


def has_long_memory(fits: Fits) -> Flags:
    n = fits.sample.length
    has_it = np.zeros(len(fits.orders), bool)

    # Long memory needs several lags, and their sum is well above zero.
    suspects = np.flatnonzero((fits.orders > 1) & (ordered_sum(fits.coefficients) > 0.25))
    if n < _LEAST_LENGTH or not len(suspects):
        return has_it

    grids = _grids(n)
    spectrum = rfft(fits.filled[suspects])[:, 1 : (n + 1) // 2]
    periodogram = spectrum.real**2 + spectrum.imag**2
    pooled = np.add.reduceat(periodogram, grids.starts, axis=1) + 1e-300

    # Each model is charged as by AIC, and a long one must then lead by a margin as well.
    pure = grids.pure.deviance(pooled, n) + _CHARGE
    with_short = grids.long.deviance(pooled, n) + 3 * _CHARGE
    strong = grids.strong.deviance(pooled, n) + _CHARGE
    long = np.minimum(np.minimum(pure, with_short) + MEMORY_LEAD, strong + STRONG_MEMORY_LEAD)

    fitted = _deviance_of(fits.coefficients[suspects], pooled, grids, n)
    ahead = long < fitted + _CHARGE * fits.orders[suspects]
    if ahead.any():
        ahead[ahead] = long[ahead] < grids.short.deviance(pooled[ahead], n) + 2 * _CHARGE
        has_it[suspects[ahead]] = True
    return has_it


def _deviance_of(coefficients: Floats, pooled: Floats, grids: _Grids, length: int) -> Floats:
    """Of autoregressions, whose spectrum is 1 / |1 - sum a_k exp(-i k frequency)|^2."""
    turns = grids.turns ** np.arange(1, coefficients.shape[1] + 1)[:, None]
    real = np.einsum("sk,kp->sp", coefficients, turns.real.copy())
    imaginary = np.einsum("sk,kp->sp", coefficients, turns.imag.copy())
    logs = np.log((1 - real) ** 2 + imaginary**2 + 1e-300)
    mean_log = (logs * grids.shares).sum(axis=1)
    return length * (np.log((pooled * np.exp(logs)).sum(axis=1)) - mean_log)
