"""A series' effective sample size, by its fitted autoregression."""

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.fitting.fits import Fits

MOST_PARTIAL = 0.999999  # keeps a perfect fit's long-run variance finite


def variance_inflation(fits: Fits) -> Floats:
    """The model's long-run variance over its variance."""
    partials = np.clip(np.nan_to_num(fits.partials), -MOST_PARTIAL, MOST_PARTIAL)
    return np.prod((1 + partials) / (1 - partials), axis=1)


def long_run_variances(fits: Fits) -> Floats:
    """In the fits' scaled units."""
    return variance_inflation(fits) * fits.scaling.variances(fits.sample)


def inflation_in_sample(inflation: Floats, length: Integers | int) -> Floats:
    """The same for the mean of `length` points: exact for an AR(1), and at most `length`."""
    # With r = (f - 1) / (f + 1) it is f - (f^2 - 1) (1 - r^n) / (2 n).
    persistent = np.maximum(inflation, 1)
    forgotten = 1 - ((persistent - 1) / (persistent + 1)) ** length
    shortfall = (persistent**2 - 1) * forgotten / (2 * length)
    # The difference is lost to rounding where the effective sample size is 1.
    return np.where(inflation > 1e4 * length, length, np.minimum(inflation - shortfall, length))


def effective_sample_sizes(fits: Fits) -> Floats:
    """The number of independent points whose mean is as precise as the series', by the model."""
    sample = fits.sample
    inflation = inflation_in_sample(variance_inflation(fits), sample.length)
    # Gaps remove pairs of neighbours faster than they remove points.
    return sample.present / (1 + (inflation - 1) * sample.present / sample.length)
