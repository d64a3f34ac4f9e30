"""Puts the runs on series of different lengths back in the user's order and shape."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpusieve.arrays import Floats, Integers, frozen
from gpusieve.inputs.grid import Grid
from gpusieve.intervals.distribution import Kept
from gpusieve.intervals.estimate import BootstrapEstimate
from gpusieve.results.interval import ConfidenceInterval


def in_order(positions: Sequence[Integers], arrays: Sequence[Floats], count: int) -> Floats:
    """Put the rows in the order of the series, with NaN for any left out and after short rows."""
    if len(arrays[0]) == count and (np.diff(positions[0]) > 0).all():
        return arrays[0]
    whole = np.full((count, *np.max([array.shape for array in arrays], axis=0)[1:]), np.nan)
    for rows, array in zip(positions, arrays, strict=True):
        place: tuple[Any, ...] = rows, *map(slice, array.shape[1:])
        whole[place] = array
    return whole


def shaped(values: np.ndarray, shape: tuple[int, ...]) -> Any:
    """Read-only, or a plain number if it has no dimensions."""
    return frozen(values.reshape(shape)) if shape else values.item()


def by_series(grid: Grid, positions: Sequence[Integers], arrays: Sequence[Floats]) -> Any:
    whole = in_order(positions, arrays, len(grid.names))
    return shaped(whole, grid.shape + whole.shape[1:])


def counts_by_series(
    grid: Grid, positions: Sequence[Integers], arrays: Sequence[Any], left_out: int
) -> Any:
    counts = np.nan_to_num(by_series(grid, positions, arrays), nan=left_out).astype(np.int64)
    return frozen(counts) if grid.dims else int(counts)


@dataclass(frozen=True, eq=False)
class LengthGroup:
    """What is kept of the run on the series of one length."""

    positions: Integers
    parts: Sequence[BootstrapEstimate]  # one for each statistic
    block_lengths: Floats | None
    memory_parameters: Floats | None
    effective_sample_sizes: Floats | None  # None only in results of format 1
    joined_replicates: Floats | None = field(default=None, metadata={"stored": False})

    @property
    def replicates(self) -> Floats | None:
        """Those of all the statistics, if they were kept. A stored result has each one's only."""
        if self.joined_replicates is not None:
            return self.joined_replicates
        kept = [
            resampled.values.values
            for resampled in self.parts
            if isinstance(resampled.values, Kept)
        ]
        return np.concatenate(kept, axis=1) if kept else None

    def joined(self, value: Callable[[BootstrapEstimate], Floats]) -> Floats:
        return np.concatenate([value(resampled) for resampled in self.parts], axis=-1)


@dataclass(frozen=True)
class Layout:
    """How series and outputs are named and shaped for the user."""

    grid: Grid
    labels: tuple[str, ...]
    output_shape: tuple[int, ...]
    pairs: tuple[str, ...] = ()  # of columns, where the output has a row for each

    @property
    def names(self) -> Sequence[Hashable]:
        return self.grid.names

    @property
    def many(self) -> bool:
        return bool(self.grid.dims)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.grid.shape + self.output_shape

    def arrange(
        self,
        groups: Sequence[LengthGroup],
        arrays: Sequence[Floats],
        shape: tuple[int, ...] | None = None,
    ) -> Any:
        whole = in_order([group.positions for group in groups], arrays, len(self.names))
        return shaped(whole, self.shape if shape is None else shape)

    def interval(self, groups: Sequence[LengthGroup], ends: Sequence[Floats]) -> ConfidenceInterval:
        return ConfidenceInterval(
            low=self.arrange(groups, [low for low, _ in ends]),
            high=self.arrange(groups, [high for _, high in ends]),
        )
