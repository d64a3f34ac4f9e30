"""Reductions of stored paths, in whole-array operations that NumPy and CuPy share."""

import numpy as np

from gpusieve.arrays import Array, row_dots
from gpusieve.plans.plan import Batch, Plan
from gpusieve.plans.reductions import Counts, CrossCovariances, OrderStatistics, WeightedSums


class StoredPaths:
    """Paths shaped (series, replicates, time). What they hold at gaps is finite and ignored."""

    def __init__(self, plan: Plan, batch: Batch, values: Array) -> None:
        self.plan = plan
        self.batch = batch
        self.xp = batch.xp
        self.values = values

    def paths(self, filler: float = np.nan) -> Array:
        return self._blank(self.values, filler)

    def weighted_sums(self, reduction: WeightedSums) -> Array:
        weights = self.batch.aligned(reduction.weights)
        values = self.values[:, :, reduction.start : reduction.start + weights.shape[2]]
        sums = [self._dot(values, weights[:, row, None]) for row in range(reduction.rows)]
        return self.xp.stack(sums, axis=1)

    def order_statistics(self, reduction: OrderStatistics) -> Array:
        ordered = self.xp.sort(self.paths(np.inf), axis=2)
        ranks = np.repeat(reduction.ranks, 2, axis=1) + np.tile([0, 1], reduction.ranks.shape[1])
        places = self.batch.aligned(ranks[:, None, :])
        return self.xp.take_along_axis(ordered, places, axis=2).transpose(0, 2, 1)

    def counts(self, reduction: Counts) -> Array:
        values = self.paths(np.inf)
        thresholds = self.batch.aligned(reduction.thresholds)
        counts = [(values <= thresholds[:, [k]]).sum(axis=2) for k in range(reduction.rows)]
        return self.xp.stack(counts, axis=1).astype(np.float64)

    def autocovariances(self) -> Array:
        plan = self.plan
        values = self.paths(0.0)
        if plan.basis is None:
            present = self.batch.aligned(plan.sampler.present)
            rest = self._blank(values - values.sum(axis=2, keepdims=True) / present, 0.0)
        else:
            basis = self.batch.aligned(plan.basis)
            rest = values
            for row in range(basis.shape[1]):
                curve = basis[:, row, None]
                rest = rest - self._dot(values, curve)[:, :, None] * curve
        length = rest.shape[2]
        shape = [0 * rest[..., 0]] * 2
        sums = [self._dot(rest[..., k:], rest[..., : length - k]) for k in range(plan.max_lag + 1)]
        if plan.reads_shape:
            squares = rest * rest
            shape = [self.xp.abs(rest).sum(axis=2), self._dot(squares, squares)]
        return self.xp.stack([*sums, *shape], axis=1) / self.batch.aligned(plan.divisors)

    def cross_covariances(self, reduction: CrossCovariances) -> Array:
        centred = self.values - self.values.mean(axis=2, keepdims=True)
        n = self.values.shape[2]
        sums = [
            self._dot(centred[..., lag:], centred[other, None, :, : n - lag])
            for other in range(reduction.columns)
            for lag in range(reduction.max_lag + 1)
        ]
        return self.xp.stack(sums, axis=1) / n

    def _blank(self, values: Array, filler: float) -> Array:
        observed = self.plan.sampler.observed
        if observed is None:
            return values
        return self.xp.where(self.batch.aligned(observed[:, None, :]), values, filler)

    def _dot(self, left: Array, right: Array) -> Array:
        return row_dots(left, right, self.xp)
