// Exact order statistics by counting. Values are only read, never moved, so the same code
// serves vector lanes, a warp, and a series that is made again for every pass.
#pragma once
#include "portable.cuh"

// What one pass learns about a pivot.
template <class Real, class Count>
struct Split {
  Count count;  // values at or below the pivot
  Real below;   // the largest of them
  Real above;   // the smallest of the others
};

// Where the values lie with respect to a bracket [low, high].
template <class Count>
struct Tally {
  Count under_low;
  Count up_to_low;
  Count inside;  // strictly
  Count up_to_high;
};

// Whether the values of `rank` and `rank + 1` are among those that a bracket kept.
template <class Count>
SHARED_CODE auto bracket_holds(const Tally<Count>& tally, int rank, int capacity) {
  return tally.under_low <= rank && tally.up_to_high > rank + 1 && tally.inside <= capacity;
}

// Narrows [low, high] to the value of `rank` (from 0), leaving it in `low` and its successor in
// `high`. `under` values lie below `low` and `up_to` at or below `high`, with
// under <= rank < up_to - 1. The guesses are tried first, if they lie between the ends.
// Other pivots interpolate the counts (the Illinois rule), and each pass
// moves an end onto a value of the series, so ties end the search instead of stalling it.
template <class Scalar, class Real, class Count, class Scan, class Convert>
SHARED_CODE void select_pair(Scan scan, Convert to_real, int rank, const Real (&guesses)[2],
                             Real& low, Real& high, Count under, Count up_to) {
  const Scalar half = Scalar(0.5);
  Real successor = high;
  Real low_gap = to_real(rank - under) + half, high_gap = to_real(up_to - rank - 1) - half;
  auto moved_low = low > high;
  for (int pass = 0; any_lane(low < high); ++pass) {
    const bool bisect = pass > 8 && pass % 2;
    const Real share = bisect ? Real{} + half : low_gap / (low_gap + high_gap);
    Real pivot = low + (high - low) * share;
    const Real guess = pass == 0 ? guesses[0] : guesses[1];
    if (pass < 2) pivot = guess > low && guess < high ? guess : pivot;
    pivot = pivot < high && under != rank ? pivot : low;

    const Split<Real, Count> split = scan(pivot);
    const auto raise = low < high && split.count <= rank;
    const auto lower = low < high && split.count > rank;
    if (pass > 0) {
      high_gap = raise && moved_low ? high_gap * half : high_gap;
      low_gap = lower && !moved_low ? low_gap * half : low_gap;
    }
    moved_low = raise;
    low_gap = raise ? to_real(rank - split.count) + half : low_gap;
    under = raise ? split.count : under;
    low = raise ? split.above : low;
    high_gap = lower ? to_real(split.count - rank) - half : high_gap;
    up_to = lower ? split.count : up_to;
    high = lower ? split.below : high;
    successor = lower ? split.above : successor;
    low = up_to == rank + 1 ? high : low;
  }
  high = up_to == rank + 1 ? successor : high;
}
