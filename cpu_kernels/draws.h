// The innovations of LANES replicates.
#pragma once
#include "lanes.h"
#include "normal.h"
#include "stream.cuh"

template <class T>
class Draws {
 public:
  using Step = Vector<T>[PARTS<T>];

  Draws(const Series& series, const T* pools, u64 first)
      : series_(series), pool_(pools + series.pool_offset) {
    for (int lane = 0; lane < LANES; ++lane) {
      const u64 replicate = first + series.replicate_offset + lane;
      low_[lane] = u32(replicate);
      high_[lane] = u32(replicate >> 32);
    }
  }

  // The end of the segment that holds `time`, or `to` if that comes first.
  static int segment_end(int time, int to) { return smaller(to, (time | (SEGMENT - 1)) + 1); }

  // Calls visit(time, step) for each time of [from, to), which is the start of one segment.
  // Plain and wild draws are fused with `visit`. The others cost too much for it to matter.
  template <class Visit>
  SHARED_CODE void segment(int from, int to, Visit visit) {
    Stream<Words> stream;
    stream.seed(series_, low_, high_, from);
    if (series_.draw == EMPIRICAL) {
      const T* const pool = pool_;
      const u32 size = u32(series_.pool_size);
      // Plain loads read their places from memory, so those are made a group ahead.
      constexpr int AHEAD = VECTOR_BYTES == 64 ? 1 : GROUP;
      for (int time = from; time < to;) {
        Words made[AHEAD];
        for (Words& places : made) places = stream.next_below(size);
        const Words* const places = AHEAD > 1 ? untraceable(made) : made;
        for (int i = 0; i < AHEAD; ++i, ++time) {
          Step step;
          look_up(pool, places[i], step);
          visit(time, step);
        }
      }
    } else if (series_.draw == WILD) {
      const T* const pool = pool_;
      const u32 size = u32(series_.pool_size);
      u32 place = wrap(from, int(size));
      for (int time = from; time < to; ++time) {
        const Words words = stream.next();
        const Vector<T> residual = broadcast(pool[place]);
        Step step;
        UNROLL for (int part = 0; part < PARTS<T>; ++part) step[part] =
            __builtin_convertvector(part_of<T>(words, part), Mask<T>) < 0 ? -residual : residual;
        visit(time, step);
        place = place + 1 == size ? 0 : place + 1;
      }
    } else {
      Step steps[SEGMENT];
      fill(stream, from, to, steps);
      for (int time = from; time < to; ++time) visit(time, steps[time - from]);
    }
  }

  // Likewise, the places that joint columns read.
  void rows(int from, int to, Words* out) {
    const Series series = series_;
    Stream<Words> stream;
    stream.seed(series, low_, high_, from);
    Words places = places_;
    if (series.draw == EMPIRICAL)  // apart, the compiler keeps the stream in registers
      for (; from < to; ++from) *out++ = stream.next_below(u32(series.pool_size));
    for (int time = from; time < to; ++time) *out++ = places = stream.next_row(series, places, time);
    places_ = places;
  }

 private:
  static SHARED_CODE void look_up(const T* pool, const Words& places, Step& step) {
    UNROLL for (int part = 0; part < PARTS<T>; ++part) step[part] = gather(pool, places, part);
  }

  __attribute__((noinline)) void fill(Stream<Words> stream, int from, int to, Step* step) {
    const Series series = series_;
    const u32 size = u32(series.pool_size);
    if (series.draw == SMOOTHED) {
      const Vector<T> spread = broadcast(T(series.spread));
      for (int time = from; time < to; ++time, ++step) {
        look_up(pool_, stream.next_below(size), *step);
        const Words radius = stream.next(), angle = stream.next();
        UNROLL for (int part = 0; part < PARTS<T>; ++part) {
          const Vector<T> normal =
              standard_normal<T>(part_of<T>(radius, part), part_of<T>(angle, part));
          (*step)[part] = fused(spread, normal, (*step)[part]);
        }
      }
    } else {
      Words places = places_;
      for (int time = from; time < to; ++time, ++step) {
        places = stream.next_place(series, places, time);
        look_up(pool_, places, *step);
      }
      places_ = places;
    }
  }

  const Series& series_;
  const T* pool_;
  Words low_ = {}, high_ = {}, places_ = {};
};
