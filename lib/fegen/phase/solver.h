/* Each way to find the free energy of a system implements fg_solver. It holds all that differs
 * between phases, and solver.c makes an fg_phase of it. */
#ifndef FG_SOLVER_H
#define FG_SOLVER_H

#include "phase/system.h"

/* d ln V / d ln T, on the large side. */
#define FG_CRYSTAL_EXPANSION 0.25
#define FG_LIQUID_EXPANSION 0.7

/* `self` is the solver's state, which starts as `size` zeros. */
typedef struct {
  const char *phase_name;
  size_t size;
  double expansion;
  /* Checks the options and the atoms, and evaluates nothing. */
  fegen_status (*open)(void *self, fg_system *system, fegen_error *error);
  /* As in fg_phase_type. A verdict on the estimate goes to fg_set_finding. */
  fegen_status (*begin)(void *self, const fegen_point *neighbour, fegen_error *error);
  fegen_status (*step)(void *self, bool *is_done, fegen_error *error);
  /* After a step that has failed. It may know better why, and change the system's finding. */
  void (*give_up)(void *self);
  /* Completes a record that has no values. Of the point, it sets what the record lacks. */
  void (*record)(const void *self, bool has_estimate, fg_estimate_record *record,
                 fegen_point *point);
  /* What a report says beyond that record. The second may be NULL. */
  void (*describe)(const void *self, fg_report *report);
  void (*describe_structure)(const void *self, fg_report *report);
  void (*close)(void *self);
} fg_solver;

extern const fg_solver fg_map_solver, fg_liquid_solver, fg_surrogate_crystal_solver;

typedef struct {
  fg_phase phase;
  fg_system system;
  const fg_solver *solver;
  void *state;
  fg_mat last_good_cell;
  bool has_estimate;
} fg_solved_phase;

/* As fg_phase_create. */
fegen_status fg_solved_phase_create(const fg_solver *solver, const fegen_host *host,
                                    const fegen_crystal *crystal, const fegen_job_options *options,
                                    bool wants_only_limit, fg_solved_phase **phase,
                                    fegen_error *error);

/* ---- state_point.c ---- */

/* Of a state point that has ended, with or without an estimate. */
fg_state_point fg_state_point_of(const fg_solved_phase *self, fg_estimate_record *record);

#endif
