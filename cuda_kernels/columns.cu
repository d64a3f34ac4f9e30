// Whole paths with time running slowest, for kernels that read them many times.
#include "replicate.cuh"

// `columns` is (series, padded length, count). Gaps keep their values.
extern "C" __global__ void write_columns(REPLICATE_PARAMETERS, int padded_length, Real* __restrict__ columns) {
  if (replicate_index() >= count) return;
  Replicate replicate(REPLICATE_ARGUMENTS);
  const Chunk chunk(replicate.series);
  const Strided<Real> column = series_column(columns, padded_length, count);
  replicate.walk(chunk.from, chunk.to, [&](int time, Real* values) {
    UNROLL for (int i = 0; i < GROUP; ++i) column[time + i] = values[i];
  });
}
