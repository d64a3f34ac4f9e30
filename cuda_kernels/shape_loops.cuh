// The row loop of gpusieve/statistics/shape.py. Paths have NaN at their gaps.
#pragma once
#include "fit_loops.cuh"

struct ShapeOfPath {
  enum Setting { POWER, MOST_ORDER, MOST_PARTIAL };
  // The means of the first four powers; then, if there is room, two figures of the influence series.
  enum Figure { VARIANCE = 4, INVERSE_EFFECTIVE_SIZE };

  Row path, settings;
  Row figures;
  Row scratch;  // twice the path, and four times the highest order and lag 0

  SHARED_CODE void run() const {
    const Row values = scratch.piece(0, path.size);
    const Row powers = scratch.piece(1, path.size);
    NO_UNROLL for (int t = 0; t < path.size; ++t) powers[t] = path[t] == path[t];
    const double count = sum_of(powers);
    standardise(powers, count, values);
    NO_UNROLL for (int power = 0; power < 4; ++power) {
      NO_UNROLL for (int t = 0; t < path.size; ++t) powers[t] *= values[t];
      figures[power] = sum_of(powers) / count;
    }
    if (figures.size <= VARIANCE) return;
    write_influence(values);
    refit(values, count, scratch.part(2 * path.size, scratch.size - 2 * path.size));
  }

  // Centred, with a largest size of 1, and zeros at the gaps.
  SHARED_CODE void standardise(Row known, double count, Row values) const {
    NO_UNROLL for (int t = 0; t < path.size; ++t) values[t] = known[t] != 0 ? path[t] : 0;
    const double mean = sum_of(values) / count;
    NO_UNROLL for (int t = 0; t < path.size; ++t) values[t] = fabs(values[t] - mean) * known[t];
    const double gain = ratio(1, largest_of(values));
    NO_UNROLL for (int t = 0; t < path.size; ++t) values[t] = known[t] != 0 ? (path[t] - mean) * gain : 0;
  }

  // For the standardised moment m(k) it is z^k - m(k) - k m(k - 1) z - k m(k) (z^2 - 1) / 2.
  SHARED_CODE void write_influence(Row values) const {
    const bool is_skewness = settings[POWER] == 3;
    const double gain = ratio(1, sqrt(figures[1]));
    const double skewness = figures[2] * gain * gain * gain;
    const double moment = is_skewness ? skewness : figures[3] * gain * gain * gain * gain;
    const double of_level = is_skewness ? 3 : 4 * skewness;
    const double of_spread = settings[POWER] * moment / 2;
    NO_UNROLL for (int t = 0; t < path.size; ++t) {
      const double z = values[t] * gain;
      const double power = z * z * z * (is_skewness ? 1 : z);
      values[t] = path[t] == path[t] ? power - moment - of_level * z - of_spread * (z * z - 1) : 0;
    }
  }

  // By Yule-Walker, with AIC.
  SHARED_CODE void refit(Row series, double count, Row room) const {
    const int order = int(settings[MOST_ORDER]);
    const Row products = room.part(0, order + 1);
    const Row partials = room.part(order + 1, order);
    LagSums{series, products}.run();
    LevinsonDurbin{products, partials, room.part(2 * (order + 1), 2 * order)}.run();

    const double most = settings[MOST_PARTIAL];
    const double charge = exp(2 / count);
    double criterion = 1, least_criterion = 1, inflation = 1, chosen_inflation = 1;
    NO_UNROLL for (int k = 0; k < order; ++k) {
      const double partial = partials[k] > most ? most : partials[k] < -most ? -most : partials[k];
      criterion *= (1 - partial * partial) * charge;
      inflation *= (1 + partial) / (1 - partial);
      if (criterion < least_criterion) {
        least_criterion = criterion;
        chosen_inflation = inflation;
      }
    }
    figures[VARIANCE] = products[0] / count;
    figures[INVERSE_EFFECTIVE_SIZE] = chosen_inflation / count;
  }
};
