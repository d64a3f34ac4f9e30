"""Influence series: to first order, a statistic's error is the mean of one.

The sieve is valid for the mean of almost any stationary series, so on the influence series it is
valid for statistics of series that are not linear.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Flags, Floats, ratio
from gpusieve.fitting.autoregression import lattice_step
from gpusieve.tuning import MOST_LEVERAGE


class Terms(NamedTuple):
    """The influence series of one output of a statistic, with a row for each series of data."""

    values: Floats  # with no gaps; a constant row says nothing
    linked: bool = False  # they are squares or indicators, and their mean moves as the statistic
    units: Floats | float = 1.0  # how far a step of their mean moves the statistic
    undefined: Flags | bool = False  # the series for which there is none
    steps: float = 1.0  # of time, that one value stands for

    @property
    def varies(self) -> Flags:
        return np.ptp(self.values, axis=1) > 0


def centred_terms(values: Floats, level: Floats | float = 0.0) -> Floats:
    """Terms about `level`, which those that are NaN then equal. The rest make up their weight."""
    known = ~np.isnan(values)
    filled = np.where(known, values, 0)
    counts = known.sum(axis=1, keepdims=True)
    deviations = (filled - ratio(filled.sum(axis=1, keepdims=True), counts)) * known
    return level + deviations * ratio(float(values.shape[1]), counts)


def positive_terms(values: Floats) -> Floats:
    """As `centred_terms`, about the values' own mean."""
    return centred_terms(values, np.nanmean(values, axis=1, keepdims=True))


def lagged(values: Floats, lag: int) -> Floats:
    """The values `lag` steps earlier, with NaN where there are none."""
    earlier = np.full(values.shape, np.nan)
    earlier[:, lag:] = values[:, : values.shape[1] - lag]
    return earlier


def regression_terms(later: Floats, earlier: Floats, slopes: Floats) -> Floats:
    """The influence series of the slope of `later` on `earlier`, two series of equal variance.

    A large value draws the line to itself and so hides its own influence. As in a jackknife, each
    term is raised by its leverage, which for a value is that of its two pairs.
    """
    squares = earlier**2
    totals = np.nansum(squares, axis=1, keepdims=True)
    leverages = np.minimum(ratio(squares + later**2, totals), MOST_LEVERAGE)
    products = earlier * (later - slopes[:, None] * earlier) / (1 - leverages)
    counts = (~np.isnan(earlier)).sum(axis=1, keepdims=True)
    return centred_terms(products * ratio(counts, totals))


def correlation_terms(later: Floats, earlier: Floats) -> Floats:
    """That of the correlation of two standardised series, likewise raised by leverage.

    It is x y - r (x^2 + y^2) / 2 (Devlin, Gnanadesikan and Kettenring, 1975).
    """
    n = later.shape[1]
    squares = (later**2 + earlier**2) / 2
    correlations = np.nansum(later * earlier, axis=1, keepdims=True) / n
    leverages = np.minimum(squares / n, MOST_LEVERAGE)
    return centred_terms((later * earlier - correlations * squares) / (1 - leverages))


def partial_terms(centred: Floats, partials: Floats) -> Iterator[Floats]:
    """Each partial autocorrelation is a slope between two kinds of prediction error."""
    forward = backward = centred
    for slopes in partials.T:
        backward = lagged(backward, 1)
        yield regression_terms(forward, backward, slopes)
        forward, backward = lattice_step(forward, backward, slopes)
