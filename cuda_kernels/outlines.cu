// The outline of gpusieve/intervals/outline.py, from errors shaped (curves, points, count).
#include "folds.cuh"

// A point's figures. Its quantiles come after these.
enum Figure { DEVIATION, MIDDLE, HALF_WIDTH, FIRST_QUANTILE };

// NumPy's default rule.
__device__ __forceinline__ double quantile(const double* sorted, int count, double probability) {
  const double place = probability * (count - 1);
  const int lower = int(place);
  const int upper = lower + (place > lower);
  return sorted[lower] + (place - lower) * (sorted[upper] - sorted[lower]);
}

// A warp writes one point's figures. The probabilities at `box` and after it bound the box.
extern "C" __global__ void outline_points(int count, int quantiles, int box,
                                          const double* __restrict__ probabilities,
                                          const double* __restrict__ sorted,
                                          double* __restrict__ figures) {
  const double* const own = sorted + i64(blockIdx.x) * count;
  double* const out = figures + i64(blockIdx.x) * (FIRST_QUANTILE + quantiles);
  NO_UNROLL for (int k = threadIdx.x; k < quantiles; k += WARP)
    out[FIRST_QUANTILE + k] = quantile(own, count, probabilities[k]);

  // Measured from the median, equal values have no spread at all.
  double sum = 0;
  double squares = 0;
  NO_UNROLL for (int replicate = threadIdx.x; replicate < count; replicate += WARP) {
    const double distance = own[replicate] - own[count / 2];
    sum += distance;
    squares += distance * distance;
  }
  sum = sum_over_warp(sum);
  squares = sum_over_warp(squares);
  if (threadIdx.x) return;

  const double low = quantile(own, count, probabilities[box]);
  const double high = quantile(own, count, probabilities[box + 1]);
  out[DEVIATION] = sqrt(fabs(squares - sum * sum / count) / (count - 1));
  out[MIDDLE] = (low + high) / 2;
  // Ties can close an interval whose replicates still vary.
  out[HALF_WIDTH] = high > low ? (high - low) / 2 : out[DEVIATION];
}

// A thread finds one replicate's farthest point. Each point has `stride` figures.
extern "C" __global__ void farthest_points(int count, int points, int stride,
                                           const double* __restrict__ figures,
                                           const double* __restrict__ errors,
                                           double* __restrict__ excess) {
  const int tiles = (count + blockDim.x - 1) / blockDim.x;
  const i64 curve = blockIdx.x / tiles;
  const int replicate = blockIdx.x % tiles * blockDim.x + threadIdx.x;
  if (replicate >= count) return;
  double farthest = 0;
  NO_UNROLL for (i64 row = curve * points; row < (curve + 1) * points; ++row) {
    const double* const own = figures + row * stride;
    const double offset = fabs(errors[row * count + replicate] - own[MIDDLE]);
    const double distance = own[HALF_WIDTH] == 0 ? 0 : offset / own[HALF_WIDTH];
    farthest = larger(farthest, distance);
  }
  excess[curve * count + replicate] = farthest;
}
