// The innovations of one replicate. ANY_DRAW=0 compiles the plain resampling alone, with no season.
#pragma once
#include "stream.cuh"
#include "task.cuh"

// Box-Muller. Out of line: inlined GROUP times it would swamp the instruction cache.
__device__ __noinline__ Real standard_normal(u32 radius_word, u32 angle_word) {
  const Real unit = Real(1.0 / 4294967296.0), half = Real(0.5);
  const Real radius = sqrt(Real(-2) * log((Real(radius_word) + half) * unit));
  return radius * cospi((Real(angle_word) + half) * unit);
}

class Draws {
 public:
  __device__ Draws(const Series& series, const Real* pools, u64 replicate)
      : series_(series),
        pool_(pools + series.pool_offset),
        pool_size_(u32(series.pool_size)),
        replicate_(replicate + series.replicate_offset) {
#ifdef __CUDA_ARCH__
    // Hides how the pointer was made, or every look-up adds the offset again: 5 instructions for 1.
    asm("" : "+l"(pool_));
#endif
  }

  // Calls visit(time, values) for each group of [from, to). `from` is an entry point.
  template <class Visit>
  __device__ __forceinline__ void walk(int from, int to, Visit visit) {
    for (int time = from; time < to;) {
      stream_.seed(series_, u32(replicate_), u32(replicate_ >> 32), time);
      const int stop = min(to, (time | (SEGMENT - 1)) + 1);
      NO_UNROLL for (; time < stop; time += GROUP) {
        Real values[GROUP];
        fill(time, values);
        visit(time, values);
      }
    }
  }

 private:
  __device__ __forceinline__ void fill(int time, Real* values) {
    if (!ANY_DRAW || series_.draw == EMPIRICAL) {
      UNROLL for (int i = 0; i < GROUP; ++i) values[i] = __ldg(pool_ + stream_.next_below(pool_size_));
    } else if (series_.draw == SMOOTHED) {
      UNROLL for (int i = 0; i < GROUP; ++i) {
        const Real residual = __ldg(pool_ + stream_.next_below(pool_size_));
        const u32 radius_word = stream_.next();
        values[i] = fused(Real(series_.spread), standard_normal(radius_word, stream_.next()), residual);
      }
    } else if (series_.draw == WILD) {
      u32 place = wrap(time, int(pool_size_));
      UNROLL for (int i = 0; i < GROUP; ++i) {
        const Real residual = __ldg(pool_ + place);
        values[i] = stream_.next() >> 31 ? -residual : residual;
        place = place + 1 == pool_size_ ? 0 : place + 1;
      }
    } else {
      UNROLL for (int i = 0; i < GROUP; ++i) {
        place_ = stream_.next_place(series_, place_, time + i);
        values[i] = __ldg(pool_ + place_);
      }
    }
  }

  const Series& series_;
  const Real* pool_;
  const u32 pool_size_;
  const u64 replicate_;
  Stream<u32> stream_;
  u32 place_ = 0;
};
