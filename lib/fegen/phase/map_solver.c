/* The stages of a crystal's state point: the sites, the model and the cell, the estimate, and the
 * limit. */
#include "phase/map_solver.h"

#include "crystal/sites.h"
#include "phase/limit_box.h"
#include "prior/weak_anharmonicity.h"

/* Several times what six free strains take. */
enum { MOST_CELL_STEPS = 30 };
enum { MOST_LOSS_POINTS = 400 };

static fegen_status open_solver(void *state, fg_system *system, fegen_error *error) {
  fg_mapped *self = state;
  self->system = system;
  self->options = &system->options;
  double spacing = 0;
  FG_TRY(fg_find_spacing(&system->given, &spacing, error));
  fg_system_set_spacing(system, spacing);
  self->recipe = self->options->train;
  if (self->options->load) FG_TRY(fg_load_model(self, error));

  /* Now, rather than after the training. */
  fegen_estimate_options estimate = self->options->estimate;
  if (estimate.sides == 0) estimate.sides = 1;
  return fg_check_estimate_options(self->model ? self->model->kind : self->recipe.model, &estimate,
                                   error);
}

static void give_up(void *state) {
  fg_mapped *self = state;
  self->stage = FG_MAP_START;
  fg_drop_estimator(self);
  fegen_trainer_free(self->trainer);
  self->trainer = NULL;
}

static fegen_status begin(void *state, const fegen_point *neighbour, fegen_error *error) {
  (void)neighbour, (void)error;
  fg_mapped *self = state;
  give_up(self);
  self->cell_search = (fg_cell_search){0};
  self->chain_starts.chains = 0;
  return FEGEN_OK;
}

/* A pilot judges a model that has changed its cell or its temperature, and in a sweep it measures a
 * new one for later comparison. Another size alone leaves a model as good as it was. */
static bool needs_pilot(const fg_mapped *self) {
  if (self->system->cell.modes > 0) return true;
  if (!self->model) return self->options->temperatures > 1;
  return self->model->strained || !fg_is_same_temperature(self->model->kt, self->system->kt);
}

static fegen_status start(fg_mapped *self, fegen_error *error) {
  if (!self->system->has_sites) {
    fg_warn_of_vacuum(self->system);
    if (self->options->limit) self->lacks_limit = !fg_box_gives_limit(self->system);
  }
  FG_TRY(fg_prepare_sites(self->system, error));
  bool needs_sparse = false;
  if (self->system->may_be_sparse && !self->model)
    FG_TRY(fg_prefers_sparse_prior(&self->system->now, &needs_sparse, error));
  if (needs_sparse) {
    self->stage = FG_MAP_NEEDS_SPARSE;
    return FEGEN_OK;
  }
  FG_TRY(fg_approach_cell(self->system, INT64_MAX, error));
  self->stage = needs_pilot(self) ? FG_MAP_REUSE : FG_MAP_PREPARE_SAMPLING;
  if (self->stage == FG_MAP_REUSE || self->model) return FEGEN_OK;
  return fg_begin_training(self, FG_MAP_PREPARE_SAMPLING, error);
}

/* After a pilot through a good model. */
static fegen_status step_cell(fg_mapped *self, fegen_error *error) {
  fg_system *system = self->system;
  self->stage = FG_MAP_PREPARE_SAMPLING;
  if (system->cell.modes == 0) return FEGEN_OK;
  FG_TRY(fg_secure_pilot(self, error));
  const fegen_observables measured = fegen_estimator_observables(self->estimator);
  fg_log(system->host, "cell: %.6g x %.6g x %s has a pressure of %s", system->now.box[0][0],
         system->now.box[1][1], fg_amount(&system->units, FG_LENGTH, system->now.box[2][2], 6).text,
         fg_pressure_text(system, measured.pressure).text);
  FG_TRY(fg_step_cell(system, &self->cell_search, &measured, NULL, error));
  if (self->cell_search.step.is_within_noise) return FEGEN_OK;
  self->stage = FG_MAP_REUSE;
  if (self->cell_search.steps < MOST_CELL_STEPS) return FEGEN_OK;
  return fg_give_up(system, fg_finding_of(FEGEN_CELL_UNSETTLED), error);
}

static fegen_status reuse_model(fg_mapped *self, fegen_error *error) {
  if (self->model) {
    FG_TRY(fg_carry_model(self, error));
    if (fg_hands_over_readily(self->system) && !fg_may_be_weakly_anharmonic(&self->model->prior)) {
      fg_hand_over(self, 0);
      return FEGEN_OK;
    }
    FG_TRY(fg_run_pilot(self, error));
    if (fg_is_worth_keeping(self)) return step_cell(self, error);
    fg_log(self->system->host, "the carried model has become poor, so a new one is trained");
  }
  return fg_begin_training(self, FG_MAP_JUDGE, error);
}

static fegen_status train(fg_mapped *self, fegen_error *error) {
  bool is_done = false;
  FG_TRY(fg_iterate(self, self->trainer, &is_done, error));
  return is_done ? fg_end_training(self, error) : FEGEN_OK;
}

static fegen_status judge_new_model(fg_mapped *self, fegen_error *error) {
  FG_TRY(fg_run_pilot(self, error));
  self->new_work_variance = fegen_estimator_result(self->estimator).work_variance;
  return step_cell(self, error);
}

static fegen_status sample(fg_mapped *self, bool *is_done, fegen_error *error) {
  fg_system *system = self->system;
  FG_TRY(fg_sample_map(self, is_done, error));
  if (!*is_done) return FEGEN_OK;
  if (system->trust == FEGEN_TRUNCATED && system->may_be_sparse && !system->meter.has_stopped &&
      fg_evaluations_left(system) > (double)fg_evaluations_spent(system)) {
    fg_log(system->host,
           "the two ends do not give the integral, so states between them are sampled");
    self->stage = FG_MAP_NEEDS_SPARSE;
    return FEGEN_OK;
  }
  if (system->trust == FEGEN_TRUSTED && fg_contradicts_inspection(self))
    return fg_give_up(system, fg_finding_of(FEGEN_DRIFTING), error);
  if (self->options->limit) FG_TRY(fg_find_limit(self, error));
  return fg_find_crystal_phonons(self, error);
}

static fegen_status advance(fg_mapped *self, bool *is_done, fegen_error *error) {
  switch (self->stage) {
    case FG_MAP_START: return start(self, error);
    case FG_MAP_REUSE: return reuse_model(self, error);
    case FG_MAP_TRAIN: return train(self, error);
    case FG_MAP_JUDGE: return judge_new_model(self, error);
    case FG_MAP_PREPARE_SAMPLING: return fg_prepare_sampling(self, error);
    default: return sample(self, is_done, error);
  }
}

static fegen_status step(void *state, fg_solver_news *news, fegen_error *error) {
  fg_mapped *self = state;
  bool is_done = false;
  FG_TRY(advance(self, &is_done, error));
  *news = is_done ? FG_HAS_ESTIMATE : self->stage == FG_MAP_HAND_OVER ? FG_HANDS_OVER : FG_GOES_ON;
  if (self->stage == FG_MAP_NEEDS_SPARSE) *news = FG_NEEDS_SPARSE;
  return FEGEN_OK;
}

static void refine(void *state, bool is_tighter) {
  fg_mapped *self = state;
  if (self->stage != FG_MAP_SAMPLE) return;
  const fg_goal *goal = &self->system->goal;
  if (is_tighter)
    fg_tighten_paths(self->estimator, goal->error,
                     (int64_t)fmin((double)goal->budget, FEGEN_MOST_SAMPLES));
  self->error_for_limit = 0;
  fg_sampling_reopen(&self->sampling);
}

static fg_phase_progress progress(const void *state) {
  const fg_mapped *self = state;
  if (self->stage == FG_MAP_SAMPLE)
    return (fg_phase_progress){"sampling", self->sampling.error,
                               fg_sampling_workload(&self->sampling)};
  if (self->stage == FG_MAP_TRAIN) {
    /* Only the polynomial flow converges before its last iteration. */
    const double done = (double)self->trainer->iterations;
    const bool converges = self->trainer->model->kind == FEGEN_MODEL_CLUSTER;
    return (fg_phase_progress){
        "training the map", 0, {done, converges ? NAN : self->options->iterations - done}};
  }
  const char *stage = self->stage == FG_MAP_PREPARE_SAMPLING ? "preparing to sample"
                      : self->system->cell.modes > 0         ? "finding the cell and the prior"
                                                             : "fitting the prior";
  return (fg_phase_progress){stage, 0, {0, NAN}};
}

static void record(const void *state, bool has_estimate, fg_estimate_record *estimate,
                   fg_state_point *result) {
  const fg_mapped *self = state;
  fegen_point *point = &result->point;
  estimate->name = fg_tfep_method.name;
  estimate->title = fg_tfep_method.title;
  estimate->model = fg_model_type_of(self->recipe.model)->name;
  estimate->prior = self->recipe.einstein_sd > 0 ? "einstein" : "harmonic";
  if (!has_estimate) return;
  *estimate = fg_estimator_record(self->estimator);
  point->truncation_error = fg_estimator_truncation(self->estimator) / estimate->atoms;
  point->limit = self->limit;
  result->errors.common = self->gain.size_error;
  if (self->phonons.bin_width > 0) point->quantum_correction = self->phonons.quantum_correction;
}

static void describe(const void *state, fg_report *report) {
  const fg_mapped *self = state;
  fg_report_estimator(report, self->estimator);
  fg_plot_point points[MOST_LOSS_POINTS];
  size_t count = 0;
  for (size_t i = 0; i < self->loss_count; i += 1 + self->loss_count / MOST_LOSS_POINTS)
    points[count++] = (fg_plot_point){(double)i + 1, self->losses[i], 0};
  fg_print_plot(report->diagnostics.file,
                &(fg_plot){"Training", "iteration", "loss", {{NULL, points, count}}});
  fg_describe_phonons(self, report);
}

static void close_solver(void *state) {
  fg_mapped *self = state;
  fg_drop_model(self);
  fg_archive_free(&self->loaded);
}

const fg_solver fg_map_solver = {.phase_name = "crystal",
                                 .size = sizeof(fg_mapped),
                                 .expansion = FG_CRYSTAL_EXPANSION,
                                 .resists_shear = true,
                                 .open = open_solver,
                                 .begin = begin,
                                 .refine = refine,
                                 .step = step,
                                 .progress = progress,
                                 .sample_source = fg_map_sample_source,
                                 .keep = fg_keep_mapped,
                                 .give_up = give_up,
                                 .record = record,
                                 .describe = describe,
                                 .close = close_solver};
