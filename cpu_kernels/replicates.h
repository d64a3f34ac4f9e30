// The paths of LANES replicates, handed to a reduction a tile at a time. A short path is one
// tile, made once however often it is read; a long one is made again for every reading.
// Joint columns are made together, and their parts follow one another.
#pragma once
#include <optional>

#include "coupling.h"
#include "draws.h"
#include "job.h"
#include "recursion.cuh"

// The longest path that is held whole: a megabyte with AVX-512 in float64.
constexpr int HELD_LENGTH = 8192;

// `size` values of each part, from `time` on. `size` is a multiple of GROUP.
template <class T>
struct Tile {
  Vector<T>* values;
  i64 stride;
  int time, size;
  Vector<T>* part(int index) const { return values + index * stride; }
};

template <class T>
class Replicates {
 public:
  // Each part has room for `history` values before the tile.
  explicit Replicates(const Job<T>& job, int history = 0)
      : job_(job),
        padded_length_(int(job.table->length + GROUP - 1) / GROUP * GROUP),
        held_(padded_length_ <= HELD_LENGTH),
        history_(history),
        // The odd vector keeps the parts out of each other's cache sets.
        stride_(history + (held_ ? larger(padded_length_, SEGMENT) : SEGMENT) + 1),
        buffer_(allocate<T>(larger<i64>(job.table->columns, 1) * PARTS<T> * stride_)) {
    if (job.table->columns) coupling_.emplace(job);
    for (i64 index = 0; index < job.series_count; ++index)
      state_rows_ = larger(state_rows_, int(job.table[index].order) + 2 * GROUP);
    state_ = allocate<T>(PARTS<T> * state_rows_);
  }

  bool held() const { return held_; }
  int padded_length() const { return padded_length_; }
  i64 index() const { return series_ - job_.table; }
  Columns columns(double* out, i64 rows) const { return columns(out, rows, index()); }
  Columns columns(double* out, i64 rows, i64 series) const {
    return Columns(out, series, rows, job_.count, i64(first_ - job_.first));
  }

  // Moves on to the replicates from `offset` of one series.
  void choose(i64 index, i64 offset) {
    made_ = made_ && coupling_ && first_ == job_.first + offset;
    series_ = job_.table + index;
    first_ = job_.first + offset;
  }

  // As below, with `filler` at gaps and past the end.
  template <class Visit>
  void read(T filler, Visit visit) {
    read([&](const Tile<T>& tile) {
      blank(tile, broadcast(filler));
      visit(tile);
    });
  }

  // Calls visit(tile) in order of time. Changes that `visit` makes to a held path stay.
  template <class Visit>
  void read(Visit visit) {
    Vector<T>* const start = buffer_.get() + history_;
    Tile<T> tile = {start + series_->column * PARTS<T> * stride_, stride_, 0, padded_length_};
    if (!made_) {
      Draws<T> draws(*series_, job_.pools, first_);
      std::fill_n(state_.get(), PARTS<T> * state_rows_, Vector<T>{});
      if (coupling_) coupling_->start_at_rest();
      for (int time = int(-series_->burn_in), stop; time < padded_length_; time = stop) {
        stop = Draws<T>::segment_end(time, padded_length_);
        make(draws, time, stop, start + (held_ && time > 0 ? time : 0));
        if (held_ || time < 0) continue;
        tile.time = time, tile.size = stop - time;
        visit(tile);
      }
      made_ = held_;
    }
    if (held_) visit(tile);
  }

  void blank(const Tile<T>& tile, Vector<T> filler) const {
    const u8* present = job_.observed + series_->observed_offset + tile.time / GROUP;
    for (int group = 0; group < tile.size / GROUP; ++group) {
      if (present[group] == 0xFF) continue;
      for (int i = 0; i < GROUP; ++i)
        for (int part = 0; part < PARTS<T> && !(present[group] >> i & 1); ++part)
          tile.part(part)[group * GROUP + i] = filler;
    }
  }

 private:
  __attribute__((noinline)) void make(Draws<T>& draws, int from, int to, Vector<T>* out) {
    const i64 order = series_->order;
    if (coupling_)
      coupling_->make(draws, from, to, out, stride_);
    else if (series_->mean_offset != 0)
      make_in_season(draws, from, to, out);
    else if (order == 0)
      make_in_registers<0>(draws, from, to, out);
    else if (order <= 2)
      make_in_registers<2>(draws, from, to, out);
    else if (order <= 5)
      make_in_registers<5>(draws, from, to, out);
    else if (order <= 8)
      make_in_registers<8>(draws, from, to, out);
    else
      make_in_registers<0>(draws, from, to, out), recurse_in_groups(to - from, out);
  }

  void make_in_season(Draws<T>& draws, int from, int to, Vector<T>* out) {
    const T* const deviations = job_.pools + series_->deviation_offset + from;
    make_in_registers<0>(draws, from, to, out);
    for (int part = 0; part < PARTS<T>; ++part)
      for (int step = 0; step < to - from; ++step) out[part * stride_ + step] *= deviations[step];
    recurse_in_groups(to - from, out);
    if (from < 0) return;
    const T* const means = job_.pools + series_->mean_offset + from;
    for (int part = 0; part < PARTS<T>; ++part)
      for (int step = 0; step < to - from; ++step) out[part * stride_ + step] += means[step];
  }

  template <int Order>
  __attribute__((noinline)) void make_in_registers(Draws<T>& draws, int from, int to,
                                                   Vector<T>* out) {
    Vector<T> state[PARTS<T>][Order + 1], coefficients[Order + 1];
    UNROLL for (int j = 0; j < Order; ++j) {
      coefficients[j] = broadcast(job_.coefficients[series_->coefficient_offset + j]);
      for (int part = 0; part < PARTS<T>; ++part) state[part][j] = state_[part * state_rows_ + j];
    }
    const i64 stride = stride_;
    draws.segment(
        from, to, [&](int, const typename Draws<T>::Step& step) __attribute__((always_inline)) {
          UNROLL for (int part = 0; part < PARTS<T>; ++part) {
            if constexpr (Order == 0)
              out[part * stride] = step[part];
            else
              out[part * stride] = recurse_step<Order>(step[part], state[part], coefficients);
          }
          ++out;
        });
    UNROLL for (int j = 0; j < Order; ++j) for (int part = 0; part < PARTS<T>; ++part)
        state_[part * state_rows_ + j] = state[part][j];
  }

  void recurse_in_groups(int size, Vector<T>* out) {
    const Broadcasting<T> coefficients = {job_.coefficients + series_->coefficient_offset};
    const int order = int(series_->order + GROUP - 1) / GROUP * GROUP;
    for (int step = 0; step < size; step += GROUP) {
      for (int part = 0; part < PARTS<T>; ++part) {
        Vector<T>* const group = out + part * stride_ + step;
        Vector<T> values[GROUP];
        UNROLL for (int i = 0; i < GROUP; ++i) values[i] = group[i];
        recurse_group(values, state_.get() + part * state_rows_, coefficients, order);
        UNROLL for (int i = 0; i < GROUP; ++i) group[i] = values[i];
      }
    }
  }

  const Job<T>& job_;
  const int padded_length_;
  const bool held_;
  const int history_;
  const i64 stride_;
  std::unique_ptr<Vector<T>[]> buffer_, state_;
  std::optional<Coupling<T>> coupling_;
  int state_rows_ = 0;
  const Series* series_ = nullptr;
  u64 first_ = 0;
  bool made_ = false;
};
