"""One stream's share of a plan. It halves its batches when memory runs out."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpusieve.arrays import Array, Floats, rows_of
from gpusieve.backends.cuda import guard
from gpusieve.backends.cuda.condensing import condense_on_device
from gpusieve.backends.cuda.devices import Lane
from gpusieve.backends.cuda.formulas import finish_by_formulas
from gpusieve.backends.cuda.kernels import Variant
from gpusieve.backends.cuda.launch import MAX_SHARED_BYTES, WARP, blocks, compile_ahead, launch
from gpusieve.backends.cuda.precision import Precisions
from gpusieve.backends.cuda.programs import NotAFormula
from gpusieve.backends.cuda.reducer import DeviceReducer
from gpusieve.backends.cuda.rows import launch_rows
from gpusieve.backends.cuda.tally import DeviceTally
from gpusieve.backends.cuda.transfers import Uploads, download, pinned_copy
from gpusieve.backends.cuda.walker import Walker
from gpusieve.backends.packing import Packed, Packer, refit_shape, series_stride
from gpusieve.backends.worker import Condensing, Outcome, Reducer, Worker
from gpusieve.errors import BackendError
from gpusieve.intervals.summary import Tally
from gpusieve.plans.plan import Batch, Span, only_reduction
from gpusieve.plans.reductions import PathLoop, Refit

_FULL_THREADS = 1 << 16  # with fewer, a refit's forms are spread over more blocks
_FORMS_A_BLOCK = 32  # at least, since each block repeats the fit


class CudaWorker(Worker):
    def __init__(self, lane: Lane, packer: Packer, run_count: int) -> None:
        """The whole run has `run_count` replicates."""
        super().__init__(packer.plan, lane.cupy)
        self.packer = packer
        self.run_count = run_count
        self.lane = lane
        self.precisions = Precisions.of(packer.plan, run_count)
        self._by_formulas = not self.plan.has_paths  # which may go to a user's code
        self._packed: Packed | None = None
        self._uploads = Uploads(lane.cupy)
        self._tally: DeviceTally | None = None
        self._limit: int | None = None  # set once a batch has run out of memory

    def batch(self, span: Span) -> Batch:
        return Batch(self.xp, span.series, lambda array: self._uploads.equal(array), span.first)

    def reducer(self, span: Span) -> Reducer:
        if self._packed is None or self._packed.series != span.series:
            self._packed = self.packer(span.series)
            self._uploads = Uploads(self.xp)
        in_table = span._replace(series=slice(0, span.series_count))
        walker = Walker(self.xp, self._packed, in_table, self._uploads.held)
        for_lags = None
        if self.precisions.of_lag_products != self.plan.dtype:
            for_lags = replace(walker, packed=self._packed.in_float32())
        kernels = DeviceReducer(walker, self.run_count, for_lags)
        return kernels if self.packer.is_fused else self.stored(span, kernels.paths())

    def refit(self, reduction: Refit, autocovariances: Array, series: slice) -> Array:
        assert self._packed is not None
        cupy = self.xp
        packed = self._packed
        shape = refit_shape(reduction)
        series_count, lags, count = autocovariances.shape
        moments = cupy.ascontiguousarray(autocovariances)
        out = cupy.empty((series_count, reduction.rows, count))
        dtype = np.dtype(self.precisions.of_refit(reduction))
        tables = reduction.factors, reduction.forms
        constants = [self._uploads.held(packed.rows(table, dtype)) for table in tables]
        stride = series_stride(rows_of(reduction.forms, series))
        arguments = [count, lags, stride, self._uploads.equal(shape), moments, *constants, out]

        room = int(shape[-1]) * WARP
        variant = Variant(dtype.name)
        name = "refit"
        shared = room * dtype.itemsize
        to_fill_device = blocks(_FULL_THREADS, series_count * count)
        sharing = min(reduction.forms.shape[1] // _FORMS_A_BLOCK, to_fill_device)
        grid = blocks(count, WARP), max(1, sharing), series_count
        if shared > MAX_SHARED_BYTES:
            name = "refit_long"
            shared = 0
            arguments.append(cupy.empty(grid[0] * grid[1] * grid[2] * room, dtype))
        launch(cupy, name, variant, grid, WARP, *arguments, shared=shared)
        guard.check_refit(name, reduction, moments, series, out, variant.dtype)
        return out

    def loop_over(self, reduction: PathLoop, paths: Array, series: slice) -> Array:
        assert self._packed is not None
        series_count, count, length = paths.shape
        flat = self.xp.ascontiguousarray(paths).reshape(-1, length)
        tables = [
            self._uploads.held(self._packed.rows(table, np.float64)) for table in reduction.tables
        ]
        [figures] = launch_rows(
            self.xp, reduction.name, [flat, *tables], [reduction.rows], reduction.scratch
        )
        return figures.reshape(series_count, count, -1).transpose(0, 2, 1)

    def compute(self, span: Span) -> Array:
        guard.take_unchecked()  # those of a batch that failed, or of the trial kernel
        span = self.plan.behind(span)
        batch = self.batch(span)
        reducer = self.reducer(span)
        for name, variant in self._later_kernels(reducer):
            compile_ahead(self.xp, name, variant)
        reduced = self.reduce(batch, reducer)
        guard.check_reductions(self.plan, span, reduced, self.precisions.of_lag_products)
        return self.xp.ascontiguousarray(self._finished(batch, reduced))

    def _later_kernels(self, reducer: Reducer) -> Iterator[tuple[str, Variant]]:
        for refit in self.plan.of_kind(Refit):
            yield "refit", Variant(self.precisions.of_refit(refit))
        for loop in self.plan.of_kind(PathLoop):
            yield loop.name, Variant()
        if isinstance(reducer, DeviceReducer):
            yield from reducer.later_kernels()
        if self._by_formulas and self.plan.finish is not only_reduction:
            yield "evaluate_formula", Variant()

    def _finished(self, batch: Batch, reduced: Sequence[Any]) -> Array:
        if self._by_formulas:
            try:
                return finish_by_formulas(self.plan, batch, reduced)
            except NotAFormula:
                self._by_formulas = False
        return self.plan.finish(batch, reduced)

    def evaluate(self, span: Span) -> list[tuple[Span, Floats]]:
        return self.lane.run(
            lambda: self._halving(span, lambda piece: (piece, pinned_copy(self.compute(piece))))
        )

    def write(self, span: Span, place: Callable[[Span], Floats]) -> Span:
        def fetch(piece: Span) -> None:
            values = self.compute(piece)
            out = place(piece)
            download(values.reshape(-1, piece.count), out.reshape(-1, piece.count))

        self.lane.run(lambda: self._halving(span, fetch))
        return span

    def fold(self, span: Span, tally: Tally) -> Span:
        def count(piece: Span) -> None:
            if self._tally is None or self._tally.series != piece.series:
                self.flush()
                self._tally = DeviceTally(self.xp, tally, piece.series)
            self._tally.add(self.compute(piece))

        self.lane.run(lambda: self._halving(span, count))
        self.lane.synchronize()  # or progress would count what is only queued
        return span

    def condense(self, span: Span, condensing: Condensing[Outcome]) -> Outcome:
        def on_device() -> Outcome:
            return condense_on_device(self.xp, self.compute(span), condensing, span.series)

        if self._limit is None:
            with contextlib.suppress(MemoryError):
                return self.lane.run(on_device)
        # The host has the room that the device lacks.
        replicates = np.empty((span.series_count, self.plan.rows, span.count))
        self.write(span, lambda piece: replicates[piece.within(span)])
        return condensing.condense(replicates, span.series)

    def flush(self) -> None:
        if self._tally is not None:
            self.lane.run(self._tally.hand_over)
            self._tally = None

    def _halving(self, span: Span, work: Callable[[Span], Outcome]) -> list[Outcome]:
        outcomes = []
        for piece in span.split(self._limit or span.size):
            if piece.size <= (self._limit or piece.size) or piece.is_smallest:
                try:
                    outcomes.append(work(piece))
                    continue
                except MemoryError as error:  # CuPy's own kind, or the plain one of its sorts
                    if piece.is_smallest:
                        raise BackendError(
                            f"GPU {self.lane.device} has no room for even one replicate ({error}). "
                            'Free some of its memory, raise any memory_limit, or use backend="cpu"'
                        ) from error
                # Out here the traceback no longer holds the failed batch's arrays.
                self._limit = piece.size // 2
            outcomes += self._halving(piece, work)
        return outcomes
