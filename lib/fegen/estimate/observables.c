/* Ensemble averages from the samples that gave the free energy. */
#include "estimate/estimator.h"

/* A sample's unnormalised weight in the crystal's ensemble. With both directions, it is MBAR's. */
static double weight_of(const fegen_estimator *estimator, double work) {
  if (!isfinite(work)) return 0;
  if (estimator->options.sides == 1) return exp(estimator->unidirectional.difference.value - work);
  return 1 / (1 + exp(work - fg_estimator_difference(estimator).value));
}

fegen_observables fegen_estimator_observables(const fegen_estimator *estimator) {
  const size_t count = estimator->count;
  if (!estimator->options.observe || count == 0) return (fegen_observables){0};
  const fg_crystal *crystal = &estimator->model->crystal;
  fg_ensemble ensemble = {.atoms = fg_crystal_atoms(crystal),
                          .kt = estimator->model->kt,
                          .volume = estimator->model->volume};
  for (int site = 0; site < crystal->sites; site++) {
    const int index = fg_site_species_index(crystal, site);
    if (index < 0 || index >= FEGEN_MOST_SPECIES) continue;
    ensemble.members[index]++;
    ensemble.labels[index] = fg_site_species(crystal, site);
  }
  const fegen_result result = fegen_estimator_result(estimator);
  fg_weighted_samples samples[2];
  for (int side = 0; side < estimator->options.sides; side++) {
    double *weights = estimator->scratch + (1 + side) * count;
    for (size_t i = 0; i < count; i++)
      weights[i] = weight_of(estimator, (side ? estimator->backward : estimator->forward)[i]);
    samples[side] = (fg_weighted_samples){count, side ? estimator->hmc.chains : 0, weights,
                                          estimator->observations[side], FG_SEEN_COLUMNS};
  }
  fegen_observables out =
      fg_average_observables(&ensemble, estimator->options.sides, samples, estimator->scratch);
  out.entropy = fg_entropy_of(out.potential_energy, ensemble.kt, &result);
  return out;
}
