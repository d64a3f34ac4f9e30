// The vectorised arithmetic that row loops rely on; see cuda_kernels/rows.cuh.
#pragma once
#include "lanes.h"
// These come after lanes.h.
#include "normal.h"
#include "rows.cuh"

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

SHARED_CODE double dot(Row left, Row right) {
  return sum_terms(left.size, [&](auto read) { return read(left.values) * read(right.values); });
}

SHARED_CODE double sum_of(Row row) {
  return sum_terms(row.size, [&](auto read) { return read(row.values); });
}

SHARED_CODE double largest_of(Row row) {
  Vector<double> by_lane = broadcast(row[0]);
  int i = 0;
  for (; i + WIDTH<double> <= row.size; i += WIDTH<double>) by_lane = larger(by_lane, load(&row[i]));
  double largest = row[0];
  for (; i < row.size; ++i) largest = larger(largest, row[i]);
  for (int lane = 0; lane < WIDTH<double>; ++lane) largest = larger(largest, by_lane[lane]);
  return largest;
}

// With value = k ln 2 + r and |r| <= ln 2 / 2, it is 2^k times Taylor's series of exp(r).
// Values must be under 709. Those under -708 count as -708.
SHARED_CODE Vector<double> exponential(Vector<double> value) {
  using Bits = Vector<u64>;
  constexpr int TERMS = 14, FRACTION_BITS = 52;
  constexpr double LN2_HEAD = 0x1.62e42feep-1, LN2_TAIL = 0x1.a39ef35793c76p-33;
  constexpr double ROUNDER = 0x1.8p52;  // adding it leaves a whole number in the lowest bits
  value = larger(value, broadcast(-708.0));
  const Vector<double> rounded = value * M_LOG2E + ROUNDER;
  const Vector<double> doublings = rounded - ROUNDER;
  const Vector<double> rest = value - doublings * LN2_HEAD - doublings * LN2_TAIL;
  double coefficients[TERMS] = {1};
  UNROLL for (int k = 1; k < TERMS; ++k) coefficients[k] = coefficients[k - 1] / k;
  Vector<double> sum = {};
  UNROLL for (int k = TERMS - 1; k >= 0; --k) sum = fused(sum, rest, broadcast(coefficients[k]));
  return Vector<double>(Bits(sum) + (Bits(rounded) << FRACTION_BITS));
}

template <class Function>
SHARED_CODE void apply_in_place(Row row, Function function) {
  int i = 0;
  for (; i + WIDTH<double> <= row.size; i += WIDTH<double>) {
    const Vector<double> results = function(load(&row[i]));
    std::memcpy(&row[i], &results, sizeof results);
  }
  for (; i < row.size; ++i) row[i] = function(broadcast(row[i]))[0];
}

SHARED_CODE void take_logs(Row row) { apply_in_place(row, logarithm<double>); }
SHARED_CODE void take_exps(Row row) { apply_in_place(row, exponential); }
