// Many weighted sums of stored paths. Each band of rows has blocks of its own, which fills the
// device even where the replicates alone would not.
#include "task.cuh"

constexpr int BAND_ROWS = 32;

// Blocks along x are (tile of replicates, band). `sums` is (series, chunks, rows, count).
extern "C" __global__ void sum_bands(int count, int padded_length, int band_count, int rows,
                                     const Series* __restrict__ table, const Band* __restrict__ bands,
                                     const Real* __restrict__ weights,
                                     const Real* __restrict__ columns, double* __restrict__ sums) {
  const int replicate = blockIdx.x / band_count * blockDim.x + threadIdx.x;
  if (replicate >= count) return;
  const Band band = bands[blockIdx.x % band_count];
  const Chunk chunk(table[blockIdx.z]);
  const Strided<const Real> column = {columns + i64(blockIdx.z) * padded_length * count + replicate, count};
  const Packed* const own = reinterpret_cast<const Packed*>(weights + band.offset + blockIdx.z * band.stride);

  Real totals[BAND_ROWS] = {};
  NO_UNROLL for (int time = max(chunk.from, int(band.from)); time < min(chunk.to, int(band.to)); time += GROUP) {
    Real values[GROUP];
    UNROLL for (int i = 0; i < GROUP; ++i) values[i] = column[time + i];
    add_rows(totals, int(band.rows), own + (time - band.from) / GROUP, (band.to - band.from) / GROUP, values);
  }
  const i64 first = (i64(blockIdx.z) * gridDim.y + blockIdx.y) * rows + band.first_row;
  const Strided<double> out = {sums + first * count + replicate, count};
  UNROLL for (int row = 0; row < BAND_ROWS; ++row)
    if (row < band.rows) out[row] = totals[row];
}
