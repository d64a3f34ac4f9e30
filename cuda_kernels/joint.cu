// Joint columns are made once, and every reduction then reads them.
#include "coupling.cuh"

// `columns` is (columns, padded length, count).
extern "C" __global__ void write_joint(REPLICATE_PARAMETERS, int padded_length, Real* __restrict__ columns) {
  if (replicate_index() >= count) return;
  const Strided<Real> ring = chunk_column(states, state_rows, gridDim.x * blockDim.x);
  Coupling paths(*table, pools, coefficients, ring, state_rows, first + replicate_index());
  const Strided<Real> out = {columns + replicate_index(), count};
  const Chunk chunk(*table);
  paths.walk(chunk.from, chunk.to, [&](int time) {
    for (int column = 0; column < int(table->columns); ++column) {
      const Strided<Real> own = {out.first + i64(column) * padded_length * count, count};
      UNROLL for (int i = 0; i < GROUP; ++i) own[time + i] = paths.at(time + i, column);
    }
  });
}

constexpr int TERMS = 8;

// A row of `products`, (columns, chunks, rows, count), is an earlier column and its lag. Blocks along
// x are (tile of replicates, TERMS rows), and along z the later column. `means` is (columns, 1, count).
extern "C" __global__ void cross_products(int count, int padded_length, int lags,
                                          const Series* __restrict__ table, const Real* __restrict__ columns,
                                          const Real* __restrict__ means, double* __restrict__ products) {
  const int rows = int(table->columns) * lags;
  const int row_blocks = (rows + TERMS - 1) / TERMS;
  const int replicate = blockIdx.x / row_blocks * blockDim.x + threadIdx.x;
  if (replicate >= count) return;
  const int first_row = blockIdx.x % row_blocks * TERMS;
  auto centred = [&](int column, int time) {
    return columns[(i64(column) * padded_length + time) * count + replicate] - means[i64(column) * count + replicate];
  };

  Real totals[TERMS] = {};
  const Chunk chunk(*table);
  NO_UNROLL for (int time = chunk.from; time < min(chunk.to, int(table->length)); ++time) {
    const Real later = centred(blockIdx.z, time);
    UNROLL for (int term = 0; term < TERMS; ++term) {
      const int row = min(first_row + term, rows - 1);
      if (time >= row % lags) totals[term] = fused(later, centred(row / lags, time - row % lags), totals[term]);
    }
  }
  const i64 first = (i64(blockIdx.z) * gridDim.y + blockIdx.y) * rows + first_row;
  const Strided<double> out = {products + first * count + replicate, count};
  UNROLL for (int term = 0; term < TERMS; ++term)
    if (first_row + term < rows) out[term] = totals[term] / Real(table->length);
}
