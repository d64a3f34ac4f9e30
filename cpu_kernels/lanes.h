// Vectors of the widest size that the compiler's target has, one replicate to a lane.
// Include this before the shared headers, whose templates call the overloads here.
#pragma once
#include <cmath>
#include <cstring>
#include <limits>
#include <type_traits>

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#include "portable.cuh"

#if defined(__AVX512F__)
#define VECTOR_BYTES 64
#define INTRINSIC(name) _mm512_##name
using Raw = __m512i;
#elif defined(__AVX2__)
#define VECTOR_BYTES 32
#define INTRINSIC(name) _mm256_##name
using Raw = __m256i;
#elif defined(__x86_64__)
#define VECTOR_BYTES 16
#define INTRINSIC(name) _mm_##name
using Raw = __m128i;
#else
#define VECTOR_BYTES 16
#endif

template <class T, int Bytes = VECTOR_BYTES>
struct VectorOf {
  typedef T type __attribute__((vector_size(Bytes)));
};
template <class T>
using Vector = typename VectorOf<T>::type;
// The integer vector that comparisons give, and that counts are kept in.
template <class T>
using Mask = decltype(Vector<T>{} < Vector<T>{});
using Words = Vector<u32>;

// Replicates made together. In float64 they take two vectors, called parts.
constexpr int LANES = VECTOR_BYTES / 4;
template <class T>
constexpr int WIDTH = VECTOR_BYTES / sizeof(T);
template <class T>
constexpr int PARTS = LANES / WIDTH<T>;
template <class T>
using WordPart = typename VectorOf<int, 4 * WIDTH<T>>::type;

template <class T>
SHARED_CODE Vector<T> broadcast(T value) {
  return value - Vector<T>{};
}

template <class V>
SHARED_CODE V smaller(V a, V b) {
  return a < b ? a : b;
}

template <class V>
SHARED_CODE V larger(V a, V b) {
  return a > b ? a : b;
}

#if defined(__FMA__)
SHARED_CODE Vector<double> fused(Vector<double> a, Vector<double> b, Vector<double> c) {
  return INTRINSIC(fmadd_pd)(a, b, c);
}
SHARED_CODE Vector<float> fused(Vector<float> a, Vector<float> b, Vector<float> c) {
  return INTRINSIC(fmadd_ps)(a, b, c);
}
#elif defined(__aarch64__)
SHARED_CODE Vector<double> fused(Vector<double> a, Vector<double> b, Vector<double> c) {
  return vfmaq_f64(c, a, b);
}
SHARED_CODE Vector<float> fused(Vector<float> a, Vector<float> b, Vector<float> c) {
  return vfmaq_f32(c, a, b);
}
#else
template <class V>
SHARED_CODE V fused(V a, V b, V c) {
  return a * b + c;
}
#endif

// Makes one load serve several uses, where the compiler would load for each.
template <class V>
SHARED_CODE V in_register(V values) {
#if defined(__x86_64__)
  asm("" : "+v"(values));
#endif
  return values;
}

// Makes values be loaded afresh, where the compiler would keep more than its registers hold.
template <class T>
SHARED_CODE T* untraceable(T* pointer) {
  asm("" : "+r"(pointer));
  return pointer;
}

SHARED_CODE Words multiply_high(Words words, u32 factor) {
#if defined(__x86_64__)
  using Wide = Vector<u64>;
  const Raw factors = Raw(Words{} + factor);
  const Wide even = Wide(INTRINSIC(mul_epu32)(Raw(words), factors));
  const Wide odd = Wide(INTRINSIC(mul_epu32)(Raw(Wide(words) >> 32), factors));
  return Words(even >> 32 | (odd & 0xFFFFFFFF00000000u));
#else
  using Wide = VectorOf<u64, 2 * VECTOR_BYTES>::type;
  return __builtin_convertvector(__builtin_convertvector(words, Wide) * factor >> 32, Words);
#endif
}

template <class M>
SHARED_CODE bool any_lane(M mask) {
#if VECTOR_BYTES == 64
  return _mm512_test_epi32_mask(Raw(mask), Raw(mask)) != 0;
#elif defined(__x86_64__)
  return INTRINSIC(movemask_epi8)(Raw(mask)) != 0;
#else
  return (Vector<u64>(mask)[0] | Vector<u64>(mask)[1]) != 0;
#endif
}

template <class V>
SHARED_CODE V square_root(V values) {
  for (unsigned lane = 0; lane < sizeof(V) / sizeof(values[0]); ++lane)
    values[lane] = std::sqrt(values[lane]);
  return values;
}

// The words of the replicates in one part.
template <class T>
SHARED_CODE WordPart<T> part_of(Words words, int part) {
#if VECTOR_BYTES == 64
  if constexpr (PARTS<T> == 2)
    return WordPart<T>(part ? _mm512_extracti64x4_epi64(Raw(words), 1)
                            : _mm512_castsi512_si256(Raw(words)));
#elif VECTOR_BYTES == 32
  if constexpr (PARTS<T> == 2)
    return WordPart<T>(part ? _mm256_extracti128_si256(Raw(words), 1)
                            : _mm256_castsi256_si128(Raw(words)));
#endif
  WordPart<T> result;
  std::memcpy(&result, reinterpret_cast<const char*>(&words) + part * sizeof result, sizeof result);
  return result;
}

// Reads scalars as vectors, for the shared templates.
template <class T>
struct Broadcasting {
  const T* scalars;
  SHARED_CODE Vector<T> operator[](int index) const { return broadcast(scalars[index]); }
};

// Adds one where value <= limit. Each form is the one that takes two instructions on its target.
template <class M, class V>
SHARED_CODE M count_if_at_most(M count, V value, V limit) {
  if constexpr (VECTOR_BYTES == 64)
    return value <= limit ? count + 1 : count;
  else
    return count - (value <= limit);
}
