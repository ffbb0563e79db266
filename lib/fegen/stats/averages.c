#include "stats/averages.h"

#include <math.h>

#include "stats/work.h"
#include "support/linalg.h"

typedef struct {
  int states;
  const fg_weighted_samples *samples;
  double total_weight, *pulls;
} averager;

/* Each sample's share of the weight times its value's distance from `centre`. Returns their sum. */
static double find_pulls(const averager *self, int state, int column, double centre) {
  const fg_weighted_samples *samples = &self->samples[state];
  const double *values = (const double *)samples->seen + column;
  const size_t stride = samples->columns;
  double sum = 0;
  for (size_t i = 0; i < samples->count; i++) {
    const double share = samples->weights[i] / self->total_weight;
    sum += self->pulls[i] = share == 0 ? 0 : share * (values[i * stride] - centre);
  }
  return sum;
}

/* Of offset + scale * the column. */
static fegen_average average(const averager *self, int column, double scale, double offset) {
  double mean = 0, variance = 0;
  for (int state = 0; state < self->states; state++) mean += find_pulls(self, state, column, 0);
  for (int state = 0; state < self->states; state++) {
    const size_t count = self->samples[state].count;
    const int chains = self->samples[state].chains;
    find_pulls(self, state, column, mean);
    variance += (chains ? fg_inefficiency(count, self->pulls, chains) : 1) *
                fg_dot(count, self->pulls, self->pulls);
  }
  return (fegen_average){offset + scale * mean, scale * sqrt(variance)};
}

static averager averager_of(int states, const fg_weighted_samples *samples, double *scratch) {
  averager self = {states, samples, 0, scratch};
  for (int state = 0; state < states; state++)
    for (size_t i = 0; i < samples[state].count; i++)
      self.total_weight += samples[state].weights[i];
  return self;
}

fegen_average fg_average_column(int states, const fg_weighted_samples *samples, int column,
                                double *scratch) {
  const averager self = averager_of(states, samples, scratch);
  return average(&self, column, 1, 0);
}

fegen_observables fg_average_observables(const fg_ensemble *ensemble, int states,
                                         const fg_weighted_samples *samples, double *scratch) {
  const averager self = averager_of(states, samples, scratch);
  const double density = 1 / ensemble->volume, ideal = ensemble->atoms * ensemble->kt * density;
  fegen_observables out = {
      .potential_energy = average(&self, FG_SEEN_ENERGY, ensemble->kt / ensemble->atoms, 0),
      .pressure = average(&self, FG_SEEN_TRACE, density / 3, ideal),
      .square_displacement = average(&self, FG_SEEN_SQUARES, 1 / ensemble->atoms, 0)};
  for (int k = 0; k < 6; k++)
    out.pressure_tensor[k] = average(&self, FG_SEEN_VIRIAL + k, density, k < 3 ? ideal : 0);
  for (int s = 0; s < FEGEN_MOST_SPECIES && ensemble->members[s]; s++, out.species_count++) {
    out.species[s] = ensemble->labels[s];
    out.species_square_displacements[s] =
        average(&self, FG_SEEN_SPECIES + s, 1.0 / ensemble->members[s], 0);
  }
  return out;
}

/* The two errors are correlated, so their sum is the safe bound. */
fegen_average fg_entropy_of(fegen_average potential_energy, double kt, const fegen_result *result) {
  return (fegen_average){potential_energy.value / kt + 1.5 - result->free_energy,
                         potential_energy.error / kt + result->error};
}
