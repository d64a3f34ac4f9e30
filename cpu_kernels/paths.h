// Whole paths, turned from lanes into rows.
#pragma once
#include "replicates.h"

// `out` is (series, count, length).
template <class T>
void write_paths(const Job<T>& job, T* out) {
  Replicates<T> replicates(job);
  const i64 length = job.table->length;
  for_each_set(job, [&](i64 index, i64 offset) {
    replicates.choose(index, offset);
    const int lanes = int(smaller<i64>(LANES, job.count - offset));
    T* const rows = out + (index * job.count + offset) * length;
    replicates.read(std::numeric_limits<T>::quiet_NaN(), [&](const Tile<T>& tile) {
      const int size = int(smaller<i64>(tile.size, length - tile.time));
      for (int from = 0; from < size; from += SEGMENT) {
        for (int lane = 0; lane < lanes; ++lane) {
          const Vector<T>* const values = tile.part(lane / WIDTH<T>);
          T* const row = rows + lane * length + tile.time;
          for (int i = from; i < smaller(size, from + SEGMENT); ++i)
            row[i] = values[i][lane % WIDTH<T>];
        }
      }
    });
  });
}
