"""What the rest of the library may ask of a backend.

Backends are public, so their own methods are private, and only this package calls them.
"""

import contextlib
from collections.abc import Generator
from dataclasses import replace

from gpusieve.arrays import Floats
from gpusieve.backends.base import Backend
from gpusieve.intervals.summary import Summary
from gpusieve.plans.plan import Plan, Span


def evaluate(
    backend: Backend, plan: Plan, whole: Span
) -> contextlib.closing[Generator[tuple[Span, Floats], None, None]]:
    """The plan's output, span by span. Leaving the `with` block stops the workers."""
    return contextlib.closing(backend._evaluate(_precise_enough(plan), whole))


def summarise(
    backend: Backend, plan: Plan, whole: Span, summary: Summary
) -> contextlib.closing[Generator[Span, None, None]]:
    """Likewise, the spans as they are folded into the summary."""
    return contextlib.closing(backend._summarise(_precise_enough(plan), whole, summary))


def host_threads(backend: Backend) -> int:
    """How many threads the work on this machine may use."""
    return backend._host_threads()


def _precise_enough(plan: Plan) -> Plan:
    spoilt = plan.dtype == "float32" and plan.sampler.needs_float64.any()
    return replace(plan, dtype="float64") if spoilt else plan
