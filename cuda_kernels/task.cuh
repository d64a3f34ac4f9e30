// What a thread works on. Blocks are laid out as (tile of replicates, chunk of time, series).
// REAL is given with -D.
#pragma once
#include "series.cuh"

using Real = REAL;
[[maybe_unused]] constexpr int WARP = 32;

// Values of one thread, interleaved with its neighbours' so that a warp's accesses coalesce.
template <class T>
struct Strided {
  T* first;
  i64 stride;
  __device__ T& operator[](int index) const { return first[index * stride]; }
};

// GROUP values that load with the widest instructions.
struct alignas(16) Packed {
  Real values[GROUP];
};

// Adds a group of values, weighted, to the first `rows` totals. Rows lie `stride` groups apart.
template <int MaxRows>
__device__ __forceinline__ void add_rows(Real (&totals)[MaxRows], int rows, const Packed* weights,
                                         i64 stride, const Real* values) {
  UNROLL for (int row = 0; row < MaxRows; ++row) {
    if (row > 0 && row >= rows) break;
    const Packed packed = weights[row * stride];
    UNROLL for (int i = 0; i < GROUP; ++i) totals[row] = fused(packed.values[i], values[i], totals[row]);
  }
}

// Some of a batch's replicates. Each series has `stride` numbers: how many it has, then their
// offsets in the batch. With a stride of 0, all `count` are meant.
struct Picks {
  const int* own;
  bool all;
  int size;
  __device__ Picks(int stride, const int* lists, int count)
      : own(lists + i64(blockIdx.z) * stride), all(stride == 0), size(all ? count : own[0]) {}
  __device__ int operator[](int index) const { return all || index >= size ? index : own[1 + index]; }
};

__device__ __forceinline__ int replicate_index() { return blockIdx.x * blockDim.x + threadIdx.x; }

// This thread's column of an array shaped (series, rows, count).
template <class T>
__device__ __forceinline__ Strided<T> series_column(T* array, int rows, int count) {
  return {array + i64(blockIdx.z) * rows * count + replicate_index(), count};
}

// This thread's column of an array shaped (series, chunks, rows, count).
template <class T>
__device__ __forceinline__ Strided<T> chunk_column(T* array, int rows, int count) {
  return {array + (i64(blockIdx.z) * gridDim.y + blockIdx.y) * rows * count + replicate_index(),
          count};
}

// The times that this block reduces; empty where the series has fewer chunks than the grid.
struct Chunk {
  int from, to;
  __device__ explicit Chunk(const Series& series) {
    const i64 end = (series.length + GROUP - 1) / GROUP * GROUP, start = blockIdx.y * series.chunk;
    from = int(start < end ? start : end);
    to = int(start + series.chunk < end ? start + series.chunk : end);
  }
};

// Rows of (to - from) weights, both ends multiples of GROUP, for each `stride`.
struct Band {
  i64 from, to, first_row, rows, offset, stride;
};

// The leading parameters of every kernel that makes paths. `states` is for recursions that do not
// fit in registers: `state_rows` values for each thread of the grid. To a kernel that reads joint
// columns, it is those columns, and `state_rows` is their padded length.
#define REPLICATE_PARAMETERS                                                                   \
  u64 first, int count, int state_rows, const Series *__restrict__ table,                      \
      const Real *__restrict__ pools, const Real *__restrict__ coefficients,                   \
      const u8 *__restrict__ observed, Real *__restrict__ states
#define REPLICATE_ARGUMENTS first, count, state_rows, table, pools, coefficients, observed, states
