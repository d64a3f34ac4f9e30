// The row loops that run on a GPU, with a thread for each series.
#include "mixture_loops.cuh"
#include "noise_loops.cuh"

// The inverse of the orthonormal cosine transform. A processor takes SciPy's instead.
struct InverseCosines {
  Row coefficients;
  Row cosines;  // of pi i / 2n, for i below 4 n
  Row values;

  SHARED_CODE void run() const {
    NO_UNROLL for (int t = 0; t < values.size; ++t) {
      double sum = ROOT_OF_HALF * coefficients[0];
      NO_UNROLL for (int k = 1, angle = 0; k < values.size; ++k) {
        angle += angle + 2 * t + 1 < cosines.size ? 2 * t + 1 : 2 * t + 1 - cosines.size;
        sum += coefficients[k] * cosines[angle];
      }
      values[t] = sum * sqrt(2.0 / values.size);
    }
  }
};

extern "C" __global__ void yule_walker(ROW_PARAMETERS) { run_own_row<YuleWalker>(count, tables); }
extern "C" __global__ void inverse_cosines(ROW_PARAMETERS) { run_own_row<InverseCosines>(count, tables); }
extern "C" __global__ void weigh_models(ROW_PARAMETERS) { run_own_row<WeighModels>(count, tables); }
extern "C" __global__ void find_amendments(ROW_PARAMETERS) { run_own_row<FindAmendments>(count, tables); }
extern "C" __global__ void error_scales(ROW_PARAMETERS) { run_own_row<ErrorScales>(count, tables); }
extern "C" __global__ void log_tails(ROW_PARAMETERS) { run_own_row<LogTails>(count, tables); }
extern "C" __global__ void errors_at(ROW_PARAMETERS) { run_own_row<ErrorsAt>(count, tables); }
