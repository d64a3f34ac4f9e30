// Whole paths. A thread makes one replicate, but a replicate is a row of the output, so tiles
// are turned in shared memory and written a row at a time.
#include "replicate.cuh"

constexpr int PATH_THREADS = 128, TILE_STEPS = 2 * GROUP;

// `paths` is (series, count, length). Threads past the picks run too, to meet the barriers.
extern "C" __global__ void write_paths(REPLICATE_PARAMETERS, int pick_stride,
                                       const int* __restrict__ pick_lists, Real filler,
                                       Real* __restrict__ paths) {
  __shared__ Real tile[PATH_THREADS][TILE_STEPS + 1];
  const Picks picks(pick_stride, pick_lists, count);
  if (blockIdx.x * PATH_THREADS >= picks.size) return;
  first += picks[replicate_index()] - replicate_index();
  Replicate replicate(REPLICATE_ARGUMENTS);
  const Chunk chunk(replicate.series);
  const int length = int(replicate.series.length), first_row = blockIdx.x * PATH_THREADS;
  const int rows = min(PATH_THREADS, picks.size - first_row), column = threadIdx.x % TILE_STEPS;
  constexpr int ROW_STEP = PATH_THREADS / TILE_STEPS;
  Real* const corner =
      paths + (i64(blockIdx.z) * count + first_row + threadIdx.x / TILE_STEPS) * length + column;

  replicate.walk(chunk.from, chunk.to, filler, [&](int time, Real* values) {
    const int offset = time % TILE_STEPS;
    UNROLL for (int i = 0; i < GROUP; ++i) tile[threadIdx.x][offset + i] = values[i];
    if (offset + GROUP < TILE_STEPS && time + GROUP < chunk.to) return;
    __syncthreads();
    if (time - offset + column < length) {
      Real* target = corner + (time - offset);
#pragma unroll 4
      for (int row = threadIdx.x / TILE_STEPS; row < rows; row += ROW_STEP) {
        *target = tile[row][column];
        target += i64(ROW_STEP) * length;
      }
    }
    __syncthreads();
  });
}
