"""A linear smoother as a statistic of the noise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpusieve.arrays import Array, Floats, Integers
from gpusieve.fitting.widening import LEAST_WORTH, LEAST_WORTH_IN_TEST, MEAN, PER_CURVE, widening
from gpusieve.inputs.grid import Dimension
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Reduction, Refitted, WeightedSums
from gpusieve.schemes.base import Process, World
from gpusieve.statistics.base import Statistic, horizon, inverse_worth, refit
from gpusieve.statistics.linear import variance_forms


@dataclass(frozen=True, eq=False)
class LinearMap:
    """A matrix that is never formed: bands of weights, then an optional mixing of their sums."""

    blocks: tuple[WeightedSums, ...]
    mixing: Floats | None = None  # (outputs, sums)

    @cached_property
    def size(self) -> int:
        return sum(block.rows for block in self.blocks) if self.mixing is None else len(self.mixing)

    def __call__(self, values: Floats) -> Floats:
        """Gaps have no weight."""
        filled = np.nan_to_num(values)
        sums = np.concatenate(
            [
                np.einsum(
                    "rt,t->r", block.weights[0], filled[block.start :][: block.weights.shape[2]]
                )
                for block in self.blocks
            ]
        )
        return sums if self.mixing is None else self.mixing @ sums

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

    def rows(self) -> Iterator[Floats]:
        """The matrix, a few rows at a time, each group cut to its band."""
        if self.mixing is None:
            yield from (block.weights[0] for block in self.blocks)
        else:  # the blocks of a mixed map all span the whole series
            weights = np.concatenate([block.weights[0] for block in self.blocks])
            yield from (self.mixing[k : k + 8] @ weights for k in range(0, self.size, 8))


@dataclass(frozen=True, eq=False, repr=False)
class SmoothedNoise(Statistic):
    """Less its centre, this is a replicate's estimate minus the trend of the bootstrap's world."""

    smoother: LinearMap
    bias: Floats  # of the smoother on that trend

    name = "trend"
    least_worth = LEAST_WORTH

    @property
    def axis(self) -> Dimension:
        return Dimension("point", range(self.smoother.size))

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return self.smoother.blocks

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        sums, mixing = batch.xp.concatenate(reduced, axis=1), self.smoother.mixing
        sums *= batch.own(world.scales)
        if mixing is None:
            return sums
        # Term by term, since a matrix product's rounding depends on the batch.
        return sum(
            batch.own(mixing[None, :, k]) * sums[:, k : k + 1] for k in range(mixing.shape[1])
        )

    def centres(self, process: Process) -> Floats:
        world = process.world
        level = np.broadcast_to(
            process.expected_path()[0] - world.locations[0], world.sampler.length
        )
        return (self.smoother(level) - self.bias)[None]

    def standard_error_reduction(self, world: World) -> Reduction:
        forms = [variance_forms(rows[None], horizon(world)) for rows in self.smoother.rows()]
        return refit(world, np.concatenate(forms, axis=1))

    def standard_errors(self, batch: Batch, world: World, values: Array, fit: Refitted) -> Array:
        strength = MEAN + PER_CURVE * (1 if world.basis is None else world.basis.shape[1])
        factors = widening(inverse_worth(batch, world, fit), strength, batch.xp, self.least_worth)
        return batch.own(world.scales) * factors * batch.xp.sqrt(batch.xp.abs(fit.forms))


class TestedSlope(SmoothedNoise):
    least_worth = LEAST_WORTH_IN_TEST

    def slow_shares(self) -> float:
        return 1.0
