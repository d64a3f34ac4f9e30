"""Exact quantiles of many rows of replicates, quickly and without copying them."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from gpusieve.arrays import Floats

CHUNK = 1 << 16  # values that stay in the cache
_GLANCE = 1 << 12


def row_blocks(shape: tuple[int, ...]) -> Iterator[tuple[slice, slice]]:
    """Cuts (series, outputs, replicates) into blocks of about CHUNK values, or single rows."""
    rows = max(1, CHUNK // shape[2])
    series_step = max(1, rows // shape[1])
    for series in range(0, shape[0], series_step):
        for output in range(0, shape[1], rows):
            yield slice(series, series + series_step), slice(output, output + rows)


def for_each_block(
    shape: tuple[int, ...], work: Callable[[tuple[slice, slice]], None], threads: int
) -> None:
    """NumPy lets go of the GIL on arrays of this size, so large jobs gain from threads."""
    if threads == 1 or math.prod(shape) < 16 * CHUNK:
        for block in row_blocks(shape):
            work(block)
        return
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, row_blocks(shape)))


def row_quantiles(
    values: Floats, probabilities: Floats, magnitude: bool = False, threads: int = 1
) -> Floats:
    """Quantiles along the last axis of `values`, or of their magnitudes."""
    count = values.shape[2]
    places = probabilities * (count - 1)
    ranks = np.stack([np.floor(places), np.ceil(places)], axis=3).astype(np.int64)
    pairs = np.empty(ranks.shape)

    def work(block: tuple[slice, slice]) -> None:
        if count > CHUNK // 2:  # the block is one row
            row = block[0].start, block[1].start
            pairs[row] = [_select(values[row], pair, magnitude) for pair in ranks[row]]
            return
        ordered = np.sort(np.abs(values[block]) if magnitude else values[block], axis=2)
        chosen = np.take_along_axis(ordered, ranks[block].reshape(*ordered.shape[:2], -1), axis=2)
        pairs[block] = chosen.reshape(ranks[block].shape)

    for_each_block(values.shape, work, threads)
    with np.errstate(invalid="ignore"):
        return pairs[..., 0] + (places - ranks[..., 0]) * (pairs[..., 1] - pairs[..., 0])


def _select(row: Floats, ranks: np.ndarray, magnitude: bool) -> Floats:
    """Replicates are independent, so the first few tell where to look among the rest."""
    size = max(_GLANCE, min(len(row) // 32, 1 << 20))
    glance = np.sort(np.abs(row[:size]) if magnitude else row[:size])
    share = ranks[0] / len(row)
    margin = 5 * math.sqrt(size * share * (1 - share)) + 5
    first, last = int(share * size - margin), int(share * size + margin)
    low, high = glance[first] if first > 0 else -np.inf, glance[last] if last < size else np.inf

    under, equal, between = 0, 0, []
    for start in range(0, len(row), CHUNK):
        chunk = np.abs(row[start : start + CHUNK]) if magnitude else row[start : start + CHUNK]
        near = chunk >= low
        under += len(chunk) - int(np.count_nonzero(near))
        near &= chunk <= high
        if low == high:
            equal += int(np.count_nonzero(near))
        else:
            between.append(chunk[np.flatnonzero(near)])
    kept = np.sort(np.concatenate(between)) if between else np.broadcast_to(low, equal)
    if under <= ranks[0] and ranks[1] < under + len(kept):
        return kept[ranks - under]
    return np.sort(np.abs(row) if magnitude else row)[ranks]
