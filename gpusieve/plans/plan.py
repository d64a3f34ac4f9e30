"""A whole job, and the pieces that backends cut it into."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpusieve.arrays import Array, Floats, Namespace, consecutive_slices, divide_up, rows_of
from gpusieve.fitting.autoregression import divisors
from gpusieve.lazy import cached_property
from gpusieve.plans.reductions import (
    Autocovariances,
    CrossCovariances,
    PathLoop,
    Paths,
    Reduction,
    Refit,
    WeightedSums,
)
from gpusieve.plans.sampler import Sampler

Kind = TypeVar("Kind")

# Rough counts of instructions for one step of a path.
_DRAW_WORK = 20
_GENERAL_WALK_WORK = 60  # more, where the path is written out or is no plain autoregression
_COMPARISON_WORK = 8  # for each row of a count or an order statistic


class Span(NamedTuple):
    """Replicates [first, first + count) of some series."""

    series: slice
    first: int
    count: int  # type: ignore[assignment]
    joint: bool = False  # its series are made together, so they are never split

    @property
    def series_count(self) -> int:
        return self.series.stop - self.series.start

    @property
    def size(self) -> int:
        return self.series_count * self.count

    @property
    def replicates(self) -> slice:
        return slice(self.first, self.first + self.count)

    @property
    def is_smallest(self) -> bool:
        return self.count == 1 and (self.joint or self.series_count == 1)

    def within(self, whole: "Span") -> tuple[slice, slice, slice]:
        """Where it lies in an output of `whole`."""
        series = self.series.start - whole.series.start
        first = self.first - whole.first
        return np.s_[series : series + self.series_count, :, first : first + self.count]

    def split(self, limit: int) -> Iterator["Span"]:
        """Pieces of at most `limit` replicates over all their series, in order."""
        series_step = max(1, limit // self.count)
        step = min(limit, self.count)
        if self.joint:
            series_step = self.series_count
            step = max(1, limit // self.series_count)
        for start in range(self.series.start, self.series.stop, series_step):
            series = slice(start, min(start + series_step, self.series.stop))
            for offset in range(0, self.count, step):
                yield Span(series, self.first + offset, min(step, self.count - offset), self.joint)


class Batch(NamedTuple):
    """Where a span's reductions are: which series, and whether on the host or on a GPU."""

    xp: Namespace
    series: slice
    upload: Callable[[np.ndarray], Any] = np.ascontiguousarray  # of constants, left unchanged
    first: int = 0  # the number of its first replicate
    # Repeats an array's columns up to so many, where the backend has a better way than copying.
    repeated: Callable[[Any, int], Array] | None = None

    def aligned(self, array: np.ndarray) -> Array:
        """This batch's rows of a host array, shaped to match (series, rows, replicates)."""
        rows = rows_of(array, self.series)
        return self.upload(rows.reshape(rows.shape + (1,) * (3 - rows.ndim)))

    def in_turn(self, table: Floats, count: int) -> Array:
        """For `count` replicates, the columns of a table (series, rows, draws) that fall to them.

        The draws come round in turn. Only one round is uploaded, so the host's work is fixed.
        """
        draws = table.shape[2]
        one_round = self.upload(np.roll(rows_of(table, self.series), -self.first, axis=2))
        if self.repeated is not None:
            return self.repeated(one_round, count)
        # Unlike `tile`, an assignment lets go of the GIL.
        rounds = self.xp.empty((*one_round.shape[:2], divide_up(count, draws), draws))
        rounds[...] = one_round[:, :, None]
        return rounds.reshape(*one_round.shape[:2], -1)[:, :, :count]


def only_reduction(batch: Batch, reduced: Sequence[Array]) -> Array:
    """The `finish` of a plan whose output is its one reduction."""
    return reduced[0]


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
    pooled: bool = False  # `finish` makes the output of one series from all the joint columns

    def span(self, count: int, first: int = 0) -> Span:
        """That of all the output's series."""
        series = slice(0, 1 if self.pooled else len(self.sampler))
        return Span(series, first, count, self.sampler.coupling is not None)

    def behind(self, span: Span) -> Span:
        """The sampler's series that give a span of the output."""
        return span._replace(series=slice(0, len(self.sampler))) if span.joint else span

    @property
    def width(self) -> int:
        """How many of the sampler's series go into one of the output."""
        return len(self.sampler) if self.pooled else 1

    @cached_property
    def max_lag(self) -> int:
        """The last lag that any reduction reads, or -1. They share one set of lag products."""
        readers: list[Autocovariances | Refit]
        readers = [*self.of_kind(Autocovariances), *self.of_kind(Refit)]
        if readers:
            return max(reduction.max_lag for reduction in readers)
        return 0 if self.of_kind(CrossCovariances) else -1

    @cached_property
    def divisors(self) -> Floats:
        """What turns lag products, then the two sums after them, into averages."""
        pairs = divisors(self.sampler.observed, self.sampler.length, self.max_lag)
        return pairs[:, [*range(self.max_lag + 1), 0, 0]]

    @cached_property
    def levels(self) -> tuple[WeightedSums, ...]:
        """The sums that give a replicate's mean, or its coordinates on the basis."""
        if self.max_lag < 0:
            return ()
        return (self.sampler.mean,) if self.basis is None else WeightedSums.in_blocks(self.basis)

    @cached_property
    def sums(self) -> dict[WeightedSums, slice]:
        """All the weighted sums, with the levels first, and their rows among them all."""
        blocks = dict.fromkeys([*self.levels, *self.of_kind(WeightedSums)])
        rows = consecutive_slices(block.rows for block in blocks)
        return dict(zip(blocks, rows, strict=True))

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        return self._by_kind.get(kind, [])

    @cached_property
    def _by_kind(self) -> dict[type, list[Any]]:
        """A trend has hundreds of reductions, and each of its batches asks for them all."""
        by_kind: dict[type, list[Any]] = {}
        for reduction in self.reductions:
            by_kind.setdefault(type(reduction), []).append(reduction)
        return by_kind

    @property
    def reads_shape(self) -> bool:
        """Whether the mean magnitude and the fourth moment are wanted."""
        return any(reduction.products for reduction in self.of_kind(Refit))

    @property
    def has_paths(self) -> bool:
        return bool(self.of_kind(Paths))

    @cached_property
    def replicate_bytes(self) -> int:
        """The memory that one replicate's reductions and output take, with temporaries."""
        rows = self.max_lag + 3
        for reduction in self.reductions:
            if isinstance(reduction, Paths):
                rows += self.path_copies * self.sampler.length
            else:
                rows += reduction.rows + self.sampler.length * isinstance(reduction, PathLoop)
        return 8 * (rows * self.width + 3 * self.rows)

    @cached_property
    def replicate_work(self) -> int:
        """Roughly the instructions that one replicate takes, for sizing batches."""
        sampler = self.sampler
        steps = sampler.length + int(np.max(sampler.burn_in))
        per_step = _DRAW_WORK + int(sampler.orders.max())
        if self.has_paths or self.of_kind(PathLoop) or not sampler.is_plain:
            per_step += _GENERAL_WALK_WORK
        if sampler.coupling is not None:
            per_step += sampler.coupling.coefficients[:, 0].size
        walks = len({type(reduction) for reduction in self.reductions})
        work = steps * (per_step * walks + self.max_lag + 1)
        for reduction in self.reductions:
            if isinstance(reduction, Refit):
                work += reduction.max_lag**2 + reduction.horizon * reduction.rows
            elif isinstance(reduction, PathLoop):
                work += reduction.work
            elif not isinstance(reduction, Paths | Autocovariances | WeightedSums):
                work += _COMPARISON_WORK * steps * reduction.rows
        return self.width * (work + sum(block.weights[0].size for block in self.sums))
