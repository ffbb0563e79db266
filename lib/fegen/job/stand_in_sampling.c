/* The surrogate correction, from a surrogate: batches of samples, as stopping.c plans them for a
 * map too. */
#include "job/job.h"
#include "sampler/stopping.h"
#include "support/host.h"
#include "support/status.h"

/* A ladder's samples are more expensive, and twelve sweeps of each chain show their correlation. */
enum { FIRST_LADDER_SAMPLES = 12 * FG_FLUID_CHAINS };
/* However little is left of the budget. */
enum { FEWEST_SAMPLES = 32 };
/* In evaluations. Guided chains take fewer than a crystal's own. */
enum { SECOND_SIDE_COST = 800 };
enum { ROUGH_SAMPLES = 64 };
/* Of the wanted error. The surrogate's own free energy costs no evaluations, and takes what is
 * left, but no less than the second share of that or of what has been spent. */
static const double correction_share = 0.6, least_share_left = 0.4;
/* In kT for the whole box: an allowance for what its size does to this step. It scales with the
 * work's spread, up to this at a spread of 1. */
static const double size_error = 0.15;
/* Of the work per atom. A poorer surrogate is wrong at long waves too, and its allowance grows. */
static const double usual_variance = 0.02;

/* A box that is longer in one direction is a little better than a cube of its width. */
static const double longest_useful_aspect = 2;
/* In evaluations, for each state but the first: the shortest start of its chains, and the fewest
 * samples. */
enum { LEAST_STATE_COST = FG_FLUID_CHAINS * (1 + 8 * FG_KICKS) + FEWEST_SAMPLES * FG_KICKS };

double fg_job_local_atoms(const fegen_job *job) {
  const fg_fluid *fluid = &job->surrogate->fitter.fluid;
  return fmin(fluid->atoms, longest_useful_aspect * pow(fluid->width / fluid->spacing, 3));
}

static double size_allowance(const fegen_job *job, double work_variance) {
  const double atoms = fg_job_local_atoms(job);
  const double per_atom = work_variance / job->crystal.now.atoms;
  return size_error * sqrt(fmax(fmin(1, per_atom * atoms), per_atom / usual_variance)) / atoms;
}

double fg_job_least_correction(const fegen_job *job) {
  if (job->is_rough) return ROUGH_SAMPLES;
  return job->options.estimate.sides == 2 ? FG_FIRST_SAMPLES : 3 * FEWEST_SAMPLES;
}

static double evaluations_left(const fegen_job *job, int64_t last_evaluation) {
  return (double)(last_evaluation - fg_job_evaluations(job));
}

/* Two even if they are not affordable. */
static int affordable_states(const fegen_job *job, int64_t last_evaluation) {
  const double room = evaluations_left(job, last_evaluation) / LEAST_STATE_COST;
  return (int)fmax(2, fmin(1 + room, fg_states_for(job->surrogate->work_variance)));
}

static fegen_status begin(fegen_job *job, int states, int64_t last_evaluation, fegen_error *error) {
  fg_job_surrogate *own = job->surrogate;
  const fegen_job_options *options = &job->options;
  if (states > 1)
    fg_log(&job->meter.host, "the work's variance is about %.2g, so sampling takes %d states",
           own->work_variance, states);
  if (options->on_new_estimate) options->on_new_estimate(options->user);
  fg_correction_free(&own->step);
  const double start_budget =
      (evaluations_left(job, last_evaluation) - FEWEST_SAMPLES) / fmax(1, states - 1) -
      FEWEST_SAMPLES * FG_KICKS;
  FG_TRY(fg_correction_open(&own->fitter.chains, &own->fitter.target, states, start_budget,
                            job->seed, &own->step, error));
  own->step.on_sample = options->estimate.on_sample;
  own->step.user = options->estimate.user;
  return FEGEN_OK;
}

static fg_sampling_state state_of(const fegen_job *job, int64_t last_evaluation,
                                  double wanted_error) {
  const fg_correction *step = &job->surrogate->step;
  return (fg_sampling_state){.sides = step->states > 1 ? 2 : 1,
                             .may_add_side = job->options.estimate.sides == 0,
                             .samples = (double)step->count,
                             .error = step->difference.error / job->crystal.now.atoms,
                             .wanted_error = wanted_error,
                             .second_side_cost = SECOND_SIDE_COST,
                             .is_expensive = fg_job_is_expensive(job),
                             .trust = step->trust,
                             .forward = step->forward,
                             .evaluations_left = evaluations_left(job, last_evaluation),
                             .evaluations_per_sample = 1 + FG_KICKS * (step->states - 1)};
}

static int64_t first_batch(const fg_sampling_state *state) {
  const double usual = state->sides == 2 ? FIRST_LADDER_SAMPLES : FG_FIRST_SAMPLES;
  const double affordable = state->evaluations_left / state->evaluations_per_sample;
  return (int64_t)fmax(FEWEST_SAMPLES, fmin(usual, affordable)) / FG_FLUID_CHAINS * FG_FLUID_CHAINS;
}

static int first_states(const fegen_job *job, int64_t last_evaluation) {
  const double variance = job->surrogate->work_variance;
  const fg_sampling_state state = {.sides = 1,
                                   .may_add_side = job->options.estimate.sides == 0,
                                   .evaluations_left = evaluations_left(job, last_evaluation)};
  const bool is_bidirectional =
      job->options.estimate.sides == 2 || fg_starts_bidirectional(&state, variance);
  return is_bidirectional ? affordable_states(job, last_evaluation) : 1;
}

/* Returns with the last plan's action. */
static fegen_status follow_plans(fegen_job *job, int64_t last_evaluation, double wanted_error,
                                 fg_sampling_action *action, fegen_error *error) {
  fg_job_surrogate *own = job->surrogate;
  FG_TRY(begin(job, first_states(job, last_evaluation), last_evaluation, error));
  fg_sampling_state state = state_of(job, last_evaluation, wanted_error);
  int64_t batch = first_batch(&state);
  fg_progress progress = fg_progress_start(&job->meter.host, "sampling");

  while (batch > 0) {
    FG_TRY(fg_correction_sample(&own->step, batch, error));
    if (job->meter.has_seen_collapse)
      return fg_job_give_up(job, fg_finding_of(FEGEN_COLLAPSED), error);
    const int stalls = own->step.trust == FEGEN_ERROR_STALLED ? state.stalls + 1 : 0;
    state = state_of(job, last_evaluation, wanted_error);
    state.stalls = stalls;
    const fg_sampling_plan plan = fg_plan_sampling(&state);
    *action = own->step.is_unsettled ? FG_OUT_OF_BUDGET : plan.action;
    batch = plan.batch;

    own->work_variance = fg_correction_variance(&own->step);
    const int states = affordable_states(job, last_evaluation);
    const bool lacks_states = state.sides == 2 && state.trust == FEGEN_POOR_OVERLAP &&
                              states > own->step.states && plan.action == FG_GO_ON;
    if (plan.action == FG_ADD_SIDE || lacks_states) {
      FG_TRY(begin(job, states, last_evaluation, error));
      state = state_of(job, last_evaluation, wanted_error);
      batch = first_batch(&state);
    } else if (plan.action == FG_GO_ON && fg_progress_is_due(&progress)) {
      fg_log(&job->meter.host, "%.0f samples give an error of %.2e; about %.0f s left",
             state.samples, state.error,
             fg_progress_seconds(&progress) * plan.samples_left / state.samples);
    }
  }
  return FEGEN_OK;
}

/* The general advice speaks of a crystal and its model. */
static fg_finding finding_of(const fegen_job *job, fegen_trust trust) {
  if (trust == FEGEN_TRUSTED) return fg_finding_of(trust);
  if (trust == FEGEN_NON_FINITE)
    return (fg_finding){trust,
                        "some samples gave no finite energy, and were given zero weight; check the "
                        "force field at short distances"};
  if (trust == FEGEN_ERROR_STALLED)
    return (fg_finding){trust,
                        "the error does not fall with the samples, so the chains change too slowly "
                        "to reach equilibrium; raise the temperature, or ask for a larger 'error'"};
  if (job->options.estimate.sides == 1)
    return (fg_finding){trust,
                        "the surrogate is too far from the force field for its own samples to give "
                        "the error; leave 'sides' out, or use fewer atoms and 'limit yes'"};
  return (fg_finding){
      trust,
      "the surrogate is too far from the force field for the chains between them to "
      "reach equilibrium; use fewer atoms and 'limit yes', or a higher temperature"};
}

fegen_status fg_job_take_correction(fegen_job *job, int64_t last_evaluation, fg_finding *finding,
                                    fegen_error *error) {
  fg_correction *step = &job->surrogate->step;
  if (job->is_rough) {
    *finding = fg_finding_of(FEGEN_TRUSTED);
    FG_TRY(begin(job, 1, last_evaluation, error));
    return fg_correction_sample(step, ROUGH_SAMPLES, error);
  }
  fg_sampling_action action = FG_FINISH;
  /* In a small box, more samples than this would not show in the limit's error. */
  const double useful = job->serves_melt ? size_allowance(job, job->surrogate->work_variance) : 0;
  const double wanted = fmax(correction_share * job->options.error, useful);
  FG_TRY(follow_plans(job, last_evaluation, wanted, &action, error));
  job->surrogate->is_out_of_budget = action == FG_OUT_OF_BUDGET;
  fegen_trust trust = step->trust;
  if (trust == FEGEN_TRUSTED && step->states == 1 &&
      fg_is_too_skewed((double)step->count, &step->forward))
    trust = FEGEN_HEAVY_TAIL;
  *finding = fg_job_blame_cut(job, finding_of(job, trust), action == FG_OUT_OF_BUDGET);
  return FEGEN_OK;
}

double fg_job_error_left(const fegen_job *job, double wanted, double spent) {
  /* Only a melting point asks for the error of G. */
  const double of_free_energy =
      fmax(0, wanted - (job->serves_melt ? job->surrogate->cell_error : 0));
  const double rest = sqrt(fmax(0, of_free_energy * of_free_energy - spent * spent));
  return fmax(rest, least_share_left * (isfinite(spent) ? fmax(wanted, spent) : wanted));
}

double fg_job_correction_error(const fegen_job *job) {
  const fg_fitter *fitter = &job->surrogate->fitter;
  const double hidden = fitter->sites ? 0 : fg_hidden_weight(&fitter->surrogate, &fitter->fluid);
  return hypot(job->surrogate->step.difference.error, hidden) / job->crystal.now.atoms;
}

double fg_job_correction_limit_error(const fegen_job *job) {
  return hypot(fg_job_correction_error(job),
               size_allowance(job, job->surrogate->step.forward.variance));
}

fegen_status fg_job_account_for_correction(const fegen_job *job, fegen_result result,
                                           fg_account *account, fegen_error *error) {
  const fg_correction *step = &job->surrogate->step;
  result.ess = step->forward.effective / (double)step->count;
  result.samples = (int64_t)step->count;
  result.work_variance = step->forward.variance;
  result.tail_index = step->forward.tail_index;
  account->result = result;
  account->sides = step->states > 1 ? 2 : 1;
  account->non_finite = step->undefined;
  account->skew_index = step->forward.skew_index;
  account->bidirectional = step->both;
  account->acceptance = fg_correction_acceptance(step);
  account->work[0] = step->windows[0].work;
  account->work[1] = step->states > 1 ? step->windows[step->states - 1].work : NULL;
  account->difference = step->difference.value;

  fegen_observables *seen = &account->observables;
  FG_TRY(fg_liquid_observables(step, seen, error));
  seen->entropy = fg_entropy_of(seen->potential_energy, job->kt, &result);
  return FEGEN_OK;
}
