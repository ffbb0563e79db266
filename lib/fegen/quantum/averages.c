#include "quantum/averages.h"

#include "support/status.h"

/* What the beads leave goes as 1 / (m^2 T^5), and falls about as the tenth power of the volume. */
static const double energy_power = 5, kinetic_power = 2, volume_power = 10;

/* By least squares. */
static void fit_controls(const fg_ring_ladder *ladder, double controls[6]) {
  double total = 0, mean = 0, variance = 0, covariances[6] = {0};
  const fg_ring_window *const end = ladder->windows + ladder->states;
  for (const fg_ring_window *window = ladder->windows; window < end; window++) {
    for (size_t i = 0; i < ladder->count; i++) {
      total += window->weights[i];
      mean += window->weights[i] * window->seen[i].values[FG_PATH_CONTROL];
    }
  }
  for (const fg_ring_window *window = ladder->windows; window < end; window++) {
    for (size_t i = 0; i < ladder->count; i++) {
      const double *values = window->seen[i].values;
      const double control = values[FG_PATH_CONTROL] - mean / total;
      variance += window->weights[i] * control * control;
      for (int k = 0; k < 6; k++)
        covariances[k] += window->weights[i] * control * values[FG_SEEN_VIRIAL + k];
    }
  }
  for (int k = 0; k < 6; k++)
    controls[k] = variance > 0 && isfinite(covariances[k]) ? -covariances[k] / variance : 0;
}

static fg_ensemble ensemble_of(const fg_nuclei *nuclei, const int *labels) {
  fg_ensemble ensemble = {
      .atoms = nuclei->atoms, .kt = nuclei->kt, .volume = fabs(fg_mat_determinant(&nuclei->box))};
  for (int atom = 0; atom < nuclei->atoms; atom++) {
    const int species = nuclei->species[atom];
    if (species >= FEGEN_MOST_SPECIES) continue;
    ensemble.members[species]++;
    ensemble.labels[species] = labels[species];
  }
  return ensemble;
}

static fegen_average widened(fegen_average average, double factor, double further_error) {
  return (fegen_average){factor * average.value, factor * hypot(average.error, further_error)};
}

static void average(const fg_ring_ladder *ladder, const int *labels, double bead_error,
                    const fg_weighted_samples *samples, double *scratch, fg_ring_averages *self) {
  const fg_ring_prior *ring = ladder->windows->chains.sampler->ring;
  const int states = ladder->states;
  fg_ensemble ensemble = ensemble_of(&ring->nuclei, labels);
  const double per_atom = ensemble.kt / ensemble.atoms;
  self->energy = widened(fg_average_column(states, samples, FG_PATH_ENERGY, scratch), per_atom,
                         energy_power * bead_error);
  fegen_path_integral *own = &self->path_integral;
  *own = (fegen_path_integral){.beads = ring->beads, .bead_error = bead_error / ensemble.atoms};
  own->kinetic_energy = widened(fg_average_column(states, samples, FG_PATH_KINETIC, scratch),
                                per_atom, kinetic_power * bead_error);
  for (int s = 0; s < FEGEN_MOST_SPECIES && ensemble.members[s]; s++, own->species_count++) {
    own->species[s] = labels[s];
    own->species_kinetic_energies[s] =
        widened(fg_average_column(states, samples, FG_PATH_SPECIES_KINETIC + s, scratch),
                ensemble.kt / ensemble.members[s], kinetic_power * bead_error);
  }

  if (!fg_ring_has_sites(ring)) ensemble.members[0] = 0; /* it has no displacements */
  fegen_observables *seen = &self->observables;
  *seen = fg_average_observables(&ensemble, states, samples, scratch);
  seen->potential_energy =
      widened(seen->potential_energy, 1, (energy_power - kinetic_power) * bead_error * per_atom);
  const double of_pressure = volume_power * bead_error * ensemble.kt / ensemble.volume;
  seen->pressure = widened(seen->pressure, 1, of_pressure);
  for (int k = 0; k < 3; k++)
    seen->pressure_tensor[k] = widened(seen->pressure_tensor[k], 1, of_pressure);
}

fegen_status fg_average_rings(const fg_ring_ladder *ladder, const int *labels, double bead_error,
                              fg_ring_averages *averages, fegen_error *error) {
  fit_controls(ladder, averages->controls);
  fg_arena arena = {0};
  double *scratch = FG_NEW(&arena, double, ladder->count);
  fg_weighted_samples samples[FG_MOST_RING_STATES];
  for (int state = 0; state < ladder->states; state++) {
    const fg_ring_window *window = &ladder->windows[state];
    fg_path_observation *seen = fg_arena_copy(&arena, window->seen, ladder->count, sizeof *seen);
    for (size_t i = 0; seen && i < ladder->count; i++) {
      double *values = seen[i].values;
      for (int k = 0; k < 6; k++) {
        const double change = averages->controls[k] * values[FG_PATH_CONTROL];
        values[FG_SEEN_VIRIAL + k] += change;
        if (k < 3) values[FG_SEEN_TRACE] += change;
      }
    }
    samples[state] = (fg_weighted_samples){ladder->count, window->chains.count, window->weights,
                                           seen, FG_PATH_COLUMNS};
  }
  const bool has_failed = arena.failed;
  if (!has_failed) average(ladder, labels, bead_error, samples, scratch, averages);
  fg_arena_free(&arena);
  return has_failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

void fg_add_bead_errors(const fegen_point *point, double boltzmann, double pressure_unit,
                        fegen_properties *properties) {
  const double error = point->path_integral.bead_error;
  if (!(error > 0)) return;
  const double of_heat = energy_power * (energy_power - 1) * error;
  const double of_expansion = volume_power * (energy_power - 1) * error * boltzmann *
                              pressure_unit /
                              (point->volume.value * properties->bulk_modulus.value);
  const double of_grueneisen =
      properties->grueneisen.value * hypot(of_heat / properties->heat_capacity_v.value,
                                           of_expansion / properties->expansion.value);
  properties->heat_capacity_v = widened(properties->heat_capacity_v, 1, of_heat);
  properties->heat_capacity_p = widened(properties->heat_capacity_p, 1, of_heat);
  properties->expansion = widened(properties->expansion, 1, of_expansion);
  properties->grueneisen = widened(properties->grueneisen, 1, of_grueneisen);
  for (fegen_average *axial = properties->axial_expansion; axial < properties->axial_expansion + 3;
       axial++)
    if (axial->error > 0) *axial = widened(*axial, 1, of_expansion / 3);
}
