// Pairs of neighbouring order statistics, found for all lanes at once by counting passes.
// A held path is searched where it lies, or sorted if many are wanted.
// Of a long one only the values inside a bracket are kept;
// should the bracket fail, each pass makes the path again.
#pragma once
#include <vector>

#include "ranking.h"
#include "selection.cuh"

template <class T>
using LaneSplit = Split<Vector<T>, Mask<T>>;

template <class T>
SHARED_CODE void split_step(LaneSplit<T>& split, Vector<T> value, Vector<T> pivot) {
#if VECTOR_BYTES == 64
  // Masked forms, which compilers do not find: four instructions instead of six.
  const Raw count = Raw(split.count), one = Raw(Mask<T>{} + 1);
  if constexpr (sizeof(T) == 8) {
    const __mmask8 lower = _mm512_cmp_pd_mask(value, pivot, _CMP_LE_OQ);
    split.count = Mask<T>(_mm512_mask_add_epi64(count, lower, count, one));
    split.below = _mm512_mask_max_pd(split.below, lower, split.below, value);
    split.above = _mm512_mask_min_pd(split.above, _knot_mask8(lower), split.above, value);
  } else {
    const __mmask16 lower = _mm512_cmp_ps_mask(value, pivot, _CMP_LE_OQ);
    split.count = Mask<T>(_mm512_mask_add_epi32(count, lower, count, one));
    split.below = _mm512_mask_max_ps(split.below, lower, split.below, value);
    split.above = _mm512_mask_min_ps(split.above, _knot_mask16(lower), split.above, value);
  }
#else
  // A mask of ones is a NaN, which loses both comparisons; that is cheaper than a blend.
  const Mask<T> lower = value <= pivot;
  split.count -= lower;
  split.below = larger(Vector<T>(Mask<T>(value) | ~lower), split.below);
  split.above = smaller(Vector<T>(Mask<T>(value) | lower), split.above);
#endif
}

// Continues `split` over `size` values, a multiple of 4.
template <class T>
__attribute__((noinline)) void split_values(LaneSplit<T>& split, const Vector<T>* values, int size,
                                            Vector<T> pivot) {
  LaneSplit<T> ways[4] = {split, split, split, split};
  for (int way = 1; way < 4; ++way) ways[way].count = Mask<T>{};
  for (int i = 0; i < size; i += 4) {
    UNROLL for (int way = 0; way < 4; ++way) split_step<T>(ways[way], values[i + way], pivot);
  }
  split = ways[0];
  for (int way = 1; way < 4; ++way) {
    split.count += ways[way].count;
    split.below = larger(split.below, ways[way].below);
    split.above = smaller(split.above, ways[way].above);
  }
}

template <class T>
struct Pair {
  Vector<T> low, high;

  // add(split, pivot) continues a split over the values strictly inside this pair.
  template <class Add>
  void narrow(int rank, const Tally<Mask<T>>& tally, const Vector<T> (&guesses)[2], Add add) {
    const LaneSplit<T> start = {tally.up_to_low, low, high};
    auto scan = [&](Vector<T> pivot) {
      LaneSplit<T> split = start;
      add(split, pivot);
      return split;
    };
    auto to_real = [](Mask<T> counts) { return __builtin_convertvector(counts, Vector<T>); };
    select_pair<T>(scan, to_real, rank, guesses, low, high, tally.under_low, tally.up_to_high);
  }
};

// The values of one part that fall inside one bracket.
template <class T>
struct Candidates {
  Tally<Mask<T>> tally = {};
  Vector<T>* kept;  // room for capacity + 4

  void add(const Vector<T>* values, int size, T low, T high, int capacity) {
    Tally<Mask<T>> counts = tally;
    const Vector<T> lows = broadcast(low), highs = broadcast(high);
    const Vector<T> under = broadcast(std::nextafter(low, T(-2 * BEYOND)));
    // Noting the steps first, without a branch, spares a misprediction for each of them.
    int steps[SEGMENT], found = 0;
    for (int i = 0; i < size; ++i) {
      counts.under_low = count_if_at_most(counts.under_low, values[i], under);
      counts.up_to_low = count_if_at_most(counts.up_to_low, values[i], lows);
      counts.up_to_high = count_if_at_most(counts.up_to_high, values[i], highs);
      steps[found] = i;
      found += any_lane(values[i] > lows && values[i] < highs);
    }
    for (int k = 0; k < found; ++k) {
      const Vector<T> value = values[steps[k]];
      const Mask<T> slots = smaller(counts.inside, Mask<T>{} + capacity);
      UNROLL for (int lane = 0; lane < WIDTH<T>; ++lane) kept[slots[lane]][lane] = value[lane];
      counts.inside -= value > lows && value < highs;
    }
    tally = counts;
  }

  // Evens out the lanes and returns the common size.
  int pad() {
    int size = 0;
    for (int lane = 0; lane < WIDTH<T>; ++lane)
      size = larger(size, int(tally.inside[lane] + 3) / 4 * 4);
    for (int lane = 0; lane < WIDTH<T>; ++lane)
      for (i64 i = tally.inside[lane]; i < size; ++i) kept[i][lane] = T(2 * BEYOND);
    return size;
  }
};

// `ranks` is (series, quantiles). `brackets` is (quantiles, series, 2), unread if `capacity` is 0.
template <class T>
struct Ranks {
  int quantiles;
  const int* ranks;
  const int* present;
  int capacity;
  const T* brackets;
};

template <class T>
class Selector {
 public:
  // `out` is (series, 2 * quantiles, count).
  Selector(const Ranks<T>& wanted, i64 series_count, int held_length, double* out)
      : wanted_(wanted),
        series_count_(series_count),
        room_(wanted.capacity > 0 ? wanted.capacity + 4 : 0),
        // Quantiles share one making of the path as far as their candidates fit in 8 MB.
        together_(int(std::clamp<i64>((8 << 20) / (room_ * PARTS<T> * VECTOR_BYTES + 1), 1,
                                      wanted.quantiles))),
        out_(out),
        kept_(allocate<T>(together_ * PARTS<T> * room_)),
        candidates_(together_ * PARTS<T>),
        guesses_(wanted.quantiles),
        rough_(held_length),
        sorted_(allocate<T>(wanted.quantiles > MOST_SEARCHES ? 2 * held_length : 0)) {}

  void reduce(Replicates<T>& replicates) {
    const Columns columns = replicates.columns(out_, 2 * wanted_.quantiles);
    const int* const ranks = wanted_.ranks + replicates.index() * wanted_.quantiles;
    if (replicates.held() && wanted_.quantiles > MOST_SEARCHES) return sort(replicates, ranks, columns);
    if (replicates.held()) replicates.read(FILLER, [&](const Tile<T>& tile) { rough_.copy(tile); });
    for (int quantile = 0; quantile < wanted_.quantiles; ++quantile) {
      if (room_ > 0 && quantile % together_ == 0) keep_candidates(replicates, quantile);
      Hints hints = {broadcast(float(guesses_[quantile])), broadcast(float(guesses_[quantile]))};
      // Scaled values span two to four units.
      if (replicates.held())
        hints = rough_.search(ranks[quantile], guesses_[quantile], 1.5f / replicates.padded_length());
      for (int part = 0; part < PARTS<T>; ++part) {
        const Pair<T> pair = select(replicates, quantile, ranks[quantile], hints, part);
        columns.store(2 * quantile, part, pair.low);
        columns.store(2 * quantile + 1, part, pair.high);
        guesses_[quantile] = pair.low[0];
      }
    }
  }

 private:
  static constexpr T FILLER = T(2 * BEYOND);
  static constexpr int MOST_SEARCHES = 3;  // each costs about a quarter of a sort

  void sort(Replicates<T>& replicates, const int* ranks, const Columns& columns) {
    replicates.read(FILLER, [&](const Tile<T>& tile) {
      for (int part = 0; part < PARTS<T>; ++part) {
        std::copy_n(tile.part(part), tile.size, sorted_.get());
        sort_lanes<T>(sorted_.get(), tile.size);
        for (int row = 0; row < 2 * wanted_.quantiles; ++row)
          columns.store(row, part, sorted_[ranks[row / 2] + row % 2]);
      }
    });
  }

  const T* bracket(i64 index, int quantile) const {
    return wanted_.brackets + (quantile * series_count_ + index) * 2;
  }

  void keep_candidates(Replicates<T>& replicates, int first) {
    const int size = smaller(together_, wanted_.quantiles - first) * PARTS<T>;
    for (int k = 0; k < size; ++k)
      candidates_[k] = Candidates<T>{Tally<Mask<T>>{}, kept_.get() + k * room_};
    replicates.read(FILLER, [&](const Tile<T>& tile) {
      for (int k = 0; k < size; ++k) {
        const T* ends = bracket(replicates.index(), first + k / PARTS<T>);
        candidates_[k].add(tile.part(k % PARTS<T>), tile.size, ends[0], ends[1], wanted_.capacity);
      }
    });
  }

  Pair<T> select(Replicates<T>& replicates, int quantile, int rank, const Hints& hints, int part) {
    const i64 index = replicates.index();
    Vector<T> guesses[2];
    for (int lane = 0; lane < WIDTH<T>; ++lane) {
      guesses[0][lane] = hints.high[part * WIDTH<T> + lane];
      guesses[1][lane] = hints.low[part * WIDTH<T> + lane];
    }
    Candidates<T>& own = candidates_[quantile % together_ * PARTS<T> + part];
    Pair<T> pair = {broadcast(T(-BEYOND)), broadcast(T(BEYOND))};
    if (room_ > 0 && !any_lane(!bracket_holds(own.tally, rank, wanted_.capacity))) {
      pair = {broadcast(bracket(index, quantile)[0]), broadcast(bracket(index, quantile)[1])};
      const int size = own.pad();
      pair.narrow(rank, own.tally, guesses, [&](LaneSplit<T>& split, Vector<T> pivot) {
        split_values<T>(split, own.kept, size, pivot);
      });
    } else {
      const Tally<Mask<T>> all = {{}, {}, {}, Mask<T>{} + wanted_.present[index]};
      pair.narrow(rank, all, guesses, [&](LaneSplit<T>& split, Vector<T> pivot) {
        replicates.read(FILLER, [&](const Tile<T>& tile) {
          split_values<T>(split, tile.part(part), tile.size, pivot);
        });
      });
    }
    return pair;
  }

  const Ranks<T> wanted_;
  const i64 series_count_, room_;
  const int together_;
  double* const out_;
  std::unique_ptr<Vector<T>[]> kept_;
  std::vector<Candidates<T>> candidates_;
  std::vector<T> guesses_;  // the last answer is a good first pivot, and cannot change the next
  RoughPath rough_;
  std::unique_ptr<Vector<T>[]> sorted_;
};
