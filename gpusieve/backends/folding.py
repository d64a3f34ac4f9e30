"""Turns weights on paths into weights on innovations, which spares the kernels the recursion.

An innovation's weight obeys the model's recursion, backwards in time. Each function gives rows of
struct WeightSpan of cuda_kernels/series.cuh, and the flat weights.
"""

import numpy as np

from gpusieve.arrays import Floats, Integers, round_up, rows_of
from gpusieve.fitting.autoregression import autoregress_each
from gpusieve.plans.sampler import GROUP, Sampler

_FOLDED_VALUES = 1 << 19
_COLUMN_BLOCK = 4  # as in cuda_kernels/series.cuh


def fold_recursions(
    sampler: Sampler, memory: Integers, weights: Floats, start: int
) -> tuple[Integers, Floats]:
    rows, stop = weights.shape[1], start + weights.shape[2]
    reach, end = np.where(sampler.orders > 0, memory, 0), round_up(stop, GROUP)
    begins = np.maximum((start - reach) // GROUP * GROUP, -sampler.burn_in)
    widths = end - begins
    offsets = np.concatenate([[0], np.cumsum(rows * widths)])
    flat, step = np.zeros(offsets[-1]), max(1, _FOLDED_VALUES // (rows * widths.max()))
    # Series go together in a frame as wide as the widest.
    for own in (slice(first, first + step) for first in range(0, len(sampler), step)):
        frame = np.zeros((len(widths[own]), rows, widths[own].max()))
        frame[:, :, end - stop : end - start] = rows_of(weights, own)[:, :, ::-1]
        autoregress_each(sampler.coefficients[own], sampler.orders[own], frame)
        inside = np.arange(frame.shape[2], 0, -1) <= widths[own, None, None]
        target = slice(offsets[own.start], offsets[own.start + len(frame)])
        flat[target] = frame[:, :, ::-1][np.broadcast_to(inside, frame.shape)]
    return np.column_stack([begins, np.full(len(sampler), end), offsets[:-1]]), flat


def fold_coupling(
    sampler: Sampler, memory: Integers, weights: Floats, start: int
) -> tuple[Integers, Floats]:
    """For one sum of each joint column, which spans all the times."""
    assert sampler.coupling is not None
    matrices, count, burn_in = sampler.coupling.coefficients, len(sampler), sampler.burn_in[0]
    order, steps, own = len(matrices), burn_in + sampler.length, np.arange(count)
    frame, stacked = np.zeros((count, steps + order, count)), matrices.reshape(-1, count)
    frame[own, burn_in + start : burn_in + start + weights.shape[2], own] = weights[:, 0]
    for time in reversed(range(steps)):
        frame[:, time] += frame[:, time + 1 : time + 1 + order].reshape(count, -1) @ stacked
    return np.array([[-burn_in, sampler.length, 0]]), in_column_blocks(
        frame[:, :steps].swapaxes(0, 1)
    )


def in_column_blocks(matrices: Floats) -> Floats:
    """From (steps, to, from) to (blocks, steps, from, those of a block): flat, and never empty."""
    steps, count = matrices.shape[:2]
    padded = np.pad(matrices, [(0, 0), (0, -count % _COLUMN_BLOCK), (0, 0)])
    blocks = padded.reshape(steps, padded.shape[1] // _COLUMN_BLOCK, _COLUMN_BLOCK, count)
    return np.append(blocks.transpose(1, 0, 3, 2), 0)
