// Loops for the host's share of any backend's work, where NumPy would need a call for each series
// or several passes over memory. Every instruction set rounds them alike.
#pragma once
#include <algorithm>
#include <vector>

#include "row_math.h"
// This comes after row_math.h.
#include "bins.cuh"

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

// The sum of value - origin, and that of its square.
inline void sum_and_squares(i64 size, const double* values, double origin, double* out) {
  out[0] = sum_terms(size, [&](auto read) { return read(values) - origin; });
  out[1] = sum_terms(size, [&](auto read) { return (read(values) - origin) * (read(values) - origin); });
}

// Adds one series' pivots, (sum - centre) / their root mean square, to a histogram and to each
// replicate's largest. A series whose sums do not vary is left out.
inline void pool_pivots(i64 count, const double* sums, double centre, int side, int bits, i64 half,
                        i64* counts, double* maxima) {
  double totals[2];
  sum_and_squares(count, sums, centre, totals);
  if (!(totals[1] > 0)) return;
  const double gain = 1 / std::sqrt(totals[1] / count);
  for (i64 replicate = 0; replicate < count; ++replicate) {
    const double pivot = turned((sums[replicate] - centre) * gain, side);
    ++counts[bin_of(pivot, bits, half)];
    maxima[replicate] = larger(maxima[replicate], pivot);
  }
}

// A row loop: the distance of each replicate's farthest output from its middle, times its gain.
struct Farthest {
  Row values;  // a piece for each output
  Row middles, gains;
  Row sign;  // of the distances that count, or 0 for both
  Row farthest;

  void run() const {
    const double up = sign[0] < 0 ? -1 : 1;
    const double down = sign[0] > 0 ? 1 : -1;
    double* __restrict const out = farthest.values;
    fill(farthest, -std::numeric_limits<double>::infinity());
    for (int output = 0; output < middles.size; ++output) {
      const double* const own = values.piece(output, farthest.size).values;
      const double middle = middles[output];
      const double gain = gains[output];
      for (int replicate = 0; replicate < farthest.size; ++replicate) {
        const double offset = (own[replicate] - middle) * gain;
        const double distance = larger(up * offset, down * offset);
        out[replicate] = distance != distance ? distance : larger(distance, out[replicate]);  // a NaN wins
      }
    }
  }
};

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
