/* Whether a weakly anharmonic crystal's estimate gets resampling, and how fine a one. Costs are in
 * mapped samples.
 */
#include "phase/map_solver.h"

/* Frames for the surrogate energy, where no pilot model has left any. */
enum { FRAMES = 48 };
/* The surrogate energy takes as long as this share of a step, and its fit as long as so many
 * samples. */
static const double surrogate_energy_steps = 0.5, fit_cost = 100;
/* Below the first, the samples would say too little of the averages and of the surrogate energy's
 * faults. Above the second, resampling saves nothing. */
static const double least_rate = 1.0 / 16, largest_rate = 0.5;
/* Of the work's variance: what a good surrogate energy leaves, and what coarse steps may add. */
static const double hoped_mismatch = 0.1, step_share = 0.1;
/* Real work has a heavier low tail than Gaussian work, and its weights scatter so much more. */
static const double tail_factor = 1.25;

/* What is known so far. It starts from hopes, and each stage of setting up replaces one. */
typedef struct {
  double variance, mismatch; /* of the work, and of the work less its surrogate energy */
  int steps;                 /* of a candidate */
  int lacking_frames;
} prospect;

typedef struct {
  double rate;
  bool pays;
} resampling_plan;

/* With n samples at the rate p, the squared error is (scatter p + resampled scatter) / n. */
static resampling_plan plan_resampling(const fg_mapped *self, const fg_sampling_state *state,
                                       prospect known) {
  const double scatter = tail_factor * expm1(known.variance),
               resampled_scatter = expm1(known.mismatch);
  const double sample_cost = 1 + self->options->evaluation_cost,
               candidate_cost = (known.steps + surrogate_energy_steps) / self->estimator->steps;
  const double whole_error = self->system->goal.error * self->system->now.atoms;
  const double square_precision =
      whole_error > 0 ? 1 / (whole_error * whole_error) : state->evaluations_left / scatter;
  const double plain = fmax(scatter * square_precision, fg_samples_for_scatter(state, scatter));

  const double cheapest_rate = sqrt(resampled_scatter / scatter * candidate_cost / sample_cost);
  /* The first batch may as well have many candidates only if evaluations are expensive. */
  const double first_batch_rate = state->is_expensive ? 0 : FG_FIRST_EXPENSIVE_SAMPLES / plain;
  const double storable_rate = fmin(plain, state->evaluations_left) / FEGEN_MOST_SAMPLES;
  const double rate = fmax(fmax(least_rate, cheapest_rate), fmax(first_batch_rate, storable_rate));

  const double fewest =
      fmax(FG_FIRST_EXPENSIVE_SAMPLES, fg_samples_for_scatter(state, resampled_scatter));
  const double samples = fmax(fewest, plain * rate + resampled_scatter * square_precision);
  const double cost = samples * (sample_cost + candidate_cost / rate) + fit_cost +
                      known.lacking_frames * sample_cost;
  const double plain_cost = (plain - (double)self->estimator->count) * sample_cost;
  const bool fits = state->evaluations_left >= FG_FIRST_EXPENSIVE_SAMPLES + known.lacking_frames;
  return (resampling_plan){rate, fits && cost < plain_cost && rate <= largest_rate};
}

/* A budget alone is there to be spent, and resampling would spend cheap evaluations slowly. */
static bool may_resample(const fg_mapped *self) {
  const fegen_estimator *estimator = self->estimator;
  return self->options->sieve == FEGEN_SIEVE_AUTO && fg_is_weakly_anharmonic(self) &&
         estimator->options.sides == 1 && estimator->is_multistep &&
         estimator->model->kind == FEGEN_MODEL_CLUSTER &&
         (self->system->goal.error > 0 || fg_is_expensive(self->system));
}

static fegen_status fit_surrogate_energy(fg_mapped *self, fegen_error *error) {
  fegen_trainer *trainer = NULL;
  FG_TRY(fg_open_refit(self, &trainer, error));
  const fegen_status status = fg_cluster_fit_surrogate_energy(trainer, self->model, error);
  fegen_trainer_free(trainer);
  FG_TRY(status);
  return fg_estimator_follow_map(self->estimator, error);
}

fegen_status fg_try_resampling(fg_mapped *self, fg_sampling_state state, fegen_error *error) {
  if (!may_resample(self)) return FEGEN_OK;
  fegen_estimator *estimator = self->estimator;
  fg_frames *frames = &self->own_samples;
  /* The pilot's variance is good only to a third, and a pilot model's is a little high. */
  const double variance = estimator->count > 0
                              ? (estimator->pilot_variance + estimator->unidirectional.variance) / 2
                              : estimator->pilot_variance;
  prospect known = {variance, hoped_mismatch * variance,
                    state.is_expensive ? estimator->steps : FG_FEWEST_CANDIDATE_STEPS,
                    frames->count == 0 ? FRAMES : 0};
  if (!plan_resampling(self, &state, known).pays) return FEGEN_OK;

  if (known.lacking_frames) FG_TRY(fg_sample_frames(estimator, FRAMES, frames, error));
  if (frames->count < FRAMES) return FEGEN_OK; /* some had no weight */
  state.evaluations_left -= known.lacking_frames;
  known.lacking_frames = 0;
  FG_TRY(fit_surrogate_energy(self, error));
  known.mismatch = fg_resampler_mismatch(estimator, frames);
  if (!plan_resampling(self, &state, known).pays) return FEGEN_OK;

  FG_TRY(fg_resampler_prepare(estimator, state.is_expensive ? 0 : step_share * variance, error));
  const fg_unidirectional *predicted = &estimator->resampler.predicted;
  known.variance = predicted->variance + known.mismatch;
  known.mismatch += estimator->resampler.step_variance;
  known.steps = estimator->resampler.steps;
  const resampling_plan plan = plan_resampling(self, &state, known);
  if (!plan.pays || fg_is_wild(predicted)) return FEGEN_OK;
  fg_restart_sampling(self, 1);
  estimator->resampler.rate = plan.rate;
  return FEGEN_OK;
}
