// What the kernels that fold many replicates into a few figures have in common.
#pragma once
#include "task.cuh"

// Every lane of the warp must call it.
__device__ __forceinline__ double sum_over_warp(double value) {
  UNROLL for (int distance = WARP / 2; distance > 0; distance /= 2)
    value += __shfl_xor_sync(0xFFFFFFFFu, value, distance);
  return value;
}

// As in NumPy, a NaN wins.
__device__ __forceinline__ double larger(double a, double b) { return a > b || a != a ? a : b; }
