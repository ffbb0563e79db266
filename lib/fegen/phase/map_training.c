/* Training a new model, only as far as the goal needs. */
#include <string.h>

#include "phase/map_solver.h"
#include "prior/weak_anharmonicity.h"
#include "train/train_options.h"

/* A refit saves about a fifth of the samples, and takes as long as mapping 200. */
static const double saved_share = 0.2, refit_cost = 200;
/* Frames get one in so many evaluations of the budget, and cost about six each, but are no fewer
 * than these. */
enum { BUDGET_PER_FRAME = 45, FEWEST_FRAMES = 16 };
/* In spacings. An sd that has grown with the temperature stays one that a trainer accepts. */
static const double widest_einstein = 0.5;

bool fg_refit_pays(fg_training_goal goal, double scatter) {
  return saved_share * scatter * goal.precision * goal.precision * (1 + goal.cost) > refit_cost;
}

/* A sweep's model serves all its temperatures. */
fg_training_goal fg_training_goal_of(const fg_mapped *self) {
  const fegen_train_options *recipe = &self->recipe;
  if (recipe->model != FEGEN_MODEL_CLUSTER || recipe->loss != FEGEN_LOSS_FORCE ||
      recipe->frames > 0 || self->needs_long_training)
    return (fg_training_goal){0};
  const fegen_job_options *options = self->options;
  const double affordable = sqrt((double)options->budget);
  const double precision =
      sqrt(options->temperatures) *
      fmin(affordable, 1 / (self->system->goal.error * self->system->now.atoms));
  fg_training_goal goal = {precision, options->evaluation_cost,
                           .is_tight = fg_is_budget_tight(self)};
  goal.is_pilot = fg_refit_pays(goal, 1);
  return goal;
}

fegen_train_options fg_recipe_here(const fg_mapped *self) {
  fegen_train_options recipe = self->recipe;
  recipe.kt = self->system->kt;
  if (self->model && self->recipe_has_loaded_prior)
    recipe.einstein_sd =
        fmin(self->model->prior.einstein_sd, widest_einstein * self->system->spacing);
  if (recipe.frames == 0) {
    fegen_train_options usual = recipe;
    fg_fill_train_options(self->system->now.atoms, &usual);
    recipe.frames = (int)fmin(
        usual.frames, fmax(FEWEST_FRAMES, (double)self->options->budget / BUDGET_PER_FRAME));
  }
  return recipe;
}

fegen_status fg_begin_training(fg_mapped *self, fg_map_stage after, fegen_error *error) {
  fg_system *system = self->system;
  const fegen_job_options *options = self->options;
  const fegen_train_options recipe = fg_recipe_here(self);
  FG_TRY(fg_trainer_create_on_sites(system->host, &system->now, &recipe, options->limit,
                                    fg_meter_stop(&system->meter), &self->trainer, error));
  fegen_trainer *trainer = self->trainer;
  trainer->goal = fg_training_goal_of(self);
  trainer->goal.avoids_long_chains = fg_hands_over_readily(system);
  trainer->target.is_expensive = fg_is_expensive(system);
  self->stage = FG_MAP_TRAIN;
  self->after_training = after;
  self->training_start = fg_evaluations_spent(system);
  self->loss_count = 0;
  /* The prior of a crystal with defects takes many evaluations too. */
  const bool is_hopeless =
      fg_hands_over_readily(system) && !fg_is_uniform(&trainer->model->crystal);
  fegen_status status = is_hopeless ? FEGEN_OK : fegen_trainer_prepare(trainer, error);
  if (fg_hands_over_readily(system) && !trainer->is_weakly_anharmonic) fg_hand_over(self, 0);
  if (status == FEGEN_OK && options->frames_dump)
    status = fegen_trainer_read_dump(trainer, options->frames_dump, options->ids, error);
  if (trainer->finding.trust == FEGEN_TRUSTED) return status;
  system->failure = trainer->finding.trust;
  return status == FEGEN_OK ? fg_give_up(system, trainer->finding, error) : status;
}

fegen_status fg_iterate(fg_mapped *self, fegen_trainer *trainer, bool *is_done,
                        fegen_error *error) {
  fg_system *system = self->system;
  /* Only a map without frames spends evaluations as it iterates. It may take half the budget. */
  const bool has_spent =
      trainer->frames.count == 0 &&
      fg_evaluations_spent(system) - self->training_start >= self->options->budget / 2;
  *is_done = true;
  if (trainer->iterations >= self->options->iterations || fg_meter_should_stop(&system->meter) ||
      has_spent)
    return FEGEN_OK;
  const fegen_status status = fegen_trainer_step(trainer, error);
  if (status != FEGEN_OK) return system->meter.has_stopped ? FEGEN_OK : status;
  if (trainer->converged) return FEGEN_OK;

  *is_done = false;
  self->losses = fg_arena_reserve(&system->arena, self->losses, self->loss_count,
                                  self->loss_count + 1, sizeof(double));
  if (system->arena.failed) return FG_NO_MEMORY(error);
  self->losses[self->loss_count++] = trainer->loss;
  return FEGEN_OK;
}

static fegen_status adopt_chains(fg_mapped *self, const fg_chain_starts *ends, fegen_error *error) {
  fg_chain_starts *starts = &self->chain_starts;
  const size_t length = (size_t)ends->chains * self->model->prior.rows;
  double *z = fg_arena_reserve(&self->system->arena, starts->z, 0, length, sizeof(double));
  if (self->system->arena.failed) return FG_NO_MEMORY(error);
  if (length > 0) memcpy(z, ends->z, length * sizeof(double));
  *starts = *ends;
  starts->z = z;
  return FEGEN_OK;
}

fegen_status fg_end_training(fg_mapped *self, fegen_error *error) {
  fegen_trainer *trainer = self->trainer;
  fegen_model *model = NULL;
  FG_TRY(fegen_trainer_model(trainer, &self->system->now, &model, error));
  fg_replace_model(self, model);
  self->trained_with = fegen_trainer_options(trainer);
  self->training_cost = fg_evaluations_spent(self->system) - self->training_start;
  self->is_inspected = trainer->frames.count > 0 && !self->options->frames_dump;
  self->is_pilot = trainer->is_weakly_anharmonic && trainer->goal.is_pilot;
  self->weakly_anharmonic_at = trainer->is_weakly_anharmonic ? self->made_for : (fg_conditions){0};
  FG_TRY(adopt_chains(self, &trainer->chain_ends, error));
  /* At once, and with the state of the training, so that a killed job loses none of it. */
  self->is_saved = true;
  if (self->options->save) FG_TRY(fegen_trainer_save(trainer, self->options->save, error));
  fegen_trainer_free(trainer);
  self->trainer = NULL;
  self->stage = self->after_training;
  return FEGEN_OK;
}
