"""Skewness and excess kurtosis, as functions of the means of a series' powers."""

from dataclasses import dataclass

from gpusieve.arrays import Array, Namespace, ratio
from gpusieve.statistics.means import FunctionOfMeans

_LEAST_VARIANCE = 1e-30  # of values whose largest is 1; a constant series then gets a shape of 0


@dataclass(frozen=True, eq=False, repr=False)
class Shape(FunctionOfMeans):
    name: str = ""

    def _terms(self, paths: Array, xp: Namespace) -> tuple[Array, Array]:
        """Of each path in units of its own, which change no shape and spare its powers' digits."""
        known = ~xp.isnan(paths)
        values = xp.where(known, paths, 0.0)
        means = values.sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True)
        centred = (values - means) * known
        standard = ratio(centred, xp.abs(centred).max(axis=1, keepdims=True), xp)
        return xp.stack(self.g(standard)), known


def _powers(values: Array) -> list[Array]:
    squares = values * values
    return [values, squares, squares * values, squares * squares]


def _skewness(first: Array, second: Array, third: Array, _: Array) -> Array:
    variance = abs(second - first**2) + _LEAST_VARIANCE
    return (third - 3 * first * second + 2 * first**3) / variance**1.5


def _excess_kurtosis(first: Array, second: Array, third: Array, fourth: Array) -> Array:
    variance = second - first**2
    central = fourth - 4 * first * third + 6 * first**2 * second - 3 * first**4
    return (central - 3 * variance**2) / (variance**2 + _LEAST_VARIANCE)


SKEWNESS = Shape(_powers, _skewness, span=1, term_count=4, name="skew")
KURTOSIS = Shape(_powers, _excess_kurtosis, span=1, term_count=4, name="kurtosis")
