"""Turns weights on paths into weights on innovations, which spares the kernels the recursion.

An innovation's weight obeys the model's recursion, backwards in time. Each function gives rows of
struct WeightSpan of cuda_kernels/series.cuh, and the flat weights.
"""

from collections.abc import Iterator

import numpy as np

from gpusieve.arrays import Floats, Integers, equal_rows, round_up, rows_of, slices_of
from gpusieve.fitting.autoregression import autoregress_each
from gpusieve.plans.sampler import GROUP, Sampler

_FOLDED_VALUES = 1 << 19
_COLUMN_BLOCK = 4  # as in cuda_kernels/series.cuh


def fold_recursions(
    sampler: Sampler, memory: Integers, weights: Floats, start: int
) -> tuple[Integers, Floats]:
    rows = weights.shape[1]
    stop = start + weights.shape[2]
    reach = np.where(sampler.orders > 0, memory, 0)
    end = round_up(stop, GROUP)
    begins = np.maximum((start - reach) // GROUP * GROUP, -sampler.burn_in)
    widths = end - begins
    offsets = np.concatenate([[0], np.cumsum(rows * widths)])
    flat = np.zeros(offsets[-1])

    # Series go together in a frame as wide as the widest.
    for some in _of_like_widths(widths, rows):
        frame = np.zeros((len(widths[some]), rows, widths[some].max()))
        frame[:, :, end - stop : end - start] = rows_of(weights, some)[:, :, ::-1]
        autoregress_each(sampler.coefficients[some], sampler.orders[some], frame)
        inside = np.arange(frame.shape[2], 0, -1) <= widths[some, None, None]
        flat[_places(offsets[some], rows * widths[some])] = frame[:, :, ::-1][
            np.broadcast_to(inside, frame.shape)
        ]
    return np.column_stack([begins, np.full(len(sampler), end), offsets[:-1]]), flat


def _of_like_widths(widths: Integers, rows: int) -> Iterator[Integers]:
    """Groups of series whose widths are within a factor of two."""
    for alike in equal_rows(np.frexp(widths)[1]):
        step = max(1, _FOLDED_VALUES // (rows * widths[alike].max()))
        yield from (alike[some] for some in slices_of(len(alike), step))


def _places(starts: Integers, sizes: Integers) -> Integers | slice:
    """Those of some stretches, one after another."""
    shifts = starts - (sizes.cumsum() - sizes)
    if (shifts == shifts[0]).all():
        return slice(starts[0], starts[0] + sizes.sum())
    return shifts.repeat(sizes) + np.arange(sizes.sum())


def fold_coupling(
    sampler: Sampler, memory: Integers, weights: Floats, start: int
) -> tuple[Integers, Floats]:
    """For one sum of each joint column, which spans all the times."""
    assert sampler.coupling is not None
    matrices = sampler.coupling.coefficients
    count = len(sampler)
    burn_in = sampler.burn_in[0]
    order = len(matrices)
    steps = burn_in + sampler.length
    columns = np.arange(count)
    frame = np.zeros((count, steps + order, count))
    stacked = matrices.reshape(-1, count)
    frame[columns, burn_in + start : burn_in + start + weights.shape[2], columns] = weights[:, 0]
    for time in reversed(range(steps)):
        frame[:, time] += frame[:, time + 1 : time + 1 + order].reshape(count, -1) @ stacked
    spans = np.array([[-burn_in, sampler.length, 0]])
    return spans, in_column_blocks(frame[:, :steps].swapaxes(0, 1))


def in_column_blocks(matrices: Floats) -> Floats:
    """From (steps, to, from) to (blocks, steps, from, those of a block): flat, and never empty."""
    steps, count = matrices.shape[:2]
    padded = np.pad(matrices, [(0, 0), (0, -count % _COLUMN_BLOCK), (0, 0)])
    blocks = padded.reshape(steps, padded.shape[1] // _COLUMN_BLOCK, _COLUMN_BLOCK, count)
    return np.append(blocks.transpose(1, 0, 3, 2), 0)
