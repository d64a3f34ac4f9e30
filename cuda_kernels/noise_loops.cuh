// Row loops for the noise model. gpusieve/fitting/noise_weights.py and noise_blocks.py have their
// NumPy forms, with the reasons. `edges` are the first cosines of the bands, and the end of the last.
#pragma once
#include "fit_loops.cuh"

SHARED_CODE int band_count(Row edges) { return edges.size - 1; }

struct WeighModels {
  static constexpr double LEAST_POWER = 1e-26;
  static constexpr double LEAST_LOG_WEIGHT = -100;

  Row coefficients, filters, information, total_freedom, log_determinants;
  Row edges, precisions, log_spectra, log_prior;  // the bank; its tables are (bands, models)
  Row turns;                                      // the place among the draws of each even step
  Row weights, models, variances, typical_spectra, whitened;
  Row model_variances;  // scratch

  SHARED_CODE void run() const {
    weigh();
    draw();
    whiten(dot(weights, model_variances));
  }

  // log weight = log prior - information (sum f log D + (sum f) log sum P / D) / 2
  SHARED_CODE void weigh() const {
    const double share = information[0];
    const double freedom = total_freedom[0];
    fill(model_variances, 0);
    NO_UNROLL for (int band = 0; band < band_count(edges); ++band) {
      double power = 0;
      NO_UNROLL for (int k = int(edges[band]); k < int(edges[band + 1]); ++k)
        power += coefficients[k] * coefficients[k] / filters[k];
      add_multiple(model_variances, (power + LEAST_POWER) / freedom, precisions.piece(band, weights.size));
    }
    NO_UNROLL for (int model = 0; model < weights.size; ++model) weights[model] = model_variances[model];
    take_logs(weights);
    NO_UNROLL for (int model = 0; model < weights.size; ++model)
      weights[model] = log_prior[model] - share * (log_determinants[model] + freedom * weights[model]) / 2;

    const double largest = largest_of(weights);
    NO_UNROLL for (int model = 0; model < weights.size; ++model) {
      const double behind = weights[model] - largest;
      weights[model] = behind > LEAST_LOG_WEIGHT ? behind : LEAST_LOG_WEIGHT;
    }
    take_exps(weights);
    const double gain = 1 / sum_of(weights);
    NO_UNROLL for (int model = 0; model < weights.size; ++model) weights[model] *= gain;
  }

  // The models at which the running weight reaches (step + 1/2) / draws.
  SHARED_CODE void draw() const {
    const double step_size = 1.0 / turns.size;
    int model = 0;
    double reached = weights[0];
    NO_UNROLL for (int step = 0; step < turns.size; ++step) {
      while (reached < (step + 0.5) * step_size && model + 1 < weights.size) reached += weights[++model];
      models[int(turns[step])] = model;
      variances[int(turns[step])] = model_variances[model];
    }
  }

  SHARED_CODE void whiten(double mean_variance) const {
    NO_UNROLL for (int band = 0; band < band_count(edges); ++band) {
      const double spectrum = mean_variance * exp(dot(weights, log_spectra.piece(band, weights.size)));
      NO_UNROLL for (int k = int(edges[band]); k < int(edges[band + 1]); ++k) {
        typical_spectra[k] = spectrum * filters[k];
        whitened[k] = coefficients[k] / sqrt(typical_spectra[k]);
      }
    }
  }
};

// What the innovations show that the bank lacks: an uneven variance, and further lags.
struct FindAmendments {
  enum Setting { UNEVEN_LAGS, UNEVEN_SCORE, LAG_BAR };

  Row innovations;
  Row taken;  // the lag products of the fit's curves
  Row settings;
  Row cosines, sines;  // of pi i / n, for i below 2 n
  Row information, filters;
  Row scratch;  // the length, and four times the lags taken

  SHARED_CODE void run() const {
    information[0] = information_left(scratch.part(0, innovations.size));
    const Row partials = further_partials(scratch.part(innovations.size, 4 * taken.size));
    fill(filters, 1);
    if (partials.size > 0) write_filters(partials);
  }

  SHARED_CODE double information_left(Row excess) const {
    const int length = innovations.size;
    const int lags = int(settings[UNEVEN_LAGS]);
    const double gain = ratio(length, dot(innovations, innovations));
    NO_UNROLL for (int t = 0; t < length; ++t) excess[t] = innovations[t] * innovations[t] * gain - 1;
    double covariance = 0;
    NO_UNROLL for (int lag = 1; lag <= lags; ++lag)
      covariance += dot(excess.part(0, length - lag), excess.part(lag, length - lag));
    covariance /= double(length) * lags;
    const double variance = dot(excess, excess) / length;
    const bool is_clear = covariance * sqrt(double(length) * lags) > settings[UNEVEN_SCORE] * variance;
    return is_clear ? 1 / (1 + covariance) : 1;
  }

  // Up to the last that is clearly there, with zeros for the others.
  SHARED_CODE Row further_partials(Row room) const {
    const int length = innovations.size;
    const int highest = taken.size - 1;
    const Row products = room.part(0, taken.size);
    const Row partials = room.part(taken.size, highest);
    LagSums{innovations, products}.run();
    add_multiple(products, ratio(products[0], length - taken[0]), taken);
    LevinsonDurbin{products, partials, room.part(2 * taken.size, 2 * highest)}.run();

    const double bar = settings[LAG_BAR];
    auto gain_of = [&](int k) { return information[0] * length * partials[k] * partials[k]; };
    int order = 0;
    double lead = 0;
    double best_lead = bar;
    NO_UNROLL for (int k = 0; k < highest; ++k) {
      lead += gain_of(k) > bar ? 0 : gain_of(k) - 2;
      if (lead > best_lead) {
        best_lead = lead;
        order = k + 1;
      }
    }
    int count = 0;
    NO_UNROLL for (int k = 0; k < highest; ++k) {
      if (k < order || gain_of(k) > bar) count = k + 1;
      else partials[k] = 0;
    }
    return partials.part(0, count);
  }

  // 1 / |1 - sum a_j exp(i j frequency)|^2
  SHARED_CODE void write_filters(Row partials) const {
    const Row coefficients = partials;
    StepUp{partials, coefficients}.run();
    NO_UNROLL for (int k = 0; k < filters.size; ++k) {
      double real = 1;
      double imaginary = 0;
      NO_UNROLL for (int j = 0, angle = 0; j < coefficients.size; ++j) {
        angle += angle + k < cosines.size ? k : k - cosines.size;
        real -= coefficients[j] * cosines[angle];
        imaginary += coefficients[j] * sines[angle];
      }
      filters[k] = 1 / (real * real + imaginary * imaginary);
    }
  }
};

// The standard deviations that the drawn models give some weighted sums.
struct ErrorScales {
  Row models, variances, filters, innovations, innovation_freedom;
  Row edges, spectra;  // the bank; its table is (models, bands)
  // These have a piece for each sum.
  Row powers, quick_variances, local_shares, pooled_shares, inverse_chi_squares, units;
  Row scales;
  Row band_powers;  // scratch

  SHARED_CODE void run() const {
    const int draws = models.size;
    const double innovation_variance = dot(innovations, innovations) / innovation_freedom[0];
    NO_UNROLL for (int sum = 0; sum < units.size; ++sum) {
      pool(powers.piece(sum, filters.size));
      const double local_variance = ratio(weighted_squares(sum), innovation_variance) + pooled_shares[sum];
      NO_UNROLL for (int draw = 0; draw < draws; ++draw) {
        const Row spectrum = spectra.piece(int(models[draw]), band_powers.size);
        const double variance = dot(band_powers, spectrum) * variances[draw] + quick_variances[sum];
        const int place = sum * draws + draw;
        scales[place] = units[sum] * sqrt(variance * local_variance * inverse_chi_squares[place]);
      }
    }
  }

  SHARED_CODE void pool(Row of_sum) const {
    NO_UNROLL for (int band = 0; band < band_count(edges); ++band) {
      double power = 0;
      NO_UNROLL for (int k = int(edges[band]); k < int(edges[band + 1]); ++k) power += of_sum[k] * filters[k];
      band_powers[band] = power;
    }
  }

  SHARED_CODE double weighted_squares(int sum) const {
    const Row shares = local_shares.piece(sum, innovations.size);
    double total = 0;
    NO_UNROLL for (int t = 0; t < shares.size; ++t) total += shares[t] * innovations[t] * innovations[t];
    return total;
  }
};
