// The refit inside a replicate: from its autocovariances to a model and what that model implies.
#pragma once
#include "portable.cuh"

struct RefitShape {
  int max_order;
  int horizon;   // the last lag to which the model's autocovariances are extended
  int forms;     // rows of weights on those autocovariances
  int products;  // sums of autocovariance(k) * autocovariance(k + j), for j below this

  // Rows of the output; gpusieve.plans.reductions.Refit reads them in this order.
  static constexpr int VARIANCE_ROW = 0, LONG_RUN_ROW = 1, PARTIAL_ROW = 2;
  SHARED_CODE int coefficient_row() const { return PARTIAL_ROW + max_order; }
  SHARED_CODE int form_row() const { return coefficient_row() + max_order; }
  SHARED_CODE int product_row() const { return form_row() + forms; }
  SHARED_CODE int rows() const { return product_row() + products; }
};

// The sum of left[first + i] * right[start + step * i], for i below `count`. It keeps four partial
// sums, since each addition must otherwise wait for the one before.
template <class Real, class Left, class Right>
SHARED_CODE Real sum_products(Left left, int first, Right right, int start, int step, int count) {
  Real a = Real{}, b = Real{}, c = Real{}, d = Real{};
  auto add = [&](int i, Real sum) {
    return fused(Real(left[first + i]), Real(right[start + step * i]), sum);
  };
  int i = 0;
  for (; i + 4 <= count; i += 4)
    a = add(i, a), b = add(i + 1, b), c = add(i + 2, c), d = add(i + 3, d);
  for (; i < count; ++i) a = add(i, a);
  return (a + b) + (c + d);
}

// Raises the coefficients in rows [first, first + order - 1) to `order`.
template <class Real, class Rows>
SHARED_CODE void step_up(Rows rows, int first, int order, Real partial) {
  for (int i = first, j = first + order - 2; i <= j; ++i, --j) {
    const Real front = rows[i], back = rows[j];
    rows[i] = fused(-partial, back, front);
    rows[j] = fused(-partial, front, back);
  }
  rows[first + order - 1] = partial;
}

// Levinson-Durbin. Returns the order taken, the one with the least variance * factors[order].
// Once the autocovariances stop being positive definite, the partial autocorrelations are zero.
template <class Real, class Input, class Rows>
SHARED_CODE Real choose_model(const RefitShape& shape, Input sample, const double* factors,
                              Rows out) {
  const int first = shape.coefficient_row();
  Real variance = sample[0], reached = Real{};
  Real order = Real{}, chosen_variance = variance, least = variance * factors[0];
  auto definite = variance > 0.0;
  for (int k = 1; k <= shape.max_order; ++k) {
    const Real unexplained = sample[k] - sum_products<Real>(out, first, sample, k - 1, -1, k - 1);
    Real partial = unexplained / variance;
    definite = definite && partial * partial < 1.0;
    partial = definite ? partial : Real{};
    reached = definite ? reached + 1.0 : reached;
    out[RefitShape::PARTIAL_ROW + k - 1] = partial;
    step_up(out, first, k, partial);
    variance *= fused(-partial, partial, Real{} + 1.0);
    const auto better = variance * factors[k] < least;
    least = better ? variance * factors[k] : least;
    order = better ? reached : order;
    chosen_variance = better ? variance : chosen_variance;
  }
  Real gain = Real{} + 1.0;
  for (int k = 1; k <= shape.max_order; ++k) {
    const Real partial = order >= double(k) ? Real(out[RefitShape::PARTIAL_ROW + k - 1]) : Real{};
    if (any_lane(order >= double(k))) step_up(out, first, k, partial);
    else out[first + k - 1] = Real{};
    gain *= 1.0 - partial;
  }
  out[RefitShape::VARIANCE_ROW] = chosen_variance;
  out[RefitShape::LONG_RUN_ROW] = chosen_variance / (gain * gain);
  return order;
}

// The sums over the model's autocovariances from which standard errors are made.
// `model` is room for horizon + 1 values.
template <class Real, class Input, class Rows>
SHARED_CODE void summarise_model(const RefitShape& shape, Input sample, Real order,
                                 const double* forms, Rows model, Rows out) {
  if (shape.forms + shape.products == 0) return;
  const int first = shape.coefficient_row(), horizon = shape.horizon;
  int longest = 0;
  while (any_lane(order > double(longest))) ++longest;

  for (int k = 0; k <= horizon; ++k) {
    Real value = Real{};
    for (int j = k < longest ? k : longest; j > 0; --j)
      value = fused(Real(out[first + j - 1]), Real(model[k - j]), value);
    if (k <= longest) value = order >= double(k) ? Real(sample[k]) : value;
    // Cut the tail before it turns subnormal, where a CPU is a hundred times slower.
    model[k] = value > 1e-100 || value < -1e-100 ? value : Real{};
  }
  for (int row = 0; row < shape.forms; ++row) {
    const double* weights = forms + i64(row) * (horizon + 1);
    Real sum = Real{};
    // Most forms pick one lag. Subtracting zero, unlike adding it, costs nothing.
    for (int k = 0; k <= horizon; ++k)
      if (weights[k] != 0) sum = fused(weights[k] - Real{}, Real(model[k]), sum);
    out[shape.form_row() + row] = sum;
  }
  for (int lag = 0; lag < shape.products; ++lag) {
    const Real outer = sum_products<Real>(model, 1, model, 1 + lag, 1, horizon - lag);
    const Real inner = sum_products<Real>(model, 0, model, lag, -1, lag + 1);
    out[shape.product_row() + lag] = inner + 2.0 * outer;
  }
}
