// What a thread works on. Blocks are laid out as (tile of replicates, chunk of time, series).
// REAL is given with -D.
#pragma once
#include "series.cuh"

using Real = REAL;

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
