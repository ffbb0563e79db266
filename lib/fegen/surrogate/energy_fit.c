/* Gaussian process regression. Generalised cross-validation chooses how much of the residuals is
 * noise. */
#include "surrogate/energy_fit.h"

#include <omp.h>

#include "stats/work.h"
#include "support/linalg.h"
#include "support/status.h"

/* In spacings: over which the correction changes. It is about the gap between two shells. */
static const double correlation_length = 0.25;
/* The noise is tried at so many values, which fall by this factor from the largest eigenvalue. */
enum { NOISE_TRIALS = 24 };
static const double noise_factor = 2;
/* Of the frames: the most that may go into parameters, beyond which the test is itself noisy. */
static const double largest_fitted_share = 0.6;

fg_pair_counts fg_count_pairs(const fg_workers *workers, const fg_fluid_frames *frames,
                              double range, fg_arena *arena) {
  const fg_fluid *fluid = workers->fluid;
  const size_t length = (size_t)fg_type_pairs(fluid) * FG_PAIR_BINS;
  const fg_pair_counts counts = {fluid, frames->count, range,
                                 FG_NEW(arena, double, (frames->count * length))};
  if (arena->failed) return counts;
#pragma omp parallel for num_threads(workers->threads)
  for (int frame = 0; frame < frames->count; frame++) {
    fg_walker *walker = &workers->walkers[omp_get_thread_num()];
    fg_walker_load_still(walker, frames->fractions + 3 * (size_t)fluid->atoms * frame);
    fg_walker_count_pairs(walker, range, FG_PAIR_BINS, counts.of + frame * length);
  }
  return counts;
}

/* Adds to each coefficient's derivative of the energy. */
static void add_features(const fg_pair_counts *counts, fg_knots knots, const double *histogram,
                         double *features) {
  for (int bin = 0; bin < FG_PAIR_BINS; bin++) {
    if (histogram[bin] == 0) continue;
    const double place = fmax(0, fg_knot_place(knots, counts->range * (bin + 0.5) / FG_PAIR_BINS));
    const double t = place - floor(place), s = 1 - t;
    const double splines[4] = {s * s * s, 4 - 3 * t * t * (1 + s), 4 - 3 * s * s * (1 + t),
                               t * t * t};
    for (int i = 0, j = (int)place; i < 4 && j < knots.count; i++, j++)
      features[j] += histogram[bin] * splines[i] / 6;
  }
}

/* Both are [frames][pairs][FG_PAIR_KNOTS]: the features less their mean, and those times the prior
 * covariance of the coefficients. */
static void find_features(const fg_pair_counts *counts, fg_knots knots, double *features,
                          double *smoothed) {
  const size_t splines = (size_t)counts->frames * fg_type_pairs(counts->fluid);
  const size_t columns = (size_t)fg_type_pairs(counts->fluid) * FG_PAIR_KNOTS;
  for (size_t i = 0; i < splines; i++)
    add_features(counts, knots, counts->of + i * FG_PAIR_BINS, features + i * FG_PAIR_KNOTS);
  for (size_t column = 0; column < columns; column++) {
    double mean = 0;
    for (int frame = 0; frame < counts->frames; frame++)
      mean += features[frame * columns + column] / counts->frames;
    for (int frame = 0; frame < counts->frames; frame++) features[frame * columns + column] -= mean;
  }
  for (int j = 0; j < FG_PAIR_KNOTS; j++) {
    for (int k = 0; k < FG_PAIR_KNOTS; k++) {
      const double gap = fg_knot_distance(knots, j - 1) - fg_knot_distance(knots, k - 1);
      const double covariance =
          exp(-pow(gap / (correlation_length * counts->fluid->spacing), 2) / 2);
      for (size_t i = 0; i < splines; i++)
        smoothed[i * FG_PAIR_KNOTS + j] += covariance * features[i * FG_PAIR_KNOTS + k];
    }
  }
}

/* For the residuals' components along the kernel's eigenvectors. One frame goes to their mean. */
static double validated_variance(int count, const double *eigenvalues, const double *components,
                                 double noise) {
  double fitted = 1, squares = 0;
  for (int i = 0; i < count; i++) {
    const double share = fmax(0, eigenvalues[i]) / (fmax(0, eigenvalues[i]) + noise);
    fitted += share;
    squares += pow((1 - share) * components[i], 2);
  }
  return fitted > largest_fitted_share * count ? INFINITY
                                               : count * squares / pow(count - fitted, 2);
}

static fegen_status fit(const fg_pair_counts *counts, const double *residuals, fg_arena *arena,
                        fg_surrogate *surrogate, double *variance, fegen_error *error) {
  const size_t n = counts->frames, columns = (size_t)fg_type_pairs(counts->fluid) * FG_PAIR_KNOTS;
  double *features = FG_NEW(arena, double, (n * columns));
  double *smoothed = FG_NEW(arena, double, (n * columns));
  double *kernel = FG_NEW(arena, double, (n * n)), *eigenvalues = FG_NEW(arena, double, n);
  double *components = FG_NEW(arena, double, n);
  if (arena->failed) return FG_NO_MEMORY(error);
  find_features(counts, fg_pair_knots(surrogate), features, smoothed);
  for (size_t i = 0; i < n * n; i++)
    kernel[i] = fg_dot(columns, features + i / n * columns, smoothed + i % n * columns);
  if (!fg_eigen((int)n, kernel, eigenvalues)) return FEGEN_OK;

  const double mean = fg_mean(n, residuals).value;
  double largest = 0, best_noise = INFINITY;
  for (size_t i = 0; i < n; i++) {
    largest = fmax(largest, eigenvalues[i]);
    for (size_t frame = 0; frame < n; frame++)
      components[i] += kernel[i * n + frame] * (residuals[frame] - mean);
  }
  for (int trial = 0; largest > 0 && trial < NOISE_TRIALS; trial++) {
    const double noise = largest / pow(noise_factor, trial);
    const double own = validated_variance((int)n, eigenvalues, components, noise);
    if (own < *variance) best_noise = noise;
    *variance = fmin(*variance, own);
  }
  for (size_t frame = 0; frame < n; frame++) {
    double weight = 0;
    for (size_t i = 0; i < n; i++)
      weight += kernel[i * n + frame] * components[i] / (fmax(0, eigenvalues[i]) + best_noise);
    for (size_t column = 0; column < columns; column++)
      surrogate->pairs[column / FG_PAIR_KNOTS][column % FG_PAIR_KNOTS] +=
          weight * smoothed[frame * columns + column];
  }
  return FEGEN_OK;
}

fegen_status fg_fit_energies(const fg_pair_counts *counts, const double *residuals,
                             fg_surrogate *surrogate, double *variance, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = fit(counts, residuals, &scratch, surrogate, variance, error);
  fg_arena_free(&scratch);
  return status;
}
