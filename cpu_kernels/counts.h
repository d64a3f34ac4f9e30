// How many values of each replicate lie at or below each of some points.
#pragma once
#include <vector>

#include "replicates.h"

template <class T>
void count_below(const Job<T>& job, int points, const T* thresholds, double* out) {
  Replicates<T> replicates(job);
  std::vector<Mask<T>> totals(PARTS<T> * points);
  for_each_set(job, [&](i64 index, i64 offset) {
    replicates.choose(index, offset);
    std::fill(totals.begin(), totals.end(), Mask<T>{});
    replicates.read(T(2 * BEYOND), [&](const Tile<T>& tile) {
      for (int part = 0; part < PARTS<T>; ++part) {
        const Vector<T>* const values = tile.part(part);
        for (int point = 0; point < points; ++point) {
          const Vector<T> threshold = broadcast(thresholds[index * points + point]);
          Mask<T> counts[4] = {};
          for (int time = 0; time < tile.size; time += 4) {
            UNROLL for (int i = 0; i < 4; ++i) counts[i] =
                count_if_at_most(counts[i], values[time + i], threshold);
          }
          totals[part * points + point] += counts[0] + counts[1] + counts[2] + counts[3];
        }
      }
    });
    const Columns columns(out, index, points, job.count, offset);
    for (int part = 0; part < PARTS<T>; ++part)
      for (int point = 0; point < points; ++point)
        columns.store(point, part, totals[part * points + point]);
  });
}
