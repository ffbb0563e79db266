/* An estimate's samples are independent and nearly the crystal's, and their forces come free. So
 * they are better frames than the steps of chains. A weakly anharmonic crystal's first model is
 * only a pilot model, which draws them. */
#include "estimate/paths.h"
#include "job/job.h"
#include "model/cluster.h"
#include "support/host.h"
#include "support/status.h"

/* The noise of n frames adds about 4 / n to the work's variance, and brief chains are worth 20. The
 * pilot model's samples bear that noise, and all later ones the refit's. This many frames for each
 * unit of the goal's precision make the sum least. */
static const double frames_per_precision = 4;
/* Fewer would be little better than the chains', and more leave no noise to speak of. */
enum { FEWEST_FRAMES = 48, MOST_FRAMES = 1024 };
/* A refit saves about a fifth of the samples, and takes as long as mapping 200. */
static const double saved_share = 0.2, refit_cost = 200;
/* Roughly, the work's variance per atom over the training's loss. */
static const double variance_per_loss = 0.025;

/* A pilot model's flow gets no pilot. It is a few times rougher than the refit's, so while that
 * needs no more than the second number of steps, the first leave its share of the bias the smaller
 * one. */
enum { DRAFT_STEPS = 8, MOST_REFIT_STEPS = 6 };

/* Of the work's variance to the square of its lower half's spread, which is about 1. Beyond this,
 * the pilot model's polynomials have thrown a sample far from the crystal. Such a map also leaves
 * parts of the crystal out, which neither its samples nor a fit to them would show. */
static const double largest_variance_ratio = 4;

/* Of the pilot model's weights. Wider ones would add little, and might pass for the refit's and
 * send the estimate bidirectional. */
static const double largest_kept_scatter = 3;

/* The samples are the precision squared, times the scatter of their weights. */
static bool refit_pays(double precision, double cost, double scatter) {
  return saved_share * scatter * precision * precision * (1 + cost) > refit_cost;
}

/* A sweep's model serves all its temperatures. */
fg_training_goal fg_job_training_goal(const fegen_job *job) {
  const fegen_train_options *recipe = &job->model.recipe;
  if (recipe->model != FEGEN_MODEL_CLUSTER || recipe->loss != FEGEN_LOSS_FORCE ||
      recipe->frames > 0 || job->model.needs_long_training)
    return (fg_training_goal){0};
  const fegen_job_options *options = &job->options;
  const double affordable = sqrt((double)options->budget);
  const double precision =
      sqrt(options->temperatures) * fmin(affordable, 1 / (options->error * job->crystal.now.atoms));
  return (fg_training_goal){precision, options->evaluation_cost,
                            refit_pays(precision, options->evaluation_cost, 1),
                            fg_job_is_tight(job)};
}

/* The loss tells the variance only roughly, so expensive evaluations are not staked on it. And a
 * budget alone is spent whatever the variance. */
static bool is_good_enough(const fegen_job *job, double precision) {
  const fg_job_model *own = &job->model;
  if (fg_job_is_expensive(job) || job->options.error == 0 || own->loss_count == 0) return false;
  const double loss = own->losses[own->loss_count - 1];
  return !refit_pays(precision, job->options.evaluation_cost,
                     expm1(variance_per_loss * loss * job->crystal.now.atoms));
}

bool fg_is_wild(const fg_unidirectional *work) {
  return !(work->variance <= largest_variance_ratio * work->low_spread * work->low_spread);
}

fegen_status fg_job_open_refit(fegen_job *job, fegen_trainer **trainer, fegen_error *error) {
  const fg_job_model *own = &job->model;
  fegen_train_options options = own->trained_with;
  options.kt = job->kt;
  options.device = job->options.train.device;
  return fg_trainer_create_for_refit(&job->meter.host, own->model, &job->crystal.now, &options,
                                     &own->own_samples, trainer, error);
}

static fegen_status refit(fegen_job *job, fegen_trainer *trainer, fegen_error *error) {
  trainer->goal = fg_job_training_goal(job);
  trainer->goal.is_pilot = false;
  fegen_trainer_add_evaluations(trainer, trainer->frames.count);
  FG_TRY(fg_job_iterate(job, trainer, fg_job_evaluations(job), error));
  if (!trainer->converged) return FEGEN_OK;

  fg_cluster_copy_coefficients(trainer->model->map, job->model.model->map);
  FG_TRY(fg_estimator_follow_map(job->estimator, error));
  return job->options.save ? fegen_trainer_save(trainer, job->options.save, error) : FEGEN_OK;
}

fegen_status fg_job_refit(fegen_job *job, double most_samples, bool *has_failed,
                          fegen_error *error) {
  *has_failed = false;
  fg_job_model *own = &job->model;
  if (!own->is_pilot || most_samples < FEWEST_FRAMES) return FEGEN_OK;
  own->is_pilot = false;
  const double precision = fg_job_training_goal(job).precision;
  const double wanted = fmax(FEWEST_FRAMES, fmin(MOST_FRAMES, frames_per_precision * precision));
  const int64_t samples = (int64_t)fmin(wanted, most_samples) / FG_LANES * FG_LANES;
  fegen_estimator *estimator = job->estimator;
  const bool stays = is_good_enough(job, precision);
  FG_TRY(stays ? fg_sample_frames(estimator, samples, &own->own_samples, error)
               : fg_sample_pilot_model(estimator, samples, DRAFT_STEPS, &own->own_samples, error));
  *has_failed = own->needs_long_training =
      own->own_samples.count < samples || fg_is_wild(&estimator->unidirectional);
  if (*has_failed || stays) return FEGEN_OK;
  fg_log(&job->meter.host, "data: %d of the model's own samples, which have Var(w)/N %.1e",
         own->own_samples.count, estimator->unidirectional.variance / job->crystal.now.atoms);

  fegen_trainer *trainer = NULL;
  FG_TRY(fg_job_open_refit(job, &trainer, error));
  const fegen_status status = refit(job, trainer, error);
  fegen_trainer_free(trainer);
  return status;
}

bool fg_job_trusts_draft(const fegen_job *job) {
  const fegen_estimator *estimator = job->estimator;
  return job->options.estimate.steps == 0 && estimator->steps <= MOST_REFIT_STEPS &&
         estimator->unidirectional.predicted_scatter <= largest_kept_scatter;
}
