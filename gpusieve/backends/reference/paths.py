"""Replicates as the papers define them: draw innovations, run the recursion, drop the start."""

import numpy as np

from gpusieve.arrays import Floats, Integers
from gpusieve.backends.reference.stream import Words, draw_words
from gpusieve.fitting.autoregression import autoregress
from gpusieve.plans.source import Draw, Source

_WORDS_PER_STEP = {Draw.SMOOTHED: 3, Draw.STATIONARY_BLOCKS: 2}


def make_paths(source: Source, row: int, first: int, count: int) -> Floats:
    """Replicates of one series, shaped (count, length). Gaps are not yet blanked."""
    burn_in = int(source.burn_in[row])
    times = range(-burn_in, source.length)
    replicates = np.arange(count, dtype=np.uint64) + (first + int(source.replicate_offsets[row]))
    position, per_step = int(source.positions[row]), _WORDS_PER_STEP.get(source.draw, 1)
    words = draw_words(source.key, position, int(source.purpose), replicates, times, per_step)
    innovations = _innovations(source, row, words, np.arange(times.start, times.stop))
    return autoregress(source.model(row), innovations)[:, burn_in:]


def _innovations(source: Source, row: int, words: Words, times: Integers) -> Floats:
    pool = source.pools[row, : source.pool_sizes[row]]
    if source.draw == Draw.EMPIRICAL:
        return pool.take(_below(words[0], len(pool)))
    if source.draw == Draw.SMOOTHED:
        radius, angle = (words[1:] + 0.5) / 2**32
        normal = np.sqrt(-2 * np.log(radius)) * np.cos(np.pi * angle)
        return pool.take(_below(words[0], len(pool))) + source.spreads[row] * normal
    if source.draw == Draw.WILD:
        return np.where(words[0] >> 31, -1, 1) * pool[times % len(pool)]

    if source.draw == Draw.FIXED_BLOCKS:
        begins = np.broadcast_to(times % int(source.block_lengths[row]) == 0, words[0].shape)
    else:
        begins = words[1] <= source.restart_thresholds[row]
    began = np.maximum.accumulate(np.where(begins, times, 0), axis=1)
    starts = _below(np.take_along_axis(words[0], began, axis=1), int(source.block_starts[row]))
    return pool.take(starts + times - began, mode="wrap")


def _below(words: Words, bound: int) -> Integers:
    places = words.astype(np.int64)
    places *= bound  # pools have fewer than 2^31 values, so this cannot overflow
    places >>= 32
    return places
