// How many values of each replicate lie at or below each of some points.
#pragma once
#include <vector>

#include "replicates.h"

template <class T>
class Counter {
 public:
  // `thresholds` is (series, points) and `out` is (series, points, count).
  Counter(int points, const T* thresholds, double* out)
      : points_(points), thresholds_(thresholds), out_(out), totals_(PARTS<T> * points) {}

  void reduce(Replicates<T>& replicates) {
    std::fill(totals_.begin(), totals_.end(), Mask<T>{});
    replicates.read(T(2 * BEYOND), [&](const Tile<T>& tile) {
      for (int part = 0; part < PARTS<T>; ++part) {
        const Vector<T>* const values = tile.part(part);
        for (int point = 0; point < points_; ++point) {
          const Vector<T> threshold = broadcast(thresholds_[replicates.index() * points_ + point]);
          Mask<T> counts[4] = {};
          for (int time = 0; time < tile.size; time += 4) {
            UNROLL for (int i = 0; i < 4; ++i) counts[i] =
                count_if_at_most(counts[i], values[time + i], threshold);
          }
          totals_[part * points_ + point] += counts[0] + counts[1] + counts[2] + counts[3];
        }
      }
    });
    const Columns columns = replicates.columns(out_, points_);
    for (int part = 0; part < PARTS<T>; ++part)
      for (int point = 0; point < points_; ++point)
        columns.store(point, part, totals_[part * points_ + point]);
  }

 private:
  const int points_;
  const T* const thresholds_;
  double* const out_;
  std::vector<Mask<T>> totals_;
};
