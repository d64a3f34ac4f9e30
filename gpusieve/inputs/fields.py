"""Data that may be too large to hold: chunks of series, each read when its turn comes."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from gpusieve.arrays import Integers, divide_up
from gpusieve.foreign import is_instance
from gpusieve.hints import SeriesData
from gpusieve.inputs.containers import without_dataset
from gpusieve.inputs.conversion import to_floats
from gpusieve.inputs.labels import time_axis
from gpusieve.inputs.reading import Rules, read_data, read_rows
from gpusieve.inputs.selection import Selection
from gpusieve.inputs.series import Data, Sample
from gpusieve.inputs.tables import as_rows, labelled_layout
from gpusieve.times.axis import TimeAxis

MOST_CHUNK_BYTES = 1 << 26
_GLANCED_CHUNKS = 4


class LazyArray(Protocol):
    """One of Dask's, with time last."""

    def compute(self) -> np.ndarray: ...


Source: TypeAlias = tuple[Sample, ...] | LazyArray | np.ndarray  # read; not yet; computed


class Chunk(NamedTuple):
    source: Source
    positions: Integers


@dataclass(frozen=True, eq=False)
class Field:
    outline: Data  # without samples
    size: int
    rules: Rules

    @property
    def on_gpu(self) -> bool:
        return self.outline.on_gpu

    @property
    def count(self) -> int:
        return len(self.outline.names)

    def read(self, source: Source, positions: Integers) -> Data:
        """`source` is that of a chunk, computed if it was lazy."""
        if isinstance(source, tuple):
            return replace(self.outline, samples=source, remarks=())
        times = self.outline.times
        assert times is not None
        rows = times.in_order(as_rows(to_floats(source, "data"), -1).T).T
        return read_rows(self.outline, [(rows, times, positions)], self.rules)

    def glance(self, chunks: Sequence[Chunk]) -> Data:
        """The series of a few chunks from all over the field, read now."""
        samples: list[Sample] = []
        for source, positions in chunks[:: divide_up(len(chunks), _GLANCED_CHUNKS)]:
            samples += self.read(computed(source), positions).samples
        return replace(self.outline, samples=tuple(samples))


def computed(source: Source) -> Source:
    return source.compute() if hasattr(source, "compute") else source


def read_field(
    data: SeriesData, selection: Selection, rules: Rules
) -> tuple[Field, Sequence[Chunk]]:
    """One series is trimmed, but many keep their common steps."""
    rules = rules._replace(trim=False)
    data, selection = without_dataset(data, selection)
    if is_instance(data, "xarray", "DataArray") and is_instance(data.data, "dask.array", "Array"):
        selection.check_no_table("a DataArray")
        number, labels, grid = labelled_layout(data, selection.axis, selection.time, "data")
        if math.prod(grid.shape) > 1 and data.size:
            length = data.shape[number]
            times = TimeAxis(length) if labels is None else time_axis(np.zeros((1, length)), labels)
            outline = Data((), grid, times.under_season(rules.periods))
            return Field(outline, data.size, rules), _chunks_of(data.data, number)
    whole = read_data(data, selection, rules)
    if not whole.many:
        whole = read_data(data, selection, rules._replace(trim=True))
    return Field(replace(whole, samples=()), whole.size, rules), [_chunk(whole.samples)]


def in_pieces(chunks: Sequence[Chunk], most_values: int) -> Sequence[Chunk]:
    """With samples cut up, to be spread over a cluster."""
    if not isinstance(chunks[0].source, tuple):
        return chunks
    pieces = (sample.in_blocks(most_values) for sample in chunks[0].source)
    return [_chunk((block,)) for block in itertools.chain(*pieces)]


def _chunk(samples: tuple[Sample, ...]) -> Chunk:
    return Chunk(samples, np.concatenate([sample.positions for sample in samples]))


def _chunks_of(array: Any, axis: int) -> list[Chunk]:
    """Each has whole series, and otherwise the data's own extent unless that is too large."""
    moved = np.moveaxis(array, axis, -1)
    last = array.ndim - 1
    whole: Any = moved.rechunk({last: -1})
    if 8 * math.prod(whole.chunksize) > MOST_CHUNK_BYTES:
        sizes = dict.fromkeys(range(last), "auto") | {last: -1}
        whole = whole.rechunk(sizes, block_size_limit=MOST_CHUNK_BYTES * whole.itemsize // 8)
    positions = np.arange(math.prod(whole.shape[:-1])).reshape(whole.shape[:-1])
    edges = [np.cumsum([0, *sizes]) for sizes in whole.chunks[:-1]]

    def extent(index: tuple[int, ...]) -> tuple[slice, ...]:
        return tuple(slice(ends[k], ends[k + 1]) for ends, k in zip(edges, index, strict=True))

    return [
        Chunk(whole.blocks[index], positions[extent(index)].ravel())
        for index in np.ndindex(whole.numblocks[:-1])
    ]
