/* A surrogate potential as the sampler of the correction from it. */
#include "phase/surrogate_search.h"

/* A ladder's samples are more expensive, and twelve sweeps of each chain show their correlation. */
enum { FIRST_LADDER_SAMPLES = 12 * FG_FLUID_CHAINS };
/* In evaluations. Multiple-time-step chains take fewer than a crystal's own. */
enum { SECOND_SIDE_COST = 800 };
enum { ROUGH_SAMPLES = 64 };
/* Of the wanted error. A crystal's own box takes the second, since it has a surrogate only to spare
 * evaluations, and its map costs less than a switching path or a wider box. */
static const double usual_share = 0.6, sparing_share = 0.8;
/* For the same reason, its samples are so many times further apart. */
enum { SPARING_SPACING = 4 };
/* In evaluations, for each state but the first: the shortest start of its chains, and the fewest
 * samples. */
enum { LEAST_STATE_COST = FG_FLUID_CHAINS * (1 + 8 * FG_KICKS) + FG_FEWEST_SAMPLES * FG_KICKS };

static bool spares_evaluations(const fg_surrogate_search *self) {
  if (self->fitter.fluid.swapped && !fg_is_expensive(self->system)) return false;
  return self->fitter.sites && !self->system->wants_only_limit;
}

double fg_correction_share(const fg_surrogate_search *self) {
  return spares_evaluations(self) ? sparing_share : usual_share;
}

double fg_least_correction(const fg_surrogate_search *self) {
  if (self->system->goal.is_rough) return ROUGH_SAMPLES;
  return self->system->options.estimate.sides == 2 ? FG_FIRST_SAMPLES : 3 * FG_FEWEST_SAMPLES;
}

/* Two even if they are not affordable. */
static int affordable_states(const fg_surrogate_search *self) {
  const double room = fg_evaluations_left(self->system) / LEAST_STATE_COST;
  return (int)fmax(2, fmin(1 + room, fg_states_for(self->work_variance)));
}

static fg_sampling_state state_of(const fg_surrogate_search *self) {
  const fg_system *system = self->system;
  const fg_correction *correction = &self->correction;
  const bool has_ladder = correction->states > 1;
  return (fg_sampling_state){
      .sides = has_ladder ? 2 : 1,
      .may_add_side = system->options.estimate.sides == 0,
      .may_add_states = has_ladder && affordable_states(self) > correction->states,
      .is_rough = system->goal.is_rough,
      .first_samples = system->goal.is_rough ? ROUGH_SAMPLES
                       : has_ladder          ? FIRST_LADDER_SAMPLES
                                             : FG_FIRST_SAMPLES,
      .chains = FG_FLUID_CHAINS,
      .samples = (double)correction->count,
      .error = correction->difference.error / system->now.atoms,
      .wanted_error = fmax(fg_correction_share(self) * system->goal.error, self->at.useful_error),
      .trust = correction->trust,
      .forward = correction->forward,
      .has_stalled = correction->trust == FEGEN_ERROR_STALLED,
      .evaluations_left = fg_evaluations_left(system),
      .evaluations_per_sample = 1 + FG_KICKS * (correction->states - 1),
      .second_side_cost = SECOND_SIDE_COST,
      .is_expensive = fg_is_expensive(system)};
}

static fegen_status open_states(fg_surrogate_search *self, int states, fegen_error *error) {
  const fegen_job_options *options = &self->system->options;
  if (states > 1)
    fg_log(self->system->host, "the work's variance is about %.2g, so sampling takes %d states",
           self->work_variance, states);
  if (options->on_new_estimate) options->on_new_estimate(options->user);
  fg_correction_free(&self->correction);
  const double start_budget =
      (fg_evaluations_left(self->system) - FG_FEWEST_SAMPLES) / fmax(1, states - 1) -
      FG_FEWEST_SAMPLES * FG_KICKS;
  FG_TRY(fg_correction_open(&self->fitter.chains, &self->fitter.target, states, self->system->seed,
                            &self->correction, error));
  self->correction.on_sample = options->estimate.on_sample;
  if (spares_evaluations(self)) self->correction.parting_moves *= SPARING_SPACING;
  self->correction.user = options->estimate.user;
  return fg_correction_start(&self->correction, start_budget, error);
}

fegen_status fg_begin_correction(fg_surrogate_search *self, fegen_error *error) {
  const fg_system *system = self->system;
  self->at.stage = FG_SURROGATE_CORRECT;
  self->at.sampling = (fg_sampling){0};
  self->at.correction_start = fg_evaluations_spent(system);
  self->at.is_in_use = false;
  self->at.useful_error =
      system->wants_only_limit ? fg_size_allowance(self, self->work_variance) : 0;
  const int sides = system->options.estimate.sides;
  const fg_sampling_state state = {
      .sides = 1, .may_add_side = sides == 0, .evaluations_left = fg_evaluations_left(system)};
  const bool is_bidirectional = sides == 2 || fg_starts_bidirectional(&state, self->work_variance);
  return open_states(self, is_bidirectional && !system->goal.is_rough ? affordable_states(self) : 1,
                     error);
}

static fegen_status draw(void *user, int64_t most, int64_t *drawn, fegen_error *error) {
  fg_surrogate_search *self = user;
  *drawn = FG_FLUID_CHAINS;
  FG_TRY(fg_correction_draw(&self->correction, error));
  if (*drawn < most) return FEGEN_OK;
  FG_TRY(fg_correction_update(&self->correction, error));
  if (self->system->goal.is_rough) return FEGEN_OK;
  if (self->system->meter.has_seen_collapse)
    return fg_give_up(self->system, fg_finding_of(FEGEN_COLLAPSED), error);
  self->work_variance = fg_correction_variance(&self->correction);
  return FEGEN_OK;
}

static fegen_status measure(void *self, fg_sampling_state *state, fegen_error *error) {
  (void)error;
  *state = state_of(self);
  return FEGEN_OK;
}

static fegen_status escalate(void *self, fg_sampling_action action, fegen_error *error) {
  (void)action;
  return open_states(self, affordable_states(self), error);
}

/* The general advice speaks of a crystal and its model. */
static fg_finding finding_of(const fg_surrogate_search *self, fegen_trust trust) {
  if (trust == FEGEN_TRUSTED) return fg_finding_of(trust);
  if (trust == FEGEN_NON_FINITE)
    return (fg_finding){trust,
                        "some samples gave no finite energy, and were given zero weight; check the "
                        "force field at short distances"};
  if (trust == FEGEN_ERROR_STALLED)
    return (fg_finding){trust,
                        "the error does not fall with the samples, so the chains change too slowly "
                        "to reach equilibrium; raise the temperature, or ask for a larger 'error'"};
  if (self->system->options.estimate.sides == 1)
    return (fg_finding){trust,
                        "the surrogate is too far from the force field for its own samples to give "
                        "the error; leave 'sides' out, or use fewer atoms and 'limit yes'"};
  return (fg_finding){
      trust,
      "the surrogate is too far from the force field for the chains between them to "
      "reach equilibrium; use fewer atoms and 'limit yes', or a higher temperature"};
}

fegen_status fg_sample_correction(fg_surrogate_search *self, fegen_error *error) {
  FG_TRY(fg_sampling_step(&self->at.sampling, (fg_sampler){self, draw, measure, escalate}, error));
  if (!fg_sampling_is_done(&self->at.sampling) || self->system->goal.is_rough) return FEGEN_OK;
  const fg_sampling_state state = state_of(self);
  const fegen_trust trust =
      state.trust == FEGEN_TRUSTED && fg_ends_too_skewed(&state) ? FEGEN_HEAVY_TAIL : state.trust;
  fg_set_finding(self->system, fg_blame_cut(self->system, finding_of(self, trust),
                                            fg_is_correction_out_of_budget(self)));
  return FEGEN_OK;
}
