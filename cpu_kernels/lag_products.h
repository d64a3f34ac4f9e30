// Sums of products of each replicate with its own past, after its mean or trend is taken off.
#pragma once
#include "replicates.h"

// Adds the products at Lags lags, from `past` backwards, to `totals`.
template <class T, int Lags>
__attribute__((noinline)) void add_products(const Vector<T>* values, const Vector<T>* past,
                                            int size, Vector<T>* totals) {
  // Few lags get several sums each, so that the additions need not wait for one another.
  constexpr int WAYS = Lags <= 2 ? 4 : Lags <= 4 ? 2 : 1, STEPS = 4;
  Vector<T> sums[WAYS][Lags] = {};
  for (int time = 0; time < size; time += STEPS) {
    UNROLL for (int back = 1 - STEPS; back < Lags; ++back) {
      Vector<T> earlier = past[time - back];
#if defined(__x86_64__)
      asm("" : "+v"(earlier));  // one load for STEPS uses, where the compiler would load for each
#endif
      UNROLL for (int i = 0; i < STEPS; ++i) {
        const int lag = back + i;
        if (lag >= 0 && lag < Lags)
          sums[i % WAYS][lag] = fused(values[time + i], earlier, sums[i % WAYS][lag]);
      }
    }
  }
  for (int way = 0; way < WAYS; ++way)
    for (int lag = 0; lag < Lags; ++lag) totals[lag] += sums[way][lag];
}

// Takes the lags in passes of about equal width, at most Most, which is what the registers hold.
template <class T, int Most = VECTOR_BYTES == 64 ? 16 : 10>
void add_all_products(const Vector<T>* values, int size, int first_lag, int lags,
                      Vector<T>* totals) {
  while (first_lag < lags) {
    const int left = lags - first_lag, passes = (left + Most - 1) / Most,
              width = (left + passes - 1) / passes;
    if (width == Most)
      add_products<T, Most>(values, values - first_lag, size, totals + first_lag);
    else if constexpr (Most > 1)
      add_all_products<T, Most - 1>(values, size, first_lag, first_lag + width, totals);
    first_lag += width;
  }
}

// sum of weight(i) * values[i]
template <class T, class Weight>
SHARED_CODE Vector<T> dot(const Vector<T>* values, int size, Weight weight) {
  Vector<T> sums[GROUP] = {};
  for (int time = 0; time < size; time += GROUP) {
    UNROLL for (int i = 0; i < GROUP; ++i) sums[i] =
        fused(weight(time + i), values[time + i], sums[i]);
  }
  return ((sums[0] + sums[1]) + (sums[2] + sums[3])) + ((sums[4] + sums[5]) + (sums[6] + sums[7]));
}

// Adds the sums of magnitudes and of fourth powers to totals[0] and totals[1].
template <class T>
void add_shape(const Vector<T>* values, int size, Vector<T>* totals) {
  const Mask<T> sign = Mask<T>(broadcast(T(-0.0)));
  Vector<T> magnitudes[4] = {}, fourth_powers[4] = {};
  for (int time = 0; time < size; time += 4) {
    UNROLL for (int i = 0; i < 4; ++i) {
      const Vector<T> value = values[time + i], square = value * value;
      magnitudes[i] += Vector<T>(Mask<T>(value) & ~sign);
      fourth_powers[i] = fused(square, square, fourth_powers[i]);
    }
  }
  for (int i = 0; i < 4; ++i) totals[0] += magnitudes[i], totals[1] += fourth_powers[i];
}

// What is taken off each replicate: its mean where `rows` is 0, else its projection on
// orthonormal curves, (rows, padded length) for each `stride`.
template <class T>
struct Basis {
  int rows;
  i64 stride;
  const T* curves;
  const int* present;
};

// `out` is (series, lags + 2, count); the last two rows are those of add_shape.
template <class T>
void lag_products(const Job<T>& job, int lags, const Basis<T>& basis, double* out) {
  const int history = lags - 1, rows = lags + 2, level_rows = larger(basis.rows, 1);
  Replicates<T> replicates(job, history);
  const i64 length = replicates.padded_length();
  const auto totals = allocate<T>(PARTS<T> * rows), levels = allocate<T>(PARTS<T> * level_rows);

  for_each_set(job, [&](i64 index, i64 offset) {
    replicates.choose(index, offset);
    const T* const curves = basis.curves + index * basis.stride;
    std::fill_n(totals.get(), PARTS<T> * rows, Vector<T>{});
    std::fill_n(levels.get(), PARTS<T> * level_rows, Vector<T>{});

    replicates.read(0, [&](const Tile<T>& tile) {
      for (int part = 0; part < PARTS<T>; ++part) {
        Vector<T>* const level = &levels[part * level_rows];
        const Vector<T> share = broadcast(T(1) / T(basis.present[index]));
        if (basis.rows == 0)
          level[0] += dot<T>(tile.part(part), tile.size, [&](int) { return share; });
        for (int row = 0; row < basis.rows; ++row) {
          const T* curve = curves + row * length + tile.time;
          level[row] +=
              dot<T>(tile.part(part), tile.size, [&](int i) { return broadcast(curve[i]); });
        }
      }
    });

    replicates.read(0, [&](const Tile<T>& tile) {
      for (int part = 0; part < PARTS<T>; ++part) {
        const Vector<T>* const level = &levels[part * level_rows];
        const Vector<T> mean = basis.rows == 0 ? level[0] : Vector<T>{};
        for (int time = 0; time < tile.size; time += GROUP) {
          Vector<T>*const group = tile.part(part) + time, values[GROUP];
          UNROLL for (int i = 0; i < GROUP; ++i) values[i] = group[i] - mean;
          for (int row = 0; row < basis.rows; ++row) {
            const T* curve = curves + row * length + tile.time + time;
            UNROLL for (int i = 0; i < GROUP; ++i) values[i] =
                fused(-level[row], broadcast(curve[i]), values[i]);
          }
          UNROLL for (int i = 0; i < GROUP; ++i) group[i] = values[i];
        }
      }
      replicates.blank(tile, Vector<T>{});
      for (int part = 0; part < PARTS<T>; ++part) {
        Vector<T>* const values = tile.part(part);
        if (tile.time == 0) std::fill_n(values - history, history, Vector<T>{});
        // Pieces of a long tile stay in the first-level cache through all the passes over lags.
        for (int time = 0; time < tile.size; time += SEGMENT) {
          const int size = smaller(SEGMENT, tile.size - time);
          add_all_products<T>(values + time, size, 0, lags, &totals[part * rows]);
          add_shape<T>(values + time, size, &totals[part * rows + lags]);
        }
        if (!replicates.held())
          std::memmove(values - history, values + tile.size - history, history * sizeof *values);
      }
    });

    const Columns columns(out, index, rows, job.count, offset);
    for (int part = 0; part < PARTS<T>; ++part)
      for (int row = 0; row < rows; ++row) columns.store(row, part, totals[part * rows + row]);
  });
}
