// A least-squares fit in segments: a level for each, or lines that meet. Finding the best row for
// one more break takes a few operations for each row.
#pragma once
#include "rows.cuh"

constexpr int MOST_BREAKS = 10;  // as in gpusieve/statistics/breaks.py

class Segments {
 public:
  // A segment has at least `least` rows. `residuals` is room for those of the fit.
  SHARED_CODE Segments(Row values, Row times, bool has_slopes, int least, Row residuals)
      : values_(values), times_(times), residuals_(residuals), has_slopes_(has_slopes), least_(least) {
    edges_[0] = 0;
    edges_[1] = values.size;
  }

  SHARED_CODE int count() const { return count_; }
  SHARED_CODE int break_row(int index) const { return edges_[index + 1]; }

  // Call `fit` after this.
  SHARED_CODE void insert(int row) {
    int place = ++count_ + 1;
    NO_UNROLL for (; edges_[place - 1] > row; --place) edges_[place] = edges_[place - 1];
    edges_[place] = row;
  }

  OUT_OF_LINE void fit() {
    if (has_slopes_) fit_lines();
    else fit_levels();
  }

  // The break that most lowers the sum of squares, if there is room for one.
  SHARED_CODE bool add_break() {
    Candidate best;
    NO_UNROLL for (int segment = 0; segment <= count_; ++segment) search(segment, best);
    if (best.row == 0) return false;
    insert(best.row);
    fit();
    return true;
  }

  // Moves each break, from left to right, to its best row between its neighbours. It does so up to
  // `sweeps` times, or until none moves.
  SHARED_CODE void move_breaks(int sweeps) {
    bool moved = true;
    NO_UNROLL for (int sweep = 0; sweep < sweeps && moved; ++sweep) {
      moved = false;
      NO_UNROLL for (int index = 0, count = count_; index < count; ++index) {
        const int row = break_row(index);
        NO_UNROLL for (int place = index + 1; place <= count_; ++place) edges_[place] = edges_[place + 1];
        --count_;
        fit();
        Candidate best;
        search(index, best);
        insert(best.row);
        moved |= best.row != row;
      }
    }
    if (sweeps > 0) fit();
  }

 private:
  // The sum of squares falls by gain / divisor.
  struct Candidate {
    int row = 0;
    double gain = -1, divisor = 1;

    SHARED_CODE void consider(int other_row, double product, double squares) {
      if (product * product * divisor > gain * squares) *this = {other_row, product * product, squares};
    }
  };

  // Within a segment a line mixes two hats: a falls from 1 to 0 as x = b rises from 0 to 1.
  struct Line {
    double start, scale;  // x = (time - start) * scale
    double aa, ab, bb;    // the hats' products
    double a_residuals;
  };

  SHARED_CODE Row of_segment(Row row, int segment) const {
    return row.part(edges_[segment], edges_[segment + 1] - edges_[segment]);
  }

  SHARED_CODE void fit_levels() {
    NO_UNROLL for (int segment = 0; segment <= count_; ++segment) {
      const Row values = of_segment(values_, segment);
      const Row residuals = of_segment(residuals_, segment);
      const double mean = sum_of(values) / values.size;
      NO_UNROLL for (int t = 0; t < values.size; ++t) residuals[t] = values[t] - mean;
    }
  }

  // The heights at the knots solve a tridiagonal system, by elimination.
  SHARED_CODE void fit_lines() {
    double pivots[MOST_BREAKS + 2], targets[MOST_BREAKS + 2], heights[MOST_BREAKS + 2];
    pivots[0] = targets[0] = 0;
    NO_UNROLL for (int segment = 0; segment <= count_; ++segment) {
      const Row values = of_segment(values_, segment);
      const Row x = of_segment(residuals_, segment);  // until the residuals are known
      Line& line = lines_[segment] = hats_of(segment, x);
      const double b_values = dot(x, values);
      line.a_residuals = sum_of(values) - b_values;
      pivots[segment] += line.aa;
      targets[segment] += line.a_residuals;
      const double share = line.ab / pivots[segment];
      pivots[segment + 1] = line.bb - share * line.ab;
      targets[segment + 1] = b_values - share * targets[segment];
    }

    heights[count_ + 1] = targets[count_ + 1] / pivots[count_ + 1];
    variances_[count_ + 1] = 1 / pivots[count_ + 1];
    NO_UNROLL for (int segment = count_; segment >= 0; --segment) {
      Line& line = lines_[segment];
      const double share = line.ab / pivots[segment];
      const double right = heights[segment + 1];
      const double left = heights[segment] = targets[segment] / pivots[segment] - share * right;
      covariances_[segment] = -share * variances_[segment + 1];
      variances_[segment] = 1 / pivots[segment] - share * covariances_[segment];
      line.a_residuals -= left * line.aa + right * line.ab;

      const Row values = of_segment(values_, segment);
      const Row x = of_segment(residuals_, segment);
      NO_UNROLL for (int t = 0; t < values.size; ++t) x[t] = values[t] - (left + (right - left) * x[t]);
    }
  }

  SHARED_CODE Line hats_of(int segment, Row x) const {
    const Row times = of_segment(times_, segment);
    const double start = times[0];
    const double scale = 1 / (times[segment < count_ ? times.size : times.size - 1] - start);
    NO_UNROLL for (int t = 0; t < x.size; ++t) x[t] = (times[t] - start) * scale;
    const double sum = sum_of(x);
    const double squares = dot(x, x);
    return {start, scale, x.size - 2 * sum + squares, sum - squares, squares, 0};
  }

  OUT_OF_LINE void search(int segment, Candidate& found) const {
    Candidate best = found;  // in registers
    if (has_slopes_) search_hinges(segment, best);
    else search_steps(segment, best);
    found = best;
  }

  SHARED_CODE void search_steps(int segment, Candidate& best) const {
    const Row residuals = of_segment(residuals_, segment);
    const double share = 1.0 / residuals.size;
    double sum = 0;
    NO_UNROLL for (int before = 1; before <= residuals.size - least_; ++before) {
      sum += residuals[before - 1];
      if (before >= least_) best.consider(edges_[segment] + before, sum, before * (1 - before * share));
    }
  }

  // Beside the hats, a hinge at x = c adds what f = p - c a does, with p = max(c - x, 0). That is
  // zero outside the segment, so the segment's running sums are all that it takes.
  SHARED_CODE void search_hinges(int segment, Candidate& best) const {
    const Row residuals = of_segment(residuals_, segment);
    const Row times = of_segment(times_, segment);
    const Line line = lines_[segment];
    const double of_a = variances_[segment], of_b = variances_[segment + 1], of_both = covariances_[segment];
    double sum_x = 0, sum_xx = 0, sum_r = 0, sum_xr = 0;
    double x = 0;
    NO_UNROLL for (int before = 1; before <= residuals.size - least_; ++before) {
      sum_x += x;
      sum_xx += x * x;
      sum_r += residuals[before - 1];
      sum_xr += x * residuals[before - 1];
      const double c = x = (times[before] - line.start) * line.scale;
      if (before < least_) continue;

      const double sum_p = c * before - sum_x;
      const double pb = c * sum_x - sum_xx;
      const double pa = sum_p - pb;
      const double fa = pa - c * line.aa;
      const double fb = pb - c * line.ab;
      const double ff = c * sum_p - pb - c * (pa + fa);
      const double explained = fa * (fa * of_a + 2 * fb * of_both) + fb * fb * of_b;
      best.consider(edges_[segment] + before, c * (sum_r - line.a_residuals) - sum_xr, ff - explained);
    }
  }

  const Row values_, times_, residuals_;
  const bool has_slopes_;
  const int least_;
  int count_ = 0;
  int edges_[MOST_BREAKS + 2];
  Line lines_[MOST_BREAKS + 1];
  // The inverse of the hats' products: its diagonal, and the entries beside that.
  double variances_[MOST_BREAKS + 2], covariances_[MOST_BREAKS + 1];
};
