/* The free energy from a solid solution's surrogate to the average atom's, from a ladder of states
 * in which the atoms swap. It needs no evaluation. The work is the average atom's energy less the
 * solution's. */
#ifndef FG_MIXING_H
#define FG_MIXING_H

#include "stats/windows.h"
#include "support/archive.h"
#include "surrogate/chains.h"

enum { FG_MOST_MIXING_STATES = 128 };

typedef struct {
  fg_arena arena;
  const fg_chains *start;
  uint64_t seed;
  fg_surrogate_tables average_tables;
  int states;
  double next_coupling; /* 0 once it has all its states */
  size_t count;         /* of samples in each, which take the chains in turn */
  double couplings[FG_MOST_MIXING_STATES];
  fg_chains chains[FG_MOST_MIXING_STATES];
  double *works[FG_MOST_MIXING_STATES], *weights[FG_MOST_MIXING_STATES];
  fg_error_history errors;
  fg_window_estimate estimate;
} fg_mixing;

static inline bool fg_mixing_has_all_states(const fg_mixing *self) {
  return self->states > 0 && self->next_coupling == 0;
}

/* Replaces any earlier one, and has no state yet. The chains are the solution's, in equilibrium,
 * and must outlive it. `average` is for their types. */
fegen_status fg_mixing_open(const fg_chains *start, const fg_surrogate *average, uint64_t seed,
                            fg_mixing *self, fegen_error *error);
void fg_mixing_free(fg_mixing *self);
/* Adds a state, and brings it to equilibrium. */
fegen_status fg_mixing_extend(fg_mixing *self, fegen_error *error);
/* Adds a sample from each chain to each state. */
fegen_status fg_mixing_draw(fg_mixing *self, fegen_error *error);
/* Brings the estimate up to date with those. */
fegen_status fg_mixing_update(fg_mixing *self, fegen_error *error);
/* For all atoms: about what the solution gains by its static displacements and its order. */
double fg_mixing_relaxation(const fg_mixing *self);
/* As in support/state.h. It is open. Reading leaves the estimate to fg_mixing_update. */
fegen_status fg_keep_mixing(fg_mixing *self, fg_archive *archive, fegen_error *error);

#endif
