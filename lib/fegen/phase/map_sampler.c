/* A map as the sampler of a crystal's final estimate. */
#include "phase/map_solver.h"
#include "prior/weak_anharmonicity.h"

/* Of a trajectory, until chains have run. */
enum { USUAL_STEPS = 6 };

/* Of the work. Below it, importance resampling takes about as few evaluations as a surrogate
 * potential's fit and correction do. */
static const double wide_variance = 1;
/* Of the work per atom, which is several times less for like species. Then the evaluations from
 * which a second method is worth its start. */
static const double unlike_variance = 0.02, many_evaluations = 4000;

static int first_samples(const fegen_estimator *estimator) {
  if (estimator->options.sides == 2)
    return estimator->pilot_variance > FG_WIDE_WORK ? FG_FIRST_WIDE_SAMPLES : FG_FIRST_SAMPLES;
  const bool are_few = estimator->target.is_expensive || estimator->resampler.rate > 0;
  return are_few ? FG_FIRST_EXPENSIVE_SAMPLES : FG_FIRST_SAMPLES;
}

static fg_sampling_state state_of(const fg_mapped *self) {
  const fegen_estimator *estimator = self->estimator;
  const fg_resampler *resampler = &estimator->resampler;
  const fg_chain_starts *starts = &self->chain_starts;
  const fegen_result result = fegen_estimator_result(estimator);
  const int sides = estimator->options.sides, chains = estimator->chains;
  return (fg_sampling_state){
      .sides = sides,
      .may_add_side = self->options->estimate.sides == 0,
      .has_chains = starts->chains > 0,
      .first_samples = first_samples(estimator),
      .chains = chains,
      .starting_samples = sides == 2 ? fg_starting_sweeps(starts, chains) * chains : 0,
      .samples = (double)result.samples,
      .error = result.error,
      .wanted_error = self->error_for_limit > 0 ? self->error_for_limit : self->system->goal.error,
      .trust = result.trust,
      .is_in_doubt = fg_hmc_is_in_doubt(&estimator->hmc),
      .forward = estimator->unidirectional,
      .candidates = resampler->rate > 0 ? (double)resampler->candidates : 0,
      .predicted = resampler->predicted,
      .has_stalled = estimator->has_stalled,
      .evaluations_left = fg_evaluations_left(self->system),
      .evaluations_per_sample = sides == 2 ? 1 + (starts->chains ? starts->steps : USUAL_STEPS) : 1,
      .second_side_cost = FG_SECOND_SIDE_COST,
      .equal_cells = fg_is_weakly_anharmonic(self) ? self->model->crystal.cells : 0,
      .is_expensive = fg_is_expensive(self->system)};
}

fegen_status fg_begin_estimate(fg_mapped *self, fegen_error *error) {
  const fegen_job_options *given = self->options;
  fegen_estimate_options options = given->estimate;
  options.seed = self->system->seed;
  options.sides = 1;
  options.wanted_error = self->system->goal.error;
  options.planned_samples = (int64_t)fmin((double)given->budget, FEGEN_MOST_SAMPLES);
  options.wavelengths = self->system->wavelengths;
  if (given->on_new_estimate) given->on_new_estimate(given->user);
  FG_TRY(fg_new_estimator(self, options, error));
  return fg_begin_limit(self, error);
}

/* With both directions, if it is already clear that they are needed. */
static fegen_status choose_steps_and_sides(fg_mapped *self, fegen_error *error) {
  fegen_estimator *estimator = self->estimator;
  if (self->options->estimate.sides == 2) fg_restart_sampling(self, 2);
  FG_TRY(fg_start_paths(estimator, 1, error));
  if (!fg_trusts_pilot_model(self)) fg_restart_sampling(self, estimator->options.sides);

  const fg_sampling_state state = state_of(self);
  if (!fg_starts_bidirectional(&state, estimator->pilot_variance)) return FEGEN_OK;
  fg_log(self->system->host, "the work's variance is about %.2g, so sampling is bidirectional",
         estimator->pilot_variance);
  fg_restart_sampling(self, 2);
  return FEGEN_OK;
}

/* The map of an alloy has the same springs for all sites, which unlike species defy. With a cheap
 * force field, a surrogate then takes about the same time and far fewer evaluations. */
static bool is_better_by_surrogate(const fg_mapped *self, double variance) {
  const fg_system *system = self->system;
  return fg_hands_over_readily(system) ||
         (system->has_alternative && !fg_is_uniform(&self->model->crystal) &&
          variance > unlike_variance * system->now.atoms &&
          fg_expected_evaluations(variance, fg_whole_error(system)) > many_evaluations);
}

fegen_status fg_prepare_sampling(fg_mapped *self, fegen_error *error) {
  FG_TRY(fg_carry_model(self, error));
  FG_TRY(fg_save_model(self, error));
  FG_TRY(fg_begin_estimate(self, error));
  bool has_failed = false;
  FG_TRY(fg_refit_pilot_model(self, &has_failed, error));
  if (has_failed) {
    fg_log(self->system->host,
           "the short training has not sufficed, so a new model gets the long one");
    return fg_begin_training(self, FG_MAP_PREPARE_SAMPLING, error);
  }
  FG_TRY(choose_steps_and_sides(self, error));
  const double variance = self->estimator->pilot_variance;
  if (variance > wide_variance && is_better_by_surrogate(self, variance)) {
    fg_hand_over(self, variance);
    return FEGEN_OK;
  }
  FG_TRY(fg_inspect(self, error));
  self->stage = FG_MAP_SAMPLE;
  self->sampling = (fg_sampling){0};
  const fegen_status status = fg_try_resampling(self, state_of(self), error);
  /* The next step ends the estimate with the samples that it has. */
  return self->system->meter.has_stopped ? FEGEN_OK : status;
}

static fegen_status draw(void *user, int64_t most, int64_t *drawn, fegen_error *error) {
  fegen_estimator *estimator = ((fg_mapped *)user)->estimator;
  const int64_t before = estimator->count;
  const fegen_status status = fg_draw_paths(estimator, most, error);
  *drawn = estimator->count - before;
  if (*drawn == most || status != FEGEN_OK) fg_update_paths(estimator);
  return status;
}

static fegen_status measure(void *user, fg_sampling_state *state, fegen_error *error) {
  fg_mapped *self = user;
  *state = state_of(self);
  if (!self->sampling.has_begun) return FEGEN_OK;
  /* Samples that fall into a hole in the force field would go on doing so. */
  if (state->trust != FEGEN_TRUSTED && self->system->meter.has_seen_collapse)
    return fg_give_up(self->system, fg_finding_of(FEGEN_COLLAPSED), error);
  if (state->trust != FEGEN_TRUSTED || fg_plan_sampling(state).action != FG_FINISH) return FEGEN_OK;
  return fg_aim_at_limit(self, state, error);
}

static fegen_status escalate(void *user, fg_sampling_action action, fegen_error *error) {
  (void)error;
  fg_mapped *self = user;
  const fg_unidirectional *forward = &self->estimator->unidirectional;
  if (action == FG_ADD_STATES && fg_hands_over_readily(self->system)) {
    fg_hand_over(self, fmax(wide_variance, log1p(forward->predicted_scatter)));
    return FEGEN_OK;
  }
  if (action == FG_DROP_RESAMPLING)
    fg_log(self->system->host,
           "the resampled weights are too uneven, so sampling starts again without resampling");
  else
    fg_log(self->system->host,
           "the overlap is thin (ESS %.1f%%, skew index %.2f), so sampling goes bidirectional",
           100 * forward->effective / (double)self->estimator->count, forward->skew_index);
  fg_restart_sampling(self, action == FG_DROP_RESAMPLING ? 1 : 2);
  return FEGEN_OK;
}

/* The estimate's own finding, or one that only the stopping rule can see. */
static fg_finding judge(const fg_mapped *self, bool is_out_of_budget) {
  const fg_sampling_state state = state_of(self);
  fg_finding finding = fg_judge_estimate(self->estimator);
  if (finding.trust == FEGEN_TRUSTED && fg_ends_too_skewed(&state))
    finding = fg_finding_of(FEGEN_HEAVY_TAIL);
  if (finding.trust == FEGEN_TRUNCATED || fg_is_crystal_failure(finding.trust)) return finding;
  return fg_blame_cut(self->system, finding, is_out_of_budget && !state.has_stalled);
}

fegen_status fg_sample_map(fg_mapped *self, bool *is_done, fegen_error *error) {
  fg_system *system = self->system;
  const fegen_estimator *estimator = self->estimator;
  const fegen_status status =
      fg_sampling_step(&self->sampling, (fg_sampler){self, draw, measure, escalate}, error);
  const bool is_cut_short = status != FEGEN_OK && system->meter.has_stopped && estimator->count > 0;
  *is_done = is_cut_short || (status == FEGEN_OK && fg_sampling_is_done(&self->sampling));
  if (!*is_done) return status;

  const bool is_out_of_budget = self->sampling.action == FG_OUT_OF_BUDGET;
  const fg_finding finding = judge(self, is_out_of_budget);
  if (fg_is_crystal_failure(finding.trust) ||
      (finding.trust != FEGEN_TRUSTED && system->meter.has_seen_collapse))
    return fg_give_up(system, finding, error);
  fg_set_finding(system, finding);
  fg_warn_of_cut(system, fegen_estimator_result(estimator).error, is_out_of_budget);
  return estimator->hmc.chains ? fg_keep_chains(self, &estimator->hmc, error) : FEGEN_OK;
}
