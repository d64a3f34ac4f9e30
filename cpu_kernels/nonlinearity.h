// The linearity test's statistic of one path, as gpusieve/statistics/departures.py defines it.
#pragma once
#include <algorithm>
#include <vector>

#include "lanes.h"

class Nonlinearity {
 public:
  // `times` are those that have a residual. The mean is examined in the first `lags` lags.
  Nonlinearity(i64 length, i64 order, i64 lags, i64 count, const i64* times)
      : length_(length),
        order_(order),
        lags_(lags),
        times_(times, times + count),
        residuals_(length + lags),
        is_counted_(length + lags) {
    for (const i64 time : times_) is_counted_[time] = 1;
  }

  // `by_value` has the path's times in the order of its values. Ties may come in any order.
  double of(const double* path, const double* coefficients, i64* by_value) {
    const double squares = find_residuals(path, coefficients);
    order_ties(path, by_value);
    double wander = 0;
    for (i64 lag = 1; lag <= lags_; ++lag) {
      double sum = 0;
      for (i64 rank = 0; rank < length_; ++rank) {
        const i64 time = by_value[rank] + lag;
        sum += residuals_[time];
        wander += is_counted_[time] * (sum * sum);
      }
    }
    return squares == 0 ? 0 : wander / double(times_.size()) / squares;
  }

 private:
  // Centred, each at its own time, with zeros at the others. Returns their sum of squares.
  double find_residuals(const double* path, const double* coefficients) {
    double total = 0;
    for (const i64 time : times_) {
      double residual = path[time];
      for (i64 lag = 1; lag <= order_; ++lag) residual -= coefficients[lag - 1] * path[time - lag];
      residuals_[time] = residual;
      total += residual;
    }
    const double mean = total / double(times_.size());
    double squares = 0;
    for (const i64 time : times_) {
      residuals_[time] -= mean;
      squares += residuals_[time] * residuals_[time];
    }
    return squares;
  }

  // Equal values keep their order in time.
  void order_ties(const double* path, i64* by_value) const {
    for (i64 first = 0, stop; first < length_; first = stop) {
      stop = first + 1;
      while (stop < length_ && path[by_value[stop]] == path[by_value[first]]) ++stop;
      if (stop - first > 1) std::sort(by_value + first, by_value + stop);
    }
  }

  const i64 length_, order_, lags_;
  const std::vector<i64> times_;
  std::vector<double> residuals_, is_counted_;
};
