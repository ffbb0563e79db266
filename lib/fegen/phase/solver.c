/* A system and its solvers as a phase: the start and the end of each state point. */
#include "phase/solver.h"

#include <stdlib.h>

#include "report/properties.h"
#include "support/state.h"
#include "support/status.h"

static fegen_status enter(fg_phase *phase, fegen_error *error) {
  fg_system *system = &((fg_solved_phase *)phase)->system;
  return system->cell.modes > 0 ? fg_system_enter(system, error) : FEGEN_OK;
}

static void clear_findings(fg_system *system) {
  system->failure = FEGEN_TRUSTED;
  system->meter.has_seen_collapse = false;
  fg_set_finding(system, fg_finding_of(FEGEN_TRUSTED));
}

static fegen_status begin_solver(fg_solved_phase *self, int index, const fegen_point *neighbour,
                                 fegen_error *error) {
  self->active = index;
  self->system.has_alternative = self->has_alternative && index == 0;
  clear_findings(&self->system);
  return self->solvers[index]->begin(self->states[index], neighbour, error);
}

/* What has been fitted in one cell does not serve in a much different one. */
static fegen_status start_at_volume(fg_solved_phase *self, double volume, fegen_error *error) {
  fg_system *system = &self->system;
  const fg_mat box = fg_given_box(&system->now);
  const double scale = cbrt(volume * system->now.atoms / fabs(fg_mat_determinant(&box)));
  if (fabs(log(scale)) > FG_LARGEST_CELL_STEP) {
    self->solvers[self->active]->give_up(self->states[self->active]);
    system->knows_stiffness = false;
  }
  const fg_mat scaling = {{{scale, 0, 0}, {0, scale, 0}, {0, 0, scale}}};
  return fg_system_deform(system, fg_mat_times(&system->deformation, &scaling), error);
}

static fegen_status begin(fg_phase *phase, const fg_goal *goal, const fegen_point *neighbour,
                          fegen_error *error) {
  fg_solved_phase *self = (fg_solved_phase *)phase;
  fg_system *system = &self->system;
  system->first_evaluation = system->meter.evaluations;
  if (!self->has_begun) system->meter.evaluations += system->options.other_evaluations;
  fg_system_set_goal(system, goal);
  if (goal->volume > 0) FG_TRY(start_at_volume(self, goal->volume, error));
  FG_TRY(begin_solver(self, self->active, neighbour, error));
  self->last_good_cell = system->deformation;
  fg_property_sampler_free(&self->properties);
  self->has_estimate = false;
  self->has_begun = phase->is_solving = true;
  phase->evaluations = system->meter.evaluations;
  return FEGEN_OK;
}

static fegen_status refine(fg_phase *phase, const fg_goal *goal, fegen_error *error) {
  fg_solved_phase *self = (fg_solved_phase *)phase;
  fg_system *system = &self->system;
  const bool is_tighter = fg_is_tighter(goal, &system->goal);
  if (!phase->is_solving && !self->has_estimate) {
    /* Only more evaluations can change a failure. Those that were spent still count. */
    if (goal->budget <= system->goal.budget) return FEGEN_OK;
    const int64_t first_evaluation = system->first_evaluation;
    FG_TRY(begin(phase, goal, NULL, error));
    system->first_evaluation = first_evaluation;
    return FEGEN_OK;
  }
  if (phase->is_solving && goal->error == system->goal.error && goal->budget == system->goal.budget)
    return FEGEN_OK;
  system->goal = *goal;
  system->options.budget = goal->budget;
  self->solvers[self->active]->refine(self->states[self->active], is_tighter);
  self->has_estimate = false;
  phase->is_solving = true;
  return FEGEN_OK;
}

/* Why a state point has no estimate. FEGEN_TRUSTED if the fault is the caller's or the input's. */
static fg_finding explain(const fg_system *system, fegen_status status, const char *message) {
  const bool is_physics = status == FEGEN_UNSTABLE || status == FEGEN_POTENTIAL_FAILED;
  if (!is_physics || system->meter.caller_failed) return fg_finding_of(FEGEN_TRUSTED);
  if (system->meter.has_stopped && system->failure == FEGEN_TRUSTED)
    return fg_finding_of(FEGEN_STOPPED);
  if (system->meter.has_seen_collapse) return fg_finding_of(FEGEN_COLLAPSED);
  if (system->failure != FEGEN_TRUSTED) return (fg_finding){system->failure, message};
  return (fg_finding){status == FEGEN_UNSTABLE ? FEGEN_UNSTABLE_LATTICE : FEGEN_NON_FINITE,
                      message};
}

static fegen_status give_up(fg_solved_phase *self, fegen_status status, const char *message,
                            fegen_error *error) {
  fg_system *system = &self->system;
  fg_set_finding(system, explain(system, status, message));
  self->solvers[self->active]->give_up(self->states[self->active]);
  system->knows_stiffness = false;
  if (system->cell.modes > 0 && !system->meter.caller_failed)
    FG_TRY(fg_system_deform(system, self->last_good_cell, error));
  return system->trust == FEGEN_TRUSTED ? FG_FAIL(error, status, "%s", message) : FEGEN_OK;
}

/* The first solver has the last word on a phase, so whatever fails in the second goes back to it.
 */
static fegen_status change_solver(fg_solved_phase *self, fg_solver_news news, fegen_error *error) {
  if (self->active == 1) self->has_alternative = false;
  if (news == FG_HANDS_OVER)
    self->solvers[self->active]->give_up(self->states[self->active]);
  else
    fg_log(self->system.host,
           "the surrogate potential has not served (trust code %d), so the force field itself is "
           "sampled",
           self->system.trust);
  return begin_solver(self, 1 - self->active, NULL, error);
}

static void set_result(fg_solved_phase *self) {
  fg_estimate_record record;
  self->phase.result = fg_state_point_of(self, &record);
  self->phase.is_solving = false;
}

/* The estimate stands, however few samples its properties get. */
static fegen_status step_properties(fg_solved_phase *self, fegen_error *error) {
  fg_system *system = &self->system;
  const fg_sample_source source =
      self->solvers[self->active]->sample_source(self->states[self->active]);
  bool is_done = false;
  const fegen_status status =
      fg_sample_properties(&self->properties, system, &source, self->volume_error, &is_done, error);
  self->phase.evaluations = system->meter.evaluations;
  self->phase.was_stopped = system->meter.has_stopped;
  if (status != FEGEN_OK && (!system->meter.has_stopped || system->meter.caller_failed))
    return status;
  if (status == FEGEN_OK && !is_done) return FEGEN_OK;
  set_result(self);
  fg_warn_of_properties(&self->properties, system, &self->phase.result.point.properties);
  return FEGEN_OK;
}

static fegen_status step(fg_phase *phase, fegen_error *error) {
  fg_solved_phase *self = (fg_solved_phase *)phase;
  if (self->has_estimate) return step_properties(self, error);
  const fg_meter *meter = &self->system.meter;
  fegen_error problem = {""};
  fg_solver_news news = FG_GOES_ON;
  const fegen_status status =
      self->solvers[self->active]->step(self->states[self->active], &news, &problem);
  phase->evaluations = meter->evaluations;
  phase->was_stopped = meter->has_stopped;
  if (meter->lacks_virial) return fg_refuse_properties_without_virial(error);
  if (status == FEGEN_OK && news == FG_NEEDS_SPARSE) {
    self->solvers[self->active]->give_up(self->states[self->active]);
    return begin_solver(self, FG_SOLVER_OF_LAST_RESORT, NULL, error);
  }
  if (status == FEGEN_OK && news != FG_HAS_ESTIMATE)
    return news == FG_HANDS_OVER ? change_solver(self, news, error) : FEGEN_OK;

  self->has_estimate = status == FEGEN_OK;
  if (status != FEGEN_OK) FG_TRY(give_up(self, status, problem.message, error));
  /* The force field itself needs the same beads. */
  if (status != FEGEN_OK && self->active == 1 && !meter->has_stopped &&
      self->system.trust != FEGEN_TOO_FEW_BEADS)
    return change_solver(self, FG_GOES_ON, error);
  if (self->has_estimate && self->system.options.properties)
    self->volume_error = fg_volume_error_of(self);
  else
    set_result(self);
  return FEGEN_OK;
}

static fg_phase_progress progress(const fg_phase *phase) {
  const fg_solved_phase *self = (const fg_solved_phase *)phase;
  if (self->has_estimate)
    return (fg_phase_progress){"sampling the properties", 0,
                               fg_property_workload(&self->properties, &self->system)};
  return self->solvers[self->active]->progress(self->states[self->active]);
}

static fegen_status keep(fg_phase *phase, fg_archive *archive, fegen_error *error) {
  fg_solved_phase *self = (fg_solved_phase *)phase;
  if (!FG_KEEP_FLAG(archive, self, has_begun)) return fg_archive_status(archive, error);
  self->system.meter.evaluations = phase->evaluations;
  fg_keep_system(&self->system, archive);
  FG_KEEP_FLAG(archive, phase, is_solving);
  FG_KEEP_INTEGER(archive, self, has_estimate, 0,
                  !phase->is_solving || self->system.options.properties);
  FG_KEEP_REALS(archive, self, last_good_cell);
  FG_KEEP_INTEGER(archive, self, has_alternative, 0, self->solvers[1] != NULL);
  FG_KEEP_INTEGER(archive, self, active, 0, FG_SOLVER_OF_LAST_RESORT);
  if (!fg_archive_require(
          archive, self->solvers[self->active] && (self->active != 1 || self->has_alternative),
          "active"))
    self->active = 0;
  self->system.has_alternative = self->has_alternative && self->active == 0;
  for (int i = 0; i <= self->active; i++) {
    if (!self->solvers[i] || (self->active == FG_SOLVER_OF_LAST_RESORT && i < self->active))
      continue;
    FG_TRY(fg_archive_status(archive, error));
    const size_t outer = fg_archive_enter_item(archive, "solver", i);
    FG_TRY(self->solvers[i]->keep(self->states[i], self->has_estimate && i == self->active, archive,
                                  error));
    fg_archive_leave(archive, outer);
  }
  FG_TRY(fg_archive_status(archive, error));
  if (self->system.options.properties) {
    FG_KEEP_REALS(archive, self, volume_error);
    FG_TRY(fg_keep_property_sampler(&self->properties, &self->system,
                                    fg_phase_has_sites(&self->system.options), archive, error));
  }
  if (archive->is_read && !phase->is_solving) set_result(self);
  return FEGEN_OK;
}

static void describe_structure(const fg_phase *phase, fg_report *report) {
  const fg_solved_phase *self = (const fg_solved_phase *)phase;
  const fg_solver *solver = self->solvers[self->active];
  if (solver->describe_structure) solver->describe_structure(self->states[self->active], report);
}

static void describe(const fg_phase *phase, fg_report *report) {
  const fg_solved_phase *self = (const fg_solved_phase *)phase;
  fg_estimate_record record;
  const fg_state_point result = fg_state_point_of(self, &record);
  fg_report_estimate(report, &record);
  fg_report_properties(report, &result.point.properties);
  if (self->has_estimate) {
    self->solvers[self->active]->describe(self->states[self->active], report);
    describe_structure(phase, report);
  }
  fg_summarise_cost(report, &record);
}

static void free_phase(fg_phase *phase) {
  fg_solved_phase *self = (fg_solved_phase *)phase;
  for (int i = 0; i <= FG_SOLVER_OF_LAST_RESORT; i++)
    if (self->states[i]) self->solvers[i]->close(self->states[i]);
  fg_property_sampler_free(&self->properties);
  fg_arena_free(&self->system.arena);
  free(self);
}

static const fg_phase_type type = {
    enter, begin, refine, step, progress, keep, describe, describe_structure, free_phase};

static fegen_status open_solvers(fg_solved_phase *self, fegen_error *error) {
  if (self->system.options.properties) FG_TRY(fg_check_for_properties(&self->system, error));
  if (self->solvers[0] == &fg_sparse_solver || self->system.may_be_sparse)
    FG_TRY(fg_system_find_molecules(
        &self->system, self->system.may_be_sparse ? NULL : self->system.options.topology, error));
  for (int i = 0; i <= FG_SOLVER_OF_LAST_RESORT; i++) {
    if (!self->solvers[i]) continue;
    self->states[i] = fg_arena_allocate(&self->system.arena, 1, self->solvers[i]->size);
    if (!self->states[i]) return FG_NO_MEMORY(error);
    FG_TRY(self->solvers[i]->open(self->states[i], &self->system, error));
  }
  self->phase.evaluations = self->system.meter.evaluations;
  return FEGEN_OK;
}

fegen_status fg_solved_phase_create(fg_solver_choice choice, const fegen_host *host,
                                    const fegen_crystal *crystal, const fegen_job_options *options,
                                    fg_solved_phase **phase, fegen_error *error) {
  fg_solved_phase *self = *phase = calloc(1, sizeof *self);
  if (!self) return FG_NO_MEMORY(error);
  *self = (fg_solved_phase){
      .phase = {.type = &type, .name = choice.first->phase_name, .crystal = &self->system.now},
      .system.wants_only_limit = choice.wants_only_limit,
      .system.may_be_sparse = choice.may_be_sparse,
      .solvers = {choice.first, choice.second, choice.may_be_sparse ? &fg_sparse_solver : NULL},
      .active = choice.starts_with_second,
      .has_alternative = choice.second != NULL};
  fegen_status status = fg_system_open(host, crystal, options, &self->system, error);
  if (status == FEGEN_OK) status = open_solvers(self, error);
  if (status == FEGEN_OK) return FEGEN_OK;
  free_phase(&self->phase);
  *phase = NULL;
  return status;
}
