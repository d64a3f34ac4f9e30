// The second half of a quantile: a warp finds two neighbouring order statistics in a row.
#include "selection.cuh"
#include "task.cuh"

__device__ __forceinline__ void select_in_row(const Real* row, int size, int rank, Real low,
                                              Real high, Tally<int> tally, Strided<double> out) {
  const int lane = threadIdx.x % WARP;
  const Real floor = low, ceiling = high;
  auto scan = [&](Real pivot) {
    Split<Real, int> split = {0, floor, ceiling};
    for (int i = lane; i < size; i += WARP) {
      const Real value = row[i];
      split.count += value <= pivot;
      if (value <= pivot) split.below = max(split.below, value);
      else split.above = min(split.above, value);
    }
    UNROLL for (int distance = WARP / 2; distance > 0; distance /= 2) {
      split.count += __shfl_xor_sync(0xFFFFFFFFu, split.count, distance);
      split.below = max(split.below, __shfl_xor_sync(0xFFFFFFFFu, split.below, distance));
      split.above = min(split.above, __shfl_xor_sync(0xFFFFFFFFu, split.above, distance));
    }
    split.count += tally.up_to_low;
    return split;
  };
  select_pair<Real>(scan, [](int count) { return Real(count); }, rank, {high, high}, low, high,
                    tally.under_low, tally.up_to_high);
  if (lane == 0) out[0] = low, out[1] = high;
}

// `rows` is (series, count, size), `out` is (series, 2 * quantiles, batch), and `ranks` is
// (series, quantiles).
#define SELECT_PARAMETERS                                                                       \
  int count, int batch, int size, int quantile, int quantiles, const int *__restrict__ ranks,   \
      const Real *__restrict__ rows, double *__restrict__ out

struct WarpRow {
  int place, rank;
  i64 index;
  double* first_out;
  __device__ WarpRow(int count, int batch, int quantile, int quantiles, const int* ranks, double* out)
      : place(blockIdx.x * (blockDim.x / WARP) + threadIdx.x / WARP),
        rank(ranks[i64(blockIdx.z) * quantiles + quantile]),
        index(i64(blockIdx.z) * count + place),
        first_out(out + (i64(blockIdx.z) * quantiles + quantile) * 2 * batch) {}
};

// Rows are the picks' whole paths, with 2 * BEYOND at their gaps; `present` counts the rest.
extern "C" __global__ void select_from_paths(SELECT_PARAMETERS, int pick_stride,
                                             const int* __restrict__ pick_lists,
                                             const int* __restrict__ present) {
  const WarpRow row(count, batch, quantile, quantiles, ranks, out);
  const Picks picks(pick_stride, pick_lists, count);
  if (row.place >= picks.size) return;
  select_in_row(rows + row.index * size, size, row.rank, Real(-BEYOND), Real(BEYOND),
                {0, 0, size, present[blockIdx.z]}, {row.first_out + picks[row.place], batch});
}

// Rows are what keep_candidates left. Replicates whose bracket failed join `misses`, which is
// (series, 1 + count) as Picks reads it, and starts as zeros.
extern "C" __global__ void select_from_candidates(SELECT_PARAMETERS,
                                                  const Real* __restrict__ brackets,
                                                  const Tally<int>* __restrict__ tallies,
                                                  int* __restrict__ misses) {
  const WarpRow row(count, batch, quantile, quantiles, ranks, out);
  if (row.place >= count) return;
  const Tally<int> tally = tallies[row.index];
  if (!bracket_holds(tally, row.rank, size)) {
    int* const own = misses + i64(blockIdx.z) * (1 + count);
    if (threadIdx.x % WARP == 0) own[1 + atomicAdd(own, 1)] = row.place;
    return;
  }
  select_in_row(rows + row.index * size, tally.inside, row.rank, brackets[2 * blockIdx.z],
                brackets[2 * blockIdx.z + 1], tally, {row.first_out + row.place, batch});
}
