// The row loops of gpusieve/statistics/breaks.py, which has the formulas. A series is its path plus
// a base. Breaks are rows, in order, and then zeros.
#pragma once
#include "fit_loops.cuh"
#include "segments.cuh"

enum BreakSetting { HAS_SLOPES, LEAST_ROWS, SWEEPS, SCORED_ORDER, BREAK_CHARGE };

// The series takes the first half of the scratch, and its residuals the second.
SHARED_CODE Segments segments_of(Row path, Row base, Row times, Row settings, bool has_slopes, Row scratch) {
  const Row values = scratch.piece(0, path.size);
  NO_UNROLL for (int t = 0; t < path.size; ++t) values[t] = path[t] + base[t];
  return Segments(values, times, has_slopes, int(settings[LEAST_ROWS]), scratch.piece(1, path.size));
}

SHARED_CODE void write_breaks(const Segments& segments, Row breaks) {
  NO_UNROLL for (int k = 0; k < breaks.size; ++k) breaks[k] = k < segments.count() ? segments.break_row(k) : 0;
}

struct FindBreaks {
  static constexpr double LEAST_VARIANCE = 1e-20;

  Row path, base, times, settings;
  Row figures;  // the statistic, and the breaks that have the least score
  Row scratch;  // twice the path, and four times the scored order and lag 0

  SHARED_CODE void run() const {
    const bool has_slopes = settings[HAS_SLOPES] != 0;
    const double log_length = log(double(path.size));
    Segments line = segments_of(path, base, times, settings, true, scratch);
    line.fit();
    double unbroken = score();

    Segments segments = segments_of(path, base, times, settings, has_slopes, scratch);
    segments.fit();
    if (!has_slopes) {
      const double constant = score();
      unbroken = constant < unbroken + log_length ? constant : unbroken + log_length;
    }

    const Row breaks = figures.part(1, figures.size - 1);
    NO_UNROLL while (segments.count() < breaks.size && segments.add_break()) {
      segments.move_breaks(int(settings[SWEEPS]));
      const double lead = unbroken - score() - settings[BREAK_CHARGE] * segments.count() * log_length;
      if (segments.count() == 1 || lead > figures[0]) {
        figures[0] = lead;
        write_breaks(segments, breaks);
      }
    }
  }

  // Of the latest fit's residuals: the least of n log v + p log n, over the orders p from 1.
  OUT_OF_LINE double score() const {
    const int length = path.size;
    const int order = int(settings[SCORED_ORDER]);
    const Row room = scratch.part(2 * length, 4 * (order + 1));
    const Row products = room.part(0, order + 1);
    const Row partials = room.part(order + 1, order);
    LagSums{scratch.piece(1, length), products}.run();
    LevinsonDurbin{products, partials, room.part(2 * (order + 1), 2 * order)}.run();

    double variance = products[0] / length;
    double least = 0;
    NO_UNROLL for (int p = 1; p <= order; ++p) {
      variance *= 1 - partials[p - 1] * partials[p - 1];
      const double value = length * log(variance + LEAST_VARIANCE) + p * log(double(length));
      if (p == 1 || value < least) least = value;
    }
    return least;
  }
};

struct MoveBreaks {
  Row path, base, times, settings, first_breaks;
  Row breaks;
  Row scratch;  // twice the path

  SHARED_CODE void run() const {
    Segments segments = segments_of(path, base, times, settings, settings[HAS_SLOPES] != 0, scratch);
    NO_UNROLL for (int k = 0; k < first_breaks.size && first_breaks[k] > 0; ++k) segments.insert(int(first_breaks[k]));
    segments.move_breaks(int(settings[SWEEPS]));
    write_breaks(segments, breaks);
  }
};
