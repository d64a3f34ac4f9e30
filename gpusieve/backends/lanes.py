"""The reductions of one span on a processor, fused with the making of its replicates."""

from collections.abc import Hashable
from dataclasses import dataclass
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np

from gpusieve.arrays import Array, Floats, round_up
from gpusieve.backends.brackets import Brackets, find_brackets
from gpusieve.backends.packing import Packed, series_stride
from gpusieve.lazy import cached_property
from gpusieve.plans.plan import Span
from gpusieve.plans.reductions import (
    Autocovariances,
    Counts,
    CrossCovariances,
    OrderStatistics,
    WeightedSums,
)

_MOST_SELECTIONS = 4  # from a long path; each costs about a fifth of a sort
_SORTED_VALUES = 1 << 16  # at a time, so that they stay in the cache

Job: TypeAlias = tuple[tuple[int, ...], tuple[np.ndarray, ...]]  # sizes and arrays, for a kernel


@dataclass(frozen=True)
class LaneReducer:
    module: ModuleType
    packed: Packed
    span: Span

    def paths(self) -> Array:
        return self._paths(self.packed.table, self.span.first, self.span.count)

    def weighted_sums(self, reduction: WeightedSums) -> Floats:
        plan = self.packed.plan
        made_anyway = plan.max_lag >= 0 or plan.of_kind(Counts) or self._selected
        if made_anyway or len(plan.sums) > 1 or not self.packed.can_fold(reduction):
            return self._on_paths[reduction]
        out = self._output(reduction.rows)
        weights = self.packed.innovation_weights(reduction)
        self.module.weighted_sums(self._whole_source, reduction.rows, *weights, out)
        return out

    def order_statistics(self, reduction: OrderStatistics) -> Floats:
        return self._on_paths[reduction] if reduction in self._selected else self._sorted(reduction)

    def counts(self, reduction: Counts) -> Floats:
        return self._on_paths[reduction]

    def cross_covariances(self, reduction: CrossCovariances) -> Floats:
        return self._on_paths[reduction]

    def autocovariances(self) -> Floats:
        return self._on_paths[Autocovariances]

    @property
    def _held(self) -> bool:
        return self.packed.padded_length <= self.module.HELD_LENGTH

    @property
    def _selected(self) -> list[OrderStatistics]:
        wanted = self.packed.plan.of_kind(OrderStatistics)
        if self._held:
            return wanted
        return [reduction for reduction in wanted if reduction.ranks.shape[1] <= _MOST_SELECTIONS]

    @cached_property
    def _on_paths(self) -> dict[Hashable, Floats]:
        """All that the kernels reduce from one making of the paths."""
        plan = self.packed.plan
        sums = self._output(sum(block.rows for block in plan.sums))
        outputs: dict[Hashable, Floats] = {
            block: sums[:, rows] for block, rows in plan.sums.items()
        }
        others: list[Counts | OrderStatistics | CrossCovariances]
        others = [*plan.of_kind(Counts), *self._selected, *plan.of_kind(CrossCovariances)]
        for reduction in others:
            outputs[reduction] = self._output(reduction.rows)

        bands = [self._band_job(block) for block in plan.sums]
        counts = [self._count_job(points, outputs[points]) for points in plan.of_kind(Counts)]
        selections = [self._selection_job(ranks, outputs[ranks]) for ranks in self._selected]
        crosses = [
            ((pairs.max_lag + 1,), (outputs[pairs],)) for pairs in plan.of_kind(CrossCovariances)
        ]
        lags = []
        if plan.max_lag >= 0:
            outputs[Autocovariances] = self._output(plan.max_lag + 3)
            lags.append(self._lag_job(outputs[Autocovariances]))

        self.module.reduce_paths(self._whole_source, bands, sums, counts, selections, lags, crosses)
        return outputs

    def _band_job(self, block: WeightedSums) -> Job:
        weights = self.packed.rows(block.weights)
        return (block.start, weights.shape[2], block.rows, series_stride(weights)), (weights,)

    def _count_job(self, reduction: Counts, out: Floats) -> Job:
        return (reduction.rows,), (self.packed.rows(reduction.thresholds), out)

    def _selection_job(self, reduction: OrderStatistics, out: Floats) -> Job:
        ranks = self.packed.rows(reduction.ranks, np.int32)
        ends, capacity = self._brackets(reduction)
        return (ranks.shape[1], capacity), (ranks, self.packed.present, ends, out)

    def _lag_job(self, out: Floats) -> Job:
        plan = self.packed.plan
        basis = self.packed.basis()
        divisors = self.packed.rows(plan.divisors)
        strides = (series_stride(basis), series_stride(divisors))
        return (plan.max_lag + 1, basis.shape[1], *strides, plan.reads_shape), (
            basis,
            divisors,
            out,
        )

    def _brackets(self, reduction: OrderStatistics) -> Brackets:
        packed = self.packed
        if self._held:
            return Brackets(np.empty(0), 0)
        return find_brackets(
            packed, reduction, lambda rows, count: self._paths(packed.table[rows], 0, count)
        )

    def _sorted(self, reduction: OrderStatistics) -> Floats:
        packed = self.packed
        span = self.span
        ranks = packed.rows(reduction.ranks, np.int64)
        places = (ranks[:, :, None] + [0, 1]).reshape(len(ranks), -1)
        out = self._output(reduction.rows)
        step = round_up(_SORTED_VALUES // packed.sampler.length + 1, self.module.LANES)
        for piece in span._replace(series=slice(0, span.series_count), first=0).split(step):
            paths = self._paths(packed.table[piece.series], span.first + piece.first, piece.count)
            paths.sort(axis=2)  # the NaN at gaps go last
            chosen = np.take_along_axis(paths, places[piece.series, None], axis=2)
            out[piece.series, :, piece.replicates] = chosen.transpose(0, 2, 1)
        return out

    def _paths(self, table: np.ndarray, first: int, count: int) -> np.ndarray:
        out = np.empty((len(table), count, self.packed.sampler.length), self.packed.dtype)
        self.module.write_paths(self._source(table, first, count), out)
        return out

    def _output(self, rows: int) -> Floats:
        return np.empty((self.span.series_count, rows, self.span.count))

    @property
    def _whole_source(self) -> tuple[Any, ...]:
        return self._source(self.packed.table, self.span.first, self.span.count)

    def _source(self, table: np.ndarray, first: int, count: int) -> tuple[Any, ...]:
        packed = self.packed
        arrays = table.view(np.int64), packed.pools, packed.coefficients, packed.observed
        return (*arrays, packed.dtype.itemsize, first, count)
