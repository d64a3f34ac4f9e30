// How many values of a replicate lie at or below each of some points.
#include "replicate.cuh"

constexpr int POINTS_A_LAUNCH = 16;

// `thresholds` is (series, points); `counts` is (series, chunks, points, count).
extern "C" __global__ void count_below(REPLICATE_PARAMETERS, int first_point, int points,
                                       const Real* __restrict__ thresholds,
                                       double* __restrict__ counts) {
  if (replicate_index() >= count) return;
  Replicate replicate(REPLICATE_ARGUMENTS);
  const Chunk chunk(replicate.series);
  const int width = min(POINTS_A_LAUNCH, points - first_point);
  const Real* own = thresholds + i64(blockIdx.z) * points + first_point;

  int totals[POINTS_A_LAUNCH] = {};
  replicate.walk(chunk.from, chunk.to, Real(2 * BEYOND), [&](int, Real* values) {
    UNROLL for (int k = 0; k < POINTS_A_LAUNCH; ++k) {
      if (k >= width) break;
      const Real threshold = own[k];
      UNROLL for (int i = 0; i < GROUP; ++i) totals[k] += values[i] <= threshold;
    }
  });

  const Strided<double> out = chunk_column(counts, points, count);
  UNROLL for (int k = 0; k < POINTS_A_LAUNCH; ++k)
    if (k < width) out[first_point + k] = totals[k];
}
