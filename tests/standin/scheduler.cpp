// Runs a grid a block at a time. Each thread is a fiber that runs until it finishes or must wait,
// so a thread gets as far ahead of the others as the barriers allow, and a missing one shows.
#include "scheduler.h"

#include <link.h>
#include <ucontext.h>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <random>
#include <vector>

extern "C" {
Dim3 threadIdx, blockIdx, blockDim, gridDim;
// Present only under AddressSanitizer, which must be told when the stack changes.
void __sanitizer_start_switch_fiber(void**, const void*, size_t) __attribute__((weak));
void __sanitizer_finish_switch_fiber(void*, const void**, size_t*) __attribute__((weak));
}

namespace {

constexpr size_t STACK_BYTES = 256 << 10, MAX_SHARED_BYTES = 48 << 10;
constexpr int WARP = 32, GARBAGE = 0x7F;

enum State { READY, AT_BARRIER, AT_SHUFFLE, DONE };

struct Fiber {
  void* resume_point[5];
  char* stack = nullptr;
  State state;
  unsigned mask;
  int source_lane;
  unsigned long long given, received;
};

Fiber fibers[1024], *current;
void* scheduler_point[5];
const void* scheduler_stack;
size_t scheduler_stack_bytes;
void (*kernel)(void**);
void** arguments;

// Unlike swapcontext, these built-ins make no system call.
__attribute__((noinline)) void jump(void** point) { __builtin_longjmp(point, 1); }

void leaving(void** saved, const void* stack, size_t bytes) {
  if (__sanitizer_start_switch_fiber) __sanitizer_start_switch_fiber(saved, stack, bytes);
}

void arrived(void* saved, const void** from, size_t* from_bytes) {
  if (__sanitizer_finish_switch_fiber) __sanitizer_finish_switch_fiber(saved, from, from_bytes);
}

__attribute__((noinline)) void pause_fiber(State state) {
  void* saved = nullptr;
  current->state = state;
  leaving(&saved, scheduler_stack, scheduler_stack_bytes);
  if (!__builtin_setjmp(current->resume_point)) jump(scheduler_point);
  arrived(saved, &scheduler_stack, &scheduler_stack_bytes);
}

void fiber_main() {
  arrived(nullptr, &scheduler_stack, &scheduler_stack_bytes);
  for (;;) {
    kernel(arguments);
    pause_fiber(DONE);
  }
}

__attribute__((noinline)) void start(Fiber& fiber) {
  static ucontext_t context;
  getcontext(&context);
  context.uc_stack = {fiber.stack, 0, STACK_BYTES};
  makecontext(&context, fiber_main, 0);
  setcontext(&context);
}

__attribute__((noinline)) void resume(unsigned thread) {
  void* saved = nullptr;
  current = &fibers[thread];
  threadIdx = {thread, 0, 0};
  const bool fresh = !current->stack;
  if (fresh) current->stack = new char[STACK_BYTES];
  leaving(&saved, current->stack, STACK_BYTES);
  if (!__builtin_setjmp(scheduler_point)) fresh ? start(*current) : jump(current->resume_point);
  arrived(saved, nullptr, nullptr);
}

// Completes each shuffle whose lanes have all arrived.
bool release_shuffles(unsigned threads) {
  bool released = false;
  for (unsigned thread = 0; thread < threads; ++thread) {
    if (fibers[thread].state != AT_SHUFFLE) continue;
    const unsigned mask = fibers[thread].mask, base = thread / WARP * WARP;
    Fiber* const warp = fibers + base;
    bool complete = mask >> thread % WARP & 1;
    for (int lane = 0; lane < WARP && complete; ++lane)
      complete = !(mask >> lane & 1) || (base + lane < threads && warp[lane].state == AT_SHUFFLE &&
                                         warp[lane].mask == mask && mask >> warp[lane].source_lane & 1);
    if (!complete) continue;
    for (int lane = 0; lane < WARP; ++lane)
      if (mask >> lane & 1) warp[lane].received = warp[warp[lane].source_lane].given, warp[lane].state = READY;
    released = true;
  }
  return released;
}

const char* run_block(const std::vector<unsigned>& threads) {
  for (unsigned thread : threads) fibers[thread].state = READY;
  for (;;) {
    for (unsigned thread : threads)
      if (fibers[thread].state == READY) resume(thread);
    if (release_shuffles(threads.size())) continue;
    size_t counts[4] = {};
    for (unsigned thread : threads) ++counts[fibers[thread].state];
    if (counts[DONE] == threads.size()) return nullptr;
    if (counts[AT_BARRIER] < threads.size()) {
      for (unsigned thread : threads)
        if (fibers[thread].state != DONE) fibers[thread].stack = nullptr;  // abandoned mid-kernel
      return counts[AT_SHUFFLE] ? "a shuffle names a lane that never joins it"
                                : "only some threads of a block reach a barrier";
    }
    for (unsigned thread : threads) fibers[thread].state = READY;
  }
}

std::vector<unsigned> ordering(unsigned size, int order) {
  std::vector<unsigned> items(size);
  std::iota(items.begin(), items.end(), 0);
  if (order == 1) std::reverse(items.begin(), items.end());
  if (order > 1) std::shuffle(items.begin(), items.end(), std::mt19937(order));
  return items;
}

struct Bytes {
  char* first;
  size_t size;
};

// A kernel's __shared__ arrays are its library's thread-local storage, which holds `slot` too.
Bytes static_shared(void** slot) {
  Bytes found = {reinterpret_cast<char*>(slot), 0};
  dl_iterate_phdr(
      [](dl_phdr_info* library, size_t, void* wanted) {
        Bytes& found = *static_cast<Bytes*>(wanted);
        char* const first = static_cast<char*>(library->dlpi_tls_data);
        for (int k = 0; first && k < library->dlpi_phnum; ++k) {
          const auto& segment = library->dlpi_phdr[k];
          if (segment.p_type == PT_TLS && first <= found.first && found.first < first + segment.p_memsz) {
            found = {first, segment.p_memsz};
            return 1;
          }
        }
        return 0;
      },
      &found);
  return found;
}

}  // namespace

void standin_barrier() { pause_fiber(AT_BARRIER); }

unsigned long long standin_exchange(unsigned mask, unsigned long long value, int source_lane) {
  current->mask = mask, current->given = value, current->source_lane = source_lane;
  pause_fiber(AT_SHUFFLE);
  return current->received;
}

const char* standin_run(const Launch* launch, void (*body)(void**), void** shared_slot) {
  const Bytes fixed = static_shared(shared_slot);
  if (fixed.size - sizeof(void*) + launch->dynamic_shared_bytes > MAX_SHARED_BYTES) return "too much shared memory";
  kernel = body, arguments = launch->arguments;
  gridDim = launch->grid, blockDim = {launch->threads, 1, 1};
  const size_t guard = __sanitizer_start_switch_fiber ? 0 : 256;
  std::vector<char> dynamic(launch->dynamic_shared_bytes + guard);
  const std::vector<unsigned> threads = ordering(launch->threads, launch->order);
  for (unsigned block : ordering(gridDim.x * gridDim.y * gridDim.z, launch->order)) {
    blockIdx = {block % gridDim.x, block / gridDim.x % gridDim.y, block / gridDim.x / gridDim.y};
    std::memset(fixed.first, GARBAGE, fixed.size);
    std::fill(dynamic.begin(), dynamic.end(), GARBAGE);
    *shared_slot = dynamic.data();
    if (const char* error = run_block(threads)) return error;
    if (size_t(std::count(dynamic.end() - guard, dynamic.end(), GARBAGE)) < guard)
      return "a write past the end of shared memory";
  }
  return nullptr;
}
