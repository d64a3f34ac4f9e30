// Joint columns: they draw the same rows of residuals, and each follows the past of them all.
// A thread keeps their latest steps in a ring, which its own reads keep in the cache.
#pragma once
#include "stream.cuh"
#include "task.cuh"

class Coupling {
 public:
  // The ring holds `ring_size` values: those of all the columns, for a power of two of steps.
  __device__ Coupling(const Series& series, const Real* pools, const Real* coefficients,
                      Strided<Real> ring, int ring_size, u64 replicate)
      : series_(series),
        pools_(pools),
        coefficients_(coefficients),
        ring_(ring),
        columns_(int(series.columns)),
        mask_(ring_size / columns_ - 1),
        replicate_(replicate + series.replicate_offset) {}

  __device__ __forceinline__ Real& at(int time, int column) const {
    return ring_[(time & mask_) * columns_ + column];
  }

  // Calls visit(time) once each group of [from, to) is in the ring.
  template <class Visit>
  __device__ __forceinline__ void walk(int from, int to, Visit visit) {
    if (from >= to) return;
    for (int i = 0; i < (mask_ + 1) * columns_; ++i) ring_[i] = 0;
    Stream<u32> stream;
    u32 row = 0;
    for (int time = entry_point(series_, from - series_.memory); time < to;) {
      stream.seed(series_, u32(replicate_), u32(replicate_ >> 32), time);
      NO_UNROLL for (const int stop = min(to, (time | (SEGMENT - 1)) + 1); time < stop; time += GROUP) {
        NO_UNROLL for (int now = time; now < time + GROUP; ++now) {
          row = stream.next_row(series_, row, now);
          for (int first = 0; first < columns_; first += COLUMN_BLOCK) make_block(now, row, first);
        }
        if (time >= from) visit(time);
      }
    }
  }

 private:
  __device__ __forceinline__ void make_block(int time, u32 row, int first) const {
    const int order = int(series_.order);
    const Real* block = coefficients_ + i64(first) * order * columns_;
    Real sums[COLUMN_BLOCK];
    UNROLL for (int i = 0; i < COLUMN_BLOCK; ++i)
      sums[i] = __ldg(pools_ + min(first + i, columns_ - 1) * series_.pool_stride + row);
    for (int lag = order; lag > 0; --lag) {
      for (int column = 0; column < columns_; ++column, block += COLUMN_BLOCK) {
        const Real earlier = at(time - lag, column);
        UNROLL for (int i = 0; i < COLUMN_BLOCK; ++i) sums[i] = fused(block[i], earlier, sums[i]);
      }
    }
    UNROLL for (int i = 0; i < COLUMN_BLOCK; ++i)
      if (first + i < columns_) at(time, first + i) = sums[i];
  }

  const Series& series_;
  const Real *pools_, *coefficients_;
  const Strided<Real> ring_;
  const int columns_, mask_;
  const u64 replicate_;
};
