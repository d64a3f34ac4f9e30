"""The residuals that a forecast's innovations are drawn from, each of variance 1.

Unless they are clearly skewed, they are taken with either sign. So are wild ones, since the future
has no residuals of its own for a sign to flip.
"""

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers, ratio
from gpusieve.fitting.fits import Fits
from gpusieve.plans.sampler import Coupling, Draw, Sampler
from gpusieve.schemes.fractional import FractionalSieve
from gpusieve.schemes.innovations import innovation_pools
from gpusieve.schemes.sieve import Sieve
from gpusieve.schemes.vector import VectorSieve
from gpusieve.tuning import SKEWNESS_SCORE


def innovation_sampler(fits: Fits, scheme: Sieve | FractionalSieve, key: int) -> Sampler:
    """Draws the scheme's kind of innovations, from the residuals over the fits' deviations."""
    is_wild = scheme.innovations == "wild"
    pools = innovation_pools(fits, "empirical" if is_wild else scheme.innovations, scheme.bandwidth)
    gains = ratio(1.0, np.sqrt(pools.variances))
    values = pools.values * gains[:, None]
    return Sampler.resampling(
        key,
        pools.draw,
        length=1,
        positions=fits.sample.positions,
        pools=_doubled(values, mirror=is_wild | ~_is_skewed(values, pools.sizes)),
        pool_sizes=2 * pools.sizes,
        spreads=pools.spreads * gains,
    )


def row_sampler(innovations: Floats, scheme: VectorSieve, key: int) -> Sampler:
    """Draws whole rows, which keeps the correlations of the columns."""
    columns, length = innovations.shape
    values = innovations - innovations.mean(axis=1, keepdims=True)
    mirror = scheme.innovations == "wild" or not _is_skewed(values, length).any()
    return Sampler.resampling(
        key,
        Draw.EMPIRICAL,
        length=1,
        positions=np.zeros(columns, np.int64),
        pools=_doubled(values, np.full(columns, mirror)),
        coupling=Coupling(np.zeros((0, columns, columns))),
    )


def _is_skewed(values: Floats, sizes: Integers | int) -> Flags:
    """The skewness of n normal values has the variance 6 / n."""
    return np.abs(np.sum(values**3, axis=1)) > SKEWNESS_SCORE * np.sqrt(6 * sizes)


def _doubled(values: Floats, mirror: Flags) -> Floats:
    """Each value twice, the second time with the other sign in the rows to mirror."""
    twins = np.where(mirror[:, None], -values, values)
    return np.stack([values, twins], axis=2).reshape(len(values), -1)
