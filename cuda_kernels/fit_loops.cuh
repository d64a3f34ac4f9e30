// Row loops for gpusieve/fitting/autoregression.py, in the order of operations of their NumPy forms.
#pragma once
#include "rows.cuh"

struct LagSums {
  Row values;
  Row products;  // the sums of values[t] * values[t + lag], from lag 0

  SHARED_CODE void run() const {
    NO_UNROLL for (int lag = 0; lag < products.size; ++lag) {
      const int pairs = values.size - lag;
      products[lag] = dot(values.part(0, pairs), values.part(lag, pairs));
    }
  }
};

// Schur's recursion. The partials are zero from where positive definiteness ends.
struct LevinsonDurbin {
  Row autocovariances;
  Row partials;
  Row scratch;  // twice the order

  SHARED_CODE void run() const {
    const int order = partials.size;
    const Row forward = scratch.piece(0, order);
    const Row backward = scratch.piece(1, order);
    NO_UNROLL for (int lag = 0; lag < order; ++lag) {
      forward[lag] = autocovariances[lag + 1];
      backward[lag] = autocovariances[lag];
      partials[lag] = 0;
    }
    NO_UNROLL for (int k = 0; k < order; ++k) {
      const double partial = forward[0] / backward[0];
      if (!(fabs(partial) < 1)) return;
      partials[k] = partial;
      NO_UNROLL for (int lag = 0; lag + 1 < order - k; ++lag) {
        backward[lag] -= partial * forward[lag];
        forward[lag] = forward[lag + 1] - partial * backward[lag + 1];
      }
    }
  }
};

struct YuleWalker {
  Row values, divisors;
  Row variance, partials;
  Row scratch;  // three times the divisors

  SHARED_CODE void run() const {
    const Row autocovariances = scratch.part(0, divisors.size);
    LagSums{values, autocovariances}.run();
    NO_UNROLL for (int lag = 0; lag < divisors.size; ++lag) autocovariances[lag] /= divisors[lag];
    variance[0] = autocovariances[0];
    LevinsonDurbin{autocovariances, partials, scratch.part(divisors.size, 2 * partials.size)}.run();
  }
};

// Extends the first `k` coefficients, in place, by the partial autocorrelation that follows them.
SHARED_CODE void add_lag(int k, Row coefficients) {
  const double partial = coefficients[k];
  NO_UNROLL for (int low = 0, high = k - 1; low <= high; ++low, --high) {
    const double early = coefficients[low];
    const double late = coefficients[high];
    coefficients[low] = early - partial * late;
    coefficients[high] = late - partial * early;
  }
}

struct StepUp {
  Row partials;
  Row coefficients;  // it may be the same row

  SHARED_CODE void run() const {
    NO_UNROLL for (int k = 0; k < partials.size; ++k) {
      coefficients[k] = partials[k];
      add_lag(k, coefficients);
    }
  }
};

struct ModelAutocovariances {
  Row partials;
  Row variances;  // of the predictions, from order 0 on
  Row autocovariances;
  Row coefficients;  // scratch

  SHARED_CODE void run() const {
    const int order = partials.size;
    autocovariances[0] = variances[0];
    for (int lag = 1; lag < autocovariances.size; ++lag) {
      const int known = lag <= order ? lag - 1 : order;
      double sum = 0;
      for (int j = 0; j < known; ++j) sum += coefficients[j] * autocovariances[lag - 1 - j];
      if (lag <= order) {
        sum += partials[known] * variances[known];
        coefficients[known] = partials[known];
        add_lag(known, coefficients);
      }
      autocovariances[lag] = sum;
    }
  }
};
