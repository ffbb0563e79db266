/* Each way to find the free energy of a system implements fg_solver. It holds all that differs
 * between phases, and solver.c makes an fg_phase of it. */
#ifndef FG_SOLVER_H
#define FG_SOLVER_H

#include "phase/property_sampler.h"

/* d ln V / d ln T, on the large side. */
#define FG_CRYSTAL_EXPANSION 0.25
#define FG_LIQUID_EXPANSION 0.7

typedef enum {
  FG_GOES_ON,
  FG_HAS_ESTIMATE,
  FG_HANDS_OVER,  /* to the phase's other solver, which is likely to take fewer evaluations */
  FG_NEEDS_SPARSE /* the sparse solver takes this state point and all later ones */
} fg_solver_news;

/* `self` is the solver's state, which starts as `size` zeros. */
typedef struct {
  const char *phase_name;
  size_t size;
  double expansion;
  bool resists_shear;
  /* Checks the options and the atoms, and evaluates nothing. */
  fegen_status (*open)(void *self, fg_system *system, fegen_error *error);
  /* As in fg_phase_type. A verdict on the estimate goes to fg_set_finding. */
  fegen_status (*begin)(void *self, const fegen_point *neighbour, fegen_error *error);
  void (*refine)(void *self, bool is_tighter);
  fegen_status (*step)(void *self, fg_solver_news *news, fegen_error *error);
  fg_phase_progress (*progress)(const void *self);
  /* Once it has an estimate. */
  fg_sample_source (*sample_source)(void *self);
  fegen_status (*keep)(void *self, bool has_estimate, fg_archive *archive, fegen_error *error);
  /* After a step that has failed, or has handed over. It may know better why, and change the
   * system's finding. */
  void (*give_up)(void *self);
  /* Completes a record that has no values. Of the result, it sets what the record lacks. */
  void (*record)(const void *self, bool has_estimate, fg_estimate_record *record,
                 fg_state_point *result);
  /* What a report says beyond that record. The second may be NULL. */
  void (*describe)(const void *self, fg_report *report);
  void (*describe_structure)(const void *self, fg_report *report);
  void (*close)(void *self);
} fg_solver;

extern const fg_solver fg_map_solver, fg_liquid_solver, fg_surrogate_crystal_solver,
    fg_solution_solver, fg_sparse_solver;
extern const fg_solver fg_quantum_crystal_solver, fg_quantum_surrogate_solver,
    fg_quantum_liquid_solver;

typedef struct {
  const fg_solver *first, *second; /* the second may be NULL */
  bool starts_with_second, wants_only_limit;
  bool may_be_sparse; /* if the first asks for that */
} fg_solver_choice;

enum { FG_SOLVER_OF_LAST_RESORT = 2 };

typedef struct {
  fg_phase phase;
  fg_system system;
  const fg_solver *solvers[FG_SOLVER_OF_LAST_RESORT + 1];
  void *states[FG_SOLVER_OF_LAST_RESORT + 1];
  int active;
  bool has_alternative; /* until the second solver has failed or declined once */
  fg_mat last_good_cell;
  bool has_begun, has_estimate; /* a phase that is still solving then samples its properties */
  fg_property_sampler properties;
  double volume_error; /* for those, from fg_volume_error_of */
} fg_solved_phase;

/* As fg_phase_create. */
fegen_status fg_solved_phase_create(fg_solver_choice choice, const fegen_host *host,
                                    const fegen_crystal *crystal, const fegen_job_options *options,
                                    fg_solved_phase **phase, fegen_error *error);

/* ---- state_point.c ---- */

/* Of a state point that has ended, with or without an estimate. */
fg_state_point fg_state_point_of(const fg_solved_phase *self, fg_estimate_record *record);
/* Relative, of an estimate's cell; 0 for a fixed one. */
double fg_volume_error_of(const fg_solved_phase *self);

#endif
