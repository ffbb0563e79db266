/* A system and its solver as a phase: the start and the end of each state point. */
#include "phase/solver.h"

#include <stdlib.h>

#include "support/status.h"

static fegen_status enter(fg_phase *phase, fegen_error *error) {
  return fg_system_enter(&((fg_solved_phase *)phase)->system, error);
}

static fegen_status begin(fg_phase *phase, const fg_goal *goal, const fegen_point *neighbour,
                          fegen_error *error) {
  fg_solved_phase *self = (fg_solved_phase *)phase;
  fg_system *system = &self->system;
  system->first_evaluation = system->meter.evaluations;
  if (system->points == 0) system->meter.evaluations += system->options.other_evaluations;
  system->failure = FEGEN_TRUSTED;
  system->meter.has_seen_collapse = false;
  fg_set_finding(system, fg_finding_of(FEGEN_TRUSTED));
  fg_system_set_goal(system, goal);
  FG_TRY(self->solver->begin(self->state, neighbour, error));
  self->last_good_cell = system->deformation;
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
  self->solver->give_up(self->state);
  system->knows_stiffness = false;
  if (system->cell.modes > 0 && !system->meter.caller_failed)
    FG_TRY(fg_system_deform(system, self->last_good_cell, error));
  return system->trust == FEGEN_TRUSTED ? FG_FAIL(error, status, "%s", message) : FEGEN_OK;
}

static fegen_status step(fg_phase *phase, fegen_error *error) {
  fg_solved_phase *self = (fg_solved_phase *)phase;
  fegen_error problem = {""};
  bool is_done = false;
  const fegen_status status = self->solver->step(self->state, &is_done, &problem);
  phase->evaluations = self->system.meter.evaluations;
  if (status == FEGEN_OK && !is_done) return FEGEN_OK;

  self->has_estimate = status == FEGEN_OK;
  if (status != FEGEN_OK) FG_TRY(give_up(self, status, problem.message, error));
  fg_estimate_record record;
  phase->result = fg_state_point_of(self, &record);
  phase->is_solving = false;
  self->system.points++;
  return FEGEN_OK;
}

static void describe_structure(const fg_phase *phase, fg_report *report) {
  const fg_solved_phase *self = (const fg_solved_phase *)phase;
  if (self->solver->describe_structure) self->solver->describe_structure(self->state, report);
}

static void describe(const fg_phase *phase, fg_report *report) {
  const fg_solved_phase *self = (const fg_solved_phase *)phase;
  fg_estimate_record record;
  fg_state_point_of(self, &record);
  fg_report_estimate(report, &record);
  if (self->has_estimate) self->solver->describe(self->state, report);
  if (self->has_estimate) describe_structure(phase, report);
  fg_summarise_cost(report, &record);
}

static void free_phase(fg_phase *phase) {
  fg_solved_phase *self = (fg_solved_phase *)phase;
  if (self->state) self->solver->close(self->state);
  fg_arena_free(&self->system.arena);
  free(self);
}

static const fg_phase_type type = {enter, begin, step, describe, describe_structure, free_phase};

fegen_status fg_solved_phase_create(const fg_solver *solver, const fegen_host *host,
                                    const fegen_crystal *crystal, const fegen_job_options *options,
                                    bool wants_only_limit, fg_solved_phase **phase,
                                    fegen_error *error) {
  fg_solved_phase *self = *phase = calloc(1, sizeof *self);
  if (!self) return FG_NO_MEMORY(error);
  self->phase = (fg_phase){.type = &type, .name = solver->phase_name};
  self->solver = solver;
  self->state = fg_arena_allocate(&self->system.arena, 1, solver->size);
  self->system.wants_only_limit = wants_only_limit;
  fegen_status status = fg_system_open(host, crystal, options, &self->system, error);
  if (status == FEGEN_OK) status = solver->open(self->state, &self->system, error);
  if (status == FEGEN_OK) return FEGEN_OK;
  free_phase(&self->phase);
  *phase = NULL;
  return status;
}
