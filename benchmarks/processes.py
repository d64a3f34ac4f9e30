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


@dataclass(frozen=True)
class GARCH:
    """Of variance 1. `leverage` adds to the weight of a fall, and `mean` filters the returns."""

    shock: float
    memory: float
    leverage: float = 0
    mean: ARMA = ARMA()

    def __call__(self, rng, count, length):
        values, variance = rng.standard_normal((BURN_IN + length, count)), 1
        floor = 1 - self.shock - self.memory - self.leverage / 2
        for now in values:
            now *= np.sqrt(variance)
            weight = self.shock + self.leverage * (now < 0)
            variance = floor + weight * now**2 + self.memory * variance
        return self.mean.filter(values.T)


@dataclass(frozen=True)
class Counts:
    """INAR(1): each count survives with probability `thinning`, and Poisson arrivals join."""

    thinning: float
    mean: float

    def __call__(self, rng, count, length):
        values = rng.poisson(self.mean * (1 - self.thinning), (BURN_IN + length, count))
        for now, before in zip(values[1:], values, strict=False):
            now += rng.binomial(before, self.thinning)
        return values[BURN_IN:].T.astype(float)


def standard_ar(coefficient, rng, count, length):
    """A Gaussian AR(1) of variance 1."""
    return np.sqrt(1 - coefficient**2) * ARMA((coefficient,))(rng, count, length)


def transformed(coefficient, function):
    return lambda *arguments: function(standard_ar(coefficient, *arguments))


def plus_noise(coefficient, share):
    """An AR(1) with this share of the variance, under white noise."""
    return lambda rng, *shape: (
        np.sqrt(share) * standard_ar(coefficient, rng, *shape)
        + np.sqrt(1 - share) * rng.standard_normal(shape)
    )


def stochastic_volatility(coefficient, deviation):
    """The logarithm of the variance is an AR(1) with this standard deviation."""
    return lambda rng, *shape: (
        np.exp(deviation * standard_ar(coefficient, rng, *shape) / 2) * rng.standard_normal(shape)
    )


def regimes(rng, count, length):
    """Calm spells and stormy ones, three times as variable and lower; each lasts about 20 steps."""
    stormy = (rng.random((count, BURN_IN + length)) < 0.05).cumsum(axis=1)[:, BURN_IN:] % 2
    return rng.normal(-stormy, 1 + 2 * stormy)


def with_gaps(process, share):
    return lambda rng, *shape: np.where(rng.random(shape) < share, np.nan, process(rng, *shape))


# The refit's widenings were set on these, and on the paper's models below.
TUNING = {
    "white noise": ARMA(),
    "AR 0.3": ARMA((0.3,)),
    "AR 0.5": ARMA((0.5,)),
    "AR 0.9": ARMA((0.9,)),
    "AR 0.95": ARMA((0.95,)),
    "ARMA 0.8, -0.5": ARMA((0.8,), (-0.5,)),
    "AR 0.95 plus noise": plus_noise(0.95, 0.2),
    "GARCH 0.1, 0.85": GARCH(0.1, 0.85),
    "stochastic volatility": stochastic_volatility(0.95, 0.8),
    "rain": transformed(0.6, lambda z: 10 * np.maximum(z - 0.52, 0) ** 1.5),
    "counts": Counts(0.6, 2),
    "AR 0.7, 20% gaps": with_gaps(ARMA((0.7,)), 0.2),
}
# These had no part in setting any constant.
HELD_OUT = {
    "AR -0.5": ARMA((-0.5,)),
    "AR 0.8, t5": ARMA((0.8,), (), "t5"),
    "MA 0.8": ARMA((), (0.8,)),
    "cycle, AR 1.3, -0.7": ARMA((1.3, -0.7)),
    "seasonal AR 0.6": ARMA((0, 0, 0, 0.6)),
    "AR 0.85 plus noise": plus_noise(0.85, 0.5),
    "ARCH 0.4": GARCH(0.4, 0),
    "AR 0.6, leveraged GARCH": GARCH(0.03, 0.85, 0.12, ARMA((0.6,))),
    "lognormal": transformed(0.7, lambda z: np.exp(z / 2)),
    "regimes": regimes,
    "rare counts": Counts(0.3, 0.7),
    "AR 0.4, 35% gaps": with_gaps(ARMA((0.4,)), 0.35),
}

# Section 4 of Bühlmann (1997).
PAPER = {
    "M1": ARMA(tuple((-1) ** (j + 1) * 7.5 / (j + 1) ** 3 for j in range(1, 49))),
    "M2": ARMA((0.8,), (-0.5,), "outliers"),
    "M3": ARMA((-0.8,), (-0.5,), "outliers"),
    "M3'": ARMA((-0.8,), (-0.5,), "t6"),
    "M4": Threshold(2),
    "M4'": Threshold(1),
}
# The short-memory parts of Kapetanios and Psaradakis (2006), by their AR and MA coefficients.
SHORT_PARTS = {
    "0, 0": ARMA(),
    "0.3, 0.4": ARMA((0.3,), (0.4,)),
    "-0.3, -0.4": ARMA((-0.3,), (-0.4,)),
}
