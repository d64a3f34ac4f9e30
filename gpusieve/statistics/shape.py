"""Skewness and excess kurtosis, as functions of the means of a series' powers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusieve.arrays import Array, Floats, Namespace, ratio
from gpusieve.fitting.persistence import MOST_PARTIAL
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import PathLoop, Reduction
from gpusieve.schemes.base import World
from gpusieve.statistics.means import FunctionOfMeans, mean_errors, most_order

_LEAST_VARIANCE = 1e-30  # of values whose largest is 1; a constant series then gets a shape of 0


@dataclass(frozen=True, eq=False, repr=False)
class Shape(FunctionOfMeans):
    """Its replicates go through cuda_kernels/shape_loops.cuh, and not through g."""

    name: str = ""
    power: int = 3

    runs_user_code = False

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return (self._loop(world, self.term_count),)

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        if self.f is None:
            return reduced[0]
        return self.f(*(reduced[0][:, k : k + 1] for k in range(self.term_count)))

    def standard_error_reduction(self, world: World) -> Reduction:
        return self._loop(world, self.term_count + 2)

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Array) -> Array:
        return mean_errors(fit[:, -2:-1], fit[:, -1:], batch.xp)

    def _loop(self, world: World, rows: int) -> PathLoop:
        length = world.sampler.length
        order = most_order(world)
        return PathLoop(
            name="shape_of_path",
            tables=(np.array([[self.power, order, MOST_PARTIAL]]),),
            rows=rows,
            scratch=2 * length + 4 * (order + 1),
            work=length * (20 + order),
            by_numpy=self._figures,
        )

    def _figures(self, paths: Floats, settings: Floats, rows: int) -> Floats:
        figures = [self.means_of(paths, np)]
        if rows > self.term_count:
            figures += self.refitted_influence(paths, int(settings[0, 1]), np)
        return np.vstack(figures).T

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
KURTOSIS = Shape(_powers, _excess_kurtosis, span=1, term_count=4, name="kurtosis", power=4)
