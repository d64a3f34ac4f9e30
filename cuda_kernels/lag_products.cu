// Averages of products of a replicate with its own past, after its mean or trend is taken off.
// Each thread keeps its recent values in a ring in shared memory. LAGS, given with -D, is how
// many sums fit in registers beside the recursion; more lags take more launches.
#include "replicate.cuh"

// `levels` is (series, max(basis_rows, 1), count): the replicate's mean where basis_rows is 0,
// else its coordinates on `basis`, (basis_rows, padded length) for each `basis_stride`.
// Writes rows [first_lag, first_lag + LAGS) of `products`, (series, chunks, lags + 2, count).
// The last two rows are the sums of magnitudes and of fourth powers. Each row is divided by its
// entry in `divisors`, which has lags + 2 for each `divisor_stride`.
extern "C" __global__ void lag_products(REPLICATE_PARAMETERS, int first_lag, int lags,
                                        int ring_groups, int basis_rows, i64 basis_stride,
                                        i64 divisor_stride, const Real* __restrict__ basis,
                                        const Real* __restrict__ divisors,
                                        const Real* __restrict__ levels,
                                        double* __restrict__ products) {
  extern __shared__ Real rings[];
  if (replicate_index() >= count) return;
  Replicate replicate(REPLICATE_ARGUMENTS);
  const Chunk chunk(replicate.series);
  const int width = min(LAGS, lags - first_lag), ring_size = ring_groups * GROUP;
  // An odd stride keeps the threads of a warp in different banks.
  Real* const ring = rings + threadIdx.x * (ring_size + 1);
  for (int i = 0; i < ring_size; ++i) ring[i] = 0;

  const Strided<const Real> level = series_column(levels, max(basis_rows, 1), count);
  const Real mean = basis_rows == 0 ? level[0] : Real(0);
  const Packed* curves = reinterpret_cast<const Packed*>(basis + blockIdx.z * basis_stride);
  const i64 curve_groups = (replicate.series.length + GROUP - 1) / GROUP;

  Real totals[LAGS] = {}, magnitudes = 0, fourth_powers = 0;
  int newest = 0;
  const int start = chunk.from < chunk.to ? max(0, chunk.from - ring_size) : chunk.to;
  replicate.walk(start, chunk.to, mean, [&](int time, Real* values) {
    NO_UNROLL for (int row = 0; row < basis_rows; ++row) {
      const Packed curve = curves[row * curve_groups + time / GROUP];
      const Real coordinate = level[row];
      UNROLL for (int i = 0; i < GROUP; ++i) values[i] = fused(-coordinate, curve.values[i], values[i]);
    }
    newest = newest + GROUP == ring_size ? 0 : newest + GROUP;
    UNROLL for (int i = 0; i < GROUP; ++i) ring[newest + i] = values[i] -= mean;
    if (time < chunk.from) return;
    UNROLL for (int i = 0; i < GROUP; ++i) {
      const Real square = values[i] * values[i];
      magnitudes += fabs(values[i]);
      fourth_powers = fused(square, square, fourth_powers);
    }

    // past[LAGS + i] is the value first_lag steps before values[i].
    Real past[LAGS + GROUP];
    int slot = newest - first_lag;
    slot += slot < 0 ? ring_size : 0;
    UNROLL for (int i = 0; i < GROUP; ++i) past[LAGS + i] = ring[slot + i];
    UNROLL for (int base = 0; base < LAGS; base += 4) {
      if (base >= width) break;
      if (base % GROUP == 0) slot = (slot == 0 ? ring_size : slot) - GROUP;
      UNROLL for (int k = 1; k <= 4; ++k) past[LAGS - base - k] = ring[slot + GROUP - base % GROUP - k];
      UNROLL for (int i = 0; i < GROUP; ++i) {
        UNROLL for (int k = base; k < base + 4; ++k) totals[k] = fused(values[i], past[LAGS + i - k], totals[k]);
      }
    }
  });

  const Strided<double> out = chunk_column(products, lags + 2, count);
  divisors += blockIdx.z * divisor_stride;
  out[lags] = magnitudes / divisors[lags], out[lags + 1] = fourth_powers / divisors[lags + 1];
  UNROLL for (int k = 0; k < LAGS; ++k)
    if (k < width) out[first_lag + k] = totals[k] / divisors[first_lag + k];
}
