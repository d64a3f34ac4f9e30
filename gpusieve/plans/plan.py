"""A whole job, and the pieces that backends cut it into."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpusieve.arrays import Array, Floats, Namespace, rows_of
from gpusieve.fitting.autoregression import divisors
from gpusieve.plans.reductions import Autocovariances, Paths, Reduction, Refit, WeightedSums
from gpusieve.plans.sampler import Sampler


class Span(NamedTuple):
    """Replicates [first, first + count) of some series."""

    series: slice
    first: int
    count: int  # type: ignore[assignment]

    @property
    def series_count(self) -> int:
        return self.series.stop - self.series.start

    @property
    def size(self) -> int:
        return self.series_count * self.count

    @property
    def replicates(self) -> slice:
        return slice(self.first, self.first + self.count)

    def split(self, limit: int) -> Iterator["Span"]:
        """Pieces of at most `limit` replicates over all their series, in order."""
        series_step, step = max(1, limit // self.count), min(limit, self.count)
        for start in range(self.series.start, self.series.stop, series_step):
            series = slice(start, min(start + series_step, self.series.stop))
            for offset in range(0, self.count, step):
                yield Span(series, self.first + offset, min(step, self.count - offset))


class Batch(NamedTuple):
    """Where a span's reductions are: which series, and whether on the host or on a GPU."""

    xp: Namespace
    series: slice

    def own(self, array: Array) -> Array:
        """This batch's rows of a host array, shaped to match (series, rows, replicates)."""
        rows = rows_of(array, self.series)
        return self.xp.asarray(rows.reshape(rows.shape + (1,) * (3 - rows.ndim)), order="C")


@dataclass(frozen=True, eq=False)
class Plan:
    """Replicate b of a series is a pure function of the plan and b."""

    sampler: Sampler
    reductions: tuple[Reduction, ...]
    # Makes the output, (series, rows, replicates), of the reductions. It runs on the backend.
    finish: Callable[[Batch, Sequence[Array]], Array]
    rows: int
    dtype: str = "float64"
    basis: Floats | None = None  # (series or 1, curves, length): orthonormal, and zero at gaps
    serial: bool = False  # `finish` runs a user's code, which gets the caller's thread
    wants_wide_batches: bool = False  # `finish` takes as many steps for few replicates as for many
    path_copies: int = 4  # room that `finish` needs where it works on paths, in paths

    @cached_property
    def max_lag(self) -> int:
        """The last lag that any reduction reads, or -1. They share one set of lag products."""
        lags = (
            item.max_lag for item in self.reductions if isinstance(item, Autocovariances | Refit)
        )
        return max(lags, default=-1)

    @cached_property
    def divisors(self) -> Floats:
        """What turns the rows of a reducer's lag products into averages."""
        pairs = divisors(self.sampler.observed, self.sampler.length, self.max_lag)
        return pairs[:, [*range(self.max_lag + 1), 0, 0]]

    @cached_property
    def levels(self) -> tuple[WeightedSums, ...]:
        """The sums that give a replicate's mean, or its coordinates on the basis."""
        return WeightedSums.in_blocks(
            self.sampler.mean_weights if self.basis is None else self.basis
        )

    @property
    def has_paths(self) -> bool:
        return any(isinstance(item, Paths) for item in self.reductions)

    @cached_property
    def replicate_bytes(self) -> int:
        """The memory that one replicate's reductions and output take, with temporaries."""
        rows = self.max_lag + 3 + 3 * self.rows
        for item in self.reductions:
            rows += self.path_copies * self.sampler.length if isinstance(item, Paths) else item.rows
        return 8 * rows

    @cached_property
    def replicate_work(self) -> int:
        """Roughly the instructions that one replicate takes, for sizing batches."""
        sampler = self.sampler
        steps = sampler.length + int(np.max(sampler.burn_in))
        per_step = 20 + int(sampler.orders.max()) + 60 * (self.has_paths or not sampler.is_plain)
        work = steps * (per_step * len(self.reductions) + self.max_lag + 1)
        for item in self.reductions:
            if isinstance(item, Refit):
                work += item.max_lag**2 + item.horizon * item.rows
            elif not isinstance(item, Paths | Autocovariances):
                work += steps * item.rows * (1 if isinstance(item, WeightedSums) else 8)
        return work
