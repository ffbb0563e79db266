/* The state of a liquid that is solved through a surrogate potential. */
#ifndef FG_LIQUID_SOLVER_H
#define FG_LIQUID_SOLVER_H

#include "liquid/limit_cube.h"
#include "liquid/switching_path.h"
#include "phase/chemistry_sampler.h"

/* The box that a switching path runs in. */
enum { FG_IN_BOX, FG_IN_CUBE };

typedef struct {
  fg_surrogate_search search;
  fg_limit_cube cube;
  fg_switching_path paths[2];
  bool has_path[2];
  /* From the latest state point whose path there was sound, and the latest before the present. */
  fg_solved_surrogate solved[2], neighbours[2];
  fegen_trust cube_trust; /* why there is no limit */
  char cube_advice[768];
  bool is_tighter; /* the goal has become so, and the cube may be too small for it */
  fg_radial_distribution distribution; /* at the last state point that had values */
  fg_chemistry_sampler chemistry;      /* if the fluid has types to exchange */
  bool has_chemistry;
} fg_liquid;

static inline void fg_begin_liquid_path(fg_liquid *self, int place) {
  if (place == FG_IN_BOX)
    fg_path_begin(&self->paths[place], &self->search.fitter.chains, self->search.system->seed);
  else
    fg_path_begin(&self->paths[place], self->cube.chains, self->cube.seed);
}

/* ---- liquid_solver.c: what a quantum liquid needs too ---- */

fegen_status fg_open_liquid_search(fg_surrogate_search *search, fg_system *system,
                                   fegen_error *error);
/* As fg_solver's `begin`. */
fegen_status fg_begin_liquid_search(fg_surrogate_search *search, const fegen_point *neighbour,
                                    fegen_error *error);
/* Sets the system's finding if the limit, which has this error, is that of a stretched liquid. */
void fg_judge_tension(const fg_surrogate_search *search, fegen_average pressure,
                      double limit_error);

/* ---- liquid_result.c ---- */

/* Of the caller's box. */
fg_path_result fg_liquid_path_result(const fg_liquid *self);
/* NaN without a path in the cube. */
fegen_average fg_liquid_limit(const fg_liquid *self);

/* As in fg_solver. */
void fg_record_liquid(const void *state, bool has_estimate, fg_estimate_record *estimate,
                      fg_state_point *result);
void fg_describe_liquid(const void *state, fg_report *report);
void fg_describe_liquid_structure(const void *state, fg_report *report);
void fg_describe_distribution(const fg_fluid *fluid, const fg_radial_distribution *distribution,
                              fg_report *report);

/* ---- liquid_state.c: as in fg_solver ---- */

fegen_status fg_keep_liquid(void *state, bool has_estimate, fg_archive *archive,
                            fegen_error *error);

#endif
