// Refits each replicate's model from its autocovariances, a vector of replicates at a time.
#pragma once
#include "job.h"
#include "levinson.cuh"

// `autocovariances` is (series, lags, count) and `factors` is (series, max_order + 1).
inline void refit(i64 series_count, i64 count, int lags, const RefitShape& shape,
                  const double* autocovariances, const double* factors, const double* forms,
                  i64 form_stride, double* out) {
  using Real = Vector<double>;
  const auto sample = allocate<double>(shape.max_order + 1),
             model = allocate<double>(shape.horizon + 1), rows = allocate<double>(shape.rows());
  for (i64 index = 0; index < series_count; ++index) {
    for (i64 offset = 0; offset < count; offset += WIDTH<double>) {
      const i64 lanes = smaller<i64>(WIDTH<double>, count - offset);
      for (int lag = 0; lag <= shape.max_order; ++lag) {
        const double* values = autocovariances + (index * lags + lag) * count + offset;
        sample[lag] = Real{};
        if (lanes == WIDTH<double>)
          std::memcpy(&sample[lag], values, sizeof(Real));
        else
          std::memcpy(&sample[lag], values, lanes * sizeof(double));
      }
      const Real order = choose_model<Real>(shape, sample.get(),
                                            factors + index * (shape.max_order + 1), rows.get());
      summarise_model<Real>(shape, sample.get(), order, forms + index * form_stride, model.get(),
                            rows.get());
      const Columns columns(out, index, shape.rows(), count, offset);
      for (int row = 0; row < shape.rows(); ++row) columns.store(row, 0, rows[row]);
    }
  }
}
