"""One thread's or one stream's share of a plan."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numpy as np

from gpusieve.arrays import Array, Floats, Namespace, on_host
from gpusieve.backends.reference.reductions import StoredPaths
from gpusieve.intervals.summary import Tally
from gpusieve.plans.integration import integrate
from gpusieve.plans.plan import Batch, Plan, Span
from gpusieve.plans.reductions import (
    Autocovariances,
    Counts,
    CrossCovariances,
    OrderStatistics,
    PathLoop,
    Paths,
    Reduction,
    Refit,
    Refitted,
    WeightedSums,
)

Outcome = TypeVar("Outcome")
Condensed = TypeVar("Condensed", covariant=True)


class Condensing(Protocol[Condensed]):
    """Makes a few figures of all the replicates of some series, (series, rows, replicates)."""

    def condense(self, replicates: Floats, series: slice, /) -> Condensed: ...


class Reducer(Protocol):
    """The replicates of one span, whether stored or made on the fly."""

    def paths(self) -> Array: ...
    def weighted_sums(self, reduction: WeightedSums) -> Array: ...
    def order_statistics(self, reduction: OrderStatistics) -> Array: ...
    def counts(self, reduction: Counts) -> Array: ...
    def cross_covariances(self, reduction: CrossCovariances) -> Array: ...
    def autocovariances(self) -> Array:
        """To the plan's last lag; then the mean magnitude and the fourth moment."""


class Worker(ABC):
    def __init__(self, plan: Plan, xp: Namespace = np) -> None:
        self.plan = plan
        self.xp = xp

    @abstractmethod
    def reducer(self, span: Span) -> Reducer: ...

    @abstractmethod
    def refit(self, reduction: Refit, autocovariances: Array, series: slice) -> Array: ...

    @abstractmethod
    def loop_over(self, reduction: PathLoop, paths: Array, series: slice) -> Array: ...

    def evaluate(self, span: Span) -> list[tuple[Span, Floats]]:
        """The output on the host, in one or more pieces."""
        return [(span, on_host(self.compute(span)))]

    def write(self, span: Span, place: Callable[[Span], Floats]) -> Span:
        place(span)[...] = on_host(self.compute(span))
        return span

    def fold(self, span: Span, tally: Tally) -> Span:
        tally.add_values(span.series, on_host(self.compute(span)))
        return span

    def condense(self, span: Span, condensing: Condensing[Outcome]) -> Outcome:
        """The span has all the replicates of its series."""
        return condensing.condense(on_host(self.compute(span)), span.series)

    def flush(self) -> None:  # noqa: B027
        """Hand over whatever `fold` has held back."""

    def batch(self, span: Span) -> Batch:
        return Batch(self.xp, span.series, first=span.first)

    def compute(self, span: Span) -> Array:
        span = self.plan.behind(span)
        return self.finish(self.batch(span), self.reducer(span))

    def stored(self, span: Span, paths: Array) -> StoredPaths:
        """A reducer for paths of the plan's driving sampler."""
        batch = self.batch(span)
        paths = integrate(self.plan.sampler, batch, paths.astype(np.float64, copy=False))
        return StoredPaths(self.plan, batch, paths)

    def finish(self, batch: Batch, reducer: Reducer) -> Array:
        return self.plan.finish(batch, self.reduce(batch, reducer))

    def reduce(self, batch: Batch, reducer: Reducer) -> list[Any]:
        """For each reduction an array, or for a refit its `Refitted`."""
        # All that read lags share one set of products.
        moments: Any = reducer.autocovariances() if self.plan.max_lag >= 0 else None
        return [
            self._reduced(reduction, batch, reducer, moments) for reduction in self.plan.reductions
        ]

    def _reduced(
        self, reduction: Reduction, batch: Batch, reducer: Reducer, moments: Array
    ) -> Array | Refitted:
        match reduction:
            case Paths():
                return reducer.paths().astype(np.float64, copy=False)
            case WeightedSums():
                return reducer.weighted_sums(reduction)
            case OrderStatistics():
                return reducer.order_statistics(reduction)
            case Counts():
                return reducer.counts(reduction)
            case Autocovariances():
                return moments[:, : reduction.rows]
            case CrossCovariances():
                return reducer.cross_covariances(reduction)
            case PathLoop():
                paths = reducer.paths().astype(np.float64, copy=False)
                return self.loop_over(reduction, paths, batch.series)
            case Refit():
                fitted = moments
                if reduction.zero_at_gaps and self.plan.sampler.observed is not None:
                    # Every lag then has the divisor of lag 0.
                    divisors = self.plan.divisors
                    fitted = moments * batch.aligned(divisors / divisors[:, :1])
                return reduction.split(moments, self.refit(reduction, fitted, batch.series))
