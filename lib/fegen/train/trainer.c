/* The life of a training run: prior, data, iterations and checkpoints. */
#include <stdlib.h>

#include "sample/harmonic_fit.h"
#include "support/host.h"
#include "support/status.h"
#include "support/units.h"
#include "train/learner.h"
#include "train/train_options.h"

static fegen_status start(const fegen_host *host, const fegen_train_options *options,
                          fegen_trainer *trainer, fegen_error *error) {
  FG_TRY(fg_host_adopt(host, &trainer->host, error));
  FG_TRY(fg_check_train_options(options, error));
  trainer->options = *options;
  return fg_choose_kernels(&trainer->host, options->device, &trainer->kernels, error);
}

static void connect_model(fegen_trainer *trainer) {
  fegen_model *model = trainer->model;
  trainer->target = fg_model_target(model, &trainer->host);
  trainer->frames.rows = model->prior.rows;
}

static fegen_status open_learner(fegen_trainer *trainer, fegen_error *error) {
  if (trainer->model->kind == FEGEN_MODEL_NONE) return FEGEN_OK;
  FG_TRY(fg_device_open(trainer->kernels, trainer->host.threads, trainer->options.batch / FG_LANES,
                        &trainer->model->prior, &trainer->device, error));
  fg_learner *(*const open[])(fegen_trainer *) = {[FEGEN_MODEL_CLUSTER] = fg_cluster_learner,
                                                  [FEGEN_MODEL_EGNN] = fg_egnn_learner,
                                                  [FEGEN_MODEL_COUPLING] = fg_coupling_learner};
  trainer->learner = open[trainer->model->kind](trainer);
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
                          const fegen_train_options *options, bool wants_small_cell, fg_stop stop,
                          fegen_trainer *trainer, fegen_error *error) {
  FG_TRY(start(host, options, trainer, error));
  FG_TRY(fg_model_create(crystal, options, wants_small_cell, &trainer->model, error));
  trainer->model->prior.stop = stop;
  fg_fill_train_options(crystal->atoms, &trainer->options);
  FG_TRY(fg_check_frame_limit(trainer, trainer->options.frames, error));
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

fegen_status fg_trainer_create_on_sites(const fegen_host *host, const fegen_crystal *crystal,
                                        const fegen_train_options *options, bool wants_small_cell,
                                        fg_stop stop, fegen_trainer **trainer, fegen_error *error) {
  fegen_trainer *made = calloc(1, sizeof *made);
  return hand_over(made ? build(host, crystal, options, wants_small_cell, stop, made, error)
                        : FG_NO_MEMORY(error),
                   made, trainer);
}

fegen_status fegen_trainer_create(const fegen_host *host, const fegen_crystal *crystal,
                                  const fegen_train_options *options, fegen_trainer **trainer,
                                  fegen_error *error) {
  *trainer = NULL;
  fg_arena scratch = {0};
  fg_sites sites;
  fegen_status status = fg_recover_sites(crystal, &scratch, &sites, error);
  if (status == FEGEN_OK)
    status = fg_trainer_create_on_sites(host, &sites.crystal, options, false, (fg_stop){0}, trainer,
                                        error);
  if (status == FEGEN_OK) fg_log_sites(&(*trainer)->host, &sites);
  fg_arena_free(&scratch);
  return status;
}

static fegen_status build_for_refit(const fegen_model *model, const fegen_crystal *crystal,
                                    const fg_frames *frames, fegen_trainer *trainer,
                                    fegen_error *error) {
  FG_TRY(fg_model_copy(model, crystal, &trainer->model, error));
  connect_model(trainer);
  FG_TRY(fg_frames_copy(frames, &trainer->frames, error));
  trainer->is_weakly_anharmonic = trainer->prepared = true;
  return open_learner(trainer, error);
}

fegen_status fg_trainer_create_for_refit(const fegen_host *host, const fegen_model *model,
                                         const fegen_crystal *crystal,
                                         const fegen_train_options *options,
                                         const fg_frames *frames, fegen_trainer **trainer,
                                         fegen_error *error) {
  fegen_trainer *made = calloc(1, sizeof *made);
  fegen_status status = made ? start(host, options, made, error) : FG_NO_MEMORY(error);
  if (status == FEGEN_OK) status = build_for_refit(model, crystal, frames, made, error);
  return hand_over(status, made, trainer);
}

/* Fits the prior, and makes the identity map. */
static fegen_status begin_model(fegen_trainer *trainer, fegen_error *error) {
  fegen_model *model = trainer->model;
  if (trainer->options.einstein_sd == 0) {
    const int64_t before = trainer->target.evaluations;
    FG_TRY(fg_fit_harmonic(&model->prior, &trainer->target, trainer->options.seed, error));
    const fg_units units = fg_units_of(model->units, 0, 0);
    fg_log(&trainer->host, "prior: harmonic, rms displacement %s, from %lld evaluations",
           fg_amount(&units, FG_LENGTH, sqrt(3 * fg_prior_variance(&model->prior)), 3).text,
           (long long)(trainer->target.evaluations - before));
  }
  const fg_model_type *type = fg_model_type_of(model->kind);
  return type->create ? type->create(model, &trainer->options, error) : FEGEN_OK;
}

static fegen_status prepare(fegen_trainer *trainer, fg_arena *scratch, fegen_error *error) {
  const fegen_model *model = trainer->model;
  fg_log(&trainer->host, "crystal: %d cells of %d%s; kernels: %s on %d threads",
         model->crystal.cells, model->crystal.basis_count,
         model->crystal.decoration ? ", with each site's own species and mean position" : "",
         trainer->kernels->name, trainer->host.threads);
  if (!trainer->has_carried_model) FG_TRY(begin_model(trainer, error));
  if (fg_model_type_of(model->kind)->open_field && trainer->options.data == FEGEN_DATA_HMC)
    FG_TRY(fg_draw_frames(trainer, scratch, error));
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
  const bool waits_for_frames =
      fg_model_type_of(trainer->model->kind)->open_field && trainer->frames.count == 0;
  trainer->converged = !trainer->learner;
  if (trainer->learner && !waits_for_frames)
    FG_TRY(trainer->learner->step(trainer->learner, error));
  trainer->iterations++;
  trainer->model->evaluations = trainer->target.evaluations;
  return FEGEN_OK;
}

void fegen_trainer_add_evaluations(fegen_trainer *trainer, int64_t evaluations) {
  trainer->target.evaluations += evaluations;
  trainer->model->evaluations = trainer->target.evaluations;
}

fegen_train_state fegen_trainer_state(const fegen_trainer *trainer) {
  fegen_train_state state = {.iterations = trainer->iterations,
                             .evaluations = trainer->target.evaluations,
                             .loss = trainer->loss,
                             .frames = trainer->frames.count,
                             .converged = trainer->converged};
  const fg_thermometer meter = trainer->thermometer;
  if (meter.count == 0) return state;
  const double mean = meter.sum / meter.count, harmonic_variance = 2.0 / trainer->frames.rows;
  state.frame_temperature = mean;
  state.frame_temperature_error =
      sqrt(fmax(harmonic_variance, meter.squares / meter.count - mean * mean) / meter.count);
  return state;
}

fegen_train_options fegen_trainer_options(const fegen_trainer *trainer) { return trainer->options; }

static fegen_status require_prepared(const fegen_trainer *trainer, fegen_error *error) {
  if (trainer->prepared) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                 "the model has not been trained yet; run its training first");
}

void fg_trainer_write(const fegen_trainer *trainer, fg_archive *archive) {
  fg_model_write(trainer->model, archive);
  fg_archive_put_integer(archive, "train.iterations", trainer->iterations);
  fg_train_options_write(&trainer->options, archive);
  fg_archive_put_real(archive, "train.loss", trainer->loss);
  fg_frames_write(&trainer->frames, archive);
  if (trainer->learner) trainer->learner->write(trainer->learner, archive);
}

fegen_status fegen_trainer_save(const fegen_trainer *trainer, const char *path,
                                fegen_error *error) {
  FG_TRY(require_prepared(trainer, error));
  fg_archive archive = {0};
  fg_trainer_write(trainer, &archive);
  const fegen_status status = fg_archive_save(&trainer->host, &archive, path, error);
  fg_archive_free(&archive);
  return status;
}

fegen_status fg_save_carried_model(const fegen_host *host, const fegen_model *model,
                                   const fegen_train_options *options, const char *path,
                                   fegen_error *error) {
  fg_archive archive = {0};
  fg_model_write(model, &archive);
  fg_train_options_write(options, &archive);
  fg_archive_put_integer(&archive, "train.carried", 1);
  const fegen_status status = fg_archive_save(host, &archive, path, error);
  fg_archive_free(&archive);
  return status;
}

static fegen_status resume(const fegen_crystal *crystal, fg_archive *archive,
                           fegen_trainer *trainer, fegen_error *error) {
  FG_TRY(fg_model_read(archive, crystal, FG_SAME_BOX, &trainer->model, error));
  const fegen_model *model = trainer->model;
  fegen_train_options *options = &trainer->options;
  if (!fg_is_same_temperature(options->kt, model->kt))
    return FG_FAIL(
        error, FEGEN_WRONG_CRYSTAL,
        "model '%s' was trained at %.6g times this temperature; give that temperature, or "
        "train without 'load'",
        archive->origin, model->kt / options->kt);
  connect_model(trainer);
  fg_train_options_read(archive, model, options);
  fg_archive_require(archive, fg_check_train_options(options, NULL) == FEGEN_OK, "train options");
  if (fg_archive_length(archive, "train.carried") > 0) {
    FG_TRY(fg_archive_status(archive, error));
    fg_fill_train_options(model->crystal.sites, options);
    trainer->has_carried_model = true;
    return fg_check_frame_limit(trainer, options->frames, error);
  }
  trainer->iterations =
      fg_archive_integer(archive, "train.iterations", 0, INT64_MAX / 2 / FG_MOST_BATCH);
  trainer->loss = fg_archive_real(archive, "train.loss");
  fg_frames_read(archive, &trainer->frames);
  options->frames = trainer->frames.count;
  FG_TRY(fg_archive_status(archive, error));
  fg_fill_train_options(model->crystal.sites, options);
  FG_TRY(open_learner(trainer, error));
  if (trainer->learner) trainer->learner->read(archive, trainer->learner);
  trainer->prepared = true;
  return fg_archive_status(archive, error);
}

fegen_status fg_trainer_read(const fegen_host *host, fg_archive *archive,
                             const fegen_crystal *crystal, const fegen_train_options *options,
                             fegen_trainer **trainer, fegen_error *error) {
  fegen_trainer *made = calloc(1, sizeof *made);
  fegen_status status = made ? start(host, options, made, error) : FG_NO_MEMORY(error);
  if (status == FEGEN_OK) status = resume(crystal, archive, made, error);
  return hand_over(status, made, trainer);
}

fegen_status fegen_trainer_load(const fegen_host *host, const char *path,
                                const fegen_crystal *crystal, const fegen_train_options *options,
                                fegen_trainer **trainer, fegen_error *error) {
  *trainer = NULL;
  fegen_host adopted;
  FG_TRY(fg_host_adopt(host, &adopted, error));
  fg_archive archive;
  fegen_status status = fg_archive_load(&adopted, path, FG_MODEL_FILE, &archive, error);
  if (status == FEGEN_OK)
    status = fg_trainer_read(host, &archive, crystal, options, trainer, error);
  fg_archive_free(&archive);
  return status;
}

fegen_status fegen_trainer_model(const fegen_trainer *trainer, const fegen_crystal *crystal,
                                 fegen_model **model, fegen_error *error) {
  *model = NULL;
  FG_TRY(require_prepared(trainer, error));
  return fg_model_copy(trainer->model, crystal, model, error);
}
