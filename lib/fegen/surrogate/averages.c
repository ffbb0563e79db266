/* A liquid's averages, from the samples that gave its free energy. */
#include "support/linalg.h"
#include "support/status.h"
#include "surrogate/correction.h"

enum { ENERGY = 6, TRACE };

/* One of those, or a component of the virial. */
static double value_of(const fg_liquid_sample *sample, int column) {
  const double *virial = sample->reading.virial;
  if (column == ENERGY) return sample->reading.energy;
  return column == TRACE ? virial[0] + virial[1] + virial[2] : virial[column];
}

/* Without weight, the value may be NaN. */
static double pull_of(const fg_window *window, size_t sample, int column, double centre) {
  const double weight = window->weights[sample];
  return weight > 0 ? weight * (value_of(&window->samples[sample], column) - centre) : 0;
}

static double total_weight(const fg_correction *step) {
  double total = 0;
  for (int state = 0; state < step->states; state++)
    for (size_t i = 0; i < step->count; i++) total += step->windows[state].weights[i];
  return total;
}

/* Of offset + scale * the column. */
static fegen_average average(const fg_correction *step, int column, double scale, double offset,
                             double *pulls) {
  const double total = total_weight(step);
  double mean = 0, variance = 0;
  for (int state = 0; state < step->states; state++)
    for (size_t i = 0; i < step->count; i++)
      mean += pull_of(&step->windows[state], i, column, 0) / total;
  for (int state = 0; state < step->states; state++) {
    for (size_t i = 0; i < step->count; i++)
      pulls[i] = pull_of(&step->windows[state], i, column, mean);
    variance +=
        fg_inefficiency(step->count, pulls, FG_FLUID_CHAINS) * fg_dot(step->count, pulls, pulls);
  }
  return (fegen_average){offset + scale * mean, scale * sqrt(variance) / total};
}

fegen_status fg_liquid_observables(const fg_correction *step, fegen_observables *observables,
                                   fegen_error *error) {
  fg_arena arena = {0};
  double *pulls = FG_NEW(&arena, double, step->count);
  if (!pulls) return FG_NO_MEMORY(error);
  const fg_fluid *fluid = step->target->fluid;
  const double kt = step->target->kt, ideal = fluid->atoms * kt / fluid->volume;
  *observables =
      (fegen_observables){.potential_energy = average(step, ENERGY, kt / fluid->atoms, 0, pulls),
                          .pressure = average(step, TRACE, 1 / (3 * fluid->volume), ideal, pulls)};
  for (int k = 0; k < 6; k++)
    observables->pressure_tensor[k] = average(step, k, 1 / fluid->volume, k < 3 ? ideal : 0, pulls);
  fg_arena_free(&arena);
  return FEGEN_OK;
}

double fg_long_wave_gain(const fg_correction *step) {
  const double total = total_weight(step);
  fg_long_waves own = {{0}}, surrogate = {{0}};
  for (int state = 0; state < step->states; state++) {
    const fg_window *window = &step->windows[state];
    for (size_t i = 0; i < step->count; i++) {
      for (int pair = 0; pair < FG_MOST_TYPE_PAIRS; pair++) {
        const double value = window->samples[i].long_waves.of[pair];
        own.of[pair] += window->weights[i] / total * value;
        if (state == 0) surrogate.of[pair] += value / (double)step->count;
      }
    }
  }
  const fg_fluid *fluid = step->target->fluid;
  return fg_log_determinant(&own, fluid) - fg_log_determinant(&surrogate, fluid);
}

fg_radial_distribution fg_liquid_distribution(const fg_correction *step) {
  fg_radial_distribution distribution = step->pair_counts;
  fg_normalise_counts(step->target->fluid, step->counted_weight, &distribution);
  return distribution;
}
