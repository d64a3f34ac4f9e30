"""Launches the kernels that walk along the replicates of one span."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpusieve.arrays import Array, Floats, Namespace, on_host, round_up
from gpusieve.backends.cuda.kernels import ANY_ORDER, JOINT, Variant
from gpusieve.backends.cuda.launch import THREADS, blocks, launch
from gpusieve.backends.packing import Packed
from gpusieve.plans.plan import Plan, Span
from gpusieve.plans.reductions import CrossCovariances
from gpusieve.plans.sampler import GROUP

_NO_PICKS = np.zeros(1, np.int32)
TERMS = 32  # as in joint.cu


def ring_size(plan: Plan) -> int:
    """The values of joint columns that a thread keeps."""
    if plan.sampler.coupling is None:
        return 0
    lags = [reduction.max_lag for reduction in plan.of_kind(CrossCovariances)]
    reach = max([len(plan.sampler.coupling.coefficients), *lags])
    steps = 1 << (reach + GROUP - 1).bit_length()  # a power of two, so that a mask wraps it
    return len(plan.sampler) * steps


@dataclass(frozen=True)
class Walker:
    cupy: Namespace
    packed: Packed
    span: Span  # its series are rows of the packed table
    upload: Callable[[np.ndarray], Array]  # copies a packed array once

    @property
    def variant(self) -> Variant:
        packed = self.packed
        if packed.sampler.coupling is not None:
            return Variant(packed.dtype.name, True, JOINT)
        any_draw = not packed.sampler.is_plain
        return Variant.for_order(packed.dtype.name, any_draw, packed.max_order)

    def paths(self, filler: float, picks: Array | None = None, most: int = 0) -> Array:
        """Those of the span, or of `picks`: for each series a count, then that many offsets."""
        span = self.span if picks is None else self.span._replace(count=most)
        shape = span.series_count, span.count, self.packed.sampler.length
        paths = self.cupy.empty(shape, self.packed.dtype)
        replace(self, span=span).walk("write_paths", *self.picking(picks), filler, paths)
        return paths

    def picking(self, picks: Array | None) -> tuple[int, Array]:
        """The arguments of struct Picks."""
        return (0, self.upload(_NO_PICKS)) if picks is None else (picks.shape[1], picks)

    def pilot_paths(self, rows: slice, count: int) -> Floats:
        span = Span(slice(*rows.indices(self.span.series_count)[:2]), 0, count)
        return on_host(replace(self, span=span).paths(np.nan))

    def walk(
        self, name: str, *arguments: Any, threads: int = THREADS, shared: int = 0, terms: int = 0
    ) -> None:
        """Launch a kernel with REPLICATE_PARAMETERS: for each series, or for `terms` of all."""
        packed = self.packed
        span = self.span
        grid = blocks(span.count, threads), packed.chunks, blocks(terms, TERMS) or span.series_count
        rows = round_up(packed.max_order, GROUP) + GROUP if self.variant.order == ANY_ORDER else 0
        rows += ring_size(packed.plan)
        states = self.cupy.empty(max(1, grid[0] * grid[1] * grid[2] * threads * rows), packed.dtype)
        arrays = map(self.upload, (packed.pools, packed.coefficients, packed.observed))
        table = self.upload(packed.table)[span.series]
        leading = span.first, span.count, rows, table, *arrays, states
        launch(self.cupy, name, self.variant, grid, threads, *leading, *arguments, shared=shared)

    def launch(self, name: str, grid: tuple[int, int, int], *arguments: Any) -> None:
        launch(self.cupy, name, self.variant, grid, THREADS, *arguments)
