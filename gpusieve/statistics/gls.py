"""Least squares after quasi-differencing by the residuals' lag-1 correlation (Prais and Winsten).

It works on the coordinates of the regressors' orthonormal basis, which the world holds.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpusieve.arrays import Array, Floats, Integers, ratio
from gpusieve.fitting.widening import QUASI_DIFFERENCED, widening
from gpusieve.inputs.grid import Dimension
from gpusieve.lazy import cached_property
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Autocovariances, Reduction, WeightedSums
from gpusieve.schemes.base import Process, World
from gpusieve.statistics.base import Statistic

_MOST_CORRELATION = 0.995


@dataclass(frozen=True, eq=False, repr=False)
class GeneralisedLeastSquares(Statistic):
    basis: Floats  # (curves, time)
    mixing: Floats  # (coefficients, curves)
    observed: np.ndarray

    name = "gls"

    @property
    def axis(self) -> Dimension:
        return Dimension("coefficient", range(len(self.mixing)))

    def on_steps(self, steps: Integers) -> "GeneralisedLeastSquares":
        return replace(self, basis=self.basis.take(steps, axis=1), observed=self.observed[steps])

    def of_data(self, values: Floats) -> Floats:
        filled = np.nan_to_num(values)
        sums = np.vecdot(self._weights, filled[:, None])
        rest = filled - np.vecdot(self.basis.T, sums[:, None, : len(self.basis)])
        rest = ratio(rest, np.abs(rest).max(axis=1, keepdims=True))
        pairs = np.count_nonzero(self.observed[1:] & self.observed[:-1])
        products = (
            np.vecdot(rest, rest) / self.observed.sum(),
            np.vecdot(rest[:, 1:], rest[:, :-1]) / (pairs + 1),
        )
        return self._solved(
            Batch(np, slice(None)), sums[:, :, None], np.stack(products, axis=1)[:, :, None]
        )[:, :, 0]

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return Autocovariances(1), *WeightedSums.in_blocks(self._weights[None])

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        sums = batch.xp.concatenate(reduced[1:], axis=1)
        return world.spreads(batch, self._solved(batch, sums, reduced[0]))

    def centres(self, process: Process) -> Floats:
        return np.zeros((len(process.world.sampler), len(self.mixing)))

    def standard_error_reduction(self, world: World) -> Reduction:
        return Autocovariances(1)

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Array) -> Array:
        xp, (correlations, inverses) = batch.xp, self._inverses(batch, fit)
        mixing = batch.upload(self.mixing)
        shares = xp.moveaxis((xp.matmul(mixing, inverses) * mixing).sum(axis=3), 2, 1)
        inverse_worth = (1 + correlations) / (1 - correlations) / batch.own(world.sampler.present)
        spreads = xp.sqrt(xp.abs(shares * fit[:, :1] * (1 - correlations**2)))
        # Persistence matters to an intercept or a trend as to a mean, and hardly to the others.
        slow = (
            shares * (1 - correlations) ** 2 / batch.own(np.vecdot(self.mixing, self.mixing)[None])
        )
        return world.spreads(batch, spreads) * widening(inverse_worth, QUASI_DIFFERENCED * slow, xp)

    @cached_property
    def _weights(self) -> Floats:
        """The basis times each term of the inverse covariance, 1 - r (neighbours) + r^2 (inner)."""
        padded, known = np.pad(self.basis, [(0, 0), (1, 1)]), np.pad(self.observed * 1.0, 1)
        neighbours = (padded[:, :-2] + padded[:, 2:]) * self.observed
        return np.concatenate([self.basis, -neighbours, (known[:-2] + known[2:] - 1) * self.basis])

    @cached_property
    def _grams(self) -> Floats:
        return (self._weights @ self.basis.T).reshape(3, len(self.basis), -1)

    def _inverses(self, batch: Batch, autocovariances: Array) -> tuple[Array, Array]:
        """The correlations, and the normal equations' inverses as (series, replicates, k, k)."""
        xp = batch.xp
        correlations = ratio(autocovariances[:, 1:2], autocovariances[:, :1], xp)
        correlations = xp.clip(correlations, -_MOST_CORRELATION, _MOST_CORRELATION)
        r, grams = correlations[:, 0, :, None, None], batch.upload(self._grams)
        return correlations, xp.linalg.inv(grams[0] + r * (grams[1] + r * grams[2]))

    def _solved(self, batch: Batch, sums: Array, autocovariances: Array) -> Array:
        xp, count, (r, inverses) = batch.xp, len(self.basis), self._inverses(batch, autocovariances)
        right = sums[:, :count] + r * (sums[:, count : 2 * count] + r * sums[:, 2 * count :])
        solutions = xp.matmul(inverses, xp.moveaxis(right, 1, 2)[:, :, :, None])
        return xp.moveaxis(xp.matmul(batch.upload(self.mixing), solutions)[:, :, :, 0], 2, 1)
