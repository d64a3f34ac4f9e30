// Row loops for gpusieve/intervals/mixture.py. An error is a normal times one of its equally likely
// scales, which have a piece for each sum.
#pragma once
#include "rows.cuh"

constexpr double ROOT_OF_HALF = 0.70710678118654752440;
constexpr double LOG_ROOT_OF_TWO_PI = 0.91893853320467274178;

SHARED_CODE double normal_tail(double deviate) { return erfc(deviate * ROOT_OF_HALF) / 2; }

// The logarithms of the chances of errors beyond these sizes, on one side.
struct LogTails {
  static constexpr double FAR = 30;  // from here on, the tail's asymptotic series is good to 2e-10
  static constexpr double LOG_OF_HALF = -0.69314718055994530942;

  Row scales, sizes;
  Row log_tails;

  SHARED_CODE void run() const {
    NO_UNROLL for (int sum = 0; sum < sizes.size; ++sum)
      log_tails[sum] = log_tail(scales.piece(sum, scales.size / sizes.size), sizes[sum]);
  }

  static SHARED_CODE double log_tail(Row scales, double size) {
    const double widest = largest_of(scales);
    if (size == 0) return LOG_OF_HALF;
    if (widest == 0) return log(widest);  // without noise, no error is possible
    const bool is_far = size / widest > FAR;
    const double largest = is_far ? far_log_tail(size / widest) : 0;
    double total = 0;
    NO_UNROLL for (int draw = 0; draw < scales.size; ++draw) {
      const double deviate = size / scales[draw];
      total += is_far ? exp(far_log_tail(deviate) - largest) : normal_tail(deviate);
    }
    return largest + log(total / scales.size);
  }

  // log Phi(-z) = -z^2 / 2 - log(z sqrt(2 pi)) + log(1 - 1 / z^2 + 3 / z^4 - 15 / z^6 + ...)
  static SHARED_CODE double far_log_tail(double deviate) {
    const double inverse = 1 / (deviate * deviate);
    const double series = 1 - inverse * (1 - 3 * inverse * (1 - 5 * inverse));
    return log(series / deviate) - deviate * deviate / 2 - LOG_ROOT_OF_TWO_PI;
  }
};

// The sizes of errors that have these tails, by Newton's method.
struct ErrorsAt {
  static constexpr int MOST_STEPS = 60;
  static constexpr double TOLERANCE = 1e-4;

  Row scales, deviates, tails;  // a normal has the tail at the deviate
  Row errors;
  Row scratch;  // twice the draws

  SHARED_CODE void run() const {
    NO_UNROLL for (int sum = 0; sum < tails.size; ++sum) {
      const Row own = scales.piece(sum, scales.size / tails.size);
      const double unit = sum_of(own) / own.size;
      errors[sum] = unit > 0 ? unit * in_units(own, unit, deviates[sum], tails[sum]) : 0;
    }
  }

  SHARED_CODE double in_units(Row own, double unit, double deviate, double tail) const {
    const int draws = own.size;
    const Row precisions = scratch.piece(0, draws);
    const Row densities = scratch.piece(1, draws);
    NO_UNROLL for (int draw = 0; draw < draws; ++draw) precisions[draw] = unit / own[draw];
    double error = deviate * draws / sum_of(precisions);
    NO_UNROLL for (int turn = 0; turn < MOST_STEPS; ++turn) {
      double excess = -tail * draws;
      NO_UNROLL for (int draw = 0; draw < draws; ++draw) {
        const double reached = error * precisions[draw];
        excess += normal_tail(reached);
        densities[draw] = -reached * reached / 2 - LOG_ROOT_OF_TWO_PI;
      }
      take_exps(densities);
      const double step = ratio(excess, dot(densities, precisions));
      error += step;
      if (!(step > TOLERANCE * error)) break;
    }
    return error;
  }
};
