"""The processes that the studies simulate. Each takes a generator, a count and a length."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from gpusieve.fitting import fractional

INNOVATIONS = {
    "normal": lambda rng, shape: rng.standard_normal(shape),
    "skewed": lambda rng, shape: rng.standard_exponential(shape) - 1,
    "t5": lambda rng, shape: rng.standard_t(5, shape),
    "t3": lambda rng, shape: rng.standard_t(3, shape),
    "t6": lambda rng, shape: rng.standard_t(6, shape),
    "scaled t6": lambda rng, shape: rng.standard_t(6, shape) / np.sqrt(1.8),
    "outliers": lambda rng, shape: rng.normal(0, np.where(rng.random(shape) < 0.05, 10, 1)),
    "contaminated": lambda rng, shape: rng.normal(0, np.where(rng.random(shape) < 0.2, 5, 1)),
    "bimodal": lambda rng, shape: rng.normal(rng.choice([-3, 3], shape), 1),
}
BURN_IN = 500


@dataclass(frozen=True)
class ARMA:
    ar: tuple = ()
    ma: tuple = ()
    innovations: str = "normal"

    def __call__(self, rng, count, length):
        return self.filter(INNOVATIONS[self.innovations](rng, (count, BURN_IN + length)))

    def filter(self, innovations):
        return lfilter([1, *self.ma], [1, *(-a for a in self.ar)], innovations)[:, BURN_IN:]


@dataclass(frozen=True)
class Threshold:
    deviation: float

    def __call__(self, rng, count, length):
        values = rng.normal(0, self.deviation, (BURN_IN + length, count))
        for now, before in zip(values[1:], values, strict=False):
            now += np.where(before <= 0, 1.5 - 0.9 * before, -0.4 - 0.6 * before)
        return values[BURN_IN:].T


@dataclass(frozen=True)
class ARFIMA:
    """Gaussian, and exact: the fractional noise comes from its covariance matrix."""

    d: float
    short: ARMA = ARMA()

    def __call__(self, rng, count, length):
        size, d = BURN_IN + length, np.array([self.d])
        covariances = fractional.variance(d) * fractional.autocorrelations(d, size - 1)[0]
        factor = np.linalg.cholesky(
            covariances[np.abs(np.subtract.outer(range(size), range(size)))]
        )
        return self.short.filter(rng.standard_normal((count, size)) @ factor.T)


# Section 4 of Bühlmann (1997).
PAPER = {
    "M1": ARMA(tuple((-1) ** (j + 1) * 7.5 / (j + 1) ** 3 for j in range(1, 49))),
    "M2": ARMA((0.8,), (-0.5,), "outliers"),
    "M3": ARMA((-0.8,), (-0.5,), "outliers"),
    "M3'": ARMA((-0.8,), (-0.5,), "t6"),
    "M4": Threshold(2),
    "M4'": Threshold(1),
}
