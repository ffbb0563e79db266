/* Paths beside the correction, for the properties. A path follows the temperature and the strains
 * at a fixed z, so its conjugates are the estimators of the energy and the pressure. */
#include "phase/quantum_solver.h"

/* Those of classical atoms come before. */
enum { FIRST_SOURCE_NUMBER = 4 };

static fg_conjugates conjugates_of(const fg_quantum *self, const fg_mapping *mapping, double kt,
                                   const fg_path_observation *seen) {
  /* The properties add a classical kinetic energy. */
  fg_equilibrium_sample sample = {.energy =
                                      kt * (seen->values[FG_PATH_ENERGY] - 1.5 * mapping->atoms)};
  for (int k = 0; k < 6; k++)
    sample.virial[k] = seen->values[FG_SEEN_VIRIAL + k] + self->averages.controls[k] * kt /
                                                              mapping->kt *
                                                              seen->values[FG_PATH_CONTROL];
  return fg_plain_conjugates(mapping, kt, &sample);
}

/* The conjugates of one path, one step away. Leaves the caller in that box. */
static fegen_status step_aside(fg_quantum *self, const fg_mapping *mapping, int varied, double step,
                               const double *z, fg_arena *scratch, fg_conjugates *there,
                               fegen_error *error) {
  fg_system *system = self->system;
  fg_ring_variation variation = {exp(-step), 1, fg_varied_deformation(mapping, varied, step)};
  if (varied > 0) {
    const double control = self->averages.controls[fg_virial_places[varied - 1]];
    variation.cooling = 1;
    variation.stiffening = exp(-step * control / mapping->kt);
    FG_TRY(fg_system_visit(system, variation.deformation, scratch, error));
  }
  const fg_ring_prior ring = fg_ring_prior_vary(&self->ring, variation, scratch);
  fg_beads beads = fg_beads_open(&ring, ring.beads, system->host->threads, scratch);
  if (scratch->failed) return FG_NO_MEMORY(error);
  fg_place_paths(&ring, z, &beads);
  FG_TRY(fg_read_beads(&ring, system->host, true, &beads, error));
  fg_path_observation seen;
  FG_TRY(fg_observe_paths(&ring, system->host, z, &beads, &seen, error));
  *there = conjugates_of(self, mapping, ring.nuclei.kt, &seen);
  if (!isfinite(fg_mean_excess(&ring, &beads, 0))) there->of[0] = NAN;
  return FEGEN_OK;
}

static fegen_status add_sweep(fg_quantum *self, const fg_mapping *mapping, const double *steps,
                              int first, fg_arena *scratch, fg_response_block *block,
                              fegen_error *error) {
  fg_ring_ladder *ladder = &self->correction.ladder;
  fg_ring_chains *chains = fg_last_chains(ladder);
  FG_TRY(fg_sweep_window(ladder, chains, error));
  for (int chain = 0, i = first; chain < chains->count; chain++, i++) {
    const fg_path_values *values = &chains->values[chain];
    const double work =
        values->of_caller.gradient_term + (ladder->states > 1 ? 0 : values->caller_work);
    block->samples[i] =
        (fg_weighted_conjugates){isfinite(work) ? -work : -INFINITY,
                                 conjugates_of(self, mapping, mapping->kt, &values->seen)};
    if (i < FG_MOST_VARIED) block->slopes[i] = (fg_weighted_conjugates){-INFINITY, {{0}}};
    if (i >= mapping->varied || !isfinite(work)) continue;
    fg_conjugates there;
    FG_TRY(step_aside(self, mapping, i, steps[i],
                      chains->paths + chain * fg_path_length(&self->ring), scratch, &there, error));
    block->slopes[i] = fg_slopes_of(mapping, i, steps[i], block->samples[i], there);
  }
  return first < mapping->varied ? fg_system_enter(self->system, error) : FEGEN_OK;
}

static fegen_status fill_block(void *solver, const fg_mapping *mapping, const double *steps,
                               fg_response_block *block, fegen_error *error) {
  fg_quantum *self = solver;
  fegen_status status = FEGEN_OK;
  for (int first = 0; status == FEGEN_OK && first < FG_BLOCK_SAMPLES;
       first += fg_last_chains(&self->correction.ladder)->count) {
    fg_arena scratch = {0};
    status = add_sweep(self, mapping, steps, first, &scratch, block, error);
    fg_arena_free(&scratch);
  }
  return status;
}

fg_sample_source fg_quantum_sample_source(void *state) {
  const fg_quantum *self = state;
  const bool has_ladder = self->correction.ladder.states > 1;
  /* More samples of the correction change the controls, and other beads the paths. */
  const size_t version = self->correction.ladder.count / FG_MOST_CHAINS + self->ring.beads;
  return (fg_sample_source){
      .solver = state,
      .number = FIRST_SOURCE_NUMBER + (int)((2 * version + has_ladder) % (INT16_MAX / 2)),
      .has_sites = fg_is_quantum_crystal(self),
      .is_correlated = has_ladder || !fg_is_quantum_crystal(self),
      .fill_block = fill_block};
}
