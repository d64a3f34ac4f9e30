// Folds standardised statistics into the bins of gpusieve/intervals/summary.py.
#include "task.cuh"

// `values` is (rows, count) and `counts` is (rows, 2 * half).
extern "C" __global__ void fold_histogram(i64 size, int count, int bits, i64 half,
                                          const double* __restrict__ values,
                                          u64* __restrict__ counts) {
  const i64 index = i64(blockIdx.x) * blockDim.x + threadIdx.x;
  if (index >= size) return;
  const double value = values[index];
  const u64 steps = u64(__double_as_longlong(fabs(value) + 1.0) - __double_as_longlong(1.0)) >> (52 - bits);
  const i64 distance = steps < u64(half) ? i64(steps) : half - 1;
  const i64 bin = __double_as_longlong(value) < 0 ? half - 1 - distance : half + distance;
  atomicAdd(&counts[index / count * 2 * half + bin], u64(1));
}
