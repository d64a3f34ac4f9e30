// Scalar building blocks of the headers that the CUDA kernels and the CPU extension share.
// Those headers are templates: a GPU thread runs them on scalars, a CPU core on vectors.
// NVRTC has no standard library, so nothing here includes one.
#pragma once

#ifdef __CUDACC__
#define SHARED_CODE __device__ __forceinline__
#define OUT_OF_LINE __device__ __noinline__
#define UNROLL _Pragma("unroll")
#define NO_UNROLL _Pragma("unroll 1")
#else
#define SHARED_CODE inline __attribute__((always_inline))
#define OUT_OF_LINE __attribute__((noinline))
#define UNROLL _Pragma("GCC unroll 32")
#define NO_UNROLL
#endif

using u8 = unsigned char;
using u32 = unsigned int;
using u64 = unsigned long long;
using i64 = long long;

[[maybe_unused]] constexpr int GROUP = 8;  // time steps made at once; a byte marks those observed
[[maybe_unused]] constexpr int SEGMENT = 256;  // time steps that one seeding of the generator serves
[[maybe_unused]] constexpr double BEYOND = 1e30;  // outside any scaled series, yet finite in float32

SHARED_CODE bool any_lane(bool condition) { return condition; }

#ifdef __CUDACC__
// Hints that only the processor's compiler needs.
template <class T>
SHARED_CODE T in_register(T value) { return value; }
template <class T>
SHARED_CODE T untraceable(T pointer) { return pointer; }

SHARED_CODE u32 multiply_high(u32 a, u32 b) { return __umulhi(a, b); }

// Rounding is spelled out so that no result depends on what the compiler contracts.
SHARED_CODE double fused(double a, double b, double c) { return fma(a, b, c); }
SHARED_CODE float fused(float a, float b, float c) { return fmaf(a, b, c); }
#endif
