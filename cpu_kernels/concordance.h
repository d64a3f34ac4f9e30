// Kendall's S of each replicate against time: the pairs that rise, less those that fall.
#pragma once
#include "ranking.h"

template <class T>
struct PairCounts {
  Mask<T> rises = {}, falls = {};

  // `size` is a multiple of 4. A pair with a NaN does neither.
  PairCounts(const Vector<T>* values, int size) {
    Mask<T> up[4] = {}, down[4] = {};
    for (int first = 0; first < size; first += 4) {
      Vector<T> earlier[4];
      auto compare = [&](int i, Vector<T> later) __attribute__((always_inline)) {
        up[i] -= later > earlier[i], down[i] -= later < earlier[i];
      };
      UNROLL for (int j = 0; j < 4; ++j) {
        earlier[j] = values[first + j];
        UNROLL for (int i = 0; i < j; ++i) compare(i, earlier[j]);
      }
      for (int time = first + 4; time < size; ++time) {
        const Vector<T> later = in_register(values[time]);
        UNROLL for (int i = 0; i < 4; ++i) compare(i, later);
      }
    }
    for (int i = 0; i < 4; ++i) rises += up[i], falls += down[i];
  }
};

template <class T>
class Concordance {
 public:
  // The path must be held. `present` is (series,), and `out` is (series, 1, count).
  Concordance(int length, int padded_length, const int* present, double* out)
      : size_((length + 3) / 4 * 4), present_(present), out_(out), rough_(padded_length) {}

  void reduce(Replicates<T>& replicates) {
    const Columns columns = replicates.columns(out_, 1);
    const int present = present_[replicates.index()];
    replicates.read(std::numeric_limits<T>::quiet_NaN(), [&](const Tile<T>& tile) {
      // Rounding to float32, which halves the work, changes no pair unless it ties one.
      if (PARTS<T> == 2 && size_ <= MOST_ROUNDED) {
        rough_.copy(tile);
        const PairCounts<float> counts(rough_.values(), size_);
        if (!any_lane(counts.rises + counts.falls != present * (present - 1) / 2))
          return columns.store(0, 0, counts.rises - counts.falls);
      }
      for (int part = 0; part < PARTS<T>; ++part) {
        const PairCounts<T> counts(tile.part(part), size_);
        columns.store(0, part, counts.rises - counts.falls);
      }
    });
  }

 private:
  static constexpr int MOST_ROUNDED = 1024;  // longer paths mostly have such a tie
  const int size_;
  const int* const present_;
  double* const out_;
  RoughPath rough_;
};
