"""Replicates as the papers define them: draw innovations, run the recursion, drop the start."""

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.backends.reference.stream import Words, draw_words
from gpusieve.fitting.autoregression import autoregress
from gpusieve.plans.sampler import Draw, Sampler

_WORDS_PER_STEP = {Draw.SMOOTHED: 3, Draw.STATIONARY_BLOCKS: 2}


def make_paths(sampler: Sampler, row: int, first: int, count: int) -> Floats:
    """Replicates of one series, shaped (count, length). Gaps are not yet blanked."""
    burn_in = int(sampler.burn_in[row])
    times = np.arange(-burn_in, sampler.length)
    innovations = _innovations(sampler, row, _words(sampler, row, first, count), times)
    if sampler.seasons is None:
        return autoregress(sampler.model(row), innovations)[:, burn_in:]
    seasons = sampler.seasons.take(slice(row, row + 1))
    paths = autoregress(sampler.model(row), innovations * seasons.deviations(times))
    return (paths + seasons.means(times))[:, burn_in:]


def make_joint_paths(sampler: Sampler, first: int, count: int) -> Floats:
    """Replicates of all the columns, shaped (columns, count, length)."""
    assert sampler.coupling is not None
    columns = len(sampler)
    times = np.arange(-sampler.burn_in[0], sampler.length)
    words = _words(sampler, 0, first, count)
    matrices = sampler.coupling.coefficients
    order = len(matrices)
    innovations = [_innovations(sampler, k, words, times) for k in range(columns)]
    values = np.pad(np.transpose(innovations, (2, 0, 1)), [(order, 0), (0, 0), (0, 0)])
    weights = matrices[::-1].mT.reshape(order * columns, columns, 1)
    for time in range(len(times) if order else 0):
        past = values[time : time + order].reshape(-1, 1, count)
        values[time + order] += (weights * past).sum(axis=0)
    return np.ascontiguousarray(values[-sampler.length :].transpose(1, 2, 0))


def _words(sampler: Sampler, row: int, first: int, count: int) -> Words:
    times = range(-int(sampler.burn_in[row]), sampler.length)
    replicates = np.arange(count, dtype=np.uint64) + (first + int(sampler.replicate_offsets[row]))
    position = int(sampler.positions[row])
    per_step = _WORDS_PER_STEP.get(sampler.draw, 1)
    return draw_words(sampler.key, position, int(sampler.purpose), replicates, times, per_step)


def _innovations(sampler: Sampler, row: int, words: Words, times: Integers) -> Floats:
    pool = sampler.pools[row, : sampler.pool_sizes[row]]
    if sampler.draw == Draw.EMPIRICAL:
        return pool.take(_below(words[0], len(pool)))
    if sampler.draw == Draw.SMOOTHED:
        # Box and Muller's normal. Half a turn gives the cosine all its values.
        radius, angle = (words[1:] + 0.5) / 2**32
        normal = np.sqrt(-2 * np.log(radius)) * np.cos(np.pi * angle)
        return pool.take(_below(words[0], len(pool))) + sampler.spreads[row] * normal
    if sampler.draw == Draw.WILD:
        return np.where(words[0] >> 31, -1, 1) * pool[times % len(pool)]

    if sampler.draw == Draw.FIXED_BLOCKS:
        begins = np.broadcast_to(times % int(sampler.block_lengths[row]) == 0, words[0].shape)
    else:
        begins = words[1] <= sampler.restart_thresholds[row]

    # Each step continues the block that began last, from that step's random start.
    began = np.maximum.accumulate(np.where(begins, times, 0), axis=1)
    starts = _below(np.take_along_axis(words[0], began, axis=1), int(sampler.block_starts[row]))
    return pool.take(starts + times - began, mode="wrap")


def _below(words: Words, bound: int) -> Integers:
    """floor(word * bound / 2^32)."""
    places = words.astype(np.int64)
    places *= bound  # pools have fewer than 2^31 values, so this cannot overflow
    places >>= 32
    return places
