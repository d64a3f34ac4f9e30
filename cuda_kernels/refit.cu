// Refits each replicate's model from its autocovariances, which never leave the device.
// Blocks are one warp. Those along y fit the same model, and share its forms between them.
#include "levinson.cuh"
#include "task.cuh"

// A thread's scratch, interleaved with that of the rest of its warp.
struct Scratch {
  Real* first;
  __device__ Real& operator[](int index) const { return first[index * WARP]; }
  __device__ Scratch operator+(int offset) const { return {first + offset * WARP}; }
};

// `autocovariances` is (series, lags, count) and `factors` is (series, max_order + 1).
#define REFIT_PARAMETERS                                                                        \
  int count, int lags, i64 form_stride, const RefitShape *__restrict__ given_shape,             \
      const double *__restrict__ autocovariances, const Real *__restrict__ factors,             \
      const Real *__restrict__ forms, double *__restrict__ refits
#define REFIT_ARGUMENTS count, lags, form_stride, given_shape, autocovariances, factors, forms, refits

__device__ __forceinline__ void refit_in(Real* room, REFIT_PARAMETERS) {
  if (replicate_index() >= count) return;
  const RefitShape shape = *given_shape;
  const Scratch scratch = {room + threadIdx.x};
  const Strided<const double> sample = series_column(autocovariances, lags, count);
  NO_UNROLL for (int lag = 0; lag <= shape.max_order; ++lag) scratch[lag] = Real(sample[lag]);
  const Strided<double> out = series_column(refits, shape.rows(), count);
  auto write = [=](int row, Real value) {
    if (blockIdx.y == 0 || (row >= shape.form_row() && row < shape.product_row())) out[row] = value;
  };
  Refit<Real, Real, Scratch, decltype(write)> fit(shape, scratch, write);
  fit.choose_model(factors + i64(blockIdx.z) * (shape.max_order + 1));
  fit.summarise_model(forms + blockIdx.z * form_stride, blockIdx.y, gridDim.y);
}

extern "C" __global__ void refit(REFIT_PARAMETERS) {
  extern __shared__ Real models[];
  refit_in(models, REFIT_ARGUMENTS);
}

// For models too long for shared memory. `rooms` has shape.room values for each thread.
extern "C" __global__ void refit_long(REFIT_PARAMETERS, Real* __restrict__ rooms) {
  const i64 block = (i64(blockIdx.z) * gridDim.y + blockIdx.y) * gridDim.x + blockIdx.x;
  refit_in(rooms + block * given_shape->room * WARP, REFIT_ARGUMENTS);
}
