// CUDA's keywords and built-ins for a host compiler. Like NVRTC, it brings no standard library.
#include "scheduler.h"

#define __CUDACC__
#define __global__
#define __device__
#define __forceinline__ inline
#define __noinline__
#define __shared__ thread_local

inline void __syncthreads() { standin_barrier(); }

template <class T>
T __shfl_xor_sync(unsigned mask, T value, int distance) {
  unsigned long long bits = 0;
  __builtin_memcpy(&bits, &value, sizeof value);
  bits = standin_exchange(mask, bits, threadIdx.x % 32 ^ distance);
  __builtin_memcpy(&value, &bits, sizeof value);
  return value;
}

// Fibers switch only at barriers and shuffles, so this is atomic as it stands.
template <class T>
T atomicAdd(T* target, T value) {
  const T old = *target;
  *target += value;
  return old;
}

template <class T>
void atomicMax(T* target, T value) { *target = value > *target ? value : *target; }
template <class T>
void atomicMin(T* target, T value) { *target = value < *target ? value : *target; }

template <class T>
T min(T a, T b) { return b < a ? b : a; }
template <class T>
T max(T a, T b) { return a < b ? b : a; }
inline double min(double a, double b) { return b < a || a != a ? b : a; }  // a number beats a NaN
inline double max(double a, double b) { return a < b || a != a ? b : a; }
template <class T>
T __ldg(const T* source) { return *source; }
inline unsigned __umulhi(unsigned a, unsigned b) { return 1ull * a * b >> 32; }
inline double __dmul_rn(double a, double b) { return a * b; }
inline int __popc(unsigned word) { return __builtin_popcount(word); }
inline long long __double_as_longlong(double value) { return __builtin_bit_cast(long long, value); }

extern "C" {
double fma(double, double, double), sqrt(double), log(double), fabs(double), rint(double);
double exp(double), erfc(double);
float fmaf(float, float, float);
}
inline float sqrt(float value) { return __builtin_sqrtf(value); }
inline float fabs(float value) { return __builtin_fabsf(value); }
inline float log(float value) { return __builtin_logf(value); }
template <class T>
T cospi(T value) { return T(__builtin_cos(3.14159265358979323846 * value)); }

namespace standin {

// A parameter as NumPy would name it ("f8"), after "*" for a pointer. Structures are "V".
template <class T>
struct Kind {
  static void write(char*& text) {
    if constexpr (__is_class(T)) *text++ = 'V';
    else *text++ = T(0.5) != 0 ? 'f' : 'i', *text++ = '0' + sizeof(T);
  }
};
template <class T>
struct Kind<T*> {
  static void write(char*& text) { *text++ = '*', Kind<T>::write(text); }
};

template <class... Parameters>
void describe(void (*)(Parameters...), char* text) {
  ((Kind<Parameters>::write(text), *text++ = ' '), ...);
}

template <class... Parameters>
void call(void (*kernel)(Parameters...), void** arguments) {
  struct InOrder {  // braces fix the order in which the arguments are read
    InOrder(void (*kernel)(Parameters...), Parameters... values) { kernel(values...); }
  };
  InOrder{kernel, *static_cast<Parameters*>(*arguments++)...};
}

}  // namespace standin
