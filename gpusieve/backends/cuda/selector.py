"""Order statistics on a GPU: from whole paths, or from the values inside a bracket."""

import numpy as np

from gpusieve.arrays import Array
from gpusieve.backends.brackets import BEYOND, find_brackets
from gpusieve.backends.cuda.launch import THREADS, WARP, blocks
from gpusieve.backends.cuda.walker import Walker
from gpusieve.plans.reductions import OrderStatistics

# Unless paths or runs are this long, the pilot costs the host more than it saves the device.
_BRACKETED_LENGTH = 1 << 13
_BRACKETED_VALUES = 1 << 22
_MOST_BRACKETS = 3  # of a short path, since each makes it again


def order_statistics(walker: Walker, reduction: OrderStatistics, run_count: int) -> Array:
    """The whole run has `run_count` replicates."""
    selector = _Selector(walker, reduction)
    if _takes_brackets(walker, reduction, run_count):
        selector.from_brackets()
    else:
        paths = walker.paths(2 * BEYOND)
        for quantile in range(selector.quantiles):
            selector.from_paths(quantile, paths)
    return selector.out


def selecting_kernels(walker: Walker, reduction: OrderStatistics, run_count: int) -> list[str]:
    if _takes_brackets(walker, reduction, run_count):
        return ["keep_candidates", "select_from_candidates"]
    return ["select_from_paths"]


def _takes_brackets(walker: Walker, reduction: OrderStatistics, run_count: int) -> bool:
    sampler = walker.packed.sampler
    if sampler.coupling is not None:  # its paths are stored, so brackets would save no memory
        return False
    has_few = reduction.ranks.shape[1] <= _MOST_BRACKETS
    is_large = run_count * sampler.length >= _BRACKETED_VALUES
    return sampler.length >= _BRACKETED_LENGTH or (is_large and has_few)


class _Selector:
    def __init__(self, walker: Walker, reduction: OrderStatistics) -> None:
        self.walker = walker
        self.reduction = reduction
        self.quantiles = reduction.ranks.shape[1]
        self.ranks = walker.upload(walker.packed.rows(reduction.ranks, np.int32))
        self.out = walker.cupy.empty((walker.span.series_count, reduction.rows, walker.span.count))

    def from_paths(self, quantile: int, paths: Array, picks: Array | None = None) -> None:
        present = self.walker.upload(self.walker.packed.present)
        self._launch("select_from_paths", quantile, paths, *self.walker.picking(picks), present)

    def from_brackets(self) -> None:
        misses = self._from_candidates()
        for quantile, most in enumerate(misses[:, :, 0].get().max(axis=1).tolist()):
            if most:
                paths = self.walker.paths(2 * BEYOND, misses[quantile], most)
                self.from_paths(quantile, paths, misses[quantile])

    def _from_candidates(self) -> Array:
        """For each quantile, the picks of the replicates that missed its bracket."""
        walker = self.walker
        cupy = self.walker.cupy
        series_count, _, count = self.out.shape
        brackets = find_brackets(walker.packed, self.reduction, walker.pilot_paths)
        kept = cupy.empty((series_count, count, brackets.capacity), walker.packed.dtype)
        misses = cupy.zeros((self.quantiles, series_count, 1 + count), np.int32)
        for quantile in range(self.quantiles):
            ends = walker.upload(brackets.ends)[quantile]
            tallies = cupy.zeros((series_count, count, 4), np.int32)
            walker.walk("keep_candidates", brackets.capacity, ends, tallies, kept)
            self._launch("select_from_candidates", quantile, kept, ends, tallies, misses[quantile])
        return misses

    def _launch(self, name: str, quantile: int, rows: Array, *more: object) -> None:
        series_count, count, size = rows.shape
        grid = blocks(count, THREADS // WARP), 1, series_count
        sizes = count, self.out.shape[2], size, quantile, self.quantiles
        self.walker.launch(name, grid, *sizes, self.ranks, rows, self.out, *more)
