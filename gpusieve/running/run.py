"""The arguments that every resampling call shares, and the running of its plans."""

import contextlib
import math
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, get_args

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.backends import interface as backends
from gpusieve.backends.selection import choose_backend
from gpusieve.hints import PrecisionName
from gpusieve.inputs.options import check_choice, check_integer
from gpusieve.inputs.reports import Note, Outcome, for_each_sample
from gpusieve.inputs.series import Data, Sample
from gpusieve.intervals.summary import Bins, Summary, Tally, tally_bytes
from gpusieve.plans.plan import Plan, Span
from gpusieve.plans.seeds import key_from, seed_from
from gpusieve.running.progress import Progress

_PILOT_REPLICATES = 1024
_LEAST_TALLY_BYTES, _MOST_TALLY_BYTES = 1 << 23, 1 << 30
_FEW_REPLICATES = 10_000  # with more, the host's work on a series is negligible
_BLOCK_VALUES = 1 << 18
_MOST_WAYS = 4  # more would only queue for the interpreter


class Run:
    """Use it in a `with` block, which takes the progress bar down."""

    def __init__(
        self,
        n_resamples: int,
        rng: Any,
        backend: Any,
        dtype: Any,
        progress: bool | str,
        data: Data | None = None,
        layers: int = 1,
    ) -> None:
        """`data` and `layers`, the paths that each replicate takes, give the size of the job."""
        self.n_resamples = check_integer("n_resamples", n_resamples, 1, 2**62)
        self.dtype = _check_dtype(dtype)
        if not isinstance(progress, bool | np.bool_):
            check_choice("progress", progress, ["auto"], "True or False")
        self._values = 0 if data is None else sum(sample.values.size for sample in data.samples)
        steps = (
            math.inf if data is None or data.on_gpu else self.n_resamples * layers * self._values
        )
        self.backend = choose_backend(backend, steps)
        self.threads = backends.host_threads(self.backend)
        self.progress = Progress(progress)
        self.seed = seed_from(rng)  # last, so that a refused call leaves a Generator as it was
        self.key = key_from(self.seed)

    def __enter__(self) -> "Run":
        if self._values > _BLOCK_VALUES:
            self.progress.watch()
        return self

    def __exit__(self, *exception: object) -> None:
        self.progress.close()

    def batches(self, plan: Plan, count: int, first: int = 0) -> Iterator[tuple[Span, Floats]]:
        whole = Span(slice(0, len(plan.sampler)), first, count)
        self.progress.expect(whole.size)
        with backends.evaluate(self.backend, plan, whole) as batches:
            for span, values in batches:
                yield span, values
                self.progress.advance(span.size)

    def collect(self, plan: Plan, count: int, series: slice | None = None) -> Floats:
        """The plan's output, shaped (series, rows, replicates)."""
        whole = Span(series or slice(0, len(plan.sampler)), 0, count)
        out = np.empty((whole.series_count, plan.rows, count))
        self._follow(whole, backends.collect(self.backend, plan, whole, out))
        return out

    def summarise(self, plan: Plan, at_zero: Any = False) -> Summary:
        """All the replicates, folded where they are made. Rows `at_zero` are binned about zero."""
        count, series_count = self.n_resamples, len(plan.sampler)
        # Tallies take more room than summaries do, and far more than a few replicates.
        room = min(max(plan.rows * series_count * count, _LEAST_TALLY_BYTES), _MOST_TALLY_BYTES)
        summaries, step = [], max(1, room // tally_bytes(plan.rows, count))
        for whole in Span(slice(0, series_count), 0, count).split(step * count):
            pilot = self.collect(plan, min(count, _PILOT_REPLICATES), whole.series)
            tally = Tally(Bins.fitted_to(pilot, at_zero, count), whole.series.start)
            self._follow(whole, backends.summarise(self.backend, plan, whole, tally))
            summaries.append(tally.summary())
        return Summary.stacked(summaries)

    def for_each_sample(
        self, data: Data, work: Callable[[Sample], tuple[Outcome, Iterable[Note]]], serial: bool
    ) -> tuple[list[tuple[Sample, Outcome]], dict[Hashable, str]]:
        """As in `inputs.reports`, but with small runs side by side unless they must be `serial`.

        One's fit then overlaps another's replicates. Many series go in blocks that fit the cache.
        """
        whole, few = self.backend, self.n_resamples <= _FEW_REPLICATES
        if serial or not few or backends.divided(whole, 1) is None:
            return for_each_sample(data, work)
        blocks = data.in_blocks(_BLOCK_VALUES)
        sizes = [sample.values.size for sample in blocks.samples]
        ways = min(self.threads, _MOST_WAYS, sum(sizes) // (2 * max(*sizes, 1)))
        if ways < 2 or max(sizes) > _BLOCK_VALUES:
            return for_each_sample(blocks, work)
        threads, pool = self.threads, ThreadPoolExecutor(ways, thread_name_prefix="gpusieve")
        self.backend, self.threads = backends.divided(whole, ways) or whole, threads // ways
        try:
            return for_each_sample(blocks, work, pool.map)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            self.backend, self.threads = whole, threads

    def _follow(
        self, whole: Span, running: contextlib.closing[Generator[Span, None, None]]
    ) -> None:
        self.progress.expect(whole.size)
        with running as spans:
            for span in spans:
                self.progress.advance(span.size)


def _check_dtype(dtype: Any) -> str:
    with contextlib.suppress(TypeError, ValueError):
        dtype = dtype if dtype is None else np.dtype(dtype).name
    return check_choice("dtype", dtype, get_args(PrecisionName))
