// Box-Muller on vectors. The C library has no portable vector log or cos, so both are series,
// accurate to rounding error on the arguments that occur.
#pragma once
#include "lanes.h"

// (word + 1/2) / 2^32.
template <class T>
SHARED_CODE Vector<T> open_unit(WordPart<T> words) {
  using Unsigned = typename VectorOf<u32, sizeof words>::type;
  return (__builtin_convertvector(Unsigned(words), Vector<T>) + T(0.5)) * T(1.0 / 4294967296.0);
}

// With value = m 2^e and m in [sqrt(1/2), sqrt(2)): e ln 2 + 2 atanh((m - 1) / (m + 1)).
template <class T>
SHARED_CODE Vector<T> logarithm(Vector<T> value) {
  using Bits = Vector<std::conditional_t<sizeof(T) == 8, u64, u32>>;
  constexpr int FRACTION_BITS = std::numeric_limits<T>::digits - 1;
  constexpr int TERMS = sizeof(T) == 8 ? 10 : 5;
  const Bits one = Bits(broadcast(T(1))), pivot = Bits(broadcast(T(M_SQRT1_2)));
  const Bits biased = (Bits(value) + (one - pivot)) >> FRACTION_BITS;
  const Vector<T> mantissa = Vector<T>(Bits(value) - (biased << FRACTION_BITS) + one);
  // Added to the bits of 2^FRACTION_BITS, a small integer becomes a float without a conversion.
  const Vector<T> large = broadcast(T(u64(1) << FRACTION_BITS));
  const Vector<T> exponent =
      Vector<T>(Bits(large) + biased) - large - T(std::numeric_limits<T>::max_exponent - 1);
  const Vector<T> ratio = (mantissa - T(1)) / (mantissa + T(1)), square = ratio * ratio;
  Vector<T> sum = {};
  UNROLL for (int k = TERMS - 1; k >= 0; --k) sum =
      fused(sum, square, broadcast(T(2.0 / (2 * k + 1))));
  return fused(exponent, broadcast(T(M_LN2)), sum * ratio);
}

// cos(pi unit) = sin(pi (1/2 - unit)), by Taylor's series.
template <class T>
SHARED_CODE Vector<T> cosine_of_half_turn(Vector<T> unit) {
  constexpr int TERMS = sizeof(T) == 8 ? 10 : 6;
  const Vector<T> angle = (T(0.5) - unit) * T(M_PI), square = angle * angle;
  double coefficients[TERMS] = {1};
  UNROLL for (int k = 1; k < TERMS; ++k) coefficients[k] =
      -coefficients[k - 1] / (2 * k * (2 * k + 1));
  Vector<T> sum = {};
  UNROLL for (int k = TERMS - 1; k >= 0; --k) sum =
      fused(sum, square, broadcast(T(coefficients[k])));
  return sum * angle;
}

template <class T>
SHARED_CODE Vector<T> standard_normal(WordPart<T> radius_words, WordPart<T> angle_words) {
  const Vector<T> radius = square_root(T(-2) * logarithm<T>(open_unit<T>(radius_words)));
  return radius * cosine_of_half_turn<T>(open_unit<T>(angle_words));
}
