#include "phase/map_solver.h"
#include "prior/weak_anharmonicity.h"
#include "train/train_options.h"

/* What a loaded model's variance is compared with, since its own first one is not known: about the
 * largest at which a new model is worth its training. */
static const double loaded_work_variance = 3;

/* From so many atoms, or under this budget, a full pilot for the steps would cost a good part of
 * what the estimate does. */
enum { LARGE_CRYSTAL = 2000, TIGHT_BUDGET = 2000 };
/* In each entry of the deformation. It changes the atoms' amplitudes by a few percent, which is
 * within the margin of weak anharmonicity. */
static const double harmless_strain = 0.01;

/* Of a crystal that needs the long training: its evaluations, and the work per atom that it leaves
 * in the better cases. Metals near melting have twice that, and bcc zirconium ten times. */
static const double long_training_cost = 1200, least_usual_variance = 5e-3;

bool fg_is_budget_tight(const fg_mapped *self) { return self->options->budget < TIGHT_BUDGET; }

fg_conditions fg_present_conditions(const fg_mapped *self) {
  return (fg_conditions){self->system->kt, self->system->box_number, self->system->deformation};
}

bool fg_is_weakly_anharmonic(const fg_mapped *self) {
  const fg_conditions *seen = &self->weakly_anharmonic_at;
  for (int i = 0; i < 9; i++)
    if (fabs(self->system->deformation.m[i / 3][i % 3] - seen->deformation.m[i / 3][i % 3]) >
        harmless_strain)
      return false;
  return seen->kt == self->system->kt && fg_may_be_weakly_anharmonic(&self->model->prior);
}

void fg_hand_over(fg_mapped *self, double work_variance) {
  fg_system *system = self->system;
  const bool is_trained = work_variance > 0;
  system->variance_to_beat = is_trained ? work_variance : least_usual_variance * system->now.atoms;
  system->evaluations_to_beat = is_trained ? 0 : long_training_cost;
  self->stage = FG_MAP_HAND_OVER;
}

void fg_drop_estimator(fg_mapped *self) {
  fegen_estimator_free(self->estimator);
  self->estimator = NULL;
  fg_frames_free(&self->own_samples);
}

fegen_status fg_new_estimator(fg_mapped *self, fegen_estimate_options options, fegen_error *error) {
  fg_drop_estimator(self);
  options.observe = 1;
  self->model->is_expensive = fg_is_expensive(self->system);
  FG_TRY(
      fegen_estimator_create(self->system->host, self->model, &options, &self->estimator, error));
  fegen_estimator *estimator = self->estimator;
  estimator->choice = self->options->estimator;
  estimator->chain_starts = &self->chain_starts;
  /* Each chain costs evaluations before its first sample. */
  if (fg_is_budget_tight(self)) estimator->chains = FG_MOST_CHAINS / 2;
  estimator->has_small_pilot = self->system->now.atoms >= LARGE_CRYSTAL ||
                               fg_is_budget_tight(self) || self->model->is_expensive;
  return FEGEN_OK;
}

void fg_restart_sampling(fg_mapped *self, int sides) {
  if (self->estimator->count > 0 && self->options->on_new_estimate)
    self->options->on_new_estimate(self->options->user);
  fg_restart_paths(self->estimator, sides);
}

fegen_status fg_keep_chains(fg_mapped *self, const fg_hmc *hmc, fegen_error *error) {
  fg_hmc_keep(hmc, &self->system->arena, &self->chain_starts);
  return self->system->arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

void fg_drop_model(fg_mapped *self) {
  fg_drop_estimator(self);
  fegen_trainer_free(self->trainer);
  fegen_model_free(self->model);
  self->trainer = NULL;
  self->model = NULL;
  self->chain_starts.chains = 0;
}

void fg_replace_model(fg_mapped *self, fegen_model *model) {
  fg_drop_estimator(self); /* it points into the old one */
  fegen_model_free(self->model);
  fg_archive_free(&self->loaded);
  self->model = model;
  self->made_for = fg_present_conditions(self);
  self->is_inspected = self->is_saved = self->chain_starts.is_exact = false;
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

fegen_status fg_load_model(fg_mapped *self, fegen_error *error) {
  FG_TRY(fg_archive_load(self->system->host, self->options->load, FG_MODEL_FILE, &self->loaded,
                         error));
  FG_TRY(fg_model_read(&self->loaded, &self->system->now, FG_LIKE_CELL, &self->model, error));
  self->model->prior.stop = fg_meter_stop(&self->system->meter);
  fg_train_options_read(&self->loaded, self->model, &self->trained_with);
  FG_TRY(fg_archive_status(&self->loaded, error));
  self->new_work_variance = loaded_work_variance;
  self->made_for = (fg_conditions){self->model->moved ? 0 : self->model->kt, 0, fg_identity};
  self->system->meter.evaluations += self->model->evaluations;
  if (self->options->retrains_as_given || self->recipe.model != FEGEN_MODEL_CLUSTER)
    return FEGEN_OK;

  self->recipe = recipe_like(self->trained_with, self->recipe);
  self->recipe_has_loaded_prior = self->recipe.einstein_sd == 0;
  return fg_check_train_options(&self->recipe, error);
}

fegen_status fg_carry_model(fg_mapped *self, fegen_error *error) {
  if (fg_is_same_temperature(self->made_for.kt, self->system->kt) &&
      self->made_for.box_number == self->system->box_number)
    return FEGEN_OK;
  /* On a copy, so that a lattice that proves unstable here leaves the model whole. */
  fegen_model *carried = NULL;
  FG_TRY(fegen_model_deform(self->model, &self->system->now, self->system->kt, &carried, error));
  carried->is_expensive = fg_is_expensive(self->system);
  const fegen_status status =
      fegen_model_prepare(self->system->host, carried, self->system->seed, error);
  if (status == FEGEN_OK)
    fg_replace_model(self, carried);
  else
    fegen_model_free(carried);
  return status;
}

fegen_status fg_save_model(fg_mapped *self, fegen_error *error) {
  const char *path = self->options->save;
  if (!path || self->is_saved) return FEGEN_OK;
  self->is_saved = true;
  if (self->loaded.count > 0)
    return fg_archive_save(self->system->host, &self->loaded, path, error);
  return fg_save_carried_model(self->system->host, self->model, &self->trained_with, path, error);
}
