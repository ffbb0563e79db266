/* Whether a calm crystal's estimate gets a sieve, and how fine a one. Costs are in mapped samples.
 */
#include "estimate/paths.h"
#include "job/job.h"
#include "support/status.h"

/* Frames for the guess, where no draft has left any. */
enum { FRAMES = 48 };
/* The guess takes as long as this share of a step, and its fit as long as so many samples. */
static const double guess_steps = 0.5, fit_cost = 100;
/* Below the first, the samples would say too little of the averages and of the guess's faults.
 * Above the second, a sieve saves nothing. */
static const double least_rate = 1.0 / 16, largest_rate = 0.5;
/* Of the work's variance: what a good guess leaves, and what coarse steps may add. */
static const double hoped_mismatch = 0.1, step_share = 0.1;
/* Real work has a heavier low tail than Gaussian work, and its weights scatter so much more. */
static const double tail_factor = 1.25;

/* What is known so far. It starts from hopes, and each stage of setting up replaces one. */
typedef struct {
  double variance, mismatch; /* of the work, and of the work less its guess */
  int steps;                 /* of a candidate */
  int lacking_frames;
} prospect;

typedef struct {
  double rate;
  bool pays;
} sieve_plan;

/* With n samples at the rate p, the squared error is (scatter p + sieved scatter) / n. */
static sieve_plan plan_sieve(const fegen_job *job, const fg_sampling_state *state, prospect known) {
  const double scatter = tail_factor * expm1(known.variance),
               sieved_scatter = expm1(known.mismatch);
  const double sample_cost = 1 + job->options.evaluation_cost,
               candidate_cost = (known.steps + guess_steps) / job->estimator->steps;
  const double whole_error = job->options.error * job->crystal.now.atoms;
  const double square_precision =
      whole_error > 0 ? 1 / (whole_error * whole_error) : state->evaluations_left / scatter;
  const double plain = fmax(scatter * square_precision, fg_samples_for_scatter(state, scatter));

  const double cheapest_rate = sqrt(sieved_scatter / scatter * candidate_cost / sample_cost);
  /* The first batch may as well have many candidates only if evaluations are dear. */
  const double first_batch_rate = state->is_dear ? 0 : FG_FIRST_DEAR_SAMPLES / plain;
  const double storable_rate = fmin(plain, state->evaluations_left) / FEGEN_MOST_SAMPLES;
  const double rate = fmax(fmax(least_rate, cheapest_rate), fmax(first_batch_rate, storable_rate));

  const double fewest = fmax(FG_FIRST_DEAR_SAMPLES, fg_samples_for_scatter(state, sieved_scatter));
  const double samples = fmax(fewest, plain * rate + sieved_scatter * square_precision);
  const double cost = samples * (sample_cost + candidate_cost / rate) + fit_cost +
                      known.lacking_frames * sample_cost;
  const double plain_cost = (plain - (double)job->estimator->count) * sample_cost;
  const bool fits = state->evaluations_left >= FG_FIRST_DEAR_SAMPLES + known.lacking_frames;
  return (sieve_plan){rate, fits && cost < plain_cost && rate <= largest_rate};
}

/* A budget alone is there to be spent, and a sieve would spend cheap evaluations slowly. */
static bool may_sieve(const fegen_job *job) {
  const fegen_estimator *estimator = job->estimator;
  return job->options.sieve == FEGEN_SIEVE_AUTO && fg_job_is_calm(job) &&
         estimator->options.sides == 1 && estimator->is_multistep &&
         estimator->model->kind == FEGEN_MODEL_CLUSTER &&
         (job->options.error > 0 || fg_job_is_dear(job));
}

static fegen_status fit_guess(fegen_job *job, fegen_error *error) {
  fegen_trainer *trainer = NULL;
  FG_TRY(fg_job_open_refit(job, &trainer, error));
  const fegen_status status = fg_cluster_fit_guess(trainer, job->model.model, error);
  fegen_trainer_free(trainer);
  FG_TRY(status);
  return fg_estimator_follow_map(job->estimator, error);
}

fegen_status fg_job_try_sieve(fegen_job *job, fg_sampling_state state, fegen_error *error) {
  if (!may_sieve(job)) return FEGEN_OK;
  fegen_estimator *estimator = job->estimator;
  fg_frames *frames = &job->model.own_samples;
  /* The pilot's variance is good only to a third, and a draft's is a little high. */
  const double variance = estimator->count > 0
                              ? (estimator->pilot_variance + estimator->one_sided.variance) / 2
                              : estimator->pilot_variance;
  prospect known = {variance, hoped_mismatch * variance,
                    state.is_dear ? estimator->steps : FG_FEWEST_SIEVE_STEPS,
                    frames->count == 0 ? FRAMES : 0};
  if (!plan_sieve(job, &state, known).pays) return FEGEN_OK;

  if (known.lacking_frames) FG_TRY(fg_sample_frames(estimator, FRAMES, frames, error));
  if (frames->count < FRAMES) return FEGEN_OK; /* some had no weight */
  state.evaluations_left -= known.lacking_frames;
  known.lacking_frames = 0;
  FG_TRY(fit_guess(job, error));
  known.mismatch = fg_sieve_mismatch(estimator, frames);
  if (!plan_sieve(job, &state, known).pays) return FEGEN_OK;

  FG_TRY(fg_sieve_prepare(estimator, state.is_dear ? 0 : step_share * variance, error));
  const fg_one_sided *guessed = &estimator->sieve.guessed;
  known.variance = guessed->variance + known.mismatch;
  known.mismatch += estimator->sieve.step_variance;
  known.steps = estimator->sieve.steps;
  const sieve_plan plan = plan_sieve(job, &state, known);
  if (!plan.pays || fg_is_wild(guessed)) return FEGEN_OK;
  fg_job_restart_sampling(job, 1);
  estimator->sieve.rate = plan.rate;
  return FEGEN_OK;
}
