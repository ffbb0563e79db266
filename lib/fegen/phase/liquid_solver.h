/* The state of a liquid that is solved through a surrogate potential. */
#ifndef FG_LIQUID_SOLVER_H
#define FG_LIQUID_SOLVER_H

#include "liquid/limit_cube.h"
#include "liquid/switching_path.h"
#include "phase/surrogate_search.h"

typedef struct {
  fg_surrogate_search search;
  fg_switching_path path; /* of the caller's box */
  fegen_average limit;
  fg_radial_distribution distribution; /* at the last state point that had values */
} fg_liquid;

/* As in fg_solver. */
void fg_describe_liquid(const void *state, fg_report *report);
void fg_describe_liquid_structure(const void *state, fg_report *report);

#endif
