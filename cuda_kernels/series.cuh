// One row of the table that tells a kernel how to make the replicates of a series.
// gpusieve/backends/packing.py writes it, field for field.
#pragma once
#include "portable.cuh"

enum Draw { EMPIRICAL, SMOOTHED, WILD, FIXED_BLOCKS, STATIONARY_BLOCKS };

struct Series {
  u64 key;
  u64 replicate_offset;
  i64 position;
  i64 purpose;
  i64 draw;
  i64 length;
  i64 burn_in;  // a multiple of GROUP: time runs from -burn_in
  i64 memory;   // steps after which the start is forgotten, to rounding error
  i64 chunk;    // steps that one GPU thread reduces; a multiple of SEGMENT
  i64 order;
  i64 pool_size;
  i64 block_starts;
  i64 block_length;
  i64 restart_threshold;
  i64 pool_offset;
  i64 coefficient_offset;
  i64 observed_offset;
  i64 deviation_offset;  // among the pools, that of time 0 in the innovations' seasonal factors
  i64 mean_offset;       // and in the seasonal means; both are 0 without a season
  i64 columns;           // of the joint process that this is a column of, or 0
  i64 pool_stride;       // from one such column's pool to the next
  i64 column;
  double spread;
};

// The coefficients of joint columns are (blocks, lags from the oldest, columns, COLUMN_BLOCK).
[[maybe_unused]] constexpr int COLUMN_BLOCK = 4;

// The weights of one series: rows of (to - from) values, both ends multiples of GROUP.
struct WeightSpan {
  i64 from;
  i64 to;
  i64 offset;
};

// The latest time at or before `time` from which draws can be made without those before it.
SHARED_CODE int entry_point(const Series& series, i64 time) {
  if (time < 0) return int(-series.burn_in);
  return int(time / SEGMENT * SEGMENT);
}

// How far before a time the draws must begin: blocks carry their place from step to step.
SHARED_CODE i64 draw_memory(const Series& series) {
  return series.draw >= FIXED_BLOCKS ? series.memory : 0;
}

SHARED_CODE int wrap(int time, int period) { return (time % period + period) % period; }
