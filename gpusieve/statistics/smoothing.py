"""A linear smoother as a statistic of the noise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpusieve.arrays import Array, Floats, Integers
from gpusieve.fitting.widening import widening
from gpusieve.inputs.grid import Dimension
from gpusieve.intervals.mixing import pairing
from gpusieve.lazy import cached_property
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Reduction, Refitted, WeightedSums
from gpusieve.schemes.base import Process, World
from gpusieve.statistics.base import Statistic, horizon, inverse_worth, refit
from gpusieve.statistics.linear import variance_forms

_MOST_PAIRED = 5  # with more sums, their pairs cost more than each output's own variance


@dataclass(frozen=True, eq=False)
class LinearMap:
    """A matrix that is never formed: bands of weights, then an optional mixing of their sums."""

    blocks: tuple[WeightedSums, ...]
    mixing: Floats | None = None  # (outputs, sums)

    @cached_property
    def size(self) -> int:
        return sum(block.rows for block in self.blocks) if self.mixing is None else len(self.mixing)

    def __call__(self, values: Floats) -> Floats:
        """From (series, time) to (series, outputs). Gaps have no weight."""
        filled = np.nan_to_num(values)[:, None]
        sums = np.hstack(
            [np.vecdot(item.weights, filled[:, :, item.start : item.stop]) for item in self.blocks]
        )
        return sums if self.mixing is None else np.vecdot(self.mixing, sums[:, None])

    def less(self, curves: Floats, fit: Floats) -> "LinearMap":
        """The map of a series less its fit on some curves, whose weights are `fit` times it."""
        weights = np.zeros((sum(block.rows for block in self.blocks), curves.shape[1]))
        for block, end in zip(
            self.blocks, np.cumsum([item.rows for item in self.blocks]), strict=True
        ):
            weights[end - block.rows : end, block.start : block.stop] = block.weights[0]
        return LinearMap(
            WeightedSums.in_blocks((weights - weights @ curves.T @ fit)[None]), self.mixing
        )

    def on_steps(self, steps: Integers) -> "LinearMap":
        """The map of the series at only these steps. The others must have no weight."""
        if steps[-1] == len(steps) - 1 and all(block.stop <= len(steps) for block in self.blocks):
            return self
        blocks = []
        for block in self.blocks:
            first, last = np.searchsorted(steps, [block.start, block.stop]).tolist()
            weights = block.weights.take(steps[first:last] - block.start, axis=2)
            blocks.append(WeightedSums(weights, first))
        return LinearMap(tuple(blocks), self.mixing)

    def variance_forms(self, last_lag: int) -> Floats:
        """Weights on autocovariances, whose sums are the outputs' variances."""
        if last_lag not in self._forms:
            forms = [variance_forms(rows[None], last_lag) for rows in self._variance_rows()]
            self._forms[last_lag] = np.concatenate(forms, axis=1)
        return self._forms[last_lag]

    @cached_property
    def _forms(self) -> dict[int, Floats]:
        return {}

    def _variance_rows(self) -> Iterator[Floats]:
        if self.mixing is None:
            yield from (block.weights[0] for block in self.blocks)
            return
        # The blocks of a mixed map all span the whole series.
        weights = np.concatenate([block.weights[0] for block in self.blocks])
        yield from (self.mixing[k : k + 8] @ weights for k in range(0, self.size, 8))

    def of_pairs(self) -> "LinearMap | None":
        """Where many outputs mix a few sums, the map to each pair of those, added."""
        count = 0 if self.mixing is None else self.mixing.shape[1]
        few = 0 < count <= _MOST_PAIRED < self.size / count
        return LinearMap(self.blocks, pairing(count)) if few else None


def _mixed(batch: Batch, mixing: Floats, rows: Array) -> Array:
    """Term by term, since a matrix product's rounding depends on the batch."""
    total = batch.own(mixing[None, :, 0]) * rows[:, :1]
    for k in range(1, mixing.shape[1]):
        total += batch.own(mixing[None, :, k]) * rows[:, k : k + 1]
    return total


@dataclass(frozen=True, eq=False, repr=False)
class SmoothedNoise(Statistic):
    """Less its centre, this is a replicate's estimate minus the trend of the bootstrap's world."""

    smoother: LinearMap
    bias: Floats | float  # of the smoother on that trend
    strength: float  # of the widening

    name = "trend"

    @property
    def axis(self) -> Dimension:
        return Dimension("point", range(self.smoother.size))

    def on_steps(self, steps: Integers) -> "SmoothedNoise":
        return replace(self, smoother=self.smoother.on_steps(steps))

    def of_data(self, values: Floats) -> Floats:
        return self.smoother(values)

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return self.smoother.blocks

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        sums, mixing = batch.xp.concatenate(reduced, axis=1), self.smoother.mixing
        sums *= batch.own(world.scales)
        return sums if mixing is None else _mixed(batch, mixing, sums)

    def centres(self, process: Process) -> Floats:
        offsets = process.expected_path() - process.world.locations[:, None]
        shape = len(offsets), process.world.sampler.length
        return self.smoother(np.broadcast_to(offsets, shape)) - self.bias

    def standard_error_reduction(self, world: World) -> Reduction:
        return refit(world, self.smoother.variance_forms(horizon(world)))

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Refitted) -> Array:
        factors = widening(inverse_worth(batch, world, fit), self.strength, batch.xp)
        return world.spreads(batch, factors) * batch.xp.sqrt(batch.xp.abs(fit.forms))


class PairedNoise(SmoothedNoise):
    """That of `LinearMap.of_pairs`, for `at_points`."""

    keeps_standard_errors = True
