// Evaluates a formula on arrays shaped (series, rows, replicates), an element to a thread. This one
// kernel spares the compiling and the memory traffic of a kernel for each array operation.
// gpusieve/backends/cuda/programs.py writes the structs, field for field.
#include "task.cuh"

constexpr int FORMULA_THREADS = 128, SLOTS = 16, MOST_STEPS = 144, MOST_OPERANDS = 40;

enum Operation {
  LOAD, CONSTANT, ADD, SUBTRACT, MULTIPLY, DIVIDE, MAXIMUM, MINIMUM, LESS, EQUAL, WHERE, ABS, SQRT, LOG
};

// slots[target] = operation(slots[a], slots[b], slots[c]). LOAD reads operand a.
struct Step {
  u8 operation, target, a, b, c;
  double constant;
};

// Its columns come round again after `period` replicates.
struct Operand {
  double* first;
  i64 series_stride, row_stride, replicate_stride, period;
  __device__ double& at(i64 series, int row, int replicate) const {
    return first[series * series_stride + row * row_stride + replicate % int(period) * replicate_stride];
  }
};

// The last step's value goes to operand 0.
struct Program {
  i64 step_count;
  Step steps[MOST_STEPS];
  Operand operands[MOST_OPERANDS];
};

// Blocks along x are (series, row, tile of replicates).
extern "C" __global__ void evaluate_formula(int count, int rows, const Program program) {
  __shared__ double slots[SLOTS][FORMULA_THREADS];
  const int tiles = (count + FORMULA_THREADS - 1) / FORMULA_THREADS;
  const int replicate = blockIdx.x % tiles * FORMULA_THREADS + threadIdx.x;
  if (replicate >= count) return;
  const int row = blockIdx.x / tiles % rows;
  const i64 series = blockIdx.x / tiles / rows;

  double value = 0;
  NO_UNROLL for (int k = 0; k < program.step_count; ++k) {
    const Step step = program.steps[k];
    const double a = slots[step.a % SLOTS][threadIdx.x];
    const double b = slots[step.b][threadIdx.x];
    switch (step.operation) {
      case LOAD: value = Operand(program.operands[step.a]).at(series, row, replicate); break;
      case CONSTANT: value = step.constant; break;
      case ADD: value = a + b; break;
      case SUBTRACT: value = a - b; break;
      case MULTIPLY: value = a * b; break;
      case DIVIDE: value = a / b; break;
      case MAXIMUM: value = a > b || a != a ? a : b; break;  // as in NumPy, a NaN wins
      case MINIMUM: value = a < b || a != a ? a : b; break;
      case LESS: value = a < b; break;
      case EQUAL: value = a == b; break;
      case WHERE: value = a != 0 ? b : slots[step.c][threadIdx.x]; break;
      case ABS: value = fabs(a); break;
      case SQRT: value = sqrt(a); break;
      case LOG: value = log(a); break;
    }
    slots[step.target][threadIdx.x] = value;
  }
  Operand(program.operands[0]).at(series, row, replicate) = value;
}
