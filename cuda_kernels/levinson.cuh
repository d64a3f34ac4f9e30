// The refit inside a replicate: from its autocovariances to a model and what that model implies.
// Loops work on four steps at once, so that most operands come from registers.
#pragma once
#include "portable.cuh"

// gpusieve/backends/packing.py writes it, field for field.
struct RefitShape {
  int max_order;
  int horizon;     // the last lag to which the model's autocovariances are extended
  int model_rows;  // max_order where the partial autocorrelations and coefficients are wanted, or 0
  int lags;        // of the model's autocovariances that are wanted
  int forms;       // rows of weights on those autocovariances
  int products;    // sums of autocovariance(k) * autocovariance(k + step * j), for j below this
  int step;        // 1 or 2
  int model_room;  // values of scratch for the autocovariances; the coefficients come after
  int room;

  // Rows of the output; gpusieve.plans.reductions.Refit reads them in this order.
  static constexpr int VARIANCE_ROW = 0, LONG_RUN_ROW = 1, PARTIAL_ROW = 2;
  SHARED_CODE int coefficient_row() const { return PARTIAL_ROW + model_rows; }
  SHARED_CODE int lag_row() const { return coefficient_row() + model_rows; }
  SHARED_CODE int form_row() const { return lag_row() + lags; }
  SHARED_CODE int product_row() const { return form_row() + forms; }
  SHARED_CODE int rows() const { return product_row() + products; }
};

// The sum of left[i] * right[step * i], for i below `count`. It keeps four partial sums, since each
// addition must otherwise wait for the one before.
template <class Real, class Rows>
SHARED_CODE Real sum_products(Rows left, Rows right, int step, int count) {
  Real a = Real{}, b = Real{}, c = Real{}, d = Real{};
  auto add = [&](int i, Real sum) { return fused(Real(left[i]), Real(right[step * i]), sum); };
  int i = 0;
  NO_UNROLL for (; i + 4 <= count; i += 4)
    a = add(i, a), b = add(i + 1, b), c = add(i + 2, c), d = add(i + 3, d);
  NO_UNROLL for (; i < count; ++i) a = add(i, a);
  return (a + b) + (c + d);
}

// Raises the coefficients from order - 1 to `order`.
template <class Real, class Rows>
SHARED_CODE void step_up(Rows coefficients, int order, Real partial) {
  NO_UNROLL for (int i = 0, j = order - 2; i <= j; ++i, --j) {
    const Real front = coefficients[i], back = coefficients[j];
    coefficients[i] = fused(-partial, back, front);
    coefficients[j] = fused(-partial, front, back);
  }
  coefficients[order - 1] = partial;
}

// One replicate, or a vector of them. `scratch` has shape.room values, and starts with the sample's
// autocovariances. write(row, value) takes the output.
template <class Scalar, class Real, class Rows, class Write>
class Refit {
 public:
  SHARED_CODE Refit(const RefitShape& shape, Rows scratch, Write write)
      : shape_(shape), model_(scratch), coefficients_(scratch + shape.model_room), write_(write) {}

  // Levinson-Durbin, for the order with the least variance * factors[order]. Once the
  // autocovariances stop being positive definite, the partial autocorrelations are zero.
  SHARED_CODE void choose_model(const Scalar* factors) {
    const Scalar zero = 0, one = 1;
    const Rows partials = model_ + (shape_.max_order + 1);
    Real variance = model_[0], reached = Real{};
    Real chosen_variance = variance, least = variance * factors[0];
    auto definite = variance > zero;
    NO_UNROLL for (int k = 1; k <= shape_.max_order; ++k) {
      const Real explained = sum_products<Real>(coefficients_, model_ + (k - 1), -1, k - 1);
      Real partial = (Real(model_[k]) - explained) / variance;
      definite = definite && partial * partial < one;
      partial = definite ? partial : Real{};
      reached = definite ? reached + one : reached;
      partials[k - 1] = partial;
      step_up(coefficients_, k, partial);
      variance *= fused(-partial, partial, Real{} + one);
      const auto better = variance * factors[k] < least;
      least = better ? variance * factors[k] : least;
      order_ = better ? reached : order_;
      chosen_variance = better ? variance : chosen_variance;
    }
    Real gain = Real{} + one;
    NO_UNROLL while (any_lane(order_ > Scalar(longest_))) {
      const Real partial = order_ > Scalar(longest_) ? Real(partials[longest_]) : Real{};
      step_up(coefficients_, ++longest_, partial);
      gain *= one - partial;
    }
    write_(RefitShape::VARIANCE_ROW, chosen_variance);
    write_(RefitShape::LONG_RUN_ROW, chosen_variance / (gain * gain));
    NO_UNROLL for (int k = 0; k < shape_.model_rows; ++k) {
      write_(RefitShape::PARTIAL_ROW + k, Real(partials[k]));
      write_(shape_.coefficient_row() + k, k < longest_ ? Real(coefficients_[k]) : Real{});
    }
  }

  // The sums over the model's autocovariances from which standard errors are made. Of the forms,
  // which go in fours, it takes every `form_step`th four from the `first_forms`th.
  SHARED_CODE void summarise_model(const Scalar* forms, int first_forms, int form_step) {
    if (shape_.lags + shape_.forms + shape_.products == 0) return;
    extend_model();
    NO_UNROLL for (int k = 0; k < shape_.lags; ++k) write_(shape_.lag_row() + k, Real(model_[k]));
    NO_UNROLL for (int row = 4 * first_forms; row < shape_.forms; row += 4 * form_step) sum_forms(forms, row);
    int row = 0;
    NO_UNROLL for (; row + 2 < shape_.products; row += GROUP) shape_.step == 1 ? sum_lagged<1>(row) : sum_lagged<2>(row);
    NO_UNROLL for (; row < shape_.products; ++row) {
      const int lag = shape_.step * row;
      write_product(row, sum_products<Real>(model_ + 1, model_ + (1 + lag), 1, shape_.horizon - lag));
    }
  }

 private:
  // Both loops add the oldest term first, so zeros that pad the coefficients change no bit.
  SHARED_CODE void extend_model() {
    const int padded = longest_ | 3, horizon = shape_.horizon;
    NO_UNROLL for (int j = longest_; j < padded; ++j) coefficients_[j] = Real{};
    // The tail is cut before it turns subnormal, where a CPU is a hundred times slower.
    const Real tiny = Real(model_[0]) * Scalar(1e-30);
    auto cut = [&](Real value) { return value > tiny || value < -tiny ? value : Real{}; };
    NO_UNROLL for (int k = 1; k <= padded; ++k) {
      Real value = Real{};
      NO_UNROLL for (int j = k; j > 0; --j) value = fused(Real(coefficients_[j - 1]), Real(model_[k - j]), value);
      if (k <= longest_) value = order_ >= Scalar(k) ? Real(model_[k]) : value;
      model_[k] = cut(value);
    }
    const Real nearest[3] = {coefficients_[0], coefficients_[1], coefficients_[2]};
    Real recent[7] = {model_[padded - 2], model_[padded - 1], model_[padded]};
    NO_UNROLL for (int k = padded + 1; k <= horizon; k += 4) {
      Real sums[4] = {};
      NO_UNROLL for (int j = padded; j > 3; j -= 4) {
        Real past[7];
        UNROLL for (int i = 0; i < 7; ++i) past[i] = model_[k - j + i];
        UNROLL for (int step = 0; step < 4; ++step) {
          const Real coefficient = coefficients_[j - 1 - step];
          UNROLL for (int i = 0; i < 4; ++i) sums[i] = fused(coefficient, past[step + i], sums[i]);
        }
      }
      UNROLL for (int i = 0; i < 4; ++i) {
        UNROLL for (int j = 3; j > 0; --j) sums[i] = fused(nearest[j - 1], recent[3 + i - j], sums[i]);
        recent[3 + i] = sums[i];
      }
      // Cutting all four at the end keeps the cuts out of the chain of their sums.
      UNROLL for (int i = 0; i < 4; ++i) model_[k + i] = sums[i] = cut(sums[i]);
      UNROLL for (int i = 0; i < 3; ++i) recent[i] = sums[1 + i];
    }
    NO_UNROLL for (int k = 1; k <= shape_.step * (GROUP + 2); ++k) model_[horizon + k] = Real{};
  }

  SHARED_CODE void sum_forms(const Scalar* forms, int first) {
    const Scalar* weights[4];
    UNROLL for (int i = 0; i < 4; ++i)
      weights[i] = forms + i64(first + i < shape_.forms ? first + i : first) * (shape_.horizon + 1);
    Real sums[4] = {};
    NO_UNROLL for (int k = 0; k <= shape_.horizon; ++k) {
      const Real value = model_[k];
      // Subtracting zero, unlike adding it, costs nothing.
      UNROLL for (int i = 0; i < 4; ++i) sums[i] = fused(weights[i][k] - Real{}, value, sums[i]);
    }
    UNROLL for (int i = 0; i < 4; ++i)
      if (first + i < shape_.forms) write_(shape_.form_row() + first + i, sums[i]);
  }

  // Up to GROUP products from row `first` on. It reads into the zeros past the horizon.
  template <int Step>
  SHARED_CODE void sum_lagged(int first) {
    Real sums[GROUP] = {};
    NO_UNROLL for (int start = 1; start <= Step; ++start) {
      NO_UNROLL for (int k = start; k + Step * first <= shape_.horizon; k += 4 * Step) {
        const Rows ahead_of = untraceable(model_ + (k + Step * first));
        Real earlier[4];
        UNROLL for (int i = 0; i < 4; ++i) earlier[i] = model_[k + Step * i];
        UNROLL for (int ahead = 0; ahead < GROUP + 3; ++ahead) {
          const Real later = in_register(Real(ahead_of[Step * ahead]));
          UNROLL for (int i = 0; i < 4; ++i) {
            const int row = ahead - i;
            if (row >= 0 && row < GROUP) sums[row] = fused(earlier[i], later, sums[row]);
          }
        }
      }
    }
    // Shifting keeps the sums in registers. An unrolled loop would too, but is slow to compile.
    NO_UNROLL for (int row = first; row < first + GROUP && row < shape_.products; ++row) {
      write_product(row, sums[0]);
      UNROLL for (int i = 1; i < GROUP; ++i) sums[i - 1] = sums[i];
    }
  }

  // `outer` has the pairs of positive lags. Those that lie on both sides of lag 0 are added here.
  SHARED_CODE void write_product(int row, Real outer) {
    const int lag = shape_.step * row;
    const Real half = outer + sum_products<Real>(model_, model_ + lag, -1, (lag + 1) / 2);
    const Real middle = lag % 2 ? Real{} : Real(model_[lag / 2]);
    write_(shape_.product_row() + row, fused(middle, middle, half + half));
  }

  const RefitShape shape_;
  const Rows model_, coefficients_;
  const Write write_;
  Real order_ = Real{};
  int longest_ = 0;  // the highest order in any lane
};
