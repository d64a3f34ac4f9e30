// Linear statistics, as sums of innovations: the host has folded the recursion into the weights.
#pragma once
#include "draws.h"
#include "job.h"

// Adds Rows sums of one segment to `totals`, (rows, parts). Summing each segment apart keeps
// float32 accurate on long series.
template <class T, int Rows>
SHARED_CODE void add_rows(const typename Draws<T>::Step* steps, int size, const T* weights,
                          i64 stride, Vector<T>* totals) {
  Vector<T> sums[Rows][PARTS<T>] = {};
  for (int i = 0; i < size; ++i) {
    UNROLL for (int row = 0; row < Rows; ++row) {
      const Vector<T> weight = broadcast(weights[row * stride + i]);
      UNROLL for (int part = 0; part < PARTS<T>; ++part) sums[row][part] =
          fused(weight, steps[i][part], sums[row][part]);
    }
  }
  for (int row = 0; row < Rows; ++row)
    for (int part = 0; part < PARTS<T>; ++part) totals[row * PARTS<T> + part] += sums[row][part];
}

template <class T>
void weighted_sums(const Job<T>& job, int rows, const WeightSpan* spans, const T* all_weights,
                   double* out) {
  using Step = typename Draws<T>::Step;
  const auto totals = allocate<T>(rows * PARTS<T>);
  for_each_set(job, [&](i64 index, i64 offset) {
    const Series& series = job.table[index];
    const WeightSpan span = spans[index];
    const i64 stride = span.to - span.from;
    Draws<T> draws(series, job.pools, job.first + offset);
    std::fill_n(totals.get(), rows * PARTS<T>, Vector<T>{});

    for (int time = entry_point(series, span.from - draw_memory(series)), stop; time < span.to;
         time = stop) {
      stop = Draws<T>::segment_end(time, int(span.to));
      const int skipped = int(std::clamp<i64>(span.from - time, 0, stop - time));
      const T* weights = all_weights + span.offset + larger<i64>(time - span.from, 0);
      if (rows == 1 && skipped == 0) {
        Step sums = {};
        draws.segment(time, stop, [&](int, const Step& step) __attribute__((always_inline)) {
          const Vector<T> weight = broadcast(*weights++);
          UNROLL for (int part = 0; part < PARTS<T>; ++part) sums[part] =
              fused(weight, step[part], sums[part]);
        });
        for (int part = 0; part < PARTS<T>; ++part) totals[part] += sums[part];
        continue;
      }
      Step steps[SEGMENT];
      draws.segment(time, stop, [&](int now, const Step& step) __attribute__((always_inline)) {
        UNROLL for (int part = 0; part < PARTS<T>; ++part) steps[now - time][part] = step[part];
      });
      const int size = stop - time - skipped;
      int row = 0;
      for (; row + 4 <= rows; row += 4)
        add_rows<T, 4>(steps + skipped, size, weights + row * stride, stride,
                       &totals[row * PARTS<T>]);
      for (; row < rows; ++row)
        add_rows<T, 1>(steps + skipped, size, weights + row * stride, stride,
                       &totals[row * PARTS<T>]);
    }

    const Columns columns(out, index, rows, job.count, offset);
    for (int row = 0; row < rows; ++row)
      for (int part = 0; part < PARTS<T>; ++part)
        columns.store(row, part, totals[row * PARTS<T> + part]);
  });
}
