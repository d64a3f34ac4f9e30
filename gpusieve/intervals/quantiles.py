"""Exact quantiles of many rows of replicates, quickly and without copying them."""

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from gpusieve.arrays import Floats, Integers, divide_up
from gpusieve.extension import host_loops

Block = tuple[slice, slice]  # of series and outputs
Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")

CHUNK = 1 << 17  # values that stay in the cache
_GLANCE = 1 << 12  # the fewest replicates that place a bracket
_BRACKET_DEVIATIONS = 5  # a bracket misses its rank about once in a million times

# Short rows are sorted, or for a few ranks partitioned. Long ones are sifted through brackets.
_MOST_PARTITIONS = 2
_MOST_SORTED = 1 << 15
_MOST_BRACKETS = 6
_MOST_COPIED = 1 << 23  # rows that are sorted all the same, where there would be more brackets


def row_blocks(shape: tuple[int, ...]) -> Iterator[Block]:
    """Cuts (series, outputs, replicates) into blocks of about CHUNK values, or single rows."""
    rows = max(1, CHUNK // shape[2])
    series_step = max(1, rows // shape[1])
    for series in range(0, shape[0], series_step):
        for output in range(0, shape[1], rows):
            yield slice(series, series + series_step), slice(output, output + rows)


def map_pieces(
    work: Callable[[Piece], Outcome], pieces: Iterable[Piece], size: int, threads: int
) -> list[Outcome]:
    """NumPy lets go of the GIL on a chunk, so jobs of many values gain from threads."""
    if threads == 1 or size < 8 * CHUNK:
        return list(map(work, pieces))
    every = list(pieces)
    step = divide_up(len(every), 8 * threads)
    with ThreadPoolExecutor(threads) as pool:
        runs = pool.map(lambda k: list(map(work, every[k : k + step])), range(0, len(every), step))
        return [outcome for run in runs for outcome in run]


def row_quantiles(
    values: Floats,
    probabilities: Floats,
    magnitude: bool = False,
    threads: int = 1,
    beside: Callable[[Block, int], None] | None = None,
) -> Floats:
    """Quantiles along the last axis of `values`, or of their magnitudes.

    `beside` is told the start of each chunk of a long row that has just been read.
    """
    count = values.shape[2]
    places = probabilities * (count - 1)
    ranks = np.stack([np.floor(places), np.ceil(places)], axis=3).astype(np.int64)
    pairs = np.empty(ranks.shape)
    by_rows = values[:, :, 0].size >= 4 * threads  # or else threads share each row

    def sort(block: Block) -> None:
        ordered = np.abs(values[block]) if magnitude else values[block].copy()
        wanted = ranks[block].reshape(-1, *ranks.shape[2:])
        if wanted.shape[1] <= _MOST_PARTITIONS and (wanted == wanted[0]).all():
            for k, (lower, upper) in enumerate(wanted[0].tolist()):
                ordered.partition(upper, axis=2)  # with one rank, unlike two, NumPy uses vectors
                pairs[block][:, :, k, 0] = ordered[:, :, : lower + 1].max(axis=2)
                pairs[block][:, :, k, 1] = ordered[:, :, upper]
            return
        ordered.sort(axis=2)
        chosen = np.take_along_axis(ordered, ranks[block].reshape(*ordered.shape[:2], -1), axis=2)
        pairs[block] = chosen.reshape(ranks[block].shape)

    def select(row: tuple[int, ...]) -> None:
        def read(start: int) -> None:
            if beside is not None:
                beside((slice(row[0], row[0] + 1), slice(row[1], row[1] + 1)), start)

        pairs[row] = _select(values[row], ranks[row], magnitude, 1 if by_rows else threads, read)

    # Each bracket takes a pass, so many of them cost more than a sorting.
    if count <= (_MOST_SORTED if ranks.shape[2] <= _MOST_BRACKETS else _MOST_COPIED):
        map_pieces(sort, row_blocks(values.shape), values.size, threads)
    else:
        map_pieces(select, np.ndindex(values.shape[:2]), values.size, threads if by_rows else 1)
    with np.errstate(invalid="ignore"):
        return pairs[..., 0] + (places - ranks[..., 0]) * (pairs[..., 1] - pairs[..., 0])


def _select(
    row: Floats, ranks: Integers, magnitude: bool, threads: int, read: Callable[[int], None]
) -> list[Floats]:
    """Replicates are independent, so the first few tell where to look among the rest."""
    size = max(_GLANCE, min(len(row) // 64, 1 << 18))
    glance = np.sort(np.abs(row[:size]) if magnitude else row[:size])
    brackets = [_bracket(glance, pair[0] / len(row)) for pair in ranks]

    def sift(start: int) -> list[tuple[int, Floats]]:
        sifted = [_sift(row[start : start + CHUNK], magnitude, *ends) for ends in brackets]
        read(start)
        return sifted

    by_chunk = map_pieces(sift, range(0, len(row), CHUNK), len(row), threads)
    by_bracket = zip(*by_chunk, strict=True)

    selected = []
    for pair, (low, high), sifted in zip(ranks, brackets, by_bracket, strict=True):
        places = pair - sum(under for under, _ in sifted)
        between = [inside for _, inside in sifted]
        if places[0] < 0 or places[1] >= sum(map(len, between)):  # the bracket missed
            selected.append(np.sort(np.abs(row) if magnitude else row)[pair])
        elif low == high:
            selected.append(np.full(2, low))
        else:
            selected.append(np.sort(np.concatenate(between))[places])
    return selected


def _bracket(glance: Floats, share: float) -> tuple[float, float]:
    # How many of the glance lie below the quantile is binomial.
    size = len(glance)
    margin = _BRACKET_DEVIATIONS * math.sqrt(size * share * (1 - share)) + _BRACKET_DEVIATIONS
    first = int(share * size - margin)
    last = int(share * size + margin)
    low = glance[first] if first > 0 else -np.inf
    high = glance[last] if last < size else np.inf
    return low, high


def _sift(chunk: Floats, magnitude: bool, low: float, high: float) -> tuple[int, Floats]:
    """How many values lie under a bracket, and those inside it. Ties take no room."""
    if loops := host_loops():
        kept = np.empty(len(chunk))
        under, inside = loops.sift(np.ascontiguousarray(chunk), magnitude, low, high, kept)
    else:
        chunk = np.abs(chunk) if magnitude else chunk
        near = chunk >= low
        kept = chunk[near & (chunk <= high)]
        under = len(chunk) - int(np.count_nonzero(near))
        inside = len(kept)
    if low == high:
        return under, np.broadcast_to(low, inside)
    return under, kept[:inside].copy()
