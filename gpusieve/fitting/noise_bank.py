"""The models of the noise that are weighed against one another.

Each is (1 - a1 B - a2 B^2) (1 - B)^d x = (1 + b B) e. In the basis of the discrete cosine transform
its covariance is nearly diagonal, so the variances of the cosines' coefficients describe it. They
change slowly with the frequency, and neighbouring ones are pooled in bands.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.special import gamma

from gpusieve.arrays import Flags, Floats, Integers
from gpusieve.tuning import FORECAST_WALK_WEIGHT, LONG_MEMORY_WEIGHT, RARE_WEIGHT, WALK_WEIGHT

_BAND_GROWTH = 0.2  # a band's size, as a share of the cosines below it
_WIDEST_BAND = 0.05  # as a share of them all
_MOST_EXACT_LENGTH = 64
_LENGTHS_AN_OCTAVE = 12
_SLOW_FREQUENCY = 0.02
_PLASTIC_NUMBER = 1.324717957244746  # its powers spread points over a square most evenly

Range = tuple[float, float]
_ZERO = (0.0, 0.0)
_STABLE = (-1.0, 1.0)


class Family(NamedTuple):
    """The parameters' ranges, over which the prior is flat."""

    memory: Range = _ZERO  # d
    first_partial: Range = _ZERO  # the partial autocorrelations that give a1 and a2
    second_partial: Range = _ZERO
    moving_average: Range = _ZERO  # b
    size: int = 128  # its models in the bank


Prior = tuple[tuple[Family, float], ...]  # families with their weights


class Assumptions(NamedTuple):
    prior: Prior
    max_order: int | None = None  # of the lags that may be added to the prior's models
    even_variance: bool = False  # the same at all times
    weights: Floats | None = None  # of its models, where a field has taught better ones


WHITE_NOISE = Family()
AR_1 = Family(first_partial=_STABLE)
AR_2 = Family(first_partial=_STABLE, second_partial=_STABLE)
ARMA_1_1 = AR_1._replace(moving_average=_STABLE)
ARMA_2_1 = AR_2._replace(moving_average=_STABLE)
LONG_MEMORY = Family(memory=(0, 0.45), first_partial=(-0.4, 0.9))
WEAK_LONG_MEMORY = LONG_MEMORY._replace(memory=(0, 0.25))
PLAIN_WALKS = Family(memory=(1, 1), first_partial=(-0.25, 0.25), size=32)
SMOOTH_WALKS = Family(memory=(1, 1), first_partial=(0.25, 1), size=32)
NOISY_WALKS = Family(memory=(1, 1), moving_average=(-1, 0), size=32)
# A slow swing under noise. ARMA_1_1 has too few of these to be a fair rival to the noisy walks.
NOISY_SWINGS = Family(first_partial=(0.8, 1), moving_average=(-1, 0))

SHORT_MEMORY: Prior = tuple(
    (family, (1 - LONG_MEMORY_WEIGHT) / 4) for family in (AR_1, ARMA_1_1, AR_2, ARMA_2_1)
)
# For a level, which a walk does not have.
STATIONARY: Prior = (*SHORT_MEMORY, (LONG_MEMORY, LONG_MEMORY_WEIGHT))
# A smoother takes the slowest cosines, which alone could rule out walks and strong long memory.
# To it they are trends like any other; as noise, they would make its band wider than the data.
BESIDE_A_SMOOTHER: Prior = (*SHORT_MEMORY, (WEAK_LONG_MEMORY, LONG_MEMORY_WEIGHT / 2))
WITH_WALKS: Prior = (
    *SHORT_MEMORY,
    (LONG_MEMORY, LONG_MEMORY_WEIGHT / 2),
    (PLAIN_WALKS, WALK_WEIGHT),
    *((family, RARE_WEIGHT) for family in (SMOOTH_WALKS, NOISY_WALKS, NOISY_SWINGS)),
)

# For a forecast, whose series wanders more often than not.
FORECAST_WALKS: Prior = (
    (PLAIN_WALKS, FORECAST_WALK_WEIGHT * 3 / 7),
    (NOISY_WALKS, FORECAST_WALK_WEIGHT * 3 / 7),
    (SMOOTH_WALKS, FORECAST_WALK_WEIGHT / 7),
)


class Bank(NamedTuple):
    """A prior's models for series of one length, from the least persistent to the most."""

    starts: Integers  # the first cosine of each band
    sizes: Integers
    spectra: Floats  # (models, bands): the variances of the cosines' coefficients
    log_spectra: Floats  # (bands, models), as is the next
    precisions: Floats  # the spectra's reciprocals
    wanders: Flags  # whether it is a walk, or cannot be told from one at this length
    is_redundant: Flags  # those last, in a bank that has true walks to stand for them

    @property
    def edges(self) -> Integers:
        return np.append(self.starts, self.starts[-1] + self.sizes[-1])

    def pooled(self, by_cosine: Floats) -> Floats:
        """Sums over each band, along the last axis."""
        return np.add.reduceat(by_cosine, self.starts, axis=-1)

    def spread(self, by_band: Floats) -> Floats:
        """Each band's value at all its cosines."""
        return np.repeat(by_band, self.sizes, axis=-1)


def bank_for(length: int, prior: Prior) -> Bank:
    """Lengths within 3% of one another share a bank, whose upper bands are stretched to fit."""
    if length <= _MOST_EXACT_LENGTH:
        return _exact_bank(length, prior)
    near = round(2 ** (round(_LENGTHS_AN_OCTAVE * math.log2(length)) / _LENGTHS_AN_OCTAVE))
    bank = _exact_bank(near, prior)
    edges = np.rint(bank.edges * (length / near) ** (bank.edges / near)).astype(np.int64)
    return bank._replace(starts=edges[:-1], sizes=np.diff(edges))


@functools.lru_cache(maxsize=64)
def _exact_bank(length: int, prior: Prior) -> Bank:
    parameters, weights = _models_of(prior)
    edges = _band_edges(length)
    middles = (edges[:-1] + edges[1:] - 1) / 2
    spectra = np.empty((len(weights), len(middles)))
    spectra[:, 0] = _variances_of_level(parameters, length)
    spectra[:, 1:] = _spectral_densities(parameters, np.pi * middles[1:] / length)

    # A walk's variance falls ninefold from the first cosine to the third, and that of stationary
    # long memory less than threefold.
    first, third = _spectral_densities(parameters, np.pi * np.array([1, 3]) / length).T
    wanders = first > 3 * third
    is_walk = parameters.memory == 1
    return Bank(
        starts=edges[:-1],
        sizes=np.diff(edges),
        spectra=spectra,
        log_spectra=np.ascontiguousarray(np.log(spectra.T)),
        precisions=np.ascontiguousarray(1 / spectra.T),
        wanders=wanders,
        is_redundant=wanders & ~is_walk & is_walk.any(),
    )


def prior_weights(prior: Prior) -> Floats:
    """Of the bank's models."""
    return _models_of(prior)[1]


class _Parameters(NamedTuple):
    memory: Floats
    first: Floats  # a1
    second: Floats  # a2
    moving_average: Floats


@functools.lru_cache(maxsize=32)
def _models_of(prior: Prior) -> tuple[_Parameters, Floats]:
    """All the families' parameters, and each model's weight."""
    lattices = [_lattice(family, weight) for family, weight in prior]
    memory, first_partial, second_partial, moving_average, weights = np.hstack(lattices)
    first = first_partial * (1 - second_partial)  # Durbin's recursion
    parameters = _Parameters(memory, first, second_partial, moving_average)

    # In this order, draws at even steps of the weights are spread evenly over the persistence.
    order = _spectral_densities(parameters, np.array([_SLOW_FREQUENCY]))[:, 0].argsort(stable=True)
    return _Parameters(*(values[order] for values in parameters)), weights[order] / weights.sum()


def _lattice(family: Family, weight: float) -> Floats:
    """A column for each model: its four parameters and its weight."""
    *ranges, size = family
    steps = np.arange(size) + 0.5
    # The first parameter that varies lies at the cosines of even angles. Those crowd towards its
    # ends, where a long series tells apart models near a unit root. The sines keep the prior flat.
    angles = np.pi * steps / size
    weights = weight * np.sin(angles) / np.sin(angles).sum()
    places = (1 + np.cos(angles)) / 2, steps / _PLASTIC_NUMBER % 1, steps / _PLASTIC_NUMBER**2 % 1

    low, high = np.transpose(ranges)
    shares = np.zeros((len(ranges), size))
    for parameter, place in zip(np.flatnonzero(high > low), places, strict=False):
        shares[parameter] = place
    return np.vstack([low[:, None] + (high - low)[:, None] * shares, weights])


def _band_edges(length: int) -> Integers:
    """The level and the slowest cosines stand alone; the bands then grow up to a widest size."""
    widest = math.ceil(_WIDEST_BAND * length)
    edges = [0]
    while edges[-1] < length:
        size = min(max(round(_BAND_GROWTH * edges[-1]), 1), widest)
        is_last = edges[-1] + 2 * size > length  # so that no sliver is left
        edges.append(length if is_last else edges[-1] + size)
    return np.array(edges)


def _spectral_densities(parameters: _Parameters, frequencies: Floats) -> Floats:
    """|1 + b z|^2 / (|1 - a1 z - a2 z^2|^2 |1 - z|^2d), at z = exp(i frequency)."""
    d, a1, a2, b = (values[:, None] for values in parameters)
    cosines = np.cos(frequencies)
    numerator = 1 + b**2 + 2 * b * cosines
    denominator = (a1 - (1 - a2) * cosines) ** 2 + ((1 + a2) * np.sin(frequencies)) ** 2
    difference = 2 * np.sin(frequencies / 2)
    return numerator / denominator * np.exp(-2 * d * np.log(difference))


def _variances_of_level(parameters: _Parameters, length: int) -> Floats:
    """n times the variance of the mean, which the density at zero overstates under persistence."""
    d, a1, a2, b = parameters
    # The ARMA's autocovariance at lag h is a sum of c r^h over its two roots r. They are kept
    # apart, since c has their difference in its denominator.
    gap = np.sqrt(a1**2 + 4 * a2 + 1e-12j)
    roots = np.stack([a1 + gap, a1 - gap]) / 2
    others = roots[::-1]
    weights = (1 + b * roots) * (b + roots) / (1 - roots**2)
    weights /= (roots - others) * (1 - roots * others)
    # For each, the sum of (1 - |h| / n) r^|h| over |h| < n.
    sums = (1 + roots) / (1 - roots) - 2 * roots * (1 - roots**length) / (length * (1 - roots) ** 2)
    short_memory = (weights * sums).sum(axis=0).real

    is_walk = d == 1
    d = np.where(is_walk, 0, d)
    fractional = length ** (2 * d) * gamma(1 - 2 * d) / ((1 + 2 * d) * gamma(1 + d) * gamma(1 - d))
    from_zero = length**2 / 3  # a walk has no level, so its start is taken for one
    return short_memory * np.where(is_walk, from_zero, fractional)
