// Averages of products of each joint column with the past of every column, about their means.
#pragma once
#include "lag_products.h"

template <class T>
class CrossProducts {
 public:
  // `out` is (columns, columns * lags, count).
  CrossProducts(const Series& series, int lags, double* out)
      : length_(int(series.length)),
        columns_(int(series.columns)),
        lags_(lags),
        stride_(lags + SEGMENT),
        out_(out),
        means_(allocate<T>(columns_ * PARTS<T>)),
        centred_(allocate<T>(columns_ * PARTS<T> * stride_)),
        totals_(allocate<T>(i64(columns_) * columns_ * PARTS<T> * lags)) {}

  // Comes after LagProducts for each column in turn, and does its work at the last.
  void reduce(Replicates<T>& replicates, const Vector<T>* mean) {
    for (int part = 0; part < PARTS<T>; ++part)  // a held path has lost its mean already
      means_[replicates.index() * PARTS<T> + part] = replicates.held() ? Vector<T>{} : mean[part];
    if (replicates.index() + 1 < columns_) return;

    std::fill_n(totals_.get(), i64(columns_) * columns_ * PARTS<T> * lags_, Vector<T>{});
    for (int row = 0; row < columns_ * PARTS<T>; ++row) std::fill_n(centred(row) - lags_, lags_, Vector<T>{});
    replicates.read([&](const Tile<T>& last) {
      for (int time = 0; time < last.size; time += SEGMENT)
        add_segment(last.part((1 - columns_) * PARTS<T>) + time, last.stride,
                    smaller(SEGMENT, last.size - time), length_ - last.time - time);
    });
    for (int i = 0; i < columns_; ++i) {
      const Columns columns = replicates.columns(out_, columns_ * lags_, i);
      for (int j = 0; j < columns_; ++j)
        for (int part = 0; part < PARTS<T>; ++part)
          for (int lag = 0; lag < lags_; ++lag)
            columns.store(j * lags_ + lag, part, totals(i, j, part)[lag] / T(length_));
    }
  }

 private:
  static constexpr int TILE = VECTOR_BYTES == 64 ? 4 : 3;  // its sums and values fit in the registers

  Vector<T>* centred(int row) const { return centred_.get() + row * stride_ + lags_; }
  Vector<T>* totals(int i, int j, int part) const {
    return totals_.get() + ((i64(i) * columns_ + j) * PARTS<T> + part) * lags_;
  }

  // Lag 0 is symmetric, and a tile of its pairs shares the loads of their values.
  __attribute__((noinline)) void add_tile_at_lag_zero(int first_i, int first_j, int part, int size) {
    const Vector<T>*of_i[TILE], *of_j[TILE];
    UNROLL for (int k = 0; k < TILE; ++k) {
      of_i[k] = centred(smaller(first_i + k, columns_ - 1) * PARTS<T> + part);
      of_j[k] = centred(smaller(first_j + k, columns_ - 1) * PARTS<T> + part);
    }
    Vector<T> sums[TILE][TILE] = {};
    for (int time = 0; time < size; ++time) {
      UNROLL for (int i = 0; i < TILE; ++i) {
        UNROLL for (int j = 0; j < TILE; ++j) sums[i][j] = fused(of_i[i][time], of_j[j][time], sums[i][j]);
      }
    }
    for (int i = first_i; i < smaller(first_i + TILE, columns_); ++i)
      for (int j = first_j; j < first_j + TILE && j <= i; ++j)
        *totals(j, i, part) = *totals(i, j, part) += sums[i - first_i][j - first_j];
  }

  void add_segment(const Vector<T>* values, i64 stride, int size, int left) {
    for (int row = 0; row < columns_ * PARTS<T>; ++row) {
      Vector<T>*const own = centred(row), mean = means_[row];
      for (int i = 0; i < size; ++i) own[i] = i < left ? values[row * stride + i] - mean : Vector<T>{};
    }
    for (int part = 0; part < PARTS<T>; ++part) {
      for (int i = 0; i < columns_; i += TILE)
        for (int j = 0; j <= i; j += TILE) add_tile_at_lag_zero(i, j, part, size);
      for (int i = 0; i < columns_ && lags_ > 1; ++i)
        for (int j = 0; j < columns_; ++j)
          add_all_products<T>(centred(i * PARTS<T> + part), centred(j * PARTS<T> + part), size, 1,
                              lags_, totals(i, j, part));
    }
    for (int row = 0; row < columns_ * PARTS<T>; ++row)
      std::memmove(centred(row) - lags_, centred(row) + size - lags_, lags_ * sizeof *values);
  }

  const int length_, columns_, lags_;
  const i64 stride_;
  double* const out_;
  std::unique_ptr<Vector<T>[]> means_, centred_, totals_;
};
