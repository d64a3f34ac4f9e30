"""Puts the runs on series of different lengths back in the user's order and shape."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusieve.arrays import Floats, Integers, frozen
from gpusieve.fitting.fits import Fits
from gpusieve.inputs.grid import Grid
from gpusieve.inputs.series import Data
from gpusieve.intervals.evidence import Evidence
from gpusieve.results.display import distinct
from gpusieve.results.interval import ConfidenceInterval
from gpusieve.schemes.base import Process
from gpusieve.statistics.base import Statistic


@dataclass(frozen=True, eq=False)
class Group:
    """What is kept of the run on the series of one length."""

    positions: Integers
    parts: Sequence[Evidence]
    replicates: Floats | None
    fits: Fits | None
    block_lengths: Floats | None
    memory_parameters: Floats | None
    effective_sample_sizes: Floats | None = None

    @classmethod
    def of(
        cls, process: Process, parts: Sequence[Evidence], replicates: Floats | None, sizes: Floats
    ) -> "Group":
        source = process.frame.source
        blocks = source.block_lengths if source.draw.is_blocks else None
        memory = source.memory_parameters
        return cls(source.positions, parts, replicates, process.fits, blocks, memory, sizes)

    def joined(self, value: Callable[[Evidence], Floats]) -> Floats:
        return np.concatenate([value(part) for part in self.parts], axis=-1)


@dataclass(frozen=True)
class Layout:
    """How series and outputs are named and shaped for the user."""

    grid: Grid
    labels: tuple[str, ...]
    output_shape: tuple[int, ...]

    @classmethod
    def of(cls, data: Data, statistics: Sequence[Statistic], listed: bool) -> "Layout":
        labels = distinct([label for statistic in statistics for label in statistic.labels])
        return cls(data.grid, labels, (len(labels),) if listed else statistics[0].shape)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "names" in state:  # stored before results had a grid
            names, many = state.pop("names"), state.pop("many")
            state["grid"] = Grid.listing(names) if many else Grid(name=names[0])
        vars(self).update(state)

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
        groups: Sequence[Group],
        arrays: Sequence[Floats],
        shape: tuple[int, ...] | None = None,
    ) -> Any:
        """Put the groups' rows in the order of the series, with NaN for any left out."""
        whole = arrays[0]
        if len(whole) < len(self.names):
            whole = np.full((len(self.names), *whole.shape[1:]), np.nan)
            for group, array in zip(groups, arrays, strict=True):
                whole[group.positions] = array
        shaped = whole.reshape(self.shape if shape is None else shape)
        return frozen(shaped) if shaped.ndim else float(shaped)

    def interval(self, groups: Sequence[Group], ends: Sequence[Floats]) -> ConfidenceInterval:
        return ConfidenceInterval(
            *(self.arrange(groups, [pair[side] for pair in ends]) for side in (0, 1))
        )
