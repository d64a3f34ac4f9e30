// The bins of gpusieve/intervals/summary.py, and the pivots that gpusieve/intervals/multiple.py pools.
#pragma once
#include "portable.cuh"

SHARED_CODE i64 bits_of(double value) {
#ifdef __CUDACC__
  return __double_as_longlong(value);
#else
  i64 bits;
  __builtin_memcpy(&bits, &value, sizeof bits);
  return bits;
#endif
}

// By the leading bits of the float 1 + |z|. There are `half` bins on each side of zero.
SHARED_CODE i64 bin_of(double z, int bits, i64 half) {
  const u64 steps = u64(bits_of(fabs(z) + 1.0) - bits_of(1.0)) >> (52 - bits);
  const i64 distance = steps < u64(half) ? i64(steps) : half - 1;
  return bits_of(z) < 0 ? half - 1 - distance : half + distance;
}

// So that large values speak for the alternative, whose side is -1, 1, or 0 for both.
SHARED_CODE double turned(double value, int side) { return side == 0 ? fabs(value) : side * value; }
