// The row loop of gpusieve/statistics/unit_roots.py, which has the formulas.
#pragma once
#include "rows.cuh"

// The products of some regressors, from which they are eliminated in turn. Their order is: any
// constant and line, the lagged steps, the last level, and the step that is to be explained.
class StepRegression {
 public:
  // On the steps from `lags` on. `terms` holds the constant and the line, and `room` the products.
  SHARED_CODE StepRegression(Row levels, Row steps, Row terms, int term_count, int lags, Row room)
      : rows_(steps.size - lags), size_(term_count + lags + 2), products_(room) {
    const int level = size_ - 2;
    const int step = size_ - 1;
    auto column = [&](int k) {
      if (k < term_count) return terms.part(k * levels.size + lags, rows_);
      if (k == level) return levels.part(lags, rows_);
      return steps.part(k == step ? lags : lags - 1 - (k - term_count), rows_);
    };
    NO_UNROLL for (int i = 0; i < size_; ++i) {
      const Row left = column(i);
      NO_UNROLL for (int j = i; j < size_; ++j) {
        const Row right = column(j);
        // Two lags have the products of the two before them, but for the first and the last.
        const bool follows = i > term_count && j < level;
        at(i, j) = follows ? at(i - 1, j - 1) + left[0] * right[0] - left[rows_] * right[rows_]
                           : dot(left, right);
      }
    }
    level_squares_ = at(level, level);
    step_squares_ = at(step, step);
  }

  // Takes the next regressor out of those after it.
  SHARED_CODE void eliminate() {
    const int k = eliminated_++;
    if (!(at(k, k) > NEGLIGIBLE * step_squares_)) return;
    const double gain = 1 / at(k, k);
    NO_UNROLL for (int i = k + 1; i < size_; ++i)
      add_multiple(products_.part(i * size_ + i, size_ - i), -at(k, i) * gain, products_.part(k * size_ + i, size_ - i));
  }

  // With the lags that have been eliminated.
  SHARED_CODE double modified_aic() const {
    const double variance = residual_squares() / rows_;
    return log(variance) + 2 * (eliminated_ + slope() * slope() * level_squares_ / variance) / rows_;
  }

  SHARED_CODE double t_ratio() {
    while (eliminated_ < size_ - 2) eliminate();
    const double variance = residual_squares() / (rows_ - eliminated_ - 1);
    return slope() * sqrt(fabs(at(size_ - 2, size_ - 2)) / variance);
  }

 private:
  static constexpr double NEGLIGIBLE = 1e-12;  // of the steps' sum of squares

  SHARED_CODE double& at(int i, int j) const { return products_[i * size_ + j]; }
  SHARED_CODE double slope() const { return ratio(at(size_ - 2, size_ - 1), at(size_ - 2, size_ - 2)); }

  SHARED_CODE double residual_squares() const {
    const double squares = at(size_ - 1, size_ - 1) - slope() * at(size_ - 2, size_ - 1);
    return squares > NEGLIGIBLE * step_squares_ ? squares : NEGLIGIBLE * step_squares_;
  }

  const int rows_, size_;
  const Row products_;
  int eliminated_ = 0;
  double level_squares_, step_squares_;
};

struct UnitRootRatios {
  enum Setting { MOST_LAGS, CHOOSES_LAGS };
  enum Figure { ADF, DF_GLS, LAGS };

  Row path;  // the series' steps
  Row settings;
  // A piece for each term: its curve, and the weights that give its coefficient.
  Row terms, least_squares_weights, gls_weights;
  Row figures;
  Row scratch;  // three times the series' length, and the square of the most regressors

  SHARED_CODE void run() const {
    const int length = path.size + 1;
    const Row series = scratch.piece(0, length);
    const Row levels = scratch.piece(1, length);
    const Row steps = scratch.part(2 * length, path.size);
    const Row room = scratch.part(3 * length, scratch.size - 3 * length);
    series[0] = 0;
    NO_UNROLL for (int t = 0; t < path.size; ++t) series[t + 1] = series[t] + path[t];

    detrend(series, least_squares_weights, levels, steps);
    int lags = int(settings[MOST_LAGS]);
    if (settings[CHOOSES_LAGS] != 0) lags = chosen_lags(StepRegression(levels, steps, terms, 0, lags, room), lags);
    figures[LAGS] = lags;
    figures[ADF] = StepRegression(levels, steps, terms, terms.size / length, lags, room).t_ratio();

    detrend(series, gls_weights, levels, steps);
    figures[DF_GLS] = StepRegression(levels, steps, terms, 0, lags, room).t_ratio();
  }

  SHARED_CODE void detrend(Row series, Row weights, Row levels, Row steps) const {
    NO_UNROLL for (int t = 0; t < series.size; ++t) levels[t] = series[t];
    NO_UNROLL for (int term = 0; term < terms.size / series.size; ++term)
      add_multiple(levels, -dot(series, weights.piece(term, series.size)), terms.piece(term, series.size));
    NO_UNROLL for (int t = 0; t < steps.size; ++t) steps[t] = levels[t + 1] - levels[t];
  }

  static SHARED_CODE int chosen_lags(StepRegression regression, int most) {
    int best = 0;
    double least = regression.modified_aic();
    NO_UNROLL for (int lags = 1; lags <= most; ++lags) {
      regression.eliminate();
      const double criterion = regression.modified_aic();
      if (criterion < least) {
        least = criterion;
        best = lags;
      }
    }
    return best;
  }
};
