// The path of one replicate: draws, then the recursion. ORDER is given with -D: from 0 to 32 it
// pads the model's order and keeps the recursion in registers; -1 takes any order, and -2 is for a
// column of a joint process, which write_joint has made already.
#pragma once
#include "draws.cuh"
#include "recursion.cuh"

class Replicate {
 public:
  const Series& series;

  __device__ Replicate(u64 first, int count, int state_rows, const Series* table, const Real* pools,
                       const Real* coefficients, const u8* observed, Real* states)
      : series(table[blockIdx.z]),
        draws_(series, pools, first + replicate_index()),
        pools_(pools),
        coefficients_(coefficients + series.coefficient_offset),
        observed_(observed + series.observed_offset),
#if ORDER == -2
        stored_{states + series.column * state_rows * count + min(replicate_index(), count - 1), count} {}
#else
        stored_(chunk_column(states, ORDER < 0 ? state_rows : 0, gridDim.x * blockDim.x)) {}
#endif

  __device__ __forceinline__ void blank(int time, Real* values, Real filler) const {
    const u32 present = observed_[u32(time) / GROUP];
    if (present == 0xFFu) return;
    UNROLL for (int i = 0; i < GROUP; ++i) values[i] = present >> i & 1 ? values[i] : filler;
  }

  // As below, with `filler` at gaps and past the end.
  template <class Visit>
  __device__ __forceinline__ void walk(int from, int to, Real filler, Visit visit) {
    walk(from, to, [&](int time, Real* values) {
      blank(time, values, filler);
      visit(time, values);
    });
  }

  // Calls visit(time, values) for each group of [from, to).
  template <class Visit>
  __device__ __forceinline__ void walk(int from, int to, Visit visit) {
#if ORDER == -2
    NO_UNROLL for (int time = from; time < to; time += GROUP) {
      Real values[GROUP];
      UNROLL for (int i = 0; i < GROUP; ++i) values[i] = stored_[time + i];
      visit(time, values);
    }
#else
    if (from >= to) return;
    constexpr int HELD = ORDER > 0 ? ORDER : 1;
    Real state[HELD] = {}, held[HELD] = {};
    UNROLL for (int j = 0; j < ORDER; ++j) held[j] = coefficients_[j];
    const int padded_order = int(series.order + GROUP - 1) / GROUP * GROUP;
    if (ORDER < 0)
      for (int j = 0; j < padded_order + GROUP; ++j) stored_[j] = 0;

    const bool seasonal = ANY_DRAW && series.mean_offset != 0;
    draws_.walk(entry_point(series, from - series.memory), to, [&](int time, Real* values) {
      if (seasonal) {
        UNROLL for (int i = 0; i < GROUP; ++i) values[i] *= pools_[series.deviation_offset + time + i];
      }
      if (ORDER < 0) recurse_group(values, stored_, coefficients_, padded_order);
      if (ORDER > 0) {
        UNROLL for (int i = 0; i < GROUP; ++i) values[i] = recurse_step<HELD>(values[i], state, held);
      }
      if (time < from) return;
      if (seasonal) {
        UNROLL for (int i = 0; i < GROUP; ++i) values[i] += pools_[series.mean_offset + time + i];
      }
      visit(time, values);
    });
#endif
  }

 private:
  Draws draws_;
  const Real* pools_;
  const Real* coefficients_;
  const u8* observed_;
  Strided<Real> stored_;
};
