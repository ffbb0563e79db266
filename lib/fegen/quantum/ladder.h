/* The free energy along one of the two couplings of ring polymers, from a ladder of states. */
#ifndef FG_RING_LADDER_H
#define FG_RING_LADDER_H

#include "quantum/chains.h"
#include "stats/windows.h"

enum { FG_MOST_RING_STATES = 128 };

/* One state, and its samples. They take the chains in turn. */
typedef struct {
  fg_ring_chains chains;
  double *work, *weights;
  fg_trotter_terms *terms;   /* of the potential that the ladder leads to */
  fg_path_observation *seen; /* if that is the caller's */
} fg_ring_window;

typedef struct {
  fg_arena arena;
  bool leads_to_caller;
  double
      spacing; /* of its states, in standard deviations of the work; 0 if it has only the first */
  int states;
  double next_coupling; /* 0 once it has all its states */
  size_t count;         /* of samples in each */
  fg_ring_window windows[FG_MOST_RING_STATES];
  fg_error_history errors;

  fg_window_estimate estimate;
  fg_measurement gradient_term; /* its free energy, at the end of the ladder */
  double gradient_spread;       /* its standard deviation there */
  double error;                 /* of the difference plus that term, if it leads to the caller */
  fg_measurement remainder;     /* what the beads then still lack of the free energy */
} fg_ring_ladder;

/* Takes the chains from the prior to the surrogate, and near to equilibrium there. */
fegen_status fg_anneal_rings(fg_ring_chains *chains, fegen_error *error);

/* Replaces any earlier one. Its first state is a copy of these chains, which are in equilibrium at
 * its start. */
fegen_status fg_ring_ladder_open(const fg_ring_chains *start, bool leads_to_caller, double spacing,
                                 fg_ring_ladder *self, fegen_error *error);
void fg_ring_ladder_free(fg_ring_ladder *self);
/* Adds a state, and brings it to equilibrium. */
fegen_status fg_ring_ladder_extend(fg_ring_ladder *self, fegen_error *error);
/* To the next independent paths, or nearly so, with their values. */
fegen_status fg_sweep_window(const fg_ring_ladder *self, fg_ring_chains *chains,
                             fegen_error *error);
/* Adds a sample from each chain to each state. */
fegen_status fg_ring_ladder_draw(fg_ring_ladder *self, fegen_error *error);
/* Brings the estimate up to date with those. The weights then have the gradient term, if the ladder
 * leads to the caller. */
fegen_status fg_ring_ladder_update(fg_ring_ladder *self, fegen_error *error);
/* Of one sample in each state. */
double fg_ring_ladder_cost(const fg_ring_ladder *self);

static inline fg_ring_chains *fg_last_chains(fg_ring_ladder *self) {
  return &self->windows[self->states - 1].chains;
}

#endif
