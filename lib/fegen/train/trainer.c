/* The life of a training run: prior, data, iterations and checkpoints. */
#include <stdlib.h>

#include "prior/harmonic_fit.h"
#include "sample/hmc.h"
#include "support/host.h"
#include "support/status.h"
#include "train/learner.h"

enum { TRAINING_CHAINS = 4, MOST_BATCH = 1 << 16 };
static const double most_frame_bytes = 8e9;

fegen_train_options fegen_train_defaults(double kt, uint64_t seed) {
  return (fegen_train_options){.kt = kt, .seed = seed};
}

static fegen_status check_options(const fegen_train_options *options, fegen_error *error) {
  if (!(options->kt > 0 && isfinite(options->kt)))
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the temperature must be positive");
  if (!fg_model_type_of(options->model) || options->loss > FEGEN_LOSS_PLAIN)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "unknown model or loss; see fegen.h");
  if (!(options->einstein_sd >= 0 && isfinite(options->einstein_sd)))
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the Einstein crystal's sd must be positive");
  if (options->frames < 0 || options->batch < 0 || options->batch > MOST_BATCH)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "the number of frames must be positive, and the batch between 1 and %d", MOST_BATCH);
  return FEGEN_OK;
}

static fegen_status fill_in_options(fegen_trainer *trainer, fegen_error *error) {
  fegen_train_options *options = &trainer->options;
  const int sites = trainer->model->crystal.sites;
  /* The fit's noise depends on the number of atoms seen. */
  if (!options->frames) options->frames = (int)fmin(600, fmax(48, 50000.0 / sites));
  if (!options->batch) options->batch = 2 * FG_LANES;
  options->batch = (options->batch + FG_LANES - 1) / FG_LANES * FG_LANES;
  if (48.0 * sites * options->frames > most_frame_bytes)
    return FG_FAIL(error, FEGEN_TOO_LARGE, "%d frames of %d atoms exceed the limit of %.0f GB; ask for fewer",
                   options->frames, sites, most_frame_bytes / 1e9);
  return FEGEN_OK;
}

static fegen_status start(const fegen_host *host, const fegen_train_options *options,
                          fegen_trainer *trainer, fegen_error *error) {
  FG_TRY(fg_host_adopt(host, &trainer->host, error));
  FG_TRY(check_options(options, error));
  trainer->options = *options;
  return fg_choose_kernels(options->device, &trainer->kernels, error);
}

static void connect_model(fegen_trainer *trainer) {
  fegen_model *model = trainer->model;
  trainer->target = (fg_target){&trainer->host, &model->binding, model->crystal.sites, model->kt,
                                model->evaluations};
  trainer->frames.rows = model->prior.rows;
}

static fegen_status open_learner(fegen_trainer *trainer, fegen_error *error) {
  if (trainer->model->kind == FEGEN_MODEL_NONE) return FEGEN_OK;
  FG_TRY(fg_device_open(trainer->kernels, trainer->host.threads, trainer->options.batch / FG_LANES,
                        &trainer->model->prior, &trainer->device, error));
  trainer->learner = fg_cluster_learner(trainer);
  return trainer->device.arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

void fegen_trainer_free(fegen_trainer *trainer) {
  if (!trainer) return;
  fg_device_close(&trainer->device);
  fg_frames_free(&trainer->frames);
  fegen_model_free(trainer->model);
  free(trainer);
}

static fegen_status hand_over(fegen_status status, fegen_trainer *made, fegen_trainer **trainer) {
  if (status != FEGEN_OK) fegen_trainer_free(made);
  *trainer = status == FEGEN_OK ? made : NULL;
  return status;
}

static fegen_status build(const fegen_host *host, const fegen_crystal *crystal,
                          const fegen_train_options *options, fegen_trainer *trainer,
                          fegen_error *error) {
  FG_TRY(start(host, options, trainer, error));
  FG_TRY(fg_model_create(crystal, options, &trainer->model, error));
  FG_TRY(fill_in_options(trainer, error));
  connect_model(trainer);
  if (options->einstein_sd == 0) return FEGEN_OK;
  const double spacing = trainer->model->crystal.spacing;
  if (options->einstein_sd > spacing || options->einstein_sd < 1e-7 * spacing)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "the Einstein crystal's sd of %g does not suit sites %g apart; give the rms "
                   "displacement of one coordinate, in distance units",
                   options->einstein_sd, spacing);
  trainer->prepared = options->model == FEGEN_MODEL_NONE;
  return fg_prior_set_einstein(&trainer->model->prior, options->einstein_sd, error);
}

fegen_status fegen_trainer_create(const fegen_host *host, const fegen_crystal *crystal,
                                  const fegen_train_options *options, fegen_trainer **trainer,
                                  fegen_error *error) {
  fegen_trainer *made = calloc(1, sizeof *made);
  return hand_over(made ? build(host, crystal, options, made, error) : FG_NO_MEMORY(error), made, trainer);
}

static fegen_status draw_frames(fegen_trainer *trainer, fg_arena *arena, fegen_error *error) {
  const fg_prior *prior = &trainer->model->prior;
  double *u = FG_NEW(arena, double, prior->rows), *gradient = FG_NEW(arena, double, prior->rows);
  fg_hmc hmc;
  FG_TRY(fg_hmc_start(prior, &trainer->target, trainer->options.seed, FG_STREAM_TRAINING_CHAINS,
                      TRAINING_CHAINS, arena, &hmc, error));
  fg_progress progress = fg_progress_start(&trainer->host, "drawing training frames");
  while (trainer->frames.count < trainer->options.frames) {
    double energy = 0;
    FG_TRY(fg_hmc_draw(&hmc, u, &energy, gradient, error));
    if (hmc.left_lattice)
      return FG_FAIL(error, FEGEN_UNSTABLE, "%s", fegen_trust_advice(FEGEN_LEFT_LATTICE));
    FG_TRY(fg_frames_add(&trainer->frames, u, gradient, error));
    fg_progress_update(&progress, trainer->frames.count, trainer->options.frames);
  }
  fg_log(&trainer->host, "data: %d frames by HMC, %d steps each, %.0f%% accepted", trainer->frames.count,
         hmc.steps, 100 * fg_hmc_acceptance(&hmc));
  return FEGEN_OK;
}

static fegen_status prepare(fegen_trainer *trainer, fg_arena *scratch, fegen_error *error) {
  fegen_model *model = trainer->model;
  const fg_model_type *type = fg_model_type_of(model->kind);
  const bool harmonic = trainer->options.einstein_sd == 0;
  fg_log(&trainer->host, "crystal: %d cells of %d; kernels: %s on %d threads", model->crystal.cells,
         model->crystal.basis_count, trainer->kernels->name, trainer->host.threads);
  if (harmonic) {
    FG_TRY(fg_fit_harmonic(&model->prior, &trainer->target, trainer->options.seed, error));
    fg_log(&trainer->host, "prior: harmonic, rms displacement %.4g, from %lld evaluations",
           sqrt(3 * fg_prior_variance(&model->prior)), (long long)trainer->target.evaluations);
  }
  if (!type->create) return FEGEN_OK;
  FG_TRY(draw_frames(trainer, scratch, error));
  FG_TRY(type->create(model, &trainer->options, error));
  return open_learner(trainer, error);
}

fegen_status fegen_trainer_prepare(fegen_trainer *trainer, fegen_error *error) {
  if (trainer->prepared) return FEGEN_OK;
  fg_device_close(&trainer->device); /* from an attempt that failed */
  fg_frames_free(&trainer->frames);
  fg_arena scratch = {0};
  const fegen_status status = prepare(trainer, &scratch, error);
  fg_arena_free(&scratch);
  trainer->model->evaluations = trainer->target.evaluations;
  trainer->prepared = status == FEGEN_OK;
  return status;
}

fegen_status fegen_trainer_step(fegen_trainer *trainer, fegen_error *error) {
  FG_TRY(fegen_trainer_prepare(trainer, error));
  if (trainer->learner) FG_TRY(trainer->learner->step(trainer->learner, error));
  trainer->iterations++;
  trainer->model->evaluations = trainer->target.evaluations;
  return FEGEN_OK;
}

fegen_train_state fegen_trainer_state(const fegen_trainer *trainer) {
  return (fegen_train_state){trainer->iterations, trainer->target.evaluations, trainer->loss};
}

fegen_train_options fegen_trainer_options(const fegen_trainer *trainer) { return trainer->options; }

static fegen_status require_prepared(const fegen_trainer *trainer, fegen_error *error) {
  if (trainer->prepared) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the model has not been trained yet; run its training first");
}

fegen_status fegen_trainer_save(const fegen_trainer *trainer, const char *path, fegen_error *error) {
  FG_TRY(require_prepared(trainer, error));
  fg_archive archive = {0};
  fg_model_write(trainer->model, &archive);
  fg_archive_put_integer(&archive, "train.iterations", trainer->iterations);
  fg_archive_put_integer(&archive, "train.batch", trainer->options.batch);
  fg_archive_put_real(&archive, "train.loss", trainer->loss);
  fg_frames_write(&trainer->frames, &archive);
  if (trainer->learner) trainer->learner->write(trainer->learner, &archive);
  const fegen_status status = fg_archive_save(&trainer->host, &archive, path, error);
  fg_archive_free(&archive);
  return status;
}

static fegen_status resume(const char *path, const fegen_crystal *crystal, fg_archive *archive,
                           fegen_trainer *trainer, fegen_error *error) {
  FG_TRY(fg_archive_load(&trainer->host, path, archive, error));
  FG_TRY(fg_model_read(archive, crystal, &trainer->model, error));
  const fegen_model *model = trainer->model;
  fegen_train_options *options = &trainer->options;
  if (fabs(options->kt / model->kt - 1) > 1e-9)
    return FG_FAIL(error, FEGEN_WRONG_CRYSTAL,
                   "model '%s' was trained at %.6g times this temperature; give that temperature, or "
                   "train without 'load'",
                   path, model->kt / options->kt);
  connect_model(trainer);
  options->model = model->kind;
  options->loss = model->loss;
  options->einstein_sd = model->prior.einstein_sd;
  const int batch = (int)fg_archive_integer(archive, "train.batch", 1, MOST_BATCH);
  if (!options->batch) options->batch = batch;
  trainer->iterations = fg_archive_integer(archive, "train.iterations", 0, INT64_MAX / 2 / MOST_BATCH);
  trainer->loss = fg_archive_real(archive, "train.loss");
  fg_frames_read(archive, &trainer->frames);
  options->frames = trainer->frames.count;
  fg_archive_require(archive, options->frames > 0 || model->kind == FEGEN_MODEL_NONE, "frames.displacements");
  FG_TRY(fg_archive_status(archive, error));
  FG_TRY(fill_in_options(trainer, error));
  FG_TRY(open_learner(trainer, error));
  if (trainer->learner) trainer->learner->read(archive, trainer->learner);
  trainer->prepared = true;
  return fg_archive_status(archive, error);
}

fegen_status fegen_trainer_load(const fegen_host *host, const char *path, const fegen_crystal *crystal,
                                const fegen_train_options *options, fegen_trainer **trainer,
                                fegen_error *error) {
  fegen_trainer *made = calloc(1, sizeof *made);
  fg_archive archive = {0};
  fegen_status status = made ? start(host, options, made, error) : FG_NO_MEMORY(error);
  if (status == FEGEN_OK) status = resume(path, crystal, &archive, made, error);
  fg_archive_free(&archive);
  return hand_over(status, made, trainer);
}

fegen_status fegen_trainer_model(const fegen_trainer *trainer, const fegen_crystal *crystal,
                                 fegen_model **model, fegen_error *error) {
  *model = NULL;
  FG_TRY(require_prepared(trainer, error));
  fg_archive archive = {.origin = "in training"};
  fg_model_write(trainer->model, &archive);
  const fegen_status status = fg_model_read(&archive, crystal, model, error);
  fg_archive_free(&archive);
  return status;
}
