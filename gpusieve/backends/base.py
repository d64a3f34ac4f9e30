"""What a backend is, and how those on this machine spread spans over their workers."""

import contextlib
import itertools
import queue
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import ClassVar

import numpy as np

from gpusieve.arrays import Floats
from gpusieve.backends.threads import default_threads
from gpusieve.backends.worker import Condensing, Outcome, Worker
from gpusieve.intervals.summary import Tally
from gpusieve.plans.plan import Plan, Span
from gpusieve.row_loops import RowLoops

# a few batches wait on the host to be taken
_YIELDED_BYTES = 1 << 25
_LEAST_YIELDED = 16
_CONDENSED_VALUES = 1 << 22  # held at a time, unless one series has more


class Backend(ABC):
    name: ClassVar[str]

    def _host_threads(self) -> int:
        return default_threads()

    def _release(self) -> None:  # noqa: B027
        """Give back what a call's batches have left behind."""

    def _row_loops(self) -> RowLoops | None:
        """Those of its device, if it has one."""
        return None

    @abstractmethod
    def _probe(self) -> str:
        """Describe the hardware, or raise BackendError with the cause and the remedy."""

    @abstractmethod
    def _evaluate(self, plan: Plan, whole: Span) -> Generator[tuple[Span, Floats], None, None]:
        """Yield the plan's output for spans that together make up `whole`."""

    def _collect(self, plan: Plan, whole: Span, out: Floats) -> Generator[Span, None, None]:
        """Write the plan's output to `out`, yielding each span as it is done."""
        with contextlib.closing(self._evaluate(plan, whole)) as pieces:
            for span, values in pieces:
                out[span.within(whole)] = values
                yield span

    @abstractmethod
    def _summarise(self, plan: Plan, whole: Span, tally: Tally) -> Generator[Span, None, None]:
        """Likewise, fold it into the tally."""

    def _condense(
        self, plan: Plan, whole: Span, condensing: Condensing[Outcome]
    ) -> Generator[tuple[Span, Outcome], None, None]:
        """Yield spans of whole series, in order, with what their replicates come to."""
        for span in whole.split(max(whole.count, _CONDENSED_VALUES // plan.rows)):
            replicates = np.empty((span.series_count, plan.rows, span.count))
            deque(self._collect(plan, span, replicates), maxlen=0)
            yield span, condensing.condense(replicates, span.series)


class LocalBackend(Backend):
    @abstractmethod
    def _workers(self, plan: Plan, whole: Span) -> tuple[Sequence[Worker], int]:
        """Workers that may run side by side, and how many replicates to give one at a time."""

    def _divided(self, ways: int) -> "LocalBackend":
        """The backend for each of several threads that share this one."""
        return self

    def _evaluate(self, plan: Plan, whole: Span) -> Generator[tuple[Span, Floats], None, None]:
        workers, limit = self._workers(plan, whole)
        limit = min(limit, max(_YIELDED_BYTES // (8 * plan.rows), _LEAST_YIELDED))
        for pieces in _spread(workers, whole, limit, lambda worker, span: worker.evaluate(span)):
            yield from pieces

    def _collect(self, plan: Plan, whole: Span, out: Floats) -> Generator[Span, None, None]:
        def write(worker: Worker, span: Span) -> Span:
            return worker.write(span, lambda piece: out[piece.within(whole)])

        workers, limit = self._workers(plan, whole)
        yield from _spread(workers, whole, limit, write)

    def _summarise(self, plan: Plan, whole: Span, tally: Tally) -> Generator[Span, None, None]:
        workers, limit = self._workers(plan, whole)
        yield from _spread(workers, whole, limit, lambda worker, span: worker.fold(span, tally))
        for worker in workers:
            worker.flush()

    def _condense(
        self, plan: Plan, whole: Span, condensing: Condensing[Outcome]
    ) -> Generator[tuple[Span, Outcome], None, None]:
        def condense(worker: Worker, span: Span) -> tuple[Span, Outcome]:
            return span, worker.condense(span, condensing)

        workers, limit = self._workers(plan, whole)
        if limit >= whole.count:
            yield from _spread(workers, whole, limit, condense)
        else:  # no batch holds all the replicates of a series
            yield from super()._condense(plan, whole, condensing)


def _spread(
    workers: Sequence[Worker], whole: Span, limit: int, work: Callable[[Worker, Span], Outcome]
) -> Iterable[Outcome]:
    """Outcomes in the order of the spans, with only a few held at any time."""
    spans = whole.split(limit)
    if len(workers) == 1 or whole.size <= limit or workers[0].plan.serial:
        yield from map(work, itertools.cycle(workers), spans)
        return

    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(span: Span) -> Outcome:
        worker = idle.get()
        try:
            return work(worker, span)
        finally:
            idle.put(worker)

    pool = ThreadPoolExecutor(len(workers), thread_name_prefix="gpusieve")
    pending: deque[Future[Outcome]] = deque()
    try:
        for span in spans:
            pending.append(pool.submit(run, span))
            if len(pending) >= 2 * len(workers):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        # Not waiting keeps Ctrl-C prompt: a worker touches nothing that outlives the call.
        pool.shutdown(wait=False, cancel_futures=True)
