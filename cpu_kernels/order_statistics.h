// Pairs of neighbouring order statistics, found for all lanes at once by counting passes.
// A held path is searched where it lies. Of a long one only the values inside a bracket are kept;
// should the bracket fail, each pass makes the path again.
#pragma once
#include <vector>

#include "replicates.h"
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
  void narrow(int rank, const Tally<Mask<T>>& tally, Vector<T> guess, Add add) {
    const LaneSplit<T> start = {tally.up_to_low, low, high};
    auto scan = [&](Vector<T> pivot) {
      LaneSplit<T> split = start;
      add(split, pivot);
      return split;
    };
    auto to_real = [](Mask<T> counts) { return __builtin_convertvector(counts, Vector<T>); };
    select_pair<T>(scan, to_real, rank, guess, low, high, tally.under_low, tally.up_to_high);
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

// `out` is (series, 2 * quantiles, count).
template <class T>
void order_statistics(const Job<T>& job, const Ranks<T>& wanted, double* out) {
  Replicates<T> replicates(job);
  const T filler = T(2 * BEYOND);
  const bool bracketed = !replicates.held() && wanted.capacity > 0;
  const i64 room = bracketed ? wanted.capacity + 4 : 0;
  // Quantiles share one making of the path as far as their candidates fit in 8 MB.
  const int together =
      int(std::clamp<i64>((8 << 20) / (room * PARTS<T> * VECTOR_BYTES + 1), 1, wanted.quantiles));
  const auto kept = allocate<T>(together * PARTS<T> * room);
  std::vector<Candidates<T>> candidates(together * PARTS<T>);
  // The last answer is a good first pivot, and cannot change the next answer.
  std::vector<T> guesses(wanted.quantiles);

  for_each_set(job, [&](i64 index, i64 offset) {
    replicates.choose(index, offset);
    const Columns columns(out, index, 2 * wanted.quantiles, job.count, offset);
    auto bracket = [&](int quantile) {
      return wanted.brackets + (quantile * job.series_count + index) * 2;
    };

    for (int quantile = 0; quantile < wanted.quantiles; ++quantile) {
      if (bracketed && quantile % together == 0) {
        const int size = smaller(together, wanted.quantiles - quantile) * PARTS<T>;
        for (int k = 0; k < size; ++k)
          candidates[k] = Candidates<T>{Tally<Mask<T>>{}, kept.get() + k * room};
        replicates.read(filler, [&](const Tile<T>& tile) {
          for (int k = 0; k < size; ++k) {
            const T* ends = bracket(quantile + k / PARTS<T>);
            candidates[k].add(tile.part(k % PARTS<T>), tile.size, ends[0], ends[1],
                              wanted.capacity);
          }
        });
      }
      const int rank = wanted.ranks[index * wanted.quantiles + quantile];
      const Vector<T> guess = broadcast(guesses[quantile]);
      for (int part = 0; part < PARTS<T>; ++part) {
        Candidates<T>& own = candidates[quantile % together * PARTS<T> + part];
        Pair<T> pair = {broadcast(T(-BEYOND)), broadcast(T(BEYOND))};
        if (bracketed && !any_lane(!bracket_holds(own.tally, rank, wanted.capacity))) {
          pair = {broadcast(bracket(quantile)[0]), broadcast(bracket(quantile)[1])};
          const int size = own.pad();
          pair.narrow(rank, own.tally, guess, [&](LaneSplit<T>& split, Vector<T> pivot) {
            split_values<T>(split, own.kept, size, pivot);
          });
        } else {
          const Tally<Mask<T>> all = {{}, {}, {}, Mask<T>{} + wanted.present[index]};
          pair.narrow(rank, all, guess, [&](LaneSplit<T>& split, Vector<T> pivot) {
            replicates.read(filler, [&](const Tile<T>& tile) {
              split_values<T>(split, tile.part(part), tile.size, pivot);
            });
          });
        }
        columns.store(2 * quantile, part, pair.low);
        columns.store(2 * quantile + 1, part, pair.high);
        guesses[quantile] = pair.low[0];
      }
    }
  });
}
