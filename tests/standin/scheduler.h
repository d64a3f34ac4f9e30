// What kernels compiled for the host share with the scheduler.
#pragma once

struct Dim3 {
  unsigned x, y, z;
};

struct Launch {
  Dim3 grid;
  unsigned threads;
  unsigned dynamic_shared_bytes;
  int order;  // 0 forward, 1 backward, above that the seed of a shuffle
  void** arguments;
};

extern "C" {
extern Dim3 threadIdx, blockIdx, blockDim, gridDim;
void standin_barrier();
unsigned long long standin_exchange(unsigned mask, unsigned long long value, int source_lane);
// `shared_slot` is the kernel's thread-local pointer to dynamic shared memory. Returns an error or null.
const char* standin_run(const Launch* launch, void (*kernel)(void**), void** shared_slot);
}
