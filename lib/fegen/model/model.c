#include "model/model.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "crystal/decoration.h"
#include "sample/harmonic_fit.h"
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

int fegen_model_is_prepared(const fegen_model *model) { return !model->needs_prior; }

int64_t fegen_model_evaluations(const fegen_model *model) { return model->evaluations; }

fg_target fg_model_target(const fegen_model *model, const fegen_host *host) {
  return (fg_target){host,      &model->binding,    &model->crystal,    &model->constraint,
                     model->kt, model->evaluations, model->is_expensive};
}

/* Atoms so hot that some are nearer to another's site are put on their own first. */
static fegen_status bind_hot_atoms(const fegen_crystal *crystal, const char *origin,
                                   fegen_model *model, fegen_error *error) {
  fg_arena scratch = {0};
  fg_sites sites;
  fegen_status status = fg_recover_sites(crystal, &scratch, &sites, error);
  if (status == FEGEN_OK)
    status =
        fg_bind(&model->crystal, &sites.crystal, origin, &model->arena, &model->binding, error);
  fg_arena_free(&scratch);
  return status;
}

static fegen_status bind_atoms(const fegen_crystal *crystal, const char *origin, fegen_model *model,
                               fegen_error *error) {
  model->box = fg_given_box(crystal);
  model->volume = fabs(fg_mat_determinant(&model->box));
  if (fg_bind(&model->crystal, crystal, origin, &model->arena, &model->binding, NULL) != FEGEN_OK)
    FG_TRY(bind_hot_atoms(crystal, origin, model, error));
  return fg_site_constraint_create(&model->crystal, &model->arena, &model->constraint, error);
}

static fegen_status hand_over(fegen_status status, fegen_model *made, fegen_model **model) {
  if (status != FEGEN_OK) fegen_model_free(made);
  *model = status == FEGEN_OK ? made : NULL;
  return status;
}

/* The networks and an Einstein prior know no decoration, and given frames hold no ghosts. */
static fg_decorating decorating_for(const fegen_train_options *options, bool wants_small_cell) {
  const bool is_network =
      options->model == FEGEN_MODEL_EGNN || options->model == FEGEN_MODEL_COUPLING;
  if (is_network || options->einstein_sd > 0) return FG_NEVER_DECORATE;
  if (options->data == FEGEN_DATA_GIVEN) return FG_DECORATE_FULL_LATTICE;
  return wants_small_cell ? FG_DECORATE_IF_SMALLER : FG_DECORATE_IF_CHEAPER;
}

static fegen_status build(const fegen_crystal *crystal, fg_decorating decorating,
                          fegen_model *model, fegen_error *error) {
  FG_TRY(fg_crystal_find(crystal, decorating, &model->arena, &model->crystal, error));
  FG_TRY(bind_atoms(crystal, "new", model, error));
  snprintf(model->units, sizeof model->units, "%s", crystal->units ? crystal->units : "");
  return fg_prior_create(&model->crystal, &model->arena, &model->prior, error);
}

fegen_status fg_model_create(const fegen_crystal *crystal, const fegen_train_options *options,
                             bool wants_small_cell, fegen_model **model, fegen_error *error) {
  fegen_model *made = calloc(1, sizeof *made);
  if (!made) return FG_NO_MEMORY(error);
  made->kind = options->model;
  made->loss = options->loss;
  made->pairing = options->pairing;
  made->kt = options->kt;
  return hand_over(build(crystal, decorating_for(options, wants_small_cell), made, error), made,
                   model);
}

void fg_model_write(const fegen_model *model, fg_archive *archive) {
  const fg_model_type *type = fg_model_type_of(model->kind);
  fg_archive_put_text(archive, "model", type->name);
  fg_archive_put_text(archive, "units", model->units);
  fg_archive_put_real(archive, "kt", model->kt);
  fg_archive_put_integer(archive, "loss", model->loss);
  fg_archive_put_integer(archive, "pairing", model->pairing);
  fg_archive_put_integer(archive, "evaluations", model->evaluations);
  if (model->drifted) fg_archive_put_integer(archive, "drifted", 1);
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
  model->drifted = fg_archive_length(archive, "drifted") > 0;
}

/* `prior` is the archive's own, if that is still in memory, and otherwise NULL. */
static fegen_status read_parts(fg_archive *archive, const fg_prior *prior,
                               const fegen_crystal *crystal, fegen_model *model,
                               fegen_error *error) {
  FG_TRY(fg_crystal_check_input(crystal, error));
  read_header(archive, model);
  fg_crystal_read(archive, &model->arena, &model->crystal);
  FG_TRY(fg_archive_status(archive, error));
  if (crystal->units && model->units[0] && strcmp(crystal->units, model->units) != 0)
    return FG_FAIL(error, FEGEN_WRONG_CRYSTAL,
                   "model '%s' is in units %s, not %s; use those units, or train again",
                   archive->origin, model->units, crystal->units);
  const bool suits_decoration =
      model->kind == FEGEN_MODEL_CLUSTER || model->kind == FEGEN_MODEL_NONE;
  fg_archive_require(archive, suits_decoration || !model->crystal.decoration, "decoration.species");
  FG_TRY(prior ? fg_prior_copy(prior, &model->crystal, &model->arena, &model->prior, error)
               : fg_prior_read(archive, &model->crystal, &model->arena, &model->prior, error));
  const fg_model_type *type = fg_model_type_of(model->kind);
  if (type->read) type->read(archive, model);
  return fg_archive_status(archive, error);
}

/* Maps are local and list their terms for one cell, so only the prior depends on the box. */
static fegen_status renew_prior(fegen_model *model, double einstein_sd, fegen_error *error) {
  const fg_stop stop = model->prior.stop;
  FG_TRY(fg_prior_create(&model->crystal, &model->arena, &model->prior, error));
  model->prior.stop = stop;
  model->needs_prior = einstein_sd == 0;
  model->moved = true;
  model->drifted = false;
  const double placeholder_sd = 0.03 * model->crystal.spacing;
  FG_TRY(
      fg_prior_set_einstein(&model->prior, einstein_sd > 0 ? einstein_sd : placeholder_sd, error));
  model->prior.einstein_sd = einstein_sd;
  return FEGEN_OK;
}

/* A box whose edges are within this share of a primitive vector from whole cells is tiled. */
static const double tiling_tolerance = 1e-4;
/* A like cell differs by no more than thermal expansion and some gigapascals make it. Another
 * structure on the same sites, such as fcc for bcc, takes three times this strain. */
static const double most_strain = 0.08;

static fegen_status refuse_count(const fg_crystal *filled, const fegen_crystal *given,
                                 const char *origin, fegen_error *error) {
  return FG_FAIL(
      error, FEGEN_WRONG_CRYSTAL,
      "model '%s' would put %d atoms in this box, which has %d; train a model for this crystal",
      origin, fg_crystal_atoms(filled), given->atoms);
}

static fegen_status tile_box(const fegen_crystal *crystal, const char *origin, fg_model_fit fit,
                             fegen_model *model, fegen_error *error) {
  const fg_mat box = fg_given_box(crystal);
  const int sites =
      (int)((int64_t)crystal->atoms * model->crystal.sites / fg_crystal_atoms(&model->crystal));
  /* On a copy, since a decoration is still that of the old box. */
  fg_crystal filled = model->crystal;
  const double mismatch = fg_crystal_fill_box(&filled, &box);
  if (mismatch <= tiling_tolerance && filled.sites == sites) {
    model->crystal = filled;
    return FEGEN_OK;
  }

  fg_mat deformation;
  const bool is_like =
      fg_crystal_find_deformation(&model->crystal, &box, sites, most_strain, &deformation);
  if (is_like && fit == FG_LIKE_CELL) {
    fg_crystal_deform(&model->crystal, &deformation);
    fg_crystal_fill_box(&model->crystal, &box);
    model->strained = true;
    return FEGEN_OK;
  }
  if (mismatch <= tiling_tolerance) return refuse_count(&filled, crystal, origin, error);
  return FG_FAIL(
      error, FEGEN_WRONG_CRYSTAL, "the cell of model '%s' does not tile this box%s", origin,
      is_like ? " without a strain; 'load' it in the fegen command, which strains it, or "
                "train a model for this crystal"
              : ", so the lattice, its spacing or its orientation differs; train a "
                "model for this crystal");
}

static fegen_status repeat_decoration(const fg_crystal *trained, const char *origin,
                                      fegen_model *model, fegen_error *error) {
  if (!fg_holds_whole_boxes(&model->crystal, trained))
    return FG_FAIL(error, FEGEN_WRONG_CRYSTAL,
                   "model '%s' is for one arrangement of %d atoms, which does not tile this box; "
                   "train a model for this crystal",
                   origin, fg_crystal_atoms(trained));
  return fg_decoration_repeat(trained, &model->arena, &model->crystal) ? FEGEN_OK
                                                                       : FG_NO_MEMORY(error);
}

static fegen_status fit_box(const fegen_crystal *crystal, const char *origin, fg_model_fit fit,
                            fegen_model *model, fegen_error *error) {
  const fg_crystal trained = model->crystal;
  FG_TRY(tile_box(crystal, origin, fit, model, error));
  if (trained.decoration) FG_TRY(repeat_decoration(&trained, origin, model, error));
  if (fg_crystal_atoms(&model->crystal) != crystal->atoms)
    return refuse_count(&model->crystal, crystal, origin, error);
  if (model->strained || memcmp(trained.box, model->crystal.box, sizeof trained.box) != 0) {
    if (fit == FG_SAME_BOX)
      return FG_FAIL(error, FEGEN_WRONG_CRYSTAL,
                     "model '%s' was trained in another box, of %d atoms; resume its training "
                     "there, or give it to an estimator as it is",
                     origin, fg_crystal_atoms(&trained));
    FG_TRY(renew_prior(model, model->prior.einstein_sd, error));
  }
  return bind_atoms(crystal, origin, model, error);
}

static fegen_status read_model(fg_archive *archive, const fg_prior *prior,
                               const fegen_crystal *crystal, fg_model_fit fit, fegen_model **model,
                               fegen_error *error) {
  fegen_model *made = calloc(1, sizeof *made);
  fegen_status status =
      made ? read_parts(archive, prior, crystal, made, error) : FG_NO_MEMORY(error);
  if (status == FEGEN_OK) status = fit_box(crystal, archive->origin, fit, made, error);
  return hand_over(status, made, model);
}

fegen_status fg_model_read(fg_archive *archive, const fegen_crystal *crystal, fg_model_fit fit,
                           fegen_model **model, fegen_error *error) {
  return read_model(archive, NULL, crystal, fit, model, error);
}

fegen_status fg_model_copy(const fegen_model *model, const fegen_crystal *crystal,
                           fegen_model **copy, fegen_error *error) {
  fg_archive archive = {.origin = "in training"};
  fg_model_write(model, &archive);
  const fegen_status status =
      read_model(&archive, &model->prior, crystal, FG_SAME_CELL, copy, error);
  fg_archive_free(&archive);
  return status;
}

static fegen_status deform(const fegen_model *original, const fegen_crystal *crystal, double kt,
                           fegen_model *model, fegen_error *error) {
  if (!(kt > 0 && isfinite(kt)))
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the temperature must be positive");
  const fg_mat box = fg_given_box(crystal), inverse = fg_mat_inverse(&original->box),
               strain = fg_mat_times(&inverse, &box);
  fg_crystal_deform(&model->crystal, &strain);
  model->kt = kt;
  FG_TRY(fit_box(crystal, "in memory", FG_SAME_BOX, model, error));
  return renew_prior(model, original->prior.einstein_sd * sqrt(kt / original->kt), error);
}

fegen_status fegen_model_deform(const fegen_model *model, const fegen_crystal *crystal, double kt,
                                fegen_model **copy, fegen_error *error) {
  *copy = NULL;
  /* A decoration that has been repeated over a larger box may have passed the limit. */
  FG_TRY(fg_check_vacancy_limit(model->crystal.sites - fg_crystal_atoms(&model->crystal), error));
  fg_archive archive = {.origin = "in memory"};
  fg_model_write(model, &archive);
  fegen_model *made = calloc(1, sizeof *made);
  fegen_status status =
      made ? read_parts(&archive, &model->prior, crystal, made, error) : FG_NO_MEMORY(error);
  if (status == FEGEN_OK) status = deform(model, crystal, kt, made, error);
  fg_archive_free(&archive);
  return hand_over(status, made, copy);
}

fegen_status fegen_model_prepare(const fegen_host *host, fegen_model *model, uint64_t seed,
                                 fegen_error *error) {
  if (!model->needs_prior) return FEGEN_OK;
  fegen_host adopted;
  FG_TRY(fg_host_adopt(host, &adopted, error));
  fg_target target = fg_model_target(model, &adopted);
  const fegen_status status = fg_fit_harmonic(&model->prior, &target, seed, error);
  model->evaluations = target.evaluations;
  model->needs_prior = status != FEGEN_OK;
  return status;
}

fegen_status fegen_model_load(const fegen_host *host, const char *path,
                              const fegen_crystal *crystal, fegen_model **model,
                              fegen_error *error) {
  *model = NULL;
  fegen_host adopted;
  FG_TRY(fg_host_adopt(host, &adopted, error));
  fg_archive archive;
  fegen_status status = fg_archive_load(&adopted, path, FG_MODEL_FILE, &archive, error);
  if (status == FEGEN_OK) status = fg_model_read(&archive, crystal, FG_SAME_CELL, model, error);
  fg_archive_free(&archive);
  return status;
}
