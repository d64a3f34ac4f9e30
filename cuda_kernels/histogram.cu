// Folds statistics into a tally of gpusieve/intervals/summary.py: its bins, sums and extremes.
// Also pools the pivots of a field's cells.
#include "bins.cuh"
#include "folds.cuh"

constexpr int VALUES_A_THREAD = 32;
constexpr double QUANTA = 1 << 20;  // sums of whole numbers are exact in any order

// Doubles of one sign are ordered as their bits are. A NaN beats every number.
__device__ __forceinline__ void raise_to(double* target, double value) {
  const i64 bits = value == value ? __double_as_longlong(value) : 0x7FF8000000000000;
  if (bits >= 0) atomicMax(reinterpret_cast<i64*>(target), bits);
  else atomicMin(reinterpret_cast<u64*>(target), u64(bits));
}

// `values` is (rows, count), and `tiles` blocks share a row. `counts` is (rows, 2 * half).
// `totals` is (rows, 4): two sums in quanta, minus the lowest value, and the highest.
extern "C" __global__ void fold_histogram(int count, int tiles, int bits, i64 half,
                                          const double* __restrict__ centres,
                                          const double* __restrict__ scales,
                                          const double* __restrict__ values,
                                          u64* __restrict__ counts, double* __restrict__ totals) {
  const i64 row = blockIdx.x / tiles, first = i64(blockIdx.x % tiles) * blockDim.x * VALUES_A_THREAD;
  const double centre = centres[row], scale = scales[row], any = values[row * count];
  double sum = 0, squares = 0, negated = -any, highest = any;
  NO_UNROLL for (int step = 0; step < VALUES_A_THREAD; ++step) {
    const i64 index = first + step * blockDim.x + threadIdx.x;
    if (index >= count) break;
    const double value = values[row * count + index], z = (value - centre) / scale;
    sum += rint(z * QUANTA);
    squares += rint(__dmul_rn(z * QUANTA, z) - QUANTA);
    negated = larger(negated, -value), highest = larger(highest, value);
    atomicAdd(&counts[row * 2 * half + bin_of(z, bits, half)], u64(1));
  }
  sum = sum_over_warp(sum);
  squares = sum_over_warp(squares);
  UNROLL for (int distance = WARP / 2; distance > 0; distance /= 2) {
    negated = larger(negated, __shfl_xor_sync(0xFFFFFFFFu, negated, distance));
    highest = larger(highest, __shfl_xor_sync(0xFFFFFFFFu, highest, distance));
  }
  if (threadIdx.x % WARP) return;
  atomicAdd(&totals[4 * row], sum);
  atomicAdd(&totals[4 * row + 1], squares);
  raise_to(&totals[4 * row + 2], negated);
  raise_to(&totals[4 * row + 3], highest);
}

// A warp adds one series' pivots, (sum - centre) / their root mean square, to `counts` and to each
// replicate's largest. `sums` is (series, count). A series whose sums do not vary is left out.
extern "C" __global__ void pool_pivots(int count, int side, int bits, i64 half,
                                       const double* __restrict__ centres,
                                       const double* __restrict__ sums, u64* __restrict__ counts,
                                       double* __restrict__ maxima) {
  const double centre = centres[blockIdx.x];
  const double* const own = sums + i64(blockIdx.x) * count;
  double squares = 0;
  NO_UNROLL for (int replicate = threadIdx.x; replicate < count; replicate += WARP)
    squares += (own[replicate] - centre) * (own[replicate] - centre);
  squares = sum_over_warp(squares);
  if (!(squares > 0)) return;
  const double gain = 1 / sqrt(squares / count);
  NO_UNROLL for (int replicate = threadIdx.x; replicate < count; replicate += WARP) {
    const double pivot = turned((own[replicate] - centre) * gain, side);
    atomicAdd(&counts[bin_of(pivot, bits, half)], u64(1));
    raise_to(&maxima[replicate], pivot);
  }
}
