"""What the rest of the library may ask of a backend.

Backends are public, so their own methods are private, and only this package calls them.
"""

import contextlib
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace

from gpusieve.arrays import Floats, Integers
from gpusieve.backends.base import Backend, LocalBackend
from gpusieve.backends.dask import Dask
from gpusieve.backends.worker import Condensing, Outcome
from gpusieve.inputs.fields import Chunk, Source
from gpusieve.intervals.summary import Tally
from gpusieve.plans.plan import Plan, Span
from gpusieve.row_loops import RowLoops


def evaluate(
    backend: Backend, plan: Plan, whole: Span
) -> contextlib.closing[Generator[tuple[Span, Floats], None, None]]:
    """The plan's output, span by span. Leaving the `with` block stops the workers."""
    return contextlib.closing(backend._evaluate(_precise_enough(plan), whole))


def collect(
    backend: Backend, plan: Plan, whole: Span, out: Floats
) -> contextlib.closing[Generator[Span, None, None]]:
    """Likewise, the spans as they are written to `out`."""
    return contextlib.closing(backend._collect(_precise_enough(plan), whole, out))


def summarise(
    backend: Backend, plan: Plan, whole: Span, tally: Tally
) -> contextlib.closing[Generator[Span, None, None]]:
    """Likewise, the spans as they are folded into the tally."""
    return contextlib.closing(backend._summarise(_precise_enough(plan), whole, tally))


def condense(
    backend: Backend, plan: Plan, whole: Span, condensing: Condensing[Outcome]
) -> contextlib.closing[Generator[tuple[Span, Outcome], None, None]]:
    """Likewise, spans of whole series with what their replicates come to."""
    return contextlib.closing(backend._condense(_precise_enough(plan), whole, condensing))


def map_chunks(
    cluster: Backend, job: Callable[[Source, Integers, Backend], Outcome], chunks: Sequence[Chunk]
) -> contextlib.closing[Generator[tuple[Chunk, Outcome], None, None]]:
    """Each chunk with the outcome of the job on its source and positions, as workers finish."""
    assert isinstance(cluster, Dask)
    return contextlib.closing(cluster._map_chunks(job, chunks))


def divided(backend: Backend, ways: int) -> Backend | None:
    """The backend for each of several threads. None for a cluster, which wants whole jobs."""
    return backend._divided(ways) if isinstance(backend, LocalBackend) else None


def host_threads(backend: Backend) -> int:
    """How many threads the work on this machine may use."""
    return backend._host_threads()


def row_loops(backend: Backend) -> RowLoops | None:
    """Those of the backend's device, if it has one."""
    return backend._row_loops()


def release(backend: Backend) -> None:
    """At the end of a call."""
    backend._release()


def _precise_enough(plan: Plan) -> Plan:
    spoilt = plan.dtype == "float32" and plan.sampler.needs_float64.any()
    return replace(plan, dtype="float64") if spoilt else plan
