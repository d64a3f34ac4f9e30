// One weighted sum each of series that draw the same places, as the cells of a field do. A vector
// here holds several series, so one draw serves them all, and a look-up is a plain load.
// The sums are those of weighted_sums.h, to the last bit.
#pragma once
#include <map>
#include <tuple>
#include <vector>

#include "draws.h"
#include "job.h"

// The job's series, in groups that draw alike.
template <class T>
std::vector<std::vector<i64>> drawing_alike(const Job<T>& job) {
  std::map<std::tuple<i64, u64, i64, i64>, std::vector<i64>> by_stream;
  for (i64 index = 0; index < job.series_count; ++index) {
    const Series& series = job.table[index];
    by_stream[{series.position, series.replicate_offset, series.burn_in, series.pool_size}].push_back(index);
  }
  std::vector<std::vector<i64>> groups;
  for (auto& [stream, indices] : by_stream) groups.push_back(std::move(indices));
  return groups;
}

template <class T>
class SharedSums {
 public:
  static constexpr int MOST_SERIES = WIDTH<T>;

  // Fewer series gain nothing, and longer ones would take much memory.
  static bool suits(const Series& series, int count) {
    const bool by_places = series.draw == EMPIRICAL || series.draw == WILD;
    return by_places && count >= 2 && series.burn_in + series.length + series.pool_size <= 1 << 16;
  }

  SharedSums(const Job<T>& job, const i64* indices, int count, const WeightSpan* spans, const T* weights)
      : job_(job),
        indices_(indices),
        count_(count),
        series_(job.table[*indices]),
        end_(int(spans[*indices].to)),
        pools_(allocate<T>(2 * series_.pool_size)),
        weights_(allocate<T>(series_.burn_in + end_)) {
    const i64 size = series_.pool_size;
    std::fill_n(pools_.get(), size, Vector<T>{});
    std::fill_n(weights_.get(), series_.burn_in + end_, Vector<T>{});
    for (int k = 0; k < count; ++k) {
      const T* const pool = job.pools + job.table[indices[k]].pool_offset;
      for (i64 place = 0; place < size; ++place) pools_[place][k] = pool[place];
      const WeightSpan span = spans[indices[k]];
      for (i64 time = span.from; time < span.to; ++time)
        weights_[series_.burn_in + time][k] = weights[span.offset + time - span.from];
    }
    if (series_.draw == WILD)
      for (i64 place = 0; place < size; ++place) pools_[size + place] = -pools_[place];
  }

  // `out` is (series, count).
  void write(double* out) const {
    for (i64 offset = 0; offset < job_.count; offset += LANES) {
      Draws<T> draws(series_, job_.pools, job_.first + offset);
      Vector<T> totals[LANES] = {};
      for (int time = int(-series_.burn_in), stop; time < end_; time = stop) {
        stop = Draws<T>::segment_end(time, end_);
        Words places[SEGMENT];
        draws.rows(time, stop, places);
        add_segment(places, stop - time, &weights_[series_.burn_in + time], totals);
      }
      const int lanes = int(smaller<i64>(LANES, job_.count - offset));
      for (int k = 0; k < count_; ++k)
        for (int lane = 0; lane < lanes; ++lane) out[indices_[k] * job_.count + offset + lane] = totals[lane][k];
    }
  }

 private:
  __attribute__((noinline)) void add_segment(const Words* places, int size, const Vector<T>* weights,
                                             Vector<T>* totals) const {
    const Vector<T>* const pools = pools_.get();
    const u32* place = reinterpret_cast<const u32*>(places);
    Vector<T> sums[LANES] = {};
    for (int step = 0; step < size; ++step, place += LANES) {
      const Vector<T> weight = weights[step];
      UNROLL for (int lane = 0; lane < LANES; ++lane) sums[lane] = fused(weight, pools[place[lane]], sums[lane]);
    }
    UNROLL for (int lane = 0; lane < LANES; ++lane) totals[lane] += sums[lane];
  }

  const Job<T>& job_;
  const i64* const indices_;
  const int count_;
  const Series& series_;
  const int end_;
  const std::unique_ptr<Vector<T>[]> pools_, weights_;
};
