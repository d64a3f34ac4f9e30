"""A linear smoother, and its sums as a statistic of the noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusieve.arrays import Array, Floats, Integers
from gpusieve.inputs.grid import Dimension
from gpusieve.lazy import cached_property
from gpusieve.plans.plan import Batch
from gpusieve.plans.reductions import Reduction, WeightedSums
from gpusieve.schemes.base import Process, World
from gpusieve.statistics.base import Statistic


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
            [
                np.vecdot(block.weights, filled[:, :, block.start : block.stop])
                for block in self.blocks
            ]
        )
        return sums if self.mixing is None else np.vecdot(self.mixing, sums[:, None])

    def less(self, curves: Floats, fit: Floats) -> "LinearMap":
        """The map of a series less its fit on some curves, whose weights are `fit` times it."""
        [weights] = self._sum_weights(slice(None), curves.shape[1])
        beside_curves = weights - weights @ curves.T @ fit  # W (I - C' F)
        return LinearMap(WeightedSums.in_blocks(beside_curves[None]), self.mixing)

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

    def weights(self, outputs: slice, length: int) -> Floats:
        """Those of some outputs in full, (series or 1, outputs, time)."""
        if self.mixing is not None:
            return _mixed(self.mixing[outputs], self._sum_weights(slice(None), length))
        return self._sum_weights(outputs, length)

    def from_sums(self, outputs: slice, sums: Floats) -> Floats:
        """Some outputs from all the sums, which lie along axis 1."""
        return sums[:, outputs] if self.mixing is None else _mixed(self.mixing[outputs], sums)

    def _sum_weights(self, sums: slice, length: int) -> Floats:
        first, stop, _ = sums.indices(sum(block.rows for block in self.blocks))
        weights = np.zeros((len(self.blocks[0].weights), stop - first, length))
        place = -first  # of each block's first row, among the sums that are wanted
        for block in self.blocks:
            wanted = block.weights[:, max(-place, 0) : max(stop - first - place, 0)]
            rows = slice(max(place, 0), max(place, 0) + wanted.shape[1])
            weights[:, rows, block.start : block.stop] = wanted
            place += block.rows
        return weights


def _mixed(mixing: Floats, rows: Floats) -> Floats:
    """Not a matrix product, whose idle threads would spin beside those of other points."""
    return np.einsum("pk,sk...->sp...", mixing, rows)


@dataclass(frozen=True, eq=False, repr=False)
class NoiseSums(Statistic):
    """A linear map's sums of the noise, before any mixing."""

    blocks: tuple[WeightedSums, ...]

    name = "trend"

    @property
    def axis(self) -> Dimension:
        return Dimension("sum", range(sum(block.rows for block in self.blocks)))

    def reductions(self, world: World) -> tuple[Reduction, ...]:
        return self.blocks

    def values(self, batch: Batch, world: World, reduced: Sequence[Array]) -> Array:
        sums = batch.xp.concatenate(reduced, axis=1)
        sums *= batch.aligned(world.scales)
        return sums

    def centres(self, process: Process) -> Floats:
        offsets = process.expected_path() - process.world.locations[:, None]
        shape = len(offsets), process.world.sampler.length
        return LinearMap(self.blocks)(np.broadcast_to(offsets, shape))
