// Adds up the chunks of long replicates, in order, so that no bit depends on the batch.
#include "task.cuh"

// `parts` is (series, chunks, size); `totals` is (series, size).
extern "C" __global__ void add_chunks(i64 size, int chunks, const double* __restrict__ parts,
                                      double* __restrict__ totals) {
  const i64 index = i64(blockIdx.x) * blockDim.x + threadIdx.x;
  if (index >= size) return;
  const Strided<const double> part = {parts + i64(blockIdx.z) * chunks * size + index, size};
  double total = 0;
  for (int chunk = 0; chunk < chunks; ++chunk) total += part[chunk];
  totals[blockIdx.z * size + index] = total;
}
