/* The final estimate at one temperature: batches of samples, as stopping.c plans them. */
#include "estimate/paths.h"
#include "estimate/trust.h"
#include "job/job.h"
#include "sampler/stopping.h"
#include "support/host.h"
#include "support/status.h"

/* However little is left of the budget, an estimate gets so many samples. */
enum { FEWEST_SAMPLES = 32 };
/* Of a trajectory, until chains have run. */
enum { USUAL_STEPS = 6 };
/* Of the budget that is left, the most that a pilot model may sample. */
static const double draft_share = 1.0 / 3;

static fegen_status begin_estimate(fegen_job *job, fegen_error *error) {
  const fegen_job_options *given = &job->options;
  fegen_estimate_options options = given->estimate;
  options.seed = job->seed;
  options.sides = 1;
  options.wanted_error = given->error;
  options.planned_samples = (int64_t)fmin((double)given->budget, FEGEN_MOST_SAMPLES);
  options.wavelengths = job->wavelengths;
  if (given->on_new_estimate) given->on_new_estimate(given->user);
  FG_TRY(fg_job_new_estimator(job, options, error));
  return fg_job_begin_limit(job, error);
}

static fg_sampling_state first_state(const fegen_job *job, int64_t last_evaluation) {
  const fg_chain_starts *starts = &job->model.chain_starts;
  const int sides = job->estimator->options.sides;
  const int steps = starts->chains ? starts->steps : USUAL_STEPS;
  return (fg_sampling_state){
      .sides = sides,
      .may_add_side = job->options.estimate.sides == 0,
      .has_chains = starts->chains > 0,
      .wanted_error = job->options.error,
      .second_side_cost = FG_SECOND_SIDE_COST,
      .equal_cells = fg_job_is_weakly_anharmonic(job) ? job->model.model->crystal.cells : 0,
      .is_expensive = fg_job_is_expensive(job),
      .evaluations_left = (double)(last_evaluation - fg_job_evaluations(job)),
      .evaluations_per_sample = sides == 2 ? 1 + steps : 1};
}

static int64_t first_batch(const fegen_job *job, const fg_sampling_state *state) {
  const int chains = job->estimator->chains;
  const double affordable =
      state->evaluations_left / state->evaluations_per_sample -
      (state->sides == 2 ? fg_starting_sweeps(&job->model.chain_starts, chains) * chains : 0);
  const bool is_wide = state->sides == 2 && job->estimator->pilot_variance > FG_WIDE_WORK;
  const bool are_few =
      (state->is_expensive && state->sides == 1) || job->estimator->resampler.rate > 0;
  const double usual = is_wide   ? FG_FIRST_WIDE_SAMPLES
                       : are_few ? FG_FIRST_EXPENSIVE_SAMPLES
                                 : FG_FIRST_SAMPLES;
  const double lack = usual - (double)job->estimator->count;
  return (int64_t)fmax(FEWEST_SAMPLES, fmin(lack, affordable)) / chains * chains;
}

void fg_job_restart_sampling(fegen_job *job, int sides) {
  if (job->estimator->count > 0 && job->options.on_new_estimate)
    job->options.on_new_estimate(job->options.user);
  fg_restart_paths(job->estimator, sides);
}

static fegen_status begin_with_final_model(fegen_job *job, int64_t last_evaluation,
                                           fegen_error *error) {
  FG_TRY(begin_estimate(job, error));
  const double evaluations_left = (double)(last_evaluation - fg_job_evaluations(job));
  bool has_failed = false;
  FG_TRY(fg_job_refit(job, draft_share * evaluations_left, &has_failed, error));
  if (!has_failed) return FEGEN_OK;
  fg_log(&job->meter.host, "the short training has not sufficed, so a new model gets the long one");
  FG_TRY(fg_job_train(job, error));
  return begin_estimate(job, error);
}

fegen_status fg_job_begin_sampling(fegen_job *job, int64_t last_evaluation, fegen_error *error) {
  FG_TRY(begin_with_final_model(job, last_evaluation, error));
  fegen_estimator *estimator = job->estimator;
  if (job->options.estimate.sides == 2) fg_job_restart_sampling(job, 2);
  FG_TRY(fg_start_paths(estimator, 1, error));
  if (!fg_job_trusts_draft(job)) fg_job_restart_sampling(job, estimator->options.sides);

  const fg_sampling_state state = first_state(job, last_evaluation);
  if (!fg_starts_bidirectional(&state, estimator->pilot_variance)) return FEGEN_OK;
  fg_log(&job->meter.host, "the work's variance is about %.2g, so sampling is bidirectional",
         estimator->pilot_variance);
  fg_job_restart_sampling(job, 2);
  return FEGEN_OK;
}

static fegen_status sample_batch(fegen_job *job, int64_t batch, int64_t last_evaluation,
                                 fg_sampling_state *state, fegen_error *error) {
  const int64_t before = fg_job_evaluations(job);
  FG_TRY(fegen_estimator_sample(job->estimator, batch, error));
  const fegen_result result = fegen_estimator_result(job->estimator);
  /* The first batch also pays for the choice of steps and the start of the chains. */
  if (result.samples > batch)
    state->evaluations_per_sample =
        fmax(1, (double)(fg_job_evaluations(job) - before) / (double)batch);
  state->samples = (double)result.samples;
  state->error = result.error;
  state->trust = result.trust;
  state->is_in_doubt = fg_hmc_is_in_doubt(&job->estimator->hmc);
  state->forward = job->estimator->unidirectional;
  const fg_resampler *resampler = &job->estimator->resampler;
  state->candidates = resampler->rate > 0 ? (double)resampler->candidates : 0;
  state->predicted = resampler->predicted;
  state->stalls = job->estimator->has_stalled ? state->stalls + 1 : 0;
  state->evaluations_left = (double)(last_evaluation - fg_job_evaluations(job));
  return FEGEN_OK;
}

static void change_course(fegen_job *job, const fg_sampling_state *state,
                          fg_sampling_action action) {
  const fegen_host *host = &job->meter.host;
  if (action == FG_DROP_RESAMPLING)
    fg_log(host, "resampling's weights are too uneven, so sampling starts again without it");
  else
    fg_log(host,
           "the overlap is thin (ESS %.1f%%, skew index %.2f), so sampling goes bidirectional",
           100 * state->forward.effective / state->samples, state->forward.skew_index);
  fg_job_restart_sampling(job, action == FG_DROP_RESAMPLING ? 1 : 2);
}

/* Returns with the last plan's action. */
static fegen_status follow_plans(fegen_job *job, int64_t last_evaluation,
                                 fg_sampling_action *action, fegen_error *error) {
  const fegen_host *host = &job->meter.host;
  FG_TRY(fg_job_try_sieve(job, first_state(job, last_evaluation), error));
  fg_sampling_state state = first_state(job, last_evaluation);
  int64_t batch = first_batch(job, &state);
  fg_progress progress = fg_progress_start(host, "sampling");

  while (batch > 0) {
    FG_TRY(sample_batch(job, batch, last_evaluation, &state, error));
    /* Samples that fall into a hole in the force field would go on doing so. */
    if (state.trust != FEGEN_TRUSTED && job->meter.has_seen_collapse) break;
    if (state.trust == FEGEN_TRUSTED && fg_plan_sampling(&state).action == FG_FINISH)
      FG_TRY(fg_job_aim_at_limit(job, &state, error));
    const fg_sampling_plan plan = fg_plan_sampling(&state);
    *action = plan.action;
    batch = plan.batch;
    if (plan.action == FG_ADD_SIDE || plan.action == FG_DROP_RESAMPLING) {
      change_course(job, &state, plan.action);
      state = first_state(job, last_evaluation);
      batch = first_batch(job, &state);
      progress = fg_progress_start(host, "sampling");
    } else if (plan.action == FG_GO_ON && fg_progress_is_due(&progress)) {
      fg_log(host, "%.0f samples give an error of %.2e; about %.0f s left", state.samples,
             state.error, fg_progress_seconds(&progress) * plan.samples_left / state.samples);
    }
  }
  return FEGEN_OK;
}

fg_finding fg_job_blame_cut(const fegen_job *job, fg_finding finding, bool is_out_of_budget) {
  if (finding.trust == FEGEN_TRUSTED) return finding;
  if (job->meter.has_stopped)
    finding.advice =
        "the job was stopped before its samples sufficed to trust the error; give it more time";
  else if (is_out_of_budget && job->options.estimate.sides != 1)
    finding.advice =
        "the budget ran out before the samples sufficed to trust the error, which may be far "
        "larger than stated; raise 'budget', or use fewer atoms";
  return finding;
}

void fg_job_warn_of_cut(const fegen_job *job, double reached, bool is_out_of_budget) {
  const double wanted = job->options.error;
  if (job->meter.has_stopped)
    fg_warn(&job->meter.host, "the job was stopped at an error of %.2e", reached);
  else if (is_out_of_budget && wanted > 0 && !(reached <= wanted))
    fg_warn(&job->meter.host,
            "the budget ran out at an error of %.2e; raise 'budget' to reach %.2e", reached,
            wanted);
}

static bool is_too_skewed(const fegen_estimator *estimator) {
  const fg_resampler *resampler = &estimator->resampler;
  if (resampler->rate > 0 && fg_is_too_skewed((double)resampler->candidates, &resampler->predicted))
    return true;
  return estimator->options.sides == 1 &&
         fg_is_too_skewed((double)estimator->count, &estimator->unidirectional);
}

/* The estimate's own finding, or one that only the job can see. */
static fg_finding judge(const fegen_job *job, bool is_out_of_budget) {
  const fegen_estimator *estimator = job->estimator;
  fg_finding finding = fg_judge_estimate(estimator);
  if (finding.trust == FEGEN_TRUSTED && is_too_skewed(estimator))
    finding = fg_finding_of(FEGEN_HEAVY_TAIL);
  if (finding.trust == FEGEN_TRUNCATED || fg_is_crystal_failure(finding.trust)) return finding;
  return fg_job_blame_cut(job, finding, is_out_of_budget && !estimator->has_stalled);
}

fegen_status fg_job_sample(fegen_job *job, int64_t last_evaluation, fg_finding *finding,
                           fegen_error *error) {
  fg_sampling_action action = FG_FINISH;
  const fegen_status status = follow_plans(job, last_evaluation, &action, error);
  const bool keeps_estimate = job->meter.has_stopped && job->estimator && job->estimator->count > 0;
  if (!job->estimator || (status != FEGEN_OK && !keeps_estimate)) return status;

  *finding = judge(job, action == FG_OUT_OF_BUDGET);
  if (fg_is_crystal_failure(finding->trust)) return fg_job_give_up(job, *finding, error);
  fg_job_warn_of_cut(job, fegen_estimator_result(job->estimator).error, action == FG_OUT_OF_BUDGET);
  return job->estimator->hmc.chains ? fg_job_keep_chains(job, &job->estimator->hmc, error)
                                    : FEGEN_OK;
}
