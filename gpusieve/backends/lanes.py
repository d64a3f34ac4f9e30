"""The reductions of one span on a processor, fused with the making of its replicates."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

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


@dataclass(frozen=True)
class LaneReducer:
    module: Any
    packed: Packed
    span: Span

    def paths(self) -> Array:
        return self._paths(self.packed.table, self.span.first, self.span.count)

    def weighted_sums(self, reduction: WeightedSums) -> Floats:
        plan = self.packed.plan
        made_anyway = plan.max_lag >= 0 or plan.of_kind(Counts) or self._selected
        if made_anyway or len(plan.sums) > 1 or not self.packed.can_fold(reduction):
            return self._on_paths[reduction]
        out, weights = self._output(reduction.rows), self.packed.innovation_weights(reduction)
        self.module.weighted_sums(self._own_source, reduction.rows, *weights, out)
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
        return [item for item in wanted if self._held or item.ranks.shape[1] <= _MOST_SELECTIONS]

    @cached_property
    def _on_paths(self) -> dict[Hashable, Floats]:
        """All that the kernels reduce from one making of the paths."""
        packed, plan = self.packed, self.packed.plan
        sums = self._output(sum(block.rows for block in plan.sums))
        found: dict[Hashable, Floats] = {block: sums[:, rows] for block, rows in plan.sums.items()}

        def output(key: Hashable, rows: int) -> Floats:
            return found.setdefault(key, self._output(rows))

        bands, counts, selections, lags = [], [], [], []
        for block in plan.sums:
            weights = packed.own(block.weights)
            sizes = block.start, weights.shape[2], block.rows, series_stride(weights)
            bands.append((sizes, (weights,)))
        for points in plan.of_kind(Counts):
            counts.append(
                ((points.rows,), (packed.own(points.thresholds), output(points, points.rows)))
            )
        for item in self._selected:
            ranks, (ends, capacity) = packed.own(item.ranks, np.int32), self._brackets(item)
            arrays = ranks, packed.present, ends, output(item, item.rows)
            selections.append(((ranks.shape[1], capacity), arrays))
        if plan.max_lag >= 0:
            basis, divisors = packed.basis(), packed.own(plan.divisors)
            sizes = plan.max_lag + 1, basis.shape[1], series_stride(basis), series_stride(divisors)
            lags.append(
                (
                    (*sizes, plan.reads_shape),
                    (basis, divisors, output(Autocovariances, plan.max_lag + 3)),
                )
            )
        crosses = [
            ((item.max_lag + 1,), (output(item, item.rows),))
            for item in plan.of_kind(CrossCovariances)
        ]
        self.module.reduce_paths(self._own_source, bands, sums, counts, selections, lags, crosses)
        return found

    def _brackets(self, reduction: OrderStatistics) -> Brackets:
        packed = self.packed
        if self._held:
            return Brackets(np.empty(0), 0)
        return find_brackets(
            packed, reduction, lambda rows, count: self._paths(packed.table[rows], 0, count)
        )

    def _sorted(self, reduction: OrderStatistics) -> Floats:
        packed, span = self.packed, self.span
        ranks = packed.own(reduction.ranks, np.int64)
        places = (ranks[:, :, None] + [0, 1]).reshape(len(ranks), -1)
        out = self._output(reduction.rows)
        step = round_up(_SORTED_VALUES // packed.sampler.length + 1, self.module.LANES)
        for piece in span._replace(series=slice(0, span.series_count), first=0).split(step):
            paths = self._paths(packed.table[piece.series], span.first + piece.first, piece.count)
            paths.sort(axis=2)  # the NaN at gaps go last
            chosen = np.take_along_axis(paths, places[piece.series, None], axis=2)
            out[piece.series, :, piece.replicates] = chosen.transpose(0, 2, 1)
        return out

    def _paths(self, table: Array, first: int, count: int) -> Array:
        out = np.empty((len(table), count, self.packed.sampler.length), self.packed.dtype)
        self.module.write_paths(self._source(table, first, count), out)
        return out

    def _output(self, rows: int) -> Floats:
        return np.empty((self.span.series_count, rows, self.span.count))

    @property
    def _own_source(self) -> tuple[Any, ...]:
        return self._source(self.packed.table, self.span.first, self.span.count)

    def _source(self, table: Array, first: int, count: int) -> tuple[Any, ...]:
        packed = self.packed
        arrays = table.view(np.int64), packed.pools, packed.coefficients, packed.observed
        return (*arrays, packed.dtype.itemsize, first, count)
