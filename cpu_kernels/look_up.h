// Reads a pool at a vector of places. Both ways give the same values.
#pragma once
#include <chrono>

#include "lanes.h"

template <class T>
SHARED_CODE Vector<T> loaded(const T* pool, const Words& places, int part) {
  const u32* const at = reinterpret_cast<const u32*>(&places) + part * WIDTH<T>;
  if constexpr (WIDTH<T> == 2)
    return Vector<T>{pool[at[0]], pool[at[1]]};
  else if constexpr (WIDTH<T> == 4)
    return Vector<T>{pool[at[0]], pool[at[1]], pool[at[2]], pool[at[3]]};
  else if constexpr (WIDTH<T> == 8)
    return Vector<T>{pool[at[0]], pool[at[1]], pool[at[2]], pool[at[3]],
                     pool[at[4]], pool[at[5]], pool[at[6]], pool[at[7]]};
  else
    return Vector<T>{pool[at[0]],  pool[at[1]],  pool[at[2]],  pool[at[3]],
                     pool[at[4]],  pool[at[5]],  pool[at[6]],  pool[at[7]],
                     pool[at[8]],  pool[at[9]],  pool[at[10]], pool[at[11]],
                     pool[at[12]], pool[at[13]], pool[at[14]], pool[at[15]]};
}

#if VECTOR_BYTES == 64

template <class T>
SHARED_CODE Vector<T> gathered(const T* pool, const Words& places, int part) {
  if constexpr (PARTS<T> == 2)
    return _mm512_mask_i32gather_pd(Vector<T>{}, 0xFF, __m256i(part_of<T>(places, part)), pool, 8);
  else
    return _mm512_mask_i32gather_ps(Vector<T>{}, 0xFFFF, __m512i(places), pool, 4);
}

// The best of a few runs, in a few microseconds.
template <Vector<double> (*read)(const double*, const Words&, int)>
auto time_reading() {
  constexpr int SIZE = 64, RUNS = 16;
  const double pool[SIZE] = {};
  Words places[SIZE];
  for (int i = 0; i < SIZE * LANES; ++i) places[i / LANES][i % LANES] = 37 * i % SIZE;
  auto best = std::chrono::steady_clock::duration::max();
  for (int run = 0; run < RUNS; ++run) {
    const auto start = std::chrono::steady_clock::now();
    for (int i = 0; i < 8 * SIZE; ++i) {
      const Vector<double> values = read(untraceable(pool), untraceable(places)[i % SIZE], i % 2);
      asm volatile("" : : "v"(values) : "memory");
    }
    best = smaller(best, std::chrono::steady_clock::now() - start);
  }
  return best;
}

// Gathers beat plain loads on most of Intel's processors, but are far slower on those with the
// microcode against Downfall. No flag tells those apart, so both ways are timed on loading.
inline bool uses_gathers = time_reading<gathered<double>>() < time_reading<loaded<double>>();

SHARED_CODE bool gathers_pay() { return uses_gathers; }

#else

// AVX2's gather is far slower than plain loads on AMD too, and the others have none.
inline bool uses_gathers = false;

constexpr bool gathers_pay() { return false; }

template <class T>
SHARED_CODE Vector<T> gathered(const T* pool, const Words& places, int part) {
  return loaded(pool, places, part);
}

#endif

template <class T>
SHARED_CODE Vector<T> look_up(const T* pool, const Words& places, int part) {
  return gathers_pay() ? gathered(pool, places, part) : loaded(pool, places, part);
}
