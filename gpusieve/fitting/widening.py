"""Standard errors that grow faster with persistence than the plain formulas do.

A fitted model is less persistent than the truth, so plain pivots are too tame in the bootstrap's
world. Multiplying the standard errors of data and replicates alike by 1 + strength / (the number
of independent points that the series is worth) evens that out. The factor tends to 1 as the
series grows. Each strength is about the least that gave nominal coverage on the tuning processes
of benchmarks/processes.py.
"""

import numpy as np

from gpusieve.arrays import Array, Namespace

MEAN = 15  # and other weighted sums
FUNCTION = 12  # less, since its standard error is rougher, which widens its intervals already
VARIANCE = 20  # and autocovariances: squares understate persistence more
CORRELATION = 8  # its plain standard error shrinks with persistence, and its bias does not
SHARE_PER_KURTOSIS = 6  # outliers hide persistence from a linear fit
FORECAST = 5  # most of a forecast's error is the future's own, which needs none

# A fit cannot tell apart series that are worth fewer points than this. Treating them alike loses
# no coverage, and spares them the intervals, many times too wide, of a root near 1.
LEAST_WORTH = 6


def widening(inverse_worth: Array, strength: Array, xp: Namespace = np) -> Array:
    return 1 + strength * xp.minimum(inverse_worth, 1 / LEAST_WORTH)


def mean_error(inverse_worth: Array, xp: Namespace = np, strength: float = MEAN) -> Array:
    """The widened standard error of a mean, in standard deviations of the series."""
    plain = xp.sqrt(xp.minimum(inverse_worth, 1 / LEAST_WORTH))
    return plain * widening(inverse_worth, strength, xp)
