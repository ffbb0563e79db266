/* Keeping a good model through changes of box and temperature: carry it while that pays, and
 * otherwise train a new one. */
#include <string.h>

#include "estimate/paths.h"
#include "estimate/trust.h"
#include "job/job.h"
#include "sampler/stopping.h"
#include "support/host.h"
#include "support/status.h"
#include "train/learner.h"
#include "train/train_options.h"

/* Knows the work's variance to an eighth, and the pressure to about a ten-thousandth of the bulk
 * modulus. */
enum { PILOT_SAMPLES = 128 };
/* Wide work means a large or a very hot crystal, whose pressure needs chains and fewer samples.
 * Expensive evaluations get no more. */
enum { FEW_PILOT_SAMPLES = 48 };
/* Frames get one in so many evaluations of the budget, and cost about six each, but are no fewer
 * than these. */
enum { BUDGET_PER_FRAME = 45, FEWEST_FRAMES = 16 };
/* A model is as good as new while its work variance is within this factor and this margin, which
 * cover two pilots' noise. */
static const double as_new_factor = 1.3, as_new_margin = 0.1;
/* It is replaced, whatever that costs, once the variance has grown by this much. */
static const double largest_variance_growth = 1.5;
/* What a loaded model's variance is compared with, since its own first one is not known: about the
 * largest at which a new model is worth its training. */
static const double loaded_work_variance = 3;
/* Stands for the wanted error when there is only a budget. */
static const double least_planned_error = 1e-5;

/* In spacings. An sd that has grown with the temperature stays one that a trainer accepts. */
static const double widest_einstein = 0.5;

static void replace_model(fegen_job *job, fegen_model *model) {
  fg_job_drop_estimator(job); /* it points into the old one */
  fg_job_model *own = &job->model;
  fegen_model_free(own->model);
  fg_archive_free(&own->loaded);
  own->model = model;
  own->is_current = true;
  own->is_inspected = own->is_saved = false;
}

/* The loaded model's own options, except where the caller has set one. */
static fegen_train_options recipe_like(fegen_train_options loaded, fegen_train_options given) {
  int *const sizes[] = {&given.layers, &given.width, &given.neighbours, &given.messages,
                        &given.bins,   &given.batch, &given.frequencies};
  const int loaded_sizes[] = {loaded.layers, loaded.width, loaded.neighbours, loaded.messages,
                              loaded.bins,   loaded.batch, loaded.frequencies};
  for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
    if (*sizes[i] == 0) *sizes[i] = loaded_sizes[i];
  given.model = loaded.model;
  if (!given.loss) given.loss = loaded.loss;
  if (!given.pairing) given.pairing = loaded.pairing;
  if (!given.optimizer) given.optimizer = loaded.optimizer;
  if (given.rate == 0) given.rate = loaded.rate;
  if (given.clip == 0) given.clip = loaded.clip;
  if (given.weight_decay == 0) given.weight_decay = loaded.weight_decay;
  return given;
}

fegen_status fg_job_load_model(fegen_job *job, fegen_error *error) {
  fg_job_model *own = &job->model;
  FG_TRY(fg_archive_load(&job->meter.host, job->options.load, &own->loaded, error));
  FG_TRY(fg_model_read(&own->loaded, &job->crystal.now, FG_LIKE_CELL, &own->model, error));
  own->model->prior.stop = fg_meter_stop(&job->meter);
  fg_train_options_read(&own->loaded, own->model, &own->trained_with);
  FG_TRY(fg_archive_status(&own->loaded, error));
  own->new_work_variance = loaded_work_variance;
  own->is_current = !own->model->moved;
  job->earlier_evaluations += own->model->evaluations;
  if (job->options.retrains_as_given || own->recipe.model != FEGEN_MODEL_CLUSTER) return FEGEN_OK;

  own->recipe = recipe_like(own->trained_with, own->recipe);
  own->recipe_has_loaded_prior = own->recipe.einstein_sd == 0;
  return fg_check_train_options(&own->recipe, error);
}

fegen_status fg_job_iterate(fegen_job *job, fegen_trainer *trainer, int64_t first_evaluation,
                            fegen_error *error) {
  fg_job_model *own = &job->model;
  /* Only a map without frames spends evaluations as it iterates. It may take half the budget. */
  const bool spends = trainer->frames.count == 0;
  fg_progress progress = fg_progress_start(&job->meter.host, "training");
  own->loss_count = 0;
  while (trainer->iterations < job->options.iterations && !fg_meter_should_stop(&job->meter)) {
    if (spends && fg_job_evaluations(job) - first_evaluation >= job->options.budget / 2) break;
    const fegen_status status = fegen_trainer_step(trainer, error);
    if (status != FEGEN_OK) return job->meter.has_stopped ? FEGEN_OK : status;
    if (trainer->converged) break;

    own->losses = fg_arena_reserve(&job->arena, own->losses, own->loss_count, own->loss_count + 1,
                                   sizeof(double));
    if (job->arena.failed) return FG_NO_MEMORY(error);
    own->losses[own->loss_count++] = trainer->loss;
    if (fg_progress_is_due(&progress))
      fg_log(&job->meter.host, "training: iteration %zu, loss %.4g", own->loss_count,
             trainer->loss);
  }
  return FEGEN_OK;
}

static fegen_status adopt_chains(fegen_job *job, const fg_chain_starts *ends, fegen_error *error) {
  fg_chain_starts *starts = &job->model.chain_starts;
  const size_t length = (size_t)ends->chains * job->model.model->prior.rows;
  double *z = fg_arena_reserve(&job->arena, starts->z, 0, length, sizeof(double));
  if (job->arena.failed) return FG_NO_MEMORY(error);
  if (length > 0) memcpy(z, ends->z, length * sizeof(double));
  *starts = *ends;
  starts->z = z;
  return FEGEN_OK;
}

static fegen_status train(fegen_job *job, fegen_trainer *trainer, fegen_error *error) {
  const fegen_job_options *options = &job->options;
  const int64_t first_evaluation = fg_job_evaluations(job);
  fegen_status status = fegen_trainer_prepare(trainer, error);
  if (status == FEGEN_OK && options->frames_dump)
    status = fegen_trainer_read_dump(trainer, options->frames_dump, options->ids, error);
  if (trainer->finding.trust != FEGEN_TRUSTED) {
    if (status == FEGEN_OK) return fg_job_give_up(job, trainer->finding, error);
    job->failure = trainer->finding.trust;
  }
  FG_TRY(status);
  FG_TRY(fg_job_iterate(job, trainer, first_evaluation, error));

  fegen_model *model = NULL;
  FG_TRY(fegen_trainer_model(trainer, &job->crystal.now, &model, error));
  replace_model(job, model);
  fg_job_model *own = &job->model;
  own->trained_with = fegen_trainer_options(trainer);
  own->training_cost = (double)(fg_job_evaluations(job) - first_evaluation);
  own->is_inspected = trainer->frames.count > 0 && !options->frames_dump;
  own->is_pilot = trainer->is_weakly_anharmonic && trainer->goal.is_pilot;
  fg_job_note_weakly_anharmonic(job, trainer->is_weakly_anharmonic);
  FG_TRY(adopt_chains(job, &trainer->chain_ends, error));
  /* At once, and with the state of the training, so that a killed job loses none of it. */
  own->is_saved = true;
  return options->save ? fegen_trainer_save(trainer, options->save, error) : FEGEN_OK;
}

fegen_status fg_job_train(fegen_job *job, fegen_error *error) {
  const fg_job_model *own = &job->model;
  fegen_train_options recipe = own->recipe;
  recipe.kt = job->kt;
  if (own->model && own->recipe_has_loaded_prior)
    recipe.einstein_sd =
        fmin(own->model->prior.einstein_sd, widest_einstein * job->crystal.spacing);
  if (recipe.frames == 0) {
    fegen_train_options usual = recipe;
    fg_fill_train_options(job->crystal.now.atoms, &usual);
    recipe.frames = (int)fmin(usual.frames,
                              fmax(FEWEST_FRAMES, (double)job->options.budget / BUDGET_PER_FRAME));
  }

  fegen_trainer *trainer = NULL;
  FG_TRY(fg_trainer_create_on_sites(&job->meter.host, &job->crystal.now, &recipe,
                                    job->options.limit, fg_meter_stop(&job->meter), &trainer,
                                    error));
  trainer->goal = fg_job_training_goal(job);
  trainer->target.is_expensive = fg_job_is_expensive(job);
  const fegen_status status = train(job, trainer, error);
  fegen_trainer_free(trainer);
  return status;
}

fegen_status fg_job_carry_model(fegen_job *job, fegen_error *error) {
  if (job->model.is_current) return FEGEN_OK;
  /* On a copy, so that a lattice that proves unstable here leaves the model whole. */
  fegen_model *carried = NULL;
  FG_TRY(fegen_model_deform(job->model.model, &job->crystal.now, job->kt, &carried, error));
  carried->is_expensive = fg_job_is_expensive(job);
  const fegen_status status = fegen_model_prepare(&job->meter.host, carried, job->seed, error);
  if (status == FEGEN_OK)
    replace_model(job, carried);
  else
    fegen_model_free(carried);
  return status;
}

fegen_status fg_job_save_model(fegen_job *job, fegen_error *error) {
  fg_job_model *own = &job->model;
  const char *path = job->options.save;
  if (!path || own->is_saved) return FEGEN_OK;
  own->is_saved = true;
  if (own->loaded.count > 0) return fg_archive_save(&job->meter.host, &own->loaded, path, error);
  return fg_save_carried_model(&job->meter.host, own->model, &own->trained_with, path, error);
}

static fegen_status sample_pilot(fegen_job *job, int samples, fegen_error *error) {
  FG_TRY(fegen_estimator_sample(job->estimator, samples, error));
  while (fg_hmc_is_in_doubt(&job->estimator->hmc))
    FG_TRY(fegen_estimator_sample(job->estimator, job->estimator->count, error));
  const fg_finding finding = fg_judge_estimate(job->estimator);
  return fg_is_crystal_failure(finding.trust) ? fg_job_give_up(job, finding, error) : FEGEN_OK;
}

/* One side, which shows the work's variance. */
static fegen_status begin_pilot(fegen_job *job, fegen_error *error) {
  /* The high bits keep each pilot's samples apart from all others of this seed. */
  const uint64_t seed = job->seed + (++job->model.pilots << 32);
  fegen_estimate_options options = fegen_estimate_defaults(FEGEN_METHOD_TFEP, seed);
  options.device = job->options.estimate.device;
  options.planned_samples = PILOT_SAMPLES;
  FG_TRY(fg_job_new_estimator(job, options, error));
  FG_TRY(fg_start_paths(job->estimator, 1, error));
  const bool is_wide = job->estimator->pilot_variance > FG_WIDE_WORK;
  return sample_pilot(job, is_wide || fg_job_is_expensive(job) ? FEW_PILOT_SAMPLES : PILOT_SAMPLES,
                      error);
}

/* Whether the extra samples that a carried model needs cost less than training a new one. */
static bool is_worth_keeping(const fegen_job *job, double work_variance) {
  const double when_new = job->model.new_work_variance;
  if (work_variance < as_new_factor * when_new + as_new_margin) return true;
  if (!(work_variance < when_new + largest_variance_growth)) return false;
  const double whole_error = fmax(job->options.error, least_planned_error) * job->crystal.now.atoms;
  const double extra_samples = (exp(work_variance) - exp(when_new)) / (whole_error * whole_error);
  return extra_samples < job->model.training_cost;
}

fegen_status fg_job_pilot(fegen_job *job, fegen_error *error) {
  bool is_good = false;
  if (job->model.model) {
    FG_TRY(fg_job_carry_model(job, error));
    FG_TRY(begin_pilot(job, error));
    is_good = is_worth_keeping(job, fegen_estimator_result(job->estimator).work_variance);
    if (!is_good)
      fg_log(&job->meter.host, "the carried model has become poor, so a new one is trained");
  }
  if (!is_good) {
    FG_TRY(fg_job_train(job, error));
    FG_TRY(begin_pilot(job, error));
    job->model.new_work_variance = fegen_estimator_result(job->estimator).work_variance;
  }
  /* The cell search needs averages that can be believed. */
  const bool is_trusted = fegen_estimator_result(job->estimator).trust == FEGEN_TRUSTED;
  if (is_trusted || job->options.cell == FEGEN_CELL_FIXED) return FEGEN_OK;
  const int samples = (int)job->estimator->count;
  fg_restart_paths(job->estimator, 2);
  FG_TRY(sample_pilot(job, samples, error));
  return fg_job_keep_chains(job, &job->estimator->hmc, error);
}
