"""The backend for clusters: ranges of replicates go to the workers of a Dask client."""

import itertools
import pickle
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from gpusieve.arrays import Floats, Integers, divide_up
from gpusieve.backends.base import Backend
from gpusieve.backends.cpu import CPU
from gpusieve.backends.cuda.backend import CUDA
from gpusieve.backends.selection import check_backend, choose_backend
from gpusieve.backends.worker import Outcome
from gpusieve.errors import BackendError
from gpusieve.foreign import is_instance
from gpusieve.hints import BackendName
from gpusieve.inputs.fields import Chunk, Source
from gpusieve.intervals.summary import Bins, Summary, Tally
from gpusieve.plans.plan import Plan, Span

if TYPE_CHECKING:
    from distributed import Client, Future

Piece = TypeVar("Piece")

_TASK_WORK = 100_000_000_000  # a few seconds of one core
_TASK_BYTES = 1 << 26
_LEAST_TASK_WORK = 500_000_000  # below this, the scheduler takes longer than the task
_GPU_CORES = 200  # roughly a GPU's speed in cores, so that its tasks last seconds too
_TASKS_A_THREAD = 4
_LEAST_THREADS = 8  # tasks are cut and queued for this many, so that a growing cluster finds work
_PIECE_BYTES = 1 << 22  # Dask warns of a graph over 10 MB


@dataclass(frozen=True)
class Dask(Backend):
    """The backend for a Dask cluster. It needs the ``dask`` extra, and gpusieve on the workers.

    A range of replicates that a lost worker held is computed again, with the same result.

    Parameters
    ----------
    client : distributed.Client
        A client that is connected to the cluster.
    worker_backend : str or backend
        What each worker runs on. By default its GPU if it has one, else its processor.

    Examples
    --------
    >>> from distributed import Client
    >>> with Client(n_workers=1, host="127.0.0.1", dashboard_address=None) as client:
    ...     gs.bootstrap(gs.datasets.nile(), backend=gs.Dask(client)).backend
    'dask'
    """

    client: "Client"
    _: KW_ONLY
    worker_backend: BackendName | Backend = "auto"

    name = "dask"

    def __post_init__(self) -> None:
        if not is_instance(self.client, "distributed", "Client"):
            raise TypeError(f"client must be a distributed.Client; got {self.client!r}")
        if isinstance(check_backend(self.worker_backend, "worker_backend"), Dask):
            raise ValueError(
                "worker_backend must be a backend on the worker's own machine; got Dask"
            )

    def _probe(self) -> str:
        if self.client.status != "running":
            raise BackendError(f"The Dask client is {self.client.status}; connect a new one")
        return f"{len(self.client.nthreads())} worker(s)"

    def _evaluate(self, plan: Plan, whole: Span) -> Generator[tuple[Span, Floats], None, None]:
        limit = _TASK_BYTES // (8 * plan.rows) + 1
        for _, pieces in self._map(_evaluate, plan, whole, limit, lambda span: ()):
            yield from pieces

    def _summarise(self, plan: Plan, whole: Span, tally: Tally) -> Generator[Span, None, None]:
        def bins_for(span: Span) -> tuple[Bins]:
            return (tally.bins_of(span.series),)

        for span, summary in self._map(_summarise, plan, whole, whole.size, bins_for):
            tally.merge(summary)
            yield span

    def _map(
        self,
        task: Callable[..., Any],
        plan: Plan,
        whole: Span,
        limit: int,
        more: Callable[[Span], tuple[Any, ...]],
    ) -> Iterator[tuple[Span, Any]]:
        # Asking a worker also waits for the first one of a cluster that starts empty.
        cores = self.client.submit(_speed_in_cores, _Wrapped(self.worker_backend), pure=False)
        spans = whole.split(self._task_size(plan, whole, limit, cores.result()))
        return self._run(
            task, plan, spans, lambda span: [_Wrapped((span, self.worker_backend, *more(span)))]
        )

    def _map_chunks(
        self, job: Callable[[Source, Integers, Backend], Outcome], chunks: Sequence[Chunk]
    ) -> Generator[tuple[Chunk, Outcome], None, None]:
        def arguments(chunk: Chunk) -> list[Any]:
            lazy = hasattr(chunk.source, "compute")
            source = self.client.compute(chunk.source) if lazy else _Wrapped(chunk.source)
            return [source, _Wrapped((chunk.positions, self.worker_backend))]

        yield from self._run(_on_chunk, job, iter(chunks), arguments)

    def _run(
        self,
        task: Callable[..., Any],
        common: object,
        pieces: Iterator[Piece],
        arguments: Callable[[Piece], list[Any]],
    ) -> Iterator[tuple[Piece, Any]]:
        """A task for each piece, with only a few in the cluster at a time."""
        from distributed import as_completed

        running: dict[Future, Piece] = {}
        shared = self._share(common)
        completed = as_completed(loop=self.client.loop)
        try:
            while True:
                for piece in itertools.islice(pieces, max(0, 2 * self._threads() - len(running))):
                    future = self.client.submit(task, shared, *arguments(piece), pure=False)
                    running[future] = piece
                    completed.add(future)
                if not running:
                    return
                future = next(completed)
                yield running.pop(future), future.result()
        finally:
            self.client.cancel([*running, shared])

    def _threads(self) -> int:
        return max(_LEAST_THREADS, sum(self.client.nthreads().values()))

    def _task_size(self, plan: Plan, whole: Span, limit: int, cores: int) -> int:
        share = divide_up(whole.size, _TASKS_A_THREAD * self._threads())
        least = cores * _LEAST_TASK_WORK // plan.replicate_work
        most = cores * _TASK_WORK // plan.replicate_work
        # Nothing is known of what a user's function costs, so its run is always spread.
        return min(limit, share if plan.serial else max(share, least), most + 16)

    def _share(self, common: object) -> "Future":
        """As tasks, which unlike scattered data are made again if their worker dies."""
        import cloudpickle

        data = cloudpickle.dumps(common)
        pieces = [
            self.client.submit(_unwrap, _Wrapped(data[k : k + _PIECE_BYTES]), pure=False)
            for k in range(0, len(data), _PIECE_BYTES)
        ]
        return self.client.submit(_joined, *pieces, pure=False)


class _Wrapped:
    """Keeps Dask from looking inside an argument and rebuilding it."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _unwrap(wrapped: _Wrapped) -> Any:
    return wrapped.value


def _joined(*pieces: bytes) -> Any:
    return pickle.loads(b"".join(pieces))


def _speed_in_cores(choice: _Wrapped) -> int:
    return _GPU_CORES if isinstance(_on_worker(choice.value), CUDA) else 1


def _on_worker(choice: str | Backend) -> Backend:
    backend = choose_backend(choice)
    # Dask already runs a task for each of the worker's threads.
    return CPU(threads=1) if isinstance(choice, str) and isinstance(backend, CPU) else backend


def _evaluate(plan: Plan, arguments: _Wrapped) -> list[tuple[Span, Floats]]:
    span, choice = arguments.value
    return list(_on_worker(choice)._evaluate(plan, span))


def _summarise(plan: Plan, arguments: _Wrapped) -> Summary:
    span, choice, bins = arguments.value
    tally = Tally(bins, span.series.start)
    for _ in _on_worker(choice)._summarise(plan, span, tally):
        pass
    return tally.summary()


def _on_chunk(
    job: Callable[[Source, Integers, Backend], Outcome],
    source: Source | _Wrapped,
    arguments: _Wrapped,
) -> Outcome:
    positions, choice = arguments.value
    if isinstance(source, _Wrapped):
        source = source.value
    return job(source, positions, _on_worker(choice))
