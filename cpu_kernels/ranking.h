// Two short cuts to the order statistics of a held path.
#pragma once
#include "replicates.h"

// Pivots on either side of a rank, for all lanes. Nothing relies on them being right.
struct Hints {
  Vector<float> low, high;
};

// A path in float32, where counting the values under a pivot takes two instructions for all lanes.
class RoughPath {
 public:
  explicit RoughPath(int size) : size_(size), values_(allocate<float>(size)) {}

  const Vector<float>* values() const { return values_.get(); }

  template <class T>
  void copy(const Tile<T>& tile) {
    using Part = typename VectorOf<float, 4 * WIDTH<T>>::type;
    Vector<float>* const values = values_.get();
    for (int part = 0; part < PARTS<T>; ++part) {
      const Vector<T>* const source = tile.part(part);
      for (int i = 0, size = size_; i < size; ++i)
        reinterpret_cast<Part*>(values + i)[part] = __builtin_convertvector(source[i], Part);
    }
  }

  // Searches by the Illinois rule. Until a lane has a pivot on each side, it steps from `guess` as
  // if values lay `spacing` apart, and farther each time.
  Hints search(int rank, float guess, float spacing) const {
    using V = Vector<float>;
    const V beyond = broadcast(float(BEYOND));
    V low = -beyond, high = beyond, low_gap = {}, high_gap = {}, pivot = broadcast(guess);
    Mask<float> raised = {}, found = {};
    for (int pass = 0; pass < MOST_PASSES && any_lane(~found); ++pass, spacing *= 2) {
      const V excess = count_up_to(pivot) - float(rank + 1);
      const Mask<float> raise = excess < 0 && !found, lower = excess >= 0 && !found;
      high_gap = lower ? excess : raise & raised ? high_gap * 0.5f : high_gap;
      low_gap = raise ? -excess : lower & ~raised ? low_gap * 0.5f : low_gap;
      low = raise ? pivot : low, high = lower ? pivot : high;
      raised = raise, found |= excess == 0;
      const V between = low + (high - low) * (low_gap / (low_gap + high_gap));
      pivot = low > -beyond && high < beyond ? between : pivot - excess * spacing;
    }
    return {low, high};
  }

 private:
  static constexpr int MOST_PASSES = 14;

  __attribute__((noinline)) Vector<float> count_up_to(Vector<float> pivot) const {
    Mask<float> counts[4] = {};
    for (const Vector<float>*values = values_.get(), *end = values + size_; values < end; values += GROUP) {
      UNROLL for (int i = 0; i < GROUP; ++i) counts[i % 4] = count_if_at_most(counts[i % 4], values[i], pivot);
    }
    return __builtin_convertvector(counts[0] + counts[1] + counts[2] + counts[3], Vector<float>);
  }

  const int size_;
  std::unique_ptr<Vector<float>[]> values_;
};

// Some stages of a bitonic sort, in registers, on runs of `gap << Stages` values. With Flip, the
// halves of each run are sorted. A Gap that is not 0 is `gap`, known to the compiler.
template <class T, int Stages, bool Flip, int Gap = 0>
__attribute__((noinline)) void merge_stages(Vector<T>* values, int size, i64 gap) {
  constexpr int HELD = 1 << Stages;
  if (Gap) gap = Gap;
  for (Vector<T>*run = values, *end = values + size; run + gap < end; run += HELD * gap) {
    for (i64 offset = 0; offset < gap; ++offset) {
      Vector<T>*const front = run + offset, *const back = Flip ? run + (gap - 1 - offset) : front;
      Vector<T> held[HELD];
      UNROLL for (int i = 0; i < HELD; ++i) held[i] = in_register((2 * i < HELD ? front : back)[i * gap]);
      UNROLL for (int stage = Stages - 1; stage >= 0; --stage) {
        UNROLL for (int i = 0; i < HELD; ++i) {
          const int other = Flip && stage == Stages - 1 ? HELD - 1 - i : i ^ 1 << stage;
          if (other < i) continue;
          const Vector<T> first = held[i], second = held[other];
          held[i] = smaller(first, second), held[other] = larger(first, second);
        }
      }
      UNROLL for (int i = 0; i < HELD; ++i)(2 * i < HELD ? front : back)[i * gap] = held[i];
    }
  }
}

// Sorts each lane. `values` has room for twice `size`.
template <class T>
void sort_lanes(Vector<T>* values, int size) {
  int levels = 3;
  while (1 << levels < size) ++levels;
  std::fill(values + size, values + (1 << levels), broadcast(T(4 * BEYOND)));
  merge_stages<T, 1, true, 1>(values, size, 1);
  merge_stages<T, 2, true, 1>(values, size, 1);
  merge_stages<T, 3, true, 1>(values, size, 1);
  for (int level = 4; level <= levels; ++level) {
    int left = (level - 1) / 3 * 3;  // stages after the first pass
    if (level - left == 1) merge_stages<T, 1, true>(values, size, 1 << left);
    if (level - left == 2) merge_stages<T, 2, true>(values, size, 1 << left);
    if (level - left == 3) merge_stages<T, 3, true>(values, size, 1 << left);
    while (left > 3) merge_stages<T, 3, false>(values, size, 1 << (left -= 3));
    merge_stages<T, 3, false, 1>(values, size, 1);
  }
}
