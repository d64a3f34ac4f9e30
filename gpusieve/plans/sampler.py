"""How the replicates of some series are made."""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from gpusieve.arrays import Flags, Floats, Integers
from gpusieve.fitting.autoregression import ordered_sum, step_down, unexplained_shares
from gpusieve.fitting.seasons import Seasons
from gpusieve.lazy import cached_property
from gpusieve.plans.reductions import WeightedSums

GROUP = 8  # time steps that the kernels make at once; a burn-in is a multiple of it
SEGMENT = 256  # time steps that one seeding of the generator serves
_FLOAT32_TOLERANCE = 1e-3


class Draw(IntEnum):
    """How an innovation comes from the pool. The values are those of cuda_kernels/series.cuh."""

    EMPIRICAL = 0
    SMOOTHED = 1
    WILD = 2
    FIXED_BLOCKS = 3
    STATIONARY_BLOCKS = 4

    @property
    def is_blocks(self) -> bool:
        return self in (Draw.FIXED_BLOCKS, Draw.STATIONARY_BLOCKS)


class Purpose(IntEnum):
    """Keeps apart the streams of one seed. The values are part of the stream's definition."""

    REPLICATES = 0
    CENTRE = 1
    INNER = 2
    INNER_CENTRE = 3
    ORDER = 4
    INFLUENCE = 5
    PILOT = 6


class Coupling(NamedTuple):
    """What makes a sampler's series the columns of one process. They all draw the same rows."""

    coefficients: Floats  # (lags, columns, columns), in place of the series' own
    memory: int = 0  # steps after which the start is forgotten, to rounding error
    unexplained: float = 1.0  # the least share of a combination's variance that is innovation


@dataclass(frozen=True, eq=False)
class Sampler:
    """Series of one length, in scaled units. Every array has a row for each series."""

    key: int
    draw: Draw
    length: int
    positions: Integers
    pools: Floats  # the first pool_sizes values of each row count
    pool_sizes: Integers
    coefficients: Floats  # padded with zeros
    orders: Integers
    burn_in: Integers
    replicate_offsets: Integers
    spreads: Floats  # the standard deviation of the noise that SMOOTHED adds
    block_lengths: Floats
    block_starts: Integers  # how many places a block may start at
    memory_parameters: Floats | None = None  # paths are integrated by these
    seasons: Seasons | None = None  # they scale the innovations, and are added to the paths
    coupling: Coupling | None = None
    observed: Flags | None = None
    purpose: Purpose = Purpose.REPLICATES

    @classmethod
    def resampling(
        cls, key: int, draw: Draw, length: int, positions: Integers, pools: Floats, **more: Any
    ) -> "Sampler":
        """A sampler with no recursion, no blocks and full pools, unless `more` says otherwise."""
        count = len(positions)
        zeros = np.zeros(count, np.int64)
        plain: dict[str, Any] = {
            "pool_sizes": np.full(count, pools.shape[1]),
            "coefficients": np.zeros((count, 0)),
            "orders": zeros,
            "burn_in": zeros,
            "replicate_offsets": zeros,
            "spreads": np.zeros(count),
            "block_lengths": np.ones(count),
            "block_starts": zeros,
        }
        return cls(key, draw, length, positions, pools, **plain | more)

    def __len__(self) -> int:
        return len(self.positions)

    def take(self, series: slice) -> "Sampler":
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        rows: dict[str, Any] = {
            name: value[series] for name, value in values.items() if isinstance(value, np.ndarray)
        }
        return replace(self, **rows, seasons=self.seasons and self.seasons.take(series))

    def model(self, row: int) -> Floats:
        return self.coefficients[row, : self.orders[row]]

    @cached_property
    def present(self) -> Integers:
        if self.observed is None:
            return np.full(len(self), self.length)
        return self.observed.sum(axis=1)

    @cached_property
    def needs_float64(self) -> Flags:
        """Whether rounding to float32 could move a series' results by a thousandth of their size.

        The recursion multiplies each step's rounding error by its gain, and the errors add up
        over its memory, and over the sums along a path.
        """
        sizes: Floats | float = ordered_sum(np.abs(self.coefficients))
        unexplained: Floats | float = unexplained_shares(step_down(self.coefficients))[:, -1]
        if self.coupling is not None:
            sizes = np.abs(self.coupling.coefficients).sum(axis=(0, 2)).max()
            unexplained = self.coupling.unexplained
        rounding = np.finfo(np.float32).eps * (1 + sizes)
        return (
            rounding**2 * np.maximum(self.burn_in, self.length)
            > _FLOAT32_TOLERANCE**2 * unexplained
        )

    @cached_property
    def mean(self) -> WeightedSums:
        """One object for all who need it, so that backends compute it once."""
        if self.observed is None:
            return WeightedSums(np.broadcast_to(1 / self.length, (1, 1, self.length)))
        return WeightedSums((self.observed / self.present[:, None])[:, None, :])

    @property
    def is_plain(self) -> bool:
        """Whether paths are resampled residuals run through the recursion, and no more."""
        extras = self.memory_parameters is not None or self.seasons or self.coupling
        return self.draw == Draw.EMPIRICAL and not extras

    @cached_property
    def shares_draws(self) -> bool:
        """Whether neighbouring series have one stream, as a field's cells have."""
        return self.coupling is None and bool((np.diff(self.positions) == 0).any())

    @property
    def restart_thresholds(self) -> Integers:
        """A stationary block ends where a 32-bit word is at most this."""
        return np.floor(2.0**32 / self.block_lengths).astype(np.int64) - 1
