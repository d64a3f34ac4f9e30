"""Tells clear long memory from mere persistence.

An estimate of d will not do: it is large for a persistent autoregression too. So the best
ARFIMA(1, d, 0) must beat both the best ARMA(1, 1) and the fitted autoregression, by Whittle's
likelihood on a pooled periodogram.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.fft import rfft

from gpusieve.arrays import Flags, Floats, Integers
from gpusieve.fitting.autoregression import ordered_sum
from gpusieve.fitting.fits import Fits
from gpusieve.tuning import LEAST_MEMORY, MEMORY_LEAD, STRONG_MEMORY, STRONG_MEMORY_LEAD

_LEAST_LENGTH = 200
_UNTHREADED_PRODUCT = 1 << 18  # multiplications


class _Family(NamedTuple):
    """Spectra with a mean logarithm of zero: the data have the least mean ratio to the best."""

    reciprocals: np.ndarray  # (pools, models)

    def deviance(self, pooled: Floats, length: int) -> Floats:
        # Larger products would start threads, which then spin beside those of other series.
        step = min(_UNTHREADED_PRODUCT // self.reciprocals.size, len(pooled))
        blocks = np.resize(
            pooled.astype(np.float32), (-(-len(pooled) // step), step, len(pooled.T))
        )
        least = (blocks @ self.reciprocals).min(axis=2).ravel()[: len(pooled)]
        return length * np.log(least, dtype=float)


class _Grids(NamedTuple):
    starts: Integers  # of the pools of Fourier frequencies
    shares: Floats
    turns: np.ndarray  # exp(-i frequency) at the middle of each pool
    pure: _Family
    strong: _Family
    long: _Family
    short: _Family


@functools.lru_cache(maxsize=32)
def _grids(length: int) -> _Grids:
    count = (length - 1) // 2
    grids = np.r_[np.geomspace(1, count + 1, 32), np.linspace(1, count + 1, 24)]
    edges = np.unique(grids.round().astype(int)) - 1
    shares = np.diff(edges) / count
    turns = np.exp(-1j * np.pi * (edges[1:] + edges[:-1] + 1) / length)

    def family(first: Floats, second: Floats) -> _Family:
        parts = [np.exp(logs @ shares - logs.T).astype(np.float32) for logs in (first, second)]
        return _Family((parts[0][:, :, None] * parts[1][:, None]).reshape(len(turns), -1))

    def factor(roots: Floats) -> Floats:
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
    sample, found = fits.sample, np.zeros(len(fits.orders), bool)
    # Long memory needs several lags, and their sum is well above zero.
    suspects = np.flatnonzero((fits.orders > 1) & (ordered_sum(fits.coefficients) > 0.25))
    if sample.length < _LEAST_LENGTH or not len(suspects):
        return found
    n, grids = sample.length, _grids(sample.length)
    spectrum = rfft(fits.filled[suspects])[:, 1 : (n + 1) // 2]
    periodogram = spectrum.real**2 + spectrum.imag**2
    pooled = np.add.reduceat(periodogram, grids.starts, axis=1) + 1e-300

    turns = grids.turns ** np.arange(1, fits.coefficients.shape[1] + 1)[:, None]
    real, imaginary = (
        np.einsum("sk,kp->sp", fits.coefficients[suspects], part.copy())
        for part in (turns.real, turns.imag)
    )
    logs = np.log((1 - real) ** 2 + imaginary**2 + 1e-300)
    fitted = n * (np.log((pooled * np.exp(logs)).sum(axis=1)) - (logs * grids.shares).sum(axis=1))
    long = np.minimum(grids.pure.deviance(pooled, n) + 2, grids.long.deviance(pooled, n) + 6)
    long = np.minimum(long + MEMORY_LEAD, grids.strong.deviance(pooled, n) + 2 + STRONG_MEMORY_LEAD)
    ahead = long < fitted + 2 * fits.orders[suspects]
    if not ahead.any():
        return found
    ahead[ahead] = long[ahead] < grids.short.deviance(pooled[ahead], n) + 4
    found[suspects[ahead]] = True
    return found
