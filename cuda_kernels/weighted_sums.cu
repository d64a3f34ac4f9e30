// Linear statistics. The host has folded the recursion into the weights, so these kernels sum
// innovations and cost the same at any order.
#include "draws.cuh"

template <int MaxRows>
__device__ __forceinline__ void sum_draws(u64 first, int count, int rows, const Series* table,
                                          const Real* pools, const WeightSpan* spans,
                                          const Real* weights, double* sums) {
  if (replicate_index() >= count) return;
  const Series& series = table[blockIdx.z];
  const WeightSpan span = spans[blockIdx.z];
  const Chunk chunk(series);
  const int from = blockIdx.y == 0 ? int(span.from) : max(chunk.from, int(span.from));
  const int to = min(chunk.to, int(span.to));
  const i64 row_groups = (span.to - span.from) / GROUP;

  Real totals[MaxRows] = {};
  if (from < to) {
    const Packed* next = reinterpret_cast<const Packed*>(weights + span.offset + (from - span.from));
    Draws draws(series, pools, first + replicate_index());
    draws.walk(entry_point(series, from - draw_memory(series)), to, [&](int time, Real* values) {
      if (time < from) return;
      add_rows(totals, rows, next++, row_groups, values);
    });
  }
  const Strided<double> out = chunk_column(sums, rows, count);
  UNROLL for (int row = 0; row < MaxRows; ++row)
    if (row < rows) out[row] = totals[row];
}

#define SUM_PARAMETERS                                                                          \
  u64 first, int count, int rows, const Series *__restrict__ table,                             \
      const Real *__restrict__ pools, const WeightSpan *__restrict__ spans,                     \
      const Real *__restrict__ weights, double *__restrict__ sums

extern "C" __global__ void weighted_sum(SUM_PARAMETERS) {
  sum_draws<1>(first, count, rows, table, pools, spans, weights, sums);
}

extern "C" __global__ void weighted_sums(SUM_PARAMETERS) {
  sum_draws<32>(first, count, rows, table, pools, spans, weights, sums);
}
