// Which instruction sets can run here. It asks the processor itself, because
// __builtin_cpu_supports answers no to everything under some toolchains.
#pragma once

enum class Widest { BASELINE, AVX2, AVX512 };

#if defined(__x86_64__)
#include <cpuid.h>

inline bool has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

// The registers that the operating system saves when it switches threads.
inline unsigned saved_registers() {
  unsigned low, high;
  asm volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
}

inline Widest widest_instruction_set() {
  constexpr unsigned YMM_STATE = 0x06, ZMM_STATE = 0xE6;
  constexpr unsigned AVX512_PARTS = bit_AVX512F | bit_AVX512DQ | bit_AVX512VL | bit_AVX512BW;
  unsigned basic = 0, extended = 0, unused;
  __get_cpuid(1, &unused, &unused, &basic, &unused);
  __get_cpuid_count(7, 0, &unused, &extended, &unused, &unused);

  // Without OSXSAVE, xgetbv itself is an illegal instruction.
  if (!has_all(basic, bit_OSXSAVE | bit_AVX | bit_FMA)) return Widest::BASELINE;
  const unsigned saved = saved_registers();
  if (!has_all(extended, bit_AVX2) || !has_all(saved, YMM_STATE)) return Widest::BASELINE;
  if (!has_all(extended, AVX512_PARTS) || !has_all(saved, ZMM_STATE)) return Widest::AVX2;
  return Widest::AVX512;
}

#else

inline Widest widest_instruction_set() { return Widest::BASELINE; }

#endif
