// Linear statistics, as sums of innovations: the host has folded the recursion into the weights.
#pragma once
#include "shared_sums.h"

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

// One series' sums for one set of lanes. `totals` has room for (rows, parts).
template <class T>
void sum_draws(const Job<T>& job, i64 index, i64 offset, int rows, WeightSpan span,
               const T* all_weights, Vector<T>* totals, double* out) {
  using Step = typename Draws<T>::Step;
  const Series& series = job.table[index];
  const i64 stride = span.to - span.from;
  Draws<T> draws(series, job.pools, job.first + offset);
  std::fill_n(totals, rows * PARTS<T>, Vector<T>{});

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
}

template <class T>
void weighted_sums(const Job<T>& job, int rows, const WeightSpan* spans, const T* weights, double* out) {
  const auto totals = allocate<T>(rows * PARTS<T>);
  for (const std::vector<i64>& group : drawing_alike(job)) {
    for (size_t first = 0; first < group.size(); first += SharedSums<T>::MOST_SERIES) {
      const i64* const indices = &group[first];
      const int count = int(smaller<size_t>(SharedSums<T>::MOST_SERIES, group.size() - first));
      if (rows == 1 && SharedSums<T>::suits(job.table[*indices], count)) {
        SharedSums<T>(job, indices, count, spans, weights).write(out);
        continue;
      }
      for (int k = 0; k < count; ++k)
        for (i64 offset = 0; offset < job.count; offset += LANES)
          sum_draws(job, indices[k], offset, rows, spans[indices[k]], weights, totals.get(), out);
    }
  }
}

// Adds one segment to the totals of Size joint columns. `weights` is (steps, columns, COLUMN_BLOCK).
template <class T, int Size>
void add_joint_rows(const Series& series, const T* pools, const Words* rows, int size,
                    const T* weights, Vector<T>* totals) {
  Vector<T> sums[Size][PARTS<T>] = {};
  const i64 columns = series.columns, pool_stride = series.pool_stride;
  for (int column = 0; column < columns; ++column, pools += pool_stride) {
    const T* own = weights + column * COLUMN_BLOCK;
    for (int step = 0; step < size; ++step, own += columns * COLUMN_BLOCK) {
      UNROLL for (int part = 0; part < PARTS<T>; ++part) {
        const Vector<T> innovation = look_up(pools, rows[step], part);
        UNROLL for (int i = 0; i < Size; ++i) sums[i][part] = fused(broadcast(own[i]), innovation, sums[i][part]);
      }
    }
  }
  for (int i = 0; i < Size * PARTS<T>; ++i) totals[i] += sums[i / PARTS<T>][i % PARTS<T>];
}

// One sum of each joint column. `weights` is (blocks, times from the burn-in, columns, COLUMN_BLOCK).
template <class T>
void joint_sums(const Job<T>& job, const T* weights, double* out) {
  constexpr decltype(&add_joint_rows<T, 1>) ADD[COLUMN_BLOCK] = {
      add_joint_rows<T, 1>, add_joint_rows<T, 2>, add_joint_rows<T, 3>, add_joint_rows<T, 4>};
  const Series& series = *job.table;
  const int columns = int(series.columns), end = int(series.length);
  const auto totals = allocate<T>(columns * PARTS<T>);
  for (i64 offset = 0; offset < job.count; offset += LANES) {
    Draws<T> draws(series, job.pools, job.first + offset);
    std::fill_n(totals.get(), columns * PARTS<T>, Vector<T>{});
    for (int time = int(-series.burn_in), stop; time < end; time = stop) {
      Words rows[SEGMENT];
      draws.rows(time, stop = Draws<T>::segment_end(time, end), rows);
      for (int first = 0; first < columns; first += COLUMN_BLOCK) {
        const i64 place = first * (series.burn_in + end) + (series.burn_in + time) * COLUMN_BLOCK;
        ADD[smaller(COLUMN_BLOCK, columns - first) - 1](series, job.pools, rows, stop - time,
                                                        weights + place * columns, &totals[first * PARTS<T>]);
      }
    }
    for (int column = 0; column < columns; ++column)
      for (int part = 0; part < PARTS<T>; ++part)
        Columns(out, column, 1, job.count, offset).store(0, part, totals[column * PARTS<T> + part]);
  }
}
