/* An estimate's samples are independent and nearly the crystal's, and their forces come free. So
 * they are better frames than the steps of chains. A weakly anharmonic crystal's first model is
 * only a pilot model, which draws them. */
#include "model/cluster.h"
#include "phase/map_solver.h"

/* The noise of n frames adds about 4 / n to the work's variance, and brief chains are worth 20. The
 * pilot model's samples bear that noise, and all later ones the refit's. This many frames for each
 * unit of the goal's precision make the sum least. */
static const double frames_per_precision = 4;
/* Fewer would be little better than the chains', and more leave no noise to speak of. */
enum { FEWEST_FRAMES = 48, MOST_FRAMES = 1024 };
/* Of the budget that is left, the most that a pilot model may sample. */
static const double budget_share = 1.0 / 3;
/* Roughly, the work's variance per atom over the training's loss. */
static const double variance_per_loss = 0.025;

/* A pilot model's steps are not chosen. Its flow is a few times rougher than the refit's, so while
 * that needs no more than the second number of steps, the first leave its share of the bias the
 * smaller one. */
enum { PILOT_MODEL_STEPS = 8, MOST_REFIT_STEPS = 6 };

/* Of the work's variance to the square of its lower half's spread, which is about 1. Beyond this,
 * the pilot model's polynomials have thrown a sample far from the crystal. Such a map also leaves
 * parts of the crystal out, which neither its samples nor a fit to them would show. */
static const double largest_variance_ratio = 4;

/* Of the pilot model's weights. Wider ones would add little, and might pass for the refit's and
 * send the estimate bidirectional. */
static const double largest_kept_scatter = 3;

/* The loss tells the variance only roughly, so expensive evaluations are not staked on it. And a
 * budget alone is spent whatever the variance. */
static bool is_good_enough(const fg_mapped *self) {
  if (fg_is_expensive(self->system) || self->system->goal.error == 0 || self->loss_count == 0)
    return false;
  const double loss = self->losses[self->loss_count - 1];
  return !fg_refit_pays(fg_training_goal_of(self),
                        expm1(variance_per_loss * loss * self->system->now.atoms));
}

bool fg_is_wild(const fg_unidirectional *work) {
  return !(work->variance <= largest_variance_ratio * work->low_spread * work->low_spread);
}

fegen_status fg_open_refit(fg_mapped *self, fegen_trainer **trainer, fegen_error *error) {
  fegen_train_options options = self->trained_with;
  options.kt = self->system->kt;
  options.device = self->options->train.device;
  return fg_trainer_create_for_refit(self->system->host, self->model, &self->system->now, &options,
                                     &self->own_samples, trainer, error);
}

static fegen_status refit(fg_mapped *self, fegen_trainer *trainer, fegen_error *error) {
  trainer->goal = fg_training_goal_of(self);
  trainer->goal.is_pilot = false;
  fegen_trainer_add_evaluations(trainer, trainer->frames.count);
  self->loss_count = 0;
  for (bool is_done = false; !is_done;) FG_TRY(fg_iterate(self, trainer, &is_done, error));
  if (!trainer->converged) return FEGEN_OK;

  fg_cluster_copy_coefficients(trainer->model->map, self->model->map);
  FG_TRY(fg_estimator_follow_map(self->estimator, error));
  return self->options->save ? fegen_trainer_save(trainer, self->options->save, error) : FEGEN_OK;
}

fegen_status fg_refit_pilot_model(fg_mapped *self, bool *has_failed, fegen_error *error) {
  const double most_samples = budget_share * fg_evaluations_left(self->system);
  if (!self->is_pilot || most_samples < FEWEST_FRAMES) return FEGEN_OK;
  self->is_pilot = false;
  const double precision = fg_training_goal_of(self).precision;
  const double wanted = fmax(FEWEST_FRAMES, fmin(MOST_FRAMES, frames_per_precision * precision));
  const int64_t samples = (int64_t)fmin(wanted, most_samples) / FG_LANES * FG_LANES;
  fegen_estimator *estimator = self->estimator;
  const bool stays = is_good_enough(self);
  FG_TRY(stays ? fg_sample_frames(estimator, samples, &self->own_samples, error)
               : fg_sample_pilot_model(estimator, samples, PILOT_MODEL_STEPS, &self->own_samples,
                                       error));
  *has_failed = self->needs_long_training =
      self->own_samples.count < samples || fg_is_wild(&estimator->unidirectional);
  if (*has_failed || stays) return FEGEN_OK;
  fg_log(self->system->host, "data: %d of the model's own samples, which have Var(w)/N %.1e",
         self->own_samples.count, estimator->unidirectional.variance / self->system->now.atoms);

  fegen_trainer *trainer = NULL;
  FG_TRY(fg_open_refit(self, &trainer, error));
  const fegen_status status = refit(self, trainer, error);
  fegen_trainer_free(trainer);
  return status;
}

bool fg_trusts_pilot_model(const fg_mapped *self) {
  const fegen_estimator *estimator = self->estimator;
  return self->options->estimate.steps == 0 && estimator->steps <= MOST_REFIT_STEPS &&
         estimator->unidirectional.predicted_scatter <= largest_kept_scatter;
}
