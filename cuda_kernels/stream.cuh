// The random stream (docs/random-stream.md). Any change to its output breaks users' seeds.
#pragma once
#include "series.cuh"

template <class Word>
SHARED_CODE void philox4x32_10(Word (&counter)[4], u32 key0, u32 key1) {
  constexpr u32 M0 = 0xD2511F53u, M1 = 0xCD9E8D57u;
  UNROLL for (int round = 0; round < 10; ++round) {
    const Word low0 = counter[0] * M0, high0 = multiply_high(counter[0], M0);
    const Word low1 = counter[2] * M1, high1 = multiply_high(counter[2], M1);
    counter[0] = high1 ^ counter[1] ^ key0;
    counter[1] = low1;
    counter[2] = high0 ^ counter[3] ^ key1;
    counter[3] = low0;
    key0 += 0x9E3779B9u;
    key1 += 0xBB67AE85u;
  }
}

template <class Word>
SHARED_CODE Word rotate_left(Word word, int bits) {
  return (word << bits) | (word >> (32 - bits));
}

// xoshiro128++, seeded afresh for each segment of time so that any segment can be made alone.
template <class Word>
struct Stream {
  Word state[4];

  SHARED_CODE void seed(const Series& series, Word replicate_low, Word replicate_high, int time) {
    const u32 segment = u32(time >> 8) & 0xFFFFFFu;
    static_assert(SEGMENT == 1 << 8, "the shift above divides by SEGMENT, rounding down");
    state[0] = replicate_low;
    state[1] = replicate_high;
    state[2] = Word{} + (u32(series.purpose) << 24 | segment);
    state[3] = Word{} + u32(series.position);
    philox4x32_10(state, u32(series.key), u32(series.key >> 32));
  }

  SHARED_CODE Word next() {
    const Word word = rotate_left(state[0] + state[3], 7) + state[0];
    const Word shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotate_left(state[3], 11);
    return word;
  }

  SHARED_CODE Word next_below(u32 bound) { return multiply_high(next(), bound); }

  // The place in the series that a block scheme reads at `time`, given the one before.
  SHARED_CODE Word next_place(const Series& series, Word place, int time) {
    const Word start = next_below(u32(series.block_starts));
    const Word following = place + 1u == u32(series.pool_size) ? Word{} : place + 1u;
    if (series.draw == FIXED_BLOCKS) return time % int(series.block_length) == 0 ? start : following;
    const Word coin = next();
    if (time == 0) return start;
    return coin <= u32(series.restart_threshold) ? start : following;
  }

  // Likewise the place that all joint columns read. Their wild pools are followed by the negatives.
  SHARED_CODE Word next_row(const Series& series, Word place, int time) {
    const u32 size = u32(series.pool_size);
    if (series.draw == EMPIRICAL) return next_below(size);
    if (series.draw == WILD) return (next() >> 31) * size + u32(wrap(time, int(size)));
    return next_place(series, place, time);
  }
};
