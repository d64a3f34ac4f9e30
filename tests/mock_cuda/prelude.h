// What CuPy's own kernels need beside the stand-in's prelude.
#include <cassert>
#include <cstddef>
#include <cstring>

#define __host__
#define CUDART_NAN __builtin_nan("")

extern "C" {
double asin(double), asinh(double), atanh(double), tanh(double), pow(double, double);
double fmax(double, double), fmin(double, double), floor(double);
}
inline double abs(double value) { return fabs(value); }
inline bool isnan(double value) { return value != value; }
inline int __popcll(unsigned long long word) { return __builtin_popcountll(word); }
inline float __int_as_float(int bits) { return __builtin_bit_cast(float, bits); }
