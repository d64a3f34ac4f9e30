"""The audit's cases: the family, parameters, length, variance and gaps are all drawn at random.

A family takes a generator and gives a process, as those of `processes.py` are.
"""

from dataclasses import dataclass

import numpy as np
from processes import (
    ARFIMA,
    ARMA,
    BURN_IN,
    GARCH,
    Counts,
    plus_noise,
    standard_ar,
    stochastic_volatility,
    transformed,
)
from scipy.signal import lfilter

SHORTEST, LONGEST = 30, 1000
SHARE_WITH_CHANGING_VARIANCE = 0.3
SHARE_WITH_GAPS = 0.15


def autoregression(rng):
    return ARMA((rng.uniform(-0.5, 0.9),))


def arma(rng):
    return ARMA((rng.uniform(-0.5, 0.9),), (rng.uniform(-0.7, 0.8),))


def cycle(rng):
    radius = rng.uniform(0.6, 0.95)
    period = rng.uniform(4, 20)
    return ARMA((2 * radius * np.cos(2 * np.pi / period), -(radius**2)))


def slow_component(rng):
    return plus_noise(rng.uniform(0.8, 0.97), share=rng.uniform(0.1, 0.6))


def long_memory(rng):
    return ARFIMA(rng.uniform(0.05, 0.35), ARMA((rng.uniform(-0.3, 0.4),)))


def regimes(rng):
    """Two states that differ in level and in spread."""
    switching = 1 / rng.uniform(5, 40)
    shift = rng.uniform(0.3, 1.5)
    spread = rng.uniform(1, 2.5)

    def process(rng, count, length):
        switches = rng.random((count, BURN_IN + length)) < switching
        state = switches.cumsum(axis=1)[:, BURN_IN:] % 2
        return rng.normal(shift * state, spread**state)

    return process


def seasonal_autoregression(rng):
    period = rng.choice([4, 7, 12])
    seasonal = np.r_[1, np.zeros(period - 1), -rng.uniform(0.2, 0.7)]
    polynomial = np.convolve([1, -rng.uniform(0, 0.5)], seasonal)
    return ARMA(tuple(-polynomial[1:]))


def garch(rng):
    shock = rng.uniform(0.04, 0.15)
    persistence = rng.uniform(0.8, 0.97)
    return GARCH(shock, persistence - shock, mean=ARMA((rng.uniform(0, 0.5),)))


def heavy_tails(rng):
    return ARMA((rng.uniform(0, 0.8),), innovations=rng.choice(["t5", "t6", "contaminated"]))


def lognormal(rng):
    spread = rng.uniform(0.2, 0.7)
    return transformed(rng.uniform(0, 0.8), lambda z: np.exp(spread * z))


def moving_average(rng):
    return ARMA((), tuple(rng.uniform(-0.3, 0.8, rng.integers(2, 7))))


def long_autoregression(rng):
    coefficients = np.zeros(0)
    for lag in range(1, rng.integers(4, 8)):
        partial = rng.uniform(-0.7, 0.8) / np.sqrt(lag)
        coefficients = np.r_[coefficients - partial * coefficients[::-1], partial]
    return ARMA(tuple(coefficients))


def several_scales(rng):
    """The sum of three autoregressions, from quick to slow."""
    coefficients = rng.uniform([0, 0.5, 0.85], [0.4, 0.8, 0.96])
    deviations = np.sqrt(rng.dirichlet([3, 2, 1]))

    def process(*arguments):
        parts = [standard_ar(coefficient, *arguments) for coefficient in coefficients]
        return np.tensordot(deviations, parts, 1)

    return process


def level_shifts(rng):
    """A level that is drawn anew at random times, under noise."""
    chance = 1 / rng.uniform(5, 30)
    size = rng.uniform(0.3, 1)

    def process(rng, count, length):
        spells = (rng.random((count, length)) < chance).cumsum(axis=1)
        levels = rng.normal(0, size, (count, length + 1))
        return np.take_along_axis(levels, spells, axis=1) + standard_ar(0.2, rng, count, length)

    return process


def threshold(rng):
    below, above = rng.uniform(-0.5, 0.85, 2)

    def process(rng, count, length):
        values = rng.standard_normal((BURN_IN + length, count))
        for now, before in zip(values[1:], values, strict=False):
            now += np.where(before < 0, below, above) * before
        return values[BURN_IN:].T

    return process


def counts(rng):
    return Counts(rng.uniform(0.1, 0.8), rng.uniform(1, 10))


def rain(rng):
    dry = rng.uniform(-0.5, 0.5)
    return transformed(rng.uniform(0.2, 0.7), lambda z: np.maximum(z - dry, 0) ** 1.3)


def volatile(rng):
    return stochastic_volatility(rng.uniform(0.8, 0.97), rng.uniform(0.4, 0.9))


DEVELOPMENT = [
    autoregression,
    arma,
    cycle,
    slow_component,
    long_memory,
    regimes,
    seasonal_autoregression,
    garch,
    heavy_tails,
    lognormal,
]
# No choice in the library was made with these in view.
UNSEEN = [
    moving_average,
    long_autoregression,
    several_scales,
    level_shifts,
    threshold,
    counts,
    rain,
    volatile,
]
SKEWED = {"regimes", "lognormal", "threshold", "counts", "rain"}
# Gaussian, of short memory and far from a unit root: any warning about these is a false one.
WELL_BEHAVED = {"autoregression", "arma", "cycle", "moving_average", "long_autoregression"}


@dataclass(frozen=True)
class Case:
    family: str
    process: object
    mean: float
    deviations: np.ndarray  # at each time, over the process's own
    observed: np.ndarray
    regressor: np.ndarray

    @property
    def length(self):
        return len(self.observed)

    @property
    def is_stationary(self):
        return np.ptp(self.deviations) == 0

    def draw(self, rng, count):
        """(series, time), with NaN at the gaps."""
        centred = self.process(rng, count, self.length) - self.mean
        return np.where(self.observed, self.mean + self.deviations * centred, np.nan)


def draw_case(family, rng):
    process = family(rng)
    length = round(np.exp(rng.uniform(np.log(SHORTEST), np.log(LONGEST))))
    changes = rng.random() < SHARE_WITH_CHANGING_VARIANCE
    has_gaps = rng.random() < SHARE_WITH_GAPS
    return Case(
        family=family.__name__,
        process=process,
        mean=0.0 if isinstance(process, ARMA | ARFIMA) else process(rng, 2000, 1000).mean(),
        deviations=changing_deviations(rng, length) if changes else np.ones(length),
        observed=observed_times(rng, length) if has_gaps else np.ones(length, bool),
        regressor=lfilter([1], [1, -rng.uniform(0, 0.95)], rng.standard_normal(length)),
    )


def draw_cases(families, count, seed):
    """Each case has a stream of its own, so it is the same however many are drawn."""
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        yield draw_case(families[number % len(families)], rng), rng


def changing_deviations(rng, length):
    """A step, a ramp or a bowl, by a factor of up to four either way."""
    times = np.linspace(0, 1, length)
    shapes = times > rng.uniform(0.2, 0.8), times, np.abs(2 * times - 1)
    factor = rng.uniform(2, 4) ** rng.choice([-1, 1])
    return factor ** shapes[rng.integers(len(shapes))].astype(float)


def observed_times(rng, length):
    """All but some scattered points, or all but one stretch. The ends are there."""
    share = rng.uniform(0.05, 0.25)
    if rng.random() < 0.5:
        observed = rng.random(length) > share
    else:
        first = rng.integers(1, int(0.7 * length))
        observed = np.ones(length, bool)
        observed[first : first + round(share * length)] = False
    observed[[0, -1]] = True
    return observed
