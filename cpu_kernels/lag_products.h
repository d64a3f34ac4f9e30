// Averages of products of each replicate with its own past, after its mean or trend is taken off.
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
    const Vector<T>* const before = untraceable(past + time);
    UNROLL for (int back = 1 - STEPS; back < Lags; ++back) {
      const Vector<T> earlier = in_register(before[-back]);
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
void add_all_products(const Vector<T>* values, const Vector<T>* past, int size, int first_lag,
                      int lags, Vector<T>* totals) {
  while (first_lag < lags) {
    const int left = lags - first_lag, passes = (left + Most - 1) / Most,
              width = (left + passes - 1) / passes;
    if (width == Most)
      add_products<T, Most>(values, past - first_lag, size, totals + first_lag);
    else if constexpr (Most > 1)
      add_all_products<T, Most - 1>(values, past, size, first_lag, first_lag + width, totals);
    first_lag += width;
  }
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
};

template <class T>
class LagProducts {
 public:
  // `out` is (series, lags + 2, count), with the sums of add_shape last. Each row is divided by
  // its entry in `divisors`, which has lags + 2 for each `divisor_stride`.
  LagProducts(int lags, bool with_shape, Basis<T> basis, i64 divisor_stride, const T* divisors,
              double* out)
      : lags_(lags),
        rows_(lags + 2),
        with_shape_(with_shape),
        basis_(basis),
        divisor_stride_(divisor_stride),
        divisors_(divisors),
        out_(out),
        totals_(allocate<T>(PARTS<T> * rows_)) {}

  int history() const { return lags_ - 1; }

  // `levels`, (rows, parts), is the mean or the coordinates. Comes last, since it takes them off.
  void reduce(Replicates<T>& replicates, const Vector<T>* levels) {
    std::fill_n(totals_.get(), PARTS<T> * rows_, Vector<T>{});
    replicates.read([&](const Tile<T>& tile) {
      for (int part = 0; part < PARTS<T>; ++part) take_off(replicates, tile, part, levels + part);
      replicates.blank(tile, Vector<T>{});
      for (int part = 0; part < PARTS<T>; ++part) {
        Vector<T>*const values = tile.part(part), *const totals = &totals_[part * rows_];
        if (tile.time == 0) std::fill_n(values - history(), history(), Vector<T>{});
        // Pieces of a long tile stay in the first-level cache through all the passes over lags.
        for (int time = 0; time < tile.size; time += SEGMENT) {
          const int size = smaller(SEGMENT, tile.size - time);
          add_all_products<T>(values + time, values + time, size, 0, lags_, totals);
          if (with_shape_) add_shape<T>(values + time, size, totals + lags_);
        }
        if (!replicates.held())
          std::memmove(values - history(), values + tile.size - history(), history() * sizeof *values);
      }
    });
    const Columns columns = replicates.columns(out_, rows_);
    const T* const divisors = divisors_ + replicates.index() * divisor_stride_;
    for (int part = 0; part < PARTS<T>; ++part)
      for (int row = 0; row < rows_; ++row)
        columns.store(row, part, totals_[part * rows_ + row] / divisors[row]);
  }

 private:
  void take_off(const Replicates<T>& replicates, const Tile<T>& tile, int part,
                const Vector<T>* levels) const {
    const Basis<T> basis = basis_;
    const i64 length = replicates.padded_length();
    const T* const curves = basis.curves + replicates.index() * basis.stride + tile.time;
    const Vector<T> mean = basis.rows == 0 ? levels[0] : Vector<T>{};
    for (int time = 0, size = tile.size; time < size; time += GROUP) {
      Vector<T>*const group = tile.part(part) + time, values[GROUP];
      UNROLL for (int i = 0; i < GROUP; ++i) values[i] = group[i] - mean;
      for (int row = 0; row < basis.rows; ++row) {
        const T* curve = curves + row * length + time;
        UNROLL for (int i = 0; i < GROUP; ++i) values[i] =
            fused(-levels[row * PARTS<T>], broadcast(curve[i]), values[i]);
      }
      UNROLL for (int i = 0; i < GROUP; ++i) group[i] = values[i];
    }
  }

  const int lags_, rows_;
  const bool with_shape_;
  const Basis<T> basis_;
  const i64 divisor_stride_;
  const T* const divisors_;
  double* const out_;
  std::unique_ptr<Vector<T>[]> totals_;
};
