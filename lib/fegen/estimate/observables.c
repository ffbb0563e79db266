/* Ensemble averages from the samples that gave the free energy. */
#include "estimate/estimator.h"
#include "support/linalg.h"

/* A sample's unnormalised weight in the crystal's ensemble. Bidirectional, that is MBAR's. */
static double weight_of(const fegen_estimator *estimator, int side, int64_t sample) {
  const double work = (side ? estimator->backward : estimator->forward)[sample];
  if (!isfinite(work)) return 0;
  if (estimator->options.sides == 1) return exp(estimator->unidirectional.difference.value - work);
  return 1 / (1 + exp(work - fg_estimator_difference(estimator).value));
}

/* The weight times the value's distance from `centre`. Without weight the value may be NaN. */
static double pull_of(const fegen_estimator *estimator, int side, int64_t sample, int column,
                      double centre) {
  const double weight = weight_of(estimator, side, sample);
  if (!(weight > 0)) return 0;
  return weight * (estimator->observations[side][sample].values[column] - centre);
}

/* Of offset + scale * the column. */
static fegen_average average(const fegen_estimator *estimator, int column, double scale,
                             double offset) {
  /* The weighted mean. */
  double total = 0, sum = 0;
  for (int side = 0; side < estimator->options.sides; side++) {
    for (int64_t i = 0; i < estimator->count; i++) {
      total += weight_of(estimator, side, i);
      sum += pull_of(estimator, side, i, column, 0);
    }
  }
  const double mean = sum / total;

  /* Its variance, from each sample's pull on it. The backward samples are correlated. */
  double variance = 0, *pulls = estimator->scratch;
  for (int side = 0; side < estimator->options.sides; side++) {
    for (int64_t i = 0; i < estimator->count; i++)
      pulls[i] = pull_of(estimator, side, i, column, mean);
    const double inefficiency =
        side ? fg_inefficiency(estimator->count, pulls, estimator->hmc.chains) : 1;
    variance += inefficiency * fg_dot(estimator->count, pulls, pulls);
  }
  return (fegen_average){offset + scale * mean, scale * sqrt(variance) / total};
}

/* The two errors are correlated, so their sum is the safe bound. */
fegen_average fg_entropy_of(fegen_average potential_energy, double kt, const fegen_result *result) {
  return (fegen_average){potential_energy.value / kt + 1.5 - result->free_energy,
                         potential_energy.error / kt + result->error};
}

fegen_observables fegen_estimator_observables(const fegen_estimator *estimator) {
  fegen_observables out = {0};
  if (!estimator->options.observe || estimator->count == 0) return out;
  const fegen_model *model = estimator->model;
  const double atoms = fg_crystal_atoms(&model->crystal), ideal = atoms * model->kt / model->volume;
  const fegen_result result = fegen_estimator_result(estimator);
  out.potential_energy = average(estimator, FG_SEEN_ENERGY, model->kt / atoms, 0);
  out.entropy = fg_entropy_of(out.potential_energy, model->kt, &result);
  for (int k = 0; k < 6; k++)
    out.pressure_tensor[k] =
        average(estimator, FG_SEEN_VIRIAL + k, 1 / model->volume, k < 3 ? ideal : 0);
  out.pressure = average(estimator, FG_SEEN_TRACE, 1 / (3 * model->volume), ideal);
  out.square_displacement = average(estimator, FG_SEEN_SQUARES, 1 / atoms, 0);
  int members[FEGEN_MOST_SPECIES] = {0};
  for (int site = 0; site < model->crystal.sites; site++) {
    const int index = fg_site_species_index(&model->crystal, site);
    if (index < 0 || index >= FEGEN_MOST_SPECIES) continue;
    members[index]++;
    out.species[index] = fg_site_species(&model->crystal, site);
  }
  for (int s = 0; s < FEGEN_MOST_SPECIES && members[s]; s++, out.species_count++)
    out.species_square_displacements[s] =
        average(estimator, FG_SEEN_SPECIES + s, 1.0 / members[s], 0);
  return out;
}
