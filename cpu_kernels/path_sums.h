// Weighted sums of the paths themselves, for plans that make the paths anyway or have many sums.
#pragma once
#include <vector>

#include "replicates.h"

// The weights of some sums over the times from `start`: (rows, width) for each `stride`.
template <class T>
struct Band {
  int start, width, rows;
  i64 stride;
  const T* weights;
};

// Adds Rows sums of `size` values to `totals`, (rows, parts). A lone row is summed in four
// interleaved pieces, so that its additions need not wait for one another.
template <class T, int Rows>
void add_band_rows(const Vector<T>* values, i64 part_stride, int size, const T* weights,
                               i64 width, Vector<T>* totals) {
  constexpr int WAYS = Rows == 1 ? 4 : 1;
  Vector<T> sums[WAYS][Rows][PARTS<T>] = {};
  auto add = [&](int way, int i) __attribute__((always_inline)) {
    UNROLL for (int row = 0; row < Rows; ++row) {
      const Vector<T> weight = broadcast(weights[row * width + i]);
      UNROLL for (int part = 0; part < PARTS<T>; ++part) sums[way][row][part] =
          fused(weight, values[part * part_stride + i], sums[way][row][part]);
    }
  };
  int i = 0;
  for (; i + WAYS <= size; i += WAYS) {
    UNROLL for (int way = 0; way < WAYS; ++way) add(way, i + way);
  }
  for (; i < size; ++i) add(0, i);
  for (int way = 0; way < WAYS; ++way)
    for (int row = 0; row < Rows; ++row)
      for (int part = 0; part < PARTS<T>; ++part) totals[row * PARTS<T> + part] += sums[way][row][part];
}

template <class T>
class PathSums {
 public:
  // `out` is (series, the rows of all the bands, count).
  PathSums(std::vector<Band<T>> bands, double* out) : bands_(std::move(bands)), out_(out) {
    for (const Band<T>& band : bands_) rows_ += band.rows;
    totals_ = allocate<T>(rows_ * PARTS<T>);
  }

  // Those of the latest set, (rows, parts).
  const Vector<T>* totals() const { return totals_.get(); }

  // Comes first, since the other reductions overwrite the values at gaps.
  void reduce(Replicates<T>& replicates) {
    if (bands_.empty()) return;
    std::fill_n(totals_.get(), rows_ * PARTS<T>, Vector<T>{});
    replicates.read([&](const Tile<T>& tile) {
      // Summing each segment apart keeps it in the cache, and float32 accurate.
      for (int time = tile.time; time < tile.time + tile.size; time += SEGMENT)
        add_segment(tile, time, replicates.index());
    });
    const Columns columns = replicates.columns(out_, rows_);
    for (int row = 0; row < rows_; ++row)
      for (int part = 0; part < PARTS<T>; ++part)
        columns.store(row, part, totals_[row * PARTS<T> + part]);
  }

 private:
  __attribute__((noinline)) void add_segment(const Tile<T>& tile, int time, i64 index) {
    Vector<T>* totals = totals_.get();
    for (const Band<T>& band : bands_) {
      const int from = larger(time, band.start);
      const int size = smaller(time + SEGMENT, band.start + band.width) - from;
      for (int row = 0, taken; size > 0 && row < band.rows; row += taken) {
        const T* weights = band.weights + index * band.stride + i64(row) * band.width;
        taken = row + 4 <= band.rows ? 4 : 1;
        (taken == 4 ? add_band_rows<T, 4> : add_band_rows<T, 1>)(
            tile.values + (from - tile.time), tile.stride, size, weights + (from - band.start),
            band.width, totals + row * PARTS<T>);
      }
      totals += band.rows * PARTS<T>;
    }
  }

  const std::vector<Band<T>> bands_;
  double* const out_;
  int rows_ = 0;
  std::unique_ptr<Vector<T>[]> totals_;
};
