// Kendall's S of each stored path against time: the pairs that rise, less those that fall.
#include "task.cuh"

// `columns` is (series, padded length, count), with NaN at gaps. `sums` is (series, 1, count).
extern "C" __global__ void concordance(int count, int padded_length, const Real* __restrict__ columns,
                                       double* __restrict__ sums) {
  if (replicate_index() >= count) return;
  const Strided<const Real> column = series_column(columns, padded_length, count);
  int total = 0;
  NO_UNROLL for (int first = 0; first < padded_length; first += GROUP) {
    Real earlier[GROUP] = {};
    auto compare = [&](int i, Real later) { total += (later > earlier[i]) - (later < earlier[i]); };
    UNROLL for (int j = 0; j < GROUP; ++j) {
      earlier[j] = column[first + j];
      UNROLL for (int i = 0; i < j; ++i) compare(i, earlier[j]);
    }
    for (int time = first + GROUP; time < padded_length; ++time) {
      const Real later = column[time];
      UNROLL for (int i = 0; i < GROUP; ++i) compare(i, later);
    }
  }
  series_column(sums, 1, count)[0] = total;
}
