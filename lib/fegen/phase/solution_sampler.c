/* The two kinds of samples that a solid solution takes beside its correction. */
#include "phase/solution_solver.h"

/* The chemical potentials aim at so many times the free energy's error. They may
 * take the second in evaluations, and more for an error below the usual one. */
static const double chemical_error_ratio = 20, usual_chemistry_evaluations = 1500;
/* The first so many give an error, and it is checked after each so many more. */
enum { FEWEST_CHEMISTRY_SAMPLES = 128, SAMPLES_PER_CHECK = 32 };
enum { FIRST_MIXING_SAMPLES = 96 };

static fegen_status change_species(void *system, int atom, int species, fegen_error *error) {
  return fg_system_change_species(system, atom, species, error);
}

static fegen_status add_chemistry_sweep(fg_solution *self, fegen_error *error) {
  fg_surrogate_search *search = &self->search;
  fg_system *system = search->system;
  const size_t count = self->sample_count;
  self->samples = fg_arena_reserve(&self->sample_arena, self->samples, count,
                                   count + FG_FLUID_CHAINS, sizeof *self->samples);
  if (self->sample_arena.failed) return FG_NO_MEMORY(error);
  const int64_t before = fg_evaluations_spent(system);
  fg_mts_states states = {0};
  double log_weights[FG_FLUID_CHAINS];
  FG_TRY(fg_correction_sweep(&search->correction, &states, log_weights, error));
  const bool can_change = system->options.strain && system->options.strain_sets_species;
  const fegen_status status = fg_observe_chemistry(
      &search->fitter.chains, &search->fitter.target, &states,
      (fg_species_changer){system, can_change ? change_species : NULL},
      fg_key_make(system->seed, FG_STREAM_EXCHANGES), count, self->samples + count, error);
  if (can_change && !system->meter.caller_failed) FG_TRY(fg_system_enter(system, error));
  FG_TRY(status);
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++)
    self->samples[count + chain].log_weight = log_weights[chain];
  self->sample_count += FG_FLUID_CHAINS;
  self->chemistry_evaluations += fg_evaluations_spent(system) - before;
  return FEGEN_OK;
}

static bool has_enough_chemistry(const fg_solution *self) {
  const fg_system *system = self->search.system;
  if (fg_evaluations_left(system) <= 0) return true;
  if (self->sample_count < FEWEST_CHEMISTRY_SAMPLES) return false;
  const double wanted = system->goal.error > 0 ? system->goal.error : FG_USUAL_SOLUTION_ERROR;
  if ((double)self->chemistry_evaluations >=
      usual_chemistry_evaluations * fmax(1, pow(FG_USUAL_SOLUTION_ERROR / wanted, 2)))
    return true;
  if ((double)self->sample_count <
      fg_samples_for_scatter(&(fg_sampling_state){0}, self->chemistry.scatter))
    return false;
  const fegen_solution *solution = &self->chemistry.solution;
  for (int a = 1; a < solution->species_count; a++)
    if (solution->chemical_potentials[a].error > chemical_error_ratio * wanted) return false;
  return true;
}

fegen_status fg_observe_solution(fg_solution *self, bool *is_done, fegen_error *error) {
  const fg_surrogate_search *search = &self->search;
  /* Samples of another box, or with other weights, do not mix. */
  if (self->observed_correction != search->at.correction_start ||
      self->observed_states != (size_t)search->correction.states)
    self->sample_count = self->chemistry_evaluations = 0;
  self->observed_correction = search->at.correction_start;
  self->observed_states = search->correction.states;

  *is_done = false;
  if (self->sample_count > 0 && self->sample_count % SAMPLES_PER_CHECK == 0) {
    FG_TRY(fg_average_chemistry(&search->fitter.fluid, self->sample_count, self->samples,
                                &self->chemistry, error));
    *is_done = has_enough_chemistry(self);
  }
  return *is_done ? FEGEN_OK : add_chemistry_sweep(self, error);
}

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
