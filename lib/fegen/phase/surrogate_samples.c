/* Samples of a phase beside its surrogate correction, for the properties. */
#include <string.h>

#include "phase/surrogate_search.h"

/* Those of a map come before. */
enum { FIRST_SOURCE_NUMBER = 2 };

static void describe_states(const fg_liquid_target *target, const fg_mts_states *states,
                            const double *log_weights, fg_equilibrium_sample *samples) {
  const fg_mat to_caller = fg_mat_transpose(&target->fluid->rotation);
  const size_t rows = 3 * (size_t)target->fluid->atoms;
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    fg_equilibrium_sample *sample = &samples[chain];
    const fg_reading *reading = &states->readings[chain];
    sample->log_weight = log_weights[chain];
    sample->energy = target->kt * reading->energy;
    memcpy(sample->virial, reading->seen.values + FG_SEEN_VIRIAL, sizeof sample->virial);
    fg_target_place(target, states->fractions + chain * rows, sample->positions);
    for (size_t row = 0; row < rows; row += 3)
      *(fg_vec *)(sample->forces + row) = fg_vec_scale(
          target->kt, fg_vec_times(fg_vec_at(states->forces + chain * rows + row), &to_caller));
  }
}

static fegen_status draw_sweep(fg_correction *correction, double *forces,
                               fg_equilibrium_sample *samples, fegen_error *error) {
  fg_mts_states states = {.forces = forces};
  double log_weights[FG_FLUID_CHAINS];
  FG_TRY(fg_correction_sweep(correction, &states, log_weights, error));
  describe_states(correction->target, &states, log_weights, samples);
  return FEGEN_OK;
}

static fegen_status draw(void *state, fg_equilibrium_sample *samples, fegen_error *error) {
  fg_surrogate_search *self = state;
  fg_arena arena = {0};
  double *forces = FG_NEW(&arena, double, 3 * (size_t)self->fitter.fluid.atoms * FG_FLUID_CHAINS);
  fegen_status status = forces ? FEGEN_OK : FG_NO_MEMORY(error);
  for (int first = 0; status == FEGEN_OK && first < FG_BLOCK_SAMPLES; first += FG_FLUID_CHAINS)
    status = draw_sweep(&self->correction, forces, samples + first, error);
  fg_arena_free(&arena);
  return status;
}

fg_sample_source fg_surrogate_sample_source(void *search) {
  const fg_surrogate_search *self = search;
  return (fg_sample_source){
      search, draw, FIRST_SOURCE_NUMBER + (self->correction.states > 1), self->fitter.sites != NULL,
      true,   NULL};
}
