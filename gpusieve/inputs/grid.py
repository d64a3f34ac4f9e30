"""How the series of a call are laid out and labelled."""

import itertools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gpusieve.lazy import cached_property


class Dimension(NamedTuple):
    """One of a result's own, such as the lags of a statistic."""

    name: Hashable
    labels: Any


class Coordinate(NamedTuple):
    dims: tuple[Hashable, ...]
    values: np.ndarray
    attrs: Mapping[Hashable, Any]


@dataclass(frozen=True, eq=False)
class Grid:
    """The data's dimensions other than time. One series has none."""

    dims: tuple[Hashable, ...] = ()
    labels: tuple[Sequence[Hashable], ...] = ()  # along each of them
    coords: Mapping[Hashable, Coordinate] = field(default_factory=dict)  # those of a DataArray
    name: Hashable = None  # of the one series, or of the whole array

    @classmethod
    def listing(cls, names: Sequence[Hashable], dim: Hashable = None) -> "Grid":
        return cls(("series" if dim is None else dim,), (names,))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.labels))

    @property
    def is_table(self) -> bool:
        """Whether its series are a list that the user named, and not an array's cells."""
        return len(self.dims) == 1 and not self.coords and not isinstance(self.labels[0], range)

    @cached_property
    def names(self) -> Sequence[Hashable]:
        """Of each series, with the last dimension running fastest."""
        if not self.dims:
            return [0 if self.name is None else self.name]
        return self.labels[0] if len(self.dims) == 1 else list(itertools.product(*self.labels))

    def single(self) -> "Grid":
        """The grid of one series, without its dimensions."""
        coords = {
            name: Coordinate((), coordinate.values.reshape(()), coordinate.attrs)
            for name, coordinate in self.coords.items()
        }
        return Grid(coords=coords, name=self.names[0] if self.name is None else self.name)


ONE_SERIES = Grid()


def distinct(names: Sequence[str]) -> tuple[str, ...]:
    """With a number after each name that came before."""
    taken: dict[str, None] = {}  # a set that keeps its order
    for name in names:
        numbered = (f"{name} ({number})" for number in itertools.count(2))
        free = (each for each in itertools.chain([name], numbered) if each not in taken)
        taken[next(free)] = None
    return tuple(taken)
