// Reductions of all the joint columns from one making of them. Their output is
// (columns, chunks, rows, count), and each block along z takes TERMS of its columns * rows.
#include "coupling.cuh"

constexpr int TERMS = 32;

class Terms {
 public:
  Coupling paths;

  __device__ Terms(u64 first, int state_rows, const Series* table, const Real* pools,
                   const Real* coefficients, const u8*, Real* states)
      : paths(*table, pools, coefficients, chunk_column(states, state_rows, gridDim.x * blockDim.x),
              state_rows, first + replicate_index()),
        columns_(int(table->columns)) {}

  // Calls visit(total, column, row) for each of this block's terms.
  template <class Visit>
  __device__ __forceinline__ void each(int rows, Visit visit) {
    int column = blockIdx.z * TERMS / rows, row = blockIdx.z * TERMS % rows;
    UNROLL for (int term = 0; term < TERMS; ++term) {
      if (column == columns_) break;
      visit(totals_[term], column, row);
      if (++row == rows) row = 0, ++column;
    }
  }

  __device__ __forceinline__ void write(int rows, int count, Real divisor, double* out) {
    each(rows, [&](Real total, int column, int row) {
      out[((i64(column) * gridDim.y + blockIdx.y) * rows + row) * count + replicate_index()] = total / divisor;
    });
  }

 private:
  const int columns_;
  Real totals_[TERMS] = {};
};

extern "C" __global__ void joint_sums(REPLICATE_PARAMETERS, const Band* __restrict__ given_band,
                                      const Real* __restrict__ weights, double* __restrict__ sums) {
  if (replicate_index() >= count) return;
  Terms terms(REPLICATE_ARGUMENTS);
  const Band band = *given_band;
  const Chunk chunk(*table);
  terms.paths.walk(max(chunk.from, int(band.from)), min(chunk.to, int(band.to)), [&](int time) {
    terms.each(int(band.rows), [&](Real& total, int column, int row) {
      const Real* const own = weights + band.offset + column * band.stride + row * (band.to - band.from);
      NO_UNROLL for (int now = time; now < time + GROUP; ++now)
        total = fused(own[now - band.from], terms.paths.at(now, column), total);
    });
  });
  terms.write(int(band.rows), count, 1, sums);
}

// A row is a column and its lag. `means` is (columns, 1, count). The ring must reach the last lag.
extern "C" __global__ void cross_products(REPLICATE_PARAMETERS, int lags, const Real* __restrict__ means,
                                          double* __restrict__ products) {
  if (replicate_index() >= count) return;
  Terms terms(REPLICATE_ARGUMENTS);
  const Chunk chunk(*table);
  const Strided<const Real> mean = {means + replicate_index(), count};
  const int rows = int(table->columns) * lags, length = int(table->length);
  terms.paths.walk(chunk.from < chunk.to ? max(0, chunk.from - lags) / GROUP * GROUP : chunk.to, chunk.to, [&](int time) {
    if (time < chunk.from) return;
    terms.each(rows, [&](Real& total, int column, int row) {
      const int other = row / lags, lag = row % lags;
      const Real later_mean = mean[column], earlier_mean = mean[other];
      NO_UNROLL for (int now = max(time, lag); now < min(time + GROUP, length); ++now)
        total = fused(terms.paths.at(now, column) - later_mean, terms.paths.at(now - lag, other) - earlier_mean, total);
    });
  });
  terms.write(rows, count, Real(length), products);
}
