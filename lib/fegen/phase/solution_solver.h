/* The state of a solid solution whose atoms swap their sites, and the parts of its solver.
 *
 * Its free energy has four parts. An inner phase solves the average atom's crystal, whose
 * arrangements only add their number. A ladder leads from there to the solution's surrogate, and
 * the correction leads on to the caller's potential. docs/theory-alloys.md has the equations. */
#ifndef FG_SOLUTION_SOLVER_H
#define FG_SOLUTION_SOLVER_H

#include "alloy/average_atom.h"
#include "alloy/mixing.h"
#include "phase/chemistry_sampler.h"
#include "phase/inner_phase.h"

typedef enum {
  FG_SOLUTION_SEARCH, /* for the surrogate and the cell, with the correction */
  FG_SOLUTION_OBSERVE,
  FG_SOLUTION_AVERAGE,
  FG_SOLUTION_MIX
} fg_solution_stage;

typedef struct {
  fg_surrogate_search search; /* first, as fg_surrogate_sample_source needs */
  fg_solution_stage stage;
  fg_average_atom average;
  fg_inner_phase inner;
  fg_mixing mixing; /* open while search.at.is_in_use */
  fg_sampling mixing_sampling;
  fg_chemistry_sampler chemistry;
} fg_solution;

/* ---- solution_sampler.c ---- */

/* A step. */
fegen_status fg_sample_mixing(fg_solution *self, fegen_error *error);

/* ---- solution_result.c ---- */

/* Per atom: of the correction and the average atom's crystal. */
double fg_error_before_mixing(const fg_solution *self);
double fg_mixing_error(const fg_solution *self);
fegen_average fg_solution_limit(const fg_solution *self);
/* The rest as in fg_solver. */
void fg_record_solution(const void *state, bool has_estimate, fg_estimate_record *estimate,
                        fg_state_point *result);
void fg_describe_solution(const void *state, fg_report *report);

#endif
