// Whole paths with time running slowest, for kernels that read them many times.
#include "replicate.cuh"

// `columns` is (series, padded length, count). Gaps keep their values if `filler` is 0.
extern "C" __global__ void write_columns(REPLICATE_PARAMETERS, int padded_length, Real filler,
                                         Real* __restrict__ columns) {
  if (replicate_index() >= count) return;
  Replicate replicate(REPLICATE_ARGUMENTS);
  const Chunk chunk(replicate.series);
  const Strided<Real> column = series_column(columns, padded_length, count);
  replicate.walk(chunk.from, chunk.to, [&](int time, Real* values) {
    if (filler != 0) replicate.blank(time, values, filler);
    UNROLL for (int i = 0; i < GROUP; ++i) column[time + i] = values[i];
  });
}
