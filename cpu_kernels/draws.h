// The innovations of LANES replicates.
#pragma once
#include "look_up.h"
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
    if (series_.draw == EMPIRICAL && gathers_pay()) {
      const T* const pool = pool_;
      const u32 size = u32(series_.pool_size);
      for (int time = from; time < to; ++time) {
        const Words places = stream.next_below(size);
        Step step;
        UNROLL for (int part = 0; part < PARTS<T>; ++part) step[part] = gathered(pool, places, part);
        visit(time, step);
      }
    } else if (series_.draw == EMPIRICAL) {
      const T* const pool = pool_;
      const u32 size = u32(series_.pool_size);
      // Plain loads read their places from memory, so those are made a group ahead.
      for (int time = from; time < to;) {
        Words made[GROUP];
        for (Words& places : made) places = stream.next_below(size);
        const Words* const places = untraceable(made);
        for (int i = 0; i < GROUP; ++i, ++time) {
          Step step;
          UNROLL for (int part = 0; part < PARTS<T>; ++part) step[part] = loaded(pool, places[i], part);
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

  // Likewise, the places that joint columns read, or series that draw alike.
  void rows(int from, int to, Words* out) {
    const Series series = series_;
    Stream<Words> stream;
    stream.seed(series, low_, high_, from);
    Words places = places_;
    const u32 size = u32(series.pool_size);
    // In loops of their own the compiler keeps the stream in registers, and nothing is divided.
    if (series.draw == EMPIRICAL)
      for (; from < to; ++from) *out++ = stream.next_below(size);
    if (series.draw == WILD)
      for (u32 place = wrap(from, int(size)); from < to; ++from, place = place + 1 == size ? 0 : place + 1)
        *out++ = ((Words{} - (stream.next() >> 31)) & size) + place;
    for (int time = from; time < to; ++time) *out++ = places = stream.next_row(series, places, time);
    places_ = places;
  }

 private:
  static SHARED_CODE void read_pool(const T* pool, const Words& places, Step& step) {
    UNROLL for (int part = 0; part < PARTS<T>; ++part) step[part] = look_up(pool, places, part);
  }

  __attribute__((noinline)) void fill(Stream<Words> stream, int from, int to, Step* step) {
    const Series series = series_;
    const u32 size = u32(series.pool_size);
    if (series.draw == SMOOTHED) {
      const Vector<T> spread = broadcast(T(series.spread));
      for (int time = from; time < to; ++time, ++step) {
        read_pool(pool_, stream.next_below(size), *step);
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
        read_pool(pool_, places, *step);
      }
      places_ = places;
    }
  }

  const Series& series_;
  const T* pool_;
  Words low_ = {}, high_ = {}, places_ = {};
};
