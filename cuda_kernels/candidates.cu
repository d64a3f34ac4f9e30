// The first half of a quantile: keep the values inside a bracket and count the others.
// Values equal to an end are counted, not kept, so ties take no room.
#include "replicate.cuh"
#include "selection.cuh"

// `brackets` is (series, 2); `tallies`, (series, count), starts as zeros;
// `kept` is (series, count, capacity).
extern "C" __global__ void keep_candidates(REPLICATE_PARAMETERS, int capacity,
                                           const Real* __restrict__ brackets,
                                           Tally<int>* __restrict__ tallies,
                                           Real* __restrict__ kept) {
  if (replicate_index() >= count) return;
  Replicate replicate(REPLICATE_ARGUMENTS);
  const Chunk chunk(replicate.series);
  const Real low = brackets[2 * blockIdx.z], high = brackets[2 * blockIdx.z + 1];
  const i64 row = i64(blockIdx.z) * count + replicate_index();
  Tally<int>& shared = tallies[row];
  Real* const candidates = kept + row * capacity;
  const bool alone = gridDim.y == 1;

  Tally<int> own = {};
  replicate.walk(chunk.from, chunk.to, Real(2 * BEYOND), [&](int, Real* values) {
    u32 inside = 0;
    UNROLL for (int i = 0; i < GROUP; ++i) {
      own.under_low += values[i] < low;
      own.up_to_low += values[i] <= low;
      own.up_to_high += values[i] <= high;
      inside |= u32(values[i] > low && values[i] < high) << i;
    }
    if (inside == 0) return;
    int slot = alone ? own.inside : atomicAdd(&shared.inside, __popc(inside));
    own.inside += __popc(inside);
    if (slot + __popc(inside) > capacity) return;
    UNROLL for (int i = 0; i < GROUP; ++i)
      if (inside >> i & 1) candidates[slot++] = values[i];
  });

  atomicAdd(&shared.under_low, own.under_low);
  atomicAdd(&shared.up_to_low, own.up_to_low);
  atomicAdd(&shared.up_to_high, own.up_to_high);
  if (alone) shared.inside = own.inside;
}
