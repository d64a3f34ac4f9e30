// Refits each replicate's model from its autocovariances, which never leave the device.
#include "levinson.cuh"
#include "task.cuh"

// `autocovariances` is (series, lags, count) and `factors` is (series, max_order + 1).
// `models` is room for (series, horizon + 1, count).
extern "C" __global__ void refit(int count, int lags, int max_order, int horizon, int form_rows,
                                 int products, i64 form_stride,
                                 const double* __restrict__ autocovariances,
                                 const double* __restrict__ factors,
                                 const double* __restrict__ forms, double* __restrict__ models,
                                 double* __restrict__ refits) {
  if (replicate_index() >= count) return;
  const RefitShape shape = {max_order, horizon, form_rows, products};
  const Strided<const double> sample = series_column(autocovariances, lags, count);
  const Strided<double> out = series_column(refits, shape.rows(), count);
  const double order =
      choose_model<double>(shape, sample, factors + i64(blockIdx.z) * (max_order + 1), out);
  summarise_model<double>(shape, sample, order, forms + blockIdx.z * form_stride,
                          series_column(models, horizon + 1, count), out);
}
