"""Standard errors that grow faster with persistence than the plain formulas do.

A fitted model is less persistent than the truth, so plain pivots are too tame in the bootstrap's
world. Multiplying the standard errors of data and replicates alike by 1 + strength / (the
effective sample size) evens that out. The factor tends to 1 as the series grows.
"""

import numpy as np

from gpusieve.arrays import Array, Namespace
from gpusieve.tuning import LEAST_EFFECTIVE_SIZE, MEAN_WIDENING


def widening(inverse_effective_size: Array, strength: Array | float, xp: Namespace = np) -> Array:
    return 1 + strength * xp.minimum(inverse_effective_size, 1 / LEAST_EFFECTIVE_SIZE)


def mean_error(
    inverse_effective_size: Array, xp: Namespace = np, strength: float = MEAN_WIDENING
) -> Array:
    """The widened standard error of a mean, in standard deviations of the series."""
    plain = xp.sqrt(xp.minimum(inverse_effective_size, 1 / LEAST_EFFECTIVE_SIZE))
    return plain * widening(inverse_effective_size, strength, xp)
