#include "model/model.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/host.h"
#include "support/status.h"

const fg_model_type *fg_model_type_of(fegen_model_kind kind) {
  static const fg_model_type none = {.name = "none"};
  switch (kind) {
    case FEGEN_MODEL_CLUSTER: return &fg_cluster_type;
    case FEGEN_MODEL_NONE: return &none;
    case FEGEN_MODEL_EGNN: return &fg_egnn_type;
    case FEGEN_MODEL_COUPLING: return &fg_coupling_type;
  }
  return NULL;
}

void fegen_model_free(fegen_model *model) {
  if (!model) return;
  fg_arena_free(&model->arena);
  free(model);
}

double fegen_model_kt(const fegen_model *model) { return model->kt; }

static fegen_status hand_over(fegen_status status, fegen_model *made, fegen_model **model) {
  if (status != FEGEN_OK) fegen_model_free(made);
  *model = status == FEGEN_OK ? made : NULL;
  return status;
}

static fegen_status build(const fegen_crystal *crystal, fegen_model *model, fegen_error *error) {
  FG_TRY(fg_crystal_find(crystal, &model->arena, &model->crystal, error));
  FG_TRY(fg_bind(&model->crystal, crystal, "new", &model->arena, &model->binding, error));
  snprintf(model->units, sizeof model->units, "%s", crystal->units ? crystal->units : "");
  return fg_prior_create(&model->crystal, &model->arena, &model->prior, error);
}

fegen_status fg_model_create(const fegen_crystal *crystal, const fegen_train_options *options,
                             fegen_model **model, fegen_error *error) {
  fegen_model *made = calloc(1, sizeof *made);
  if (!made) return FG_NO_MEMORY(error);
  made->kind = options->model;
  made->loss = options->loss;
  made->pairing = options->pairing;
  made->kt = options->kt;
  return hand_over(build(crystal, made, error), made, model);
}

void fg_model_write(const fegen_model *model, fg_archive *archive) {
  const fg_model_type *type = fg_model_type_of(model->kind);
  fg_archive_put_text(archive, "model", type->name);
  fg_archive_put_text(archive, "units", model->units);
  fg_archive_put_real(archive, "kt", model->kt);
  fg_archive_put_integer(archive, "loss", model->loss);
  fg_archive_put_integer(archive, "pairing", model->pairing);
  fg_archive_put_integer(archive, "evaluations", model->evaluations);
  fg_crystal_write(&model->crystal, archive);
  fg_prior_write(&model->prior, archive);
  if (type->write) type->write(model, archive);
}

static void read_header(fg_archive *archive, fegen_model *model) {
  const char *name = fg_archive_text(archive, "model");
  while (fg_model_type_of(model->kind) && strcmp(fg_model_type_of(model->kind)->name, name) != 0)
    model->kind++;
  fg_archive_require(archive, fg_model_type_of(model->kind) != NULL, "model");
  snprintf(model->units, sizeof model->units, "%s", fg_archive_text(archive, "units"));
  model->kt = fg_archive_real(archive, "kt");
  fg_archive_require(archive, model->kt > 0, "kt");
  model->loss = (fegen_loss)fg_archive_integer(archive, "loss", 0, FEGEN_LOSS_PLAIN);
  model->pairing = (fegen_pairing)fg_archive_integer(archive, "pairing", 0, FEGEN_PAIRING_OT);
  model->evaluations = fg_archive_integer(archive, "evaluations", 0, INT64_MAX / 2);
}

static fegen_status read_parts(fg_archive *archive, const fegen_crystal *crystal, fegen_model *model,
                               fegen_error *error) {
  FG_TRY(fg_crystal_check_input(crystal, error));
  read_header(archive, model);
  fg_crystal_read(archive, &model->arena, &model->crystal);
  FG_TRY(fg_archive_status(archive, error));
  if (crystal->units && model->units[0] && strcmp(crystal->units, model->units) != 0)
    return FG_FAIL(error, FEGEN_WRONG_CRYSTAL,
                   "model '%s' is in units %s, not %s; use those units, or train again",
                   archive->origin, model->units, crystal->units);
  FG_TRY(fg_prior_read(archive, &model->crystal, &model->arena, &model->prior, error));
  const fg_model_type *type = fg_model_type_of(model->kind);
  if (type->read) type->read(archive, model);
  FG_TRY(fg_archive_status(archive, error));
  return fg_bind(&model->crystal, crystal, archive->origin, &model->arena, &model->binding, error);
}

fegen_status fg_model_read(fg_archive *archive, const fegen_crystal *crystal, fegen_model **model,
                           fegen_error *error) {
  fegen_model *made = calloc(1, sizeof *made);
  if (!made) return FG_NO_MEMORY(error);
  return hand_over(read_parts(archive, crystal, made, error), made, model);
}

fegen_status fegen_model_load(const fegen_host *host, const char *path, const fegen_crystal *crystal,
                              fegen_model **model, fegen_error *error) {
  *model = NULL;
  fegen_host adopted;
  FG_TRY(fg_host_adopt(host, &adopted, error));
  fg_archive archive;
  fegen_status status = fg_archive_load(&adopted, path, &archive, error);
  if (status == FEGEN_OK) status = fg_model_read(&archive, crystal, model, error);
  fg_archive_free(&archive);
  return status;
}
