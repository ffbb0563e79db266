/* The ladder from the average atom to a solid solution's surrogate, as a sampler. */
#include "phase/solution_solver.h"

enum { FIRST_MIXING_SAMPLES = 96 };

static fegen_status draw(void *user, int64_t most, int64_t *drawn, fegen_error *error) {
  fg_solution *self = user;
  *drawn = FG_FLUID_CHAINS;
  FG_TRY(fg_mixing_draw(&self->mixing, error));
  return *drawn < most ? FEGEN_OK : fg_mixing_update(&self->mixing, error);
}

static fegen_status measure(void *user, fg_sampling_state *state, fegen_error *error) {
  (void)error;
  const fg_solution *self = user;
  const fg_window_estimate *estimate = &self->mixing.estimate;
  const double wanted = self->search.system->goal.error;
  *state = (fg_sampling_state){
      .sides = 2,
      .chains = FG_FLUID_CHAINS,
      .first_samples = FIRST_MIXING_SAMPLES,
      .samples = (double)self->mixing.count,
      .error = fg_mixing_error(self),
      .wanted_error = fg_error_left(&self->search, wanted > 0 ? wanted : FG_USUAL_SOLUTION_ERROR,
                                    fg_error_before_mixing(self)),
      .trust = estimate->trust,
      .forward = estimate->forward,
      .has_stalled = estimate->trust == FEGEN_ERROR_STALLED,
      .evaluations_left = FEGEN_MOST_SAMPLES,
      .evaluations_per_sample = 1,
      .is_expensive = true};
  return FEGEN_OK;
}

fegen_status fg_sample_mixing(fg_solution *self, fegen_error *error) {
  if (!fg_mixing_has_all_states(&self->mixing)) return fg_mixing_extend(&self->mixing, error);
  return fg_sampling_step(&self->mixing_sampling, (fg_sampler){self, draw, measure, NULL}, error);
}
