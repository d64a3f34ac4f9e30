// The autoregression in transposed form: state[j] is what the past adds to the value j steps on.
// Each multiply-add writes in place, so nothing is ever shifted. Both routines round alike,
// and zeros that pad the coefficients change no bit.
#pragma once
#include "portable.cuh"

// One step, for an order known at compile time: the state stays in registers.
template <int Order, class Real>
SHARED_CODE Real recurse_step(Real innovation, Real* state, const Real* coefficients) {
  const Real value = innovation + state[0];
  UNROLL for (int j = 0; j < Order; ++j)
    state[j] = fused(coefficients[j], value, j + 1 < Order ? state[j + 1] : Real{});
  return value;
}

// GROUP steps, for any order: the state is in memory and is read once a group.
// `order` is a multiple of GROUP; state and coefficients have GROUP zeros beyond it.
template <class Real, class State, class Coefficients>
SHARED_CODE void recurse_group(Real* values, State state, Coefficients coefficients, int order) {
  UNROLL for (int i = 0; i < GROUP; ++i) {
    Real past = state[i];
    UNROLL for (int k = 0; k < i; ++k) past = fused(coefficients[i - 1 - k], values[k], past);
    values[i] += past;
  }
  for (int base = 0; base < order; base += GROUP) {
    Real carried[GROUP];
    UNROLL for (int j = 0; j < GROUP; ++j) carried[j] = state[base + GROUP + j];
    UNROLL for (int k = 0; k < GROUP; ++k) {
      UNROLL for (int j = 0; j < GROUP; ++j)
        carried[j] = fused(coefficients[base + j + GROUP - 1 - k], values[k], carried[j]);
    }
    UNROLL for (int j = 0; j < GROUP; ++j) state[base + j] = carried[j];
  }
}
