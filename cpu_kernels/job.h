// One call from Python: a range of replicates of some series, and where their results go.
#pragma once
#include <algorithm>
#include <memory>

#include "lanes.h"
#include "series.cuh"

template <class T>
struct Job {
  const Series* table;
  i64 series_count;
  const T* pools;
  const T* coefficients;
  const u8* observed;
  u64 first;
  i64 count;
};

// Uninitialised, aligned vectors.
template <class T>
std::unique_ptr<Vector<T>[]> allocate(i64 size) {
  return std::unique_ptr<Vector<T>[]>(new Vector<T>[size]);
}

// An array may have more rows than the processor's own prefetcher follows.
constexpr int COLUMNS_AHEAD = 32;

// The columns of an array shaped (series, rows, count) that one set of lanes fills.
struct Columns {
  double* first;
  i64 count;
  int lanes;  // fewer than LANES at the end of the range

  Columns(double* array, i64 series, i64 rows, i64 count, i64 offset)
      : first(array + series * rows * count + offset),
        count(count),
        lanes(int(smaller<i64>(LANES, count - offset))) {}

  template <class V>
  SHARED_CODE void store(i64 row, int part, V values) const {
    constexpr int SIZE = sizeof(V) / sizeof(values[0]);
    const auto wide = __builtin_convertvector(values, typename VectorOf<double, 8 * SIZE>::type);
    double* const target = first + row * count + part * SIZE;
    __builtin_prefetch(target + COLUMNS_AHEAD, 1);
    const int wanted = lanes - part * SIZE;
    if (wanted >= SIZE)
      std::memcpy(target, &wide, sizeof wide);
    else
      for (int lane = 0; lane < wanted; ++lane) target[lane] = wide[lane];
  }
};

// Calls work(series index, offset in the range) for each set of lanes. Joint columns take turns.
template <class T, class Work>
void for_each_set(const Job<T>& job, Work work) {
  const i64 together = job.table->columns ? job.series_count : 1;
  for (i64 first = 0; first < job.series_count; first += together)
    for (i64 offset = 0; offset < job.count; offset += LANES)
      for (i64 index = first; index < first + together; ++index) work(index, offset);
}
