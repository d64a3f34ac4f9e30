// Loops for the host's share of any backend's work, where NumPy would need a call for each series
// or several passes over memory. Every instruction set rounds them alike.
#pragma once
#include <algorithm>
#include <vector>

#include "lanes.h"

// Each row of `values`, (series, rows, steps), is run through its series' recursion from rest.
inline void autoregress(i64 series_count, i64 rows, i64 steps, i64 width,
                        const double* coefficients, const i64* orders, double* values) {
  for (i64 row = 0; row < series_count * rows; ++row, values += steps) {
    const double* const own = coefficients + row / rows * width;
    const i64 order = orders[row / rows];
    for (i64 time = 0; time < steps; ++time) {
      double value = values[time];
      for (i64 lag = smaller(time, order); lag > 0; --lag) value += own[lag - 1] * values[time - lag];
      values[time] = value;
      if (std::fabs(value) < 1e-200) values[time] = 0;  // subnormal numbers are slow
    }
  }
}

// Takes each series' predictions off `residuals`, which starts as a copy of `values`.
inline void take_off_predictions(i64 series_count, i64 steps, i64 width, const double* coefficients,
                                 const i64* orders, const double* __restrict values,
                                 double* __restrict residuals) {
  for (i64 series = 0; series < series_count; ++series, values += steps, residuals += steps) {
    for (i64 lag = 1; lag <= smaller(orders[series], steps); ++lag) {
      const double coefficient = coefficients[series * width + lag - 1];
      for (i64 time = lag; time < steps; ++time) residuals[time] -= coefficient * values[time - lag];
      residuals[lag - 1] = std::numeric_limits<double>::quiet_NaN();
    }
  }
}

// Each of these takes one series' row of `size` numbers to a row of `out_size`, in the order of
// operations that their NumPy forms have.

// From autocovariances to partial autocorrelations, by Schur's recursion.
inline void levinson_durbin(i64 size, const double* autocovariances, i64 order, double* partials) {
  std::vector<double> forward(autocovariances + 1, autocovariances + size);
  std::vector<double> backward(autocovariances, autocovariances + order);
  std::fill(partials, partials + order, 0.0);
  for (i64 k = 0; k < order; ++k) {
    const double partial = forward[0] / backward[0];
    if (!(std::fabs(partial) < 1)) return;
    partials[k] = partial;
    for (i64 lag = 0; lag + 1 < order - k; ++lag) {
      backward[lag] -= partial * forward[lag];
      forward[lag] = forward[lag + 1] - partial * backward[lag + 1];
    }
  }
}

// Extends the first `k` coefficients, in place, by the partial autocorrelation that follows them.
inline void add_lag(i64 k, double* coefficients) {
  const double partial = coefficients[k];
  for (i64 low = 0, high = k - 1; low <= high; ++low, --high) {
    const double early = coefficients[low], late = coefficients[high];
    coefficients[low] = early - partial * late;
    coefficients[high] = late - partial * early;
  }
}

inline void step_up(i64 order, const double* partials, i64, double* coefficients) {
  std::copy(partials, partials + order, coefficients);
  for (i64 k = 1; k < order; ++k) add_lag(k, coefficients);
}

// The row has `order` partial autocorrelations, and then the prediction variances from order 0 on.
inline void model_autocovariances(i64 size, const double* row, i64 lags, double* out) {
  const i64 order = size / 2;
  const double* const variances = row + order;
  std::vector<double> coefficients(row, row + order);
  out[0] = variances[0];
  for (i64 lag = 1; lag < lags; ++lag) {
    const i64 k = smaller(lag - 1, order);
    double sum = 0;
    for (i64 j = 0; j < k; ++j) sum += coefficients[j] * out[lag - 1 - j];
    if (lag <= order) {
      sum += coefficients[k] * variances[k];
      add_lag(k, coefficients.data());
    }
    out[lag] = sum;
  }
}

// The places at which the running sum of the weights reaches (draw + 1/2) / draws.
inline void even_draws(i64 size, const double* weights, i64 draws, double* places) {
  i64 place = 0;
  double reached = weights[0];
  for (i64 draw = 0; draw < draws; ++draw) {
    while (reached < (draw + 0.5) / draws && place + 1 < size) reached += weights[++place];
    places[draw] = double(place);
  }
}

// Sums go in this many interleaved pieces, whatever the width of a vector.
constexpr int PIECES = 16, PIECE_VECTORS = PIECES / WIDTH<double>;

SHARED_CODE Vector<double> load(const double* values) {
  Vector<double> loaded;
  std::memcpy(&loaded, values, sizeof loaded);
  return loaded;
}

// The sum of term(read), where read(values) gives values[i], or a vector of them, for i < size.
template <class Term>
SHARED_CODE double sum_terms(i64 size, Term term) {
  Vector<double> sums[PIECE_VECTORS] = {};
  i64 i = 0;
  for (; i + PIECES <= size; i += PIECES) {
    UNROLL for (int part = 0; part < PIECE_VECTORS; ++part) sums[part] +=
        term([&](const double* values) { return load(values + i + part * WIDTH<double>); });
  }
  double rest = 0, pieces[PIECES];
  for (; i < size; ++i) rest += term([&](const double* values) { return values[i]; });
  std::memcpy(pieces, sums, sizeof pieces);
  UNROLL for (int half = PIECES / 2; half > 0; half /= 2) {
    UNROLL for (int piece = 0; piece < half; ++piece) pieces[piece] += pieces[piece + half];
  }
  return pieces[0] + rest;
}

inline void lag_products(i64 size, const double* values, i64 lags, double* out) {
  for (i64 lag = 0; lag < lags; ++lag)
    out[lag] = sum_terms(size - lag, [&](auto read) { return read(values) * read(values + lag); });
}

// The sum of value - origin, and that of its square.
inline void sum_and_squares(i64 size, const double* values, double origin, double* out) {
  out[0] = sum_terms(size, [&](auto read) { return read(values) - origin; });
  out[1] = sum_terms(size, [&](auto read) { return (read(values) - origin) * (read(values) - origin); });
}

// The pairs that rise less those that fall, NaN aside. A merge sort counts the falls.
inline double kendall_sum(i64 size, const double* values) {
  std::vector<double> sorted;
  std::copy_if(values, values + size, std::back_inserter(sorted), [](double x) { return x == x; });
  const i64 present = i64(sorted.size());
  std::vector<double> merged(present);
  i64 falls = 0, ties = 0;
  for (i64 width = 1; width < present; width *= 2, sorted.swap(merged)) {
    for (i64 start = 0; start < present; start += 2 * width) {
      const i64 middle = smaller(start + width, present), stop = smaller(middle + width, present);
      i64 left = start, right = middle, next = start;
      while (left < middle && right < stop) {
        const bool fall = sorted[right] < sorted[left];
        merged[next++] = sorted[fall ? right : left];
        falls += fall * (middle - left), right += fall, left += !fall;
      }
      std::copy(&sorted[0] + left, &sorted[0] + middle, &merged[0] + next);
      std::copy(&sorted[0] + right, &sorted[0] + stop, &merged[0] + next + (middle - left));
    }
  }
  for (i64 i = 1, run = 0; i < present; ++i) ties += run = sorted[i] == sorted[i - 1] ? run + 1 : 0;
  return double(present * (present - 1) / 2 - ties - 2 * falls);
}

// Counts the values, or their magnitudes, under a bracket, and copies those inside it to `kept`.
inline std::pair<i64, i64> sift(i64 size, const double* values, bool magnitude, double low,
                                double high, double* kept) {
  using V = Vector<double>;
  const Mask<double> bits = magnitude ? ~Mask<double>(broadcast(-0.0)) : ~Mask<double>{};
  Mask<double> reached = {};
  i64 i = 0, under = 0, inside = 0;
  auto keep = [&](i64 from, i64 to) {
    for (; from < to; ++from) {
      const double value = kept[inside] = magnitude ? std::fabs(values[from]) : values[from];
      inside += (value >= low) & (value <= high);
    }
  };
  // Noting the places first, without a branch, spares a misprediction for each of them.
  constexpr int STEP = 2 * WIDTH<double>, NOTED = 256;
  while (i + STEP <= size) {
    i64 places[NOTED];
    int found = 0;
    for (const i64 stop = smaller(size, i + STEP * NOTED); i + STEP <= stop; i += STEP) {
      Mask<double> near = {};
      UNROLL for (int part = 0; part < 2; ++part) {
        const V value = V(Mask<double>(load(values + i + part * WIDTH<double>)) & bits);
        const Mask<double> above = value >= low;
        reached -= above, near |= above & (value <= high);
      }
      places[found] = i;
      found += any_lane(near);
    }
    for (int k = 0; k < found; ++k) keep(places[k], places[k] + STEP);
  }
  keep(i, size);
  for (under = i; i < size; ++i) under += !((magnitude ? std::fabs(values[i]) : values[i]) >= low);
  for (int lane = 0; lane < WIDTH<double>; ++lane) under -= reached[lane];
  return {under, inside};
}
