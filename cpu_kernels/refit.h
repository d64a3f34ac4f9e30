// Refits each replicate's model from its autocovariances, a vector of replicates at a time.
#pragma once
#include "job.h"
#include "levinson.cuh"

// `autocovariances` is (series, lags, count) and `factors` is (series, max_order + 1).
inline void refit(i64 series_count, i64 count, int lags, const RefitShape& shape,
                  const double* autocovariances, const double* factors, const double* forms,
                  i64 form_stride, double* out) {
  using Real = Vector<double>;
  const auto scratch = allocate<double>(shape.room);
  for (i64 index = 0; index < series_count; ++index) {
    for (i64 offset = 0; offset < count; offset += WIDTH<double>) {
      const i64 lanes = smaller<i64>(WIDTH<double>, count - offset);
      for (int lag = 0; lag <= shape.max_order; ++lag) {
        const double* values = autocovariances + (index * lags + lag) * count + offset;
        __builtin_prefetch(values + COLUMNS_AHEAD);
        scratch[lag] = Real{};
        if (lanes == WIDTH<double>)
          std::memcpy(&scratch[lag], values, sizeof(Real));
        else
          std::memcpy(&scratch[lag], values, lanes * sizeof(double));
      }
      const Columns columns(out, index, shape.rows(), count, offset);
      auto write = [&](int row, Real values) { columns.store(row, 0, values); };
      Refit<double, Real, Real*, decltype(write)> fit(shape, scratch.get(), write);
      fit.choose_model(factors + index * (shape.max_order + 1));
      fit.summarise_model(forms + index * form_stride, 0, 1);
    }
  }
}
