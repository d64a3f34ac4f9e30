"""The random stream, as docs/random-stream.md defines it."""

import numpy as np
from numpy.typing import NDArray

from gpusieve.plans.sampler import SEGMENT

Words = NDArray[np.uint32]
_LOW = 0xFFFFFFFF


def philox(counter: list[NDArray[np.uint64]], key: int) -> list[Words]:
    """Philox4x32-10 of Salmon and others (2011). The counter holds four arrays of 32-bit values."""
    c0, c1, c2, c3 = np.broadcast_arrays(*counter)
    k0 = key & _LOW
    k1 = key >> 32
    for _ in range(10):
        first = c0 * 0xD2511F53
        second = c2 * 0xCD9E8D57
        c0 = (second >> 32) ^ c1 ^ k0
        c1 = second & _LOW
        c2 = (first >> 32) ^ c3 ^ k1
        c3 = first & _LOW
        k0 = (k0 + 0x9E3779B9) & _LOW
        k1 = (k1 + 0xBB67AE85) & _LOW
    return [word.astype(np.uint32) for word in (c0, c1, c2, c3)]


def xoshiro(state: list[Words], count: int) -> Words:
    """`count` outputs of xoshiro128++ of Blackman and Vigna (2021), along a new first axis."""
    s0, s1, s2, s3 = (word.copy() for word in state)
    words = np.empty((count, *s0.shape), np.uint32)
    for word in words:
        total = s0 + s3
        np.add((total << 7) | (total >> 25), s0, out=word)
        shifted = s1 << 9
        s2 ^= s0
        s3 ^= s1
        s1 ^= s2
        s0 ^= s3
        s2 ^= shifted
        s3[...] = (s3 << 11) | (s3 >> 21)
    return words


def draw_words(
    key: int,
    position: int,
    purpose: int,
    replicates: NDArray[np.uint64],
    times: range,
    per_step: int,
) -> Words:
    """The words of some replicates, shaped (word of the step, replicate, time)."""
    second_start = (times.start // SEGMENT + 1) * SEGMENT
    starts = np.array([times.start, *range(second_start, times.stop, SEGMENT)])
    sizes = np.diff(starts, append=times.stop)
    words = np.empty((per_step, len(replicates), len(times)), np.uint32)
    for size in np.unique(sizes):  # only the first and the last segment can be short
        chosen = starts[sizes == size]
        segments = ((chosen // SEGMENT % 2**24) | (purpose << 24)).astype(np.uint64)[:, None]
        halves = replicates & np.uint64(_LOW), replicates >> np.uint64(32)
        counter = [*halves, segments, np.array(position, np.uint64)]
        drawn = xoshiro(philox(counter, key), size * per_step)
        drawn = drawn.reshape(size, per_step, len(chosen), -1)
        for segment, start in enumerate(chosen - times.start):
            words[:, :, start : start + size] = drawn[:, :, segment].transpose(1, 2, 0)
    return words
