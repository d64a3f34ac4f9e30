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
  Vector<T>* centred(int row) const { return centred_.get() + row * stride_ + lags_; }
  Vector<T>* totals(int i, int j, int part) const {
    return totals_.get() + ((i64(i) * columns_ + j) * PARTS<T> + part) * lags_;
  }

  void add_segment(const Vector<T>* values, i64 stride, int size, int left) {
    for (int row = 0; row < columns_ * PARTS<T>; ++row) {
      Vector<T>*const own = centred(row), mean = means_[row];
      for (int i = 0; i < size; ++i) own[i] = i < left ? values[row * stride + i] - mean : Vector<T>{};
    }
    for (int part = 0; part < PARTS<T>; ++part)
      for (int i = 0; i < columns_; ++i)
        for (int j = 0; j < columns_; ++j)
          add_all_products<T>(centred(i * PARTS<T> + part), centred(j * PARTS<T> + part), size, 0,
                              lags_, totals(i, j, part));
    for (int row = 0; row < columns_ * PARTS<T>; ++row)
      std::memmove(centred(row) - lags_, centred(row) + size - lags_, lags_ * sizeof *values);
  }

  const int length_, columns_, lags_;
  const i64 stride_;
  double* const out_;
  std::unique_ptr<Vector<T>[]> means_, centred_, totals_;
};
