"""The arguments that every resampling call shares, and the running of its plans."""

import contextlib
import math
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Generic, get_args

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers
from gpusieve.backends import interface as backends
from gpusieve.backends.base import Backend
from gpusieve.backends.selection import choose_backend
from gpusieve.backends.worker import Condensing
from gpusieve.hints import Precision, PrecisionName, Rng
from gpusieve.inputs.fields import MOST_CHUNK_BYTES, Chunk, Field, Source, computed, in_pieces
from gpusieve.inputs.options import check_choice, check_integer
from gpusieve.inputs.reports import Note, Outcome, for_each_sample
from gpusieve.inputs.series import Data, Sample
from gpusieve.intervals.summary import Bins, Summary, Tally, tally_bytes
from gpusieve.plans.plan import Plan, Span
from gpusieve.plans.seeds import key_from, seed_from
from gpusieve.row_loops import RowLoops
from gpusieve.running.progress import Progress

_PILOT_REPLICATES = 1024  # place a summary's bins
_LEAST_TALLY_BYTES = 1 << 23
_MOST_TALLY_BYTES = 1 << 30
_FEW_REPLICATES = 10_000  # up to which fitting takes about as long as resampling
_MOST_KEPT = 1 << 22  # values of a block's replicates
_TASK_STEPS = 1 << 27  # about a second of a core
_BLOCK_VALUES = 1 << 18  # of data, which then stay in the cache
_MOST_WAYS = 4  # more would only queue for the interpreter
_LEAST_ON_DEVICE = 256  # series; the fits of fewer take the host less than the copies would


class Run:
    """Use it in a `with` block, which takes the progress bar down."""

    def __init__(
        self,
        n_resamples: int,
        rng: Rng,
        backend: str | Backend,
        dtype: Precision | str,
        progress: bool | str,
        data: Data | Field | None = None,
        layers: int = 1,
        bound_to_host: bool = False,
    ) -> None:
        """`data` and `layers`, the paths that each replicate takes, give the size of the job.

        A job is `bound_to_host` if Python must see each replicate, so that a GPU gains nothing.
        """
        self.n_resamples = check_integer("n_resamples", n_resamples, 1, 2**62)
        self.dtype = _check_dtype(dtype)
        if not isinstance(progress, bool | np.bool_):
            check_choice("progress", progress, ["auto"], "True or False")
        self._values = 0 if data is None else data.size
        steps: float = self.n_resamples * layers * self._values
        if data is None or data.on_gpu:  # then the fastest backend is always worth its start
            steps = math.inf
        self.backend = choose_backend(backend, 0 if bound_to_host else steps)
        self.threads = backends.host_threads(self.backend)
        # Where each series' own work is done, if not on the host.
        self.device: RowLoops | None = None
        self._has_many_series = data is not None and data.count >= _LEAST_ON_DEVICE
        if self._has_many_series:
            self.device = backends.row_loops(self.backend)
        self.progress = Progress(progress)
        self.seed = seed_from(rng)  # last, so that a refused call leaves a Generator as it was
        self.key = key_from(self.seed)

    def __enter__(self) -> "Run":
        if self._values > _BLOCK_VALUES:
            self.progress.watch()
        return self

    def __exit__(self, *exception: object) -> None:
        self.progress.close()
        backends.release(self.backend)

    def announce(self, series_count: int, layers: int = 1) -> None:
        """Tells the progress bar how many series the call will resample, and how often."""
        self.progress.announce(series_count * self.n_resamples * layers)

    def batches(self, plan: Plan, count: int, first: int = 0) -> Iterator[tuple[Span, Floats]]:
        whole = plan.span(count, first)
        self.progress.expect(whole.size)
        with backends.evaluate(self.backend, plan, whole) as batches:
            for span, values in batches:
                yield span, values
                self.progress.advance(span.size)

    def collect(self, plan: Plan, count: int, series: slice | None = None) -> Floats:
        """The plan's output, shaped (series, rows, replicates)."""
        whole = plan.span(count)
        whole = whole._replace(series=series or whole.series)
        out = np.empty((whole.series_count, plan.rows, count))
        self._follow(whole, backends.collect(self.backend, plan, whole, out))
        return out

    def summarise(self, plan: Plan, at_zero: Flags | bool = False) -> Summary:
        """All the replicates, folded where they are made. Rows `at_zero` are binned about zero."""
        count = self.n_resamples
        every = plan.span(self.n_resamples)
        # Tallies take more room than summaries do, and far more than a few replicates.
        room = min(max(plan.rows * every.size, _LEAST_TALLY_BYTES), _MOST_TALLY_BYTES)
        summaries = []
        step = max(1, room // tally_bytes(plan.rows, count))
        for whole in [every] if every.joint else every.split(step * count):
            pilot = self.collect(plan, min(count, _PILOT_REPLICATES), whole.series)
            tally = Tally(Bins.fitted_to(pilot, at_zero, count), whole.series.start)
            self._follow(whole, backends.summarise(self.backend, plan, whole, tally))
            summaries.append(tally.summary())
        return Summary.stacked(summaries)

    def condense(self, plan: Plan, condensing: Condensing[Outcome]) -> Iterator[Outcome]:
        """For a few series at a time, what their replicates come to where they are made."""
        whole = plan.span(self.n_resamples)
        self.progress.expect(whole.size)
        with backends.condense(self.backend, plan, whole, condensing) as pieces:
            for span, condensed in pieces:
                yield condensed
                self.progress.advance(span.size)

    @contextlib.contextmanager
    def in_blocks(
        self, data: Data, serial: bool, kept: int = 0
    ) -> Iterator[tuple[Data, Callable[..., Iterable[Any]]]]:
        """The data in blocks that fit the cache, and a `map` that runs small ones side by side.

        One's fit then overlaps another's replicates. Blocks are smaller if they have many values to
        be `kept` for each replicate, which their work then lets go.
        """
        # With many replicates the host's work is negligible, and a cluster wants whole jobs.
        is_local = backends.divided(self.backend, 1) is not None
        overlaps = is_local and not serial and self.n_resamples <= _FEW_REPLICATES
        most_values = _BLOCK_VALUES if overlaps else data.size
        most_series = _MOST_KEPT // max(1, kept * self.n_resamples)

        def cut(sample: Sample) -> list[Sample]:
            if kept:
                return sample.in_blocks(min(most_values, most_series * sample.length))
            return sample.in_blocks(most_values)

        blocks = data.split(cut)
        sizes = [sample.values.size for sample in blocks.samples]
        ways = min(self.threads, _MOST_WAYS, sum(sizes) // (2 * max(*sizes, 1)))
        if not overlaps or ways < 2 or max(sizes) > _BLOCK_VALUES:
            yield blocks, map
            return
        with self._shared(ways) as pool:
            yield blocks, pool.map

    @contextlib.contextmanager
    def _shared(self, ways: int) -> Iterator[ThreadPoolExecutor]:
        """For the while, each of so many threads gets its share of the backend."""
        backend = self.backend
        threads = self.threads
        pool = ThreadPoolExecutor(ways, thread_name_prefix="gpusieve")
        self.backend = backends.divided(backend, ways) or backend
        self.threads = threads // ways
        try:
            yield pool
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            self.backend = backend
            self.threads = threads

    def for_each_sample(
        self,
        data: Data,
        work: Callable[[Sample], tuple[Outcome, Iterable[Note]]],
        serial: bool,
        kept: int = 0,
    ) -> tuple[list[tuple[Sample, Outcome]], dict[Hashable, str]]:
        with self.in_blocks(data, serial, kept) as (blocks, each):
            return for_each_sample(blocks, work, each)

    def held_if_small(self, field: Field, chunks: Sequence[Chunk]) -> Sequence[Chunk]:
        """For several passes. Lazy chunks are read now if they are no more than one might be."""
        if 8 * field.size > MOST_CHUNK_BYTES or not backends.divided(self.backend, 1):
            return chunks
        return [Chunk(computed(source), positions) for source, positions in chunks]

    def map_chunks(
        self,
        job: Callable[[Source, Integers, "Run"], Outcome],
        chunks: Sequence[Chunk],
        counted: bool = True,
    ) -> Iterator[Outcome]:
        """On a cluster each chunk is read and worked on by one of its workers, in any order."""
        if backends.divided(self.backend, 1):
            for source, positions in chunks:
                yield job(computed(source), positions, self)
            return
        remote = _OnWorker(job, self.n_resamples, self.seed, self.dtype, self._has_many_series)
        pieces = in_pieces(chunks, max(1, _TASK_STEPS // self.n_resamples))
        with backends.map_chunks(self.backend, remote, pieces) as outcomes:
            for chunk, outcome in outcomes:
                yield outcome
                self.progress.advance(len(chunk.positions) * self.n_resamples * counted)

    def _follow(
        self, whole: Span, running: contextlib.closing[Generator[Span, None, None]]
    ) -> None:
        self.progress.expect(whole.size)
        with running as spans:
            for span in spans:
                self.progress.advance(span.size)


@dataclass(frozen=True)
class _OnWorker(Generic[Outcome]):
    job: Callable[[Source, Integers, Run], Outcome]
    n_resamples: int
    seed: int
    dtype: str
    uses_device: bool

    def __call__(self, source: Source, positions: Integers, backend: Backend) -> Outcome:
        run = Run(self.n_resamples, self.seed, backend, self.dtype, progress=False)
        if self.uses_device:
            run.device = backends.row_loops(backend)
        return self.job(source, positions, run)


def _check_dtype(dtype: Any) -> str:
    with contextlib.suppress(TypeError, ValueError):
        dtype = dtype if dtype is None else np.dtype(dtype).name
    return check_choice("dtype", dtype, get_args(PrecisionName))
