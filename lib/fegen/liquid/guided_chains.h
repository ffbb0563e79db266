/* Chains on the stand-in plus a share of what the caller's potential differs from it.
 *
 * The stand-in takes the short steps of a trajectory, and the difference kicks only a few times, so
 * a trajectory costs that many evaluations. Metropolis's test on the true energy makes it exact. */
#ifndef FG_GUIDED_CHAINS_H
#define FG_GUIDED_CHAINS_H

#include "liquid/chains.h"
#include "liquid/readings.h"

enum { FG_KICKS = 4 };

typedef struct {
  double *fractions, *forces; /* [FG_FLUID_CHAINS][atoms][3]; the forces are the caller's */
  fg_reading readings[FG_FLUID_CHAINS];
  double guide_energies[FG_FLUID_CHAINS];
} fg_guided_states;

typedef struct {
  const fg_chains *guide;
  const fg_liquid_target *target;
  double coupling;
  fg_key key;
  uint64_t moves;
  double kick_interval; /* in the guide's timesteps */
  fg_guided_states now, trial;
  double *momenta;
  int64_t accepted, proposed;
} fg_guided_chains;

/* That take chains from the guide's to equilibrium. */
int fg_guided_starting_moves(const fg_chains *guide);
/* Starts from the guide's chains, and makes so many moves. */
fegen_status fg_guided_open(const fg_chains *guide, const fg_liquid_target *target, double coupling,
                            int moves, fg_key key, fg_arena *arena, fg_guided_chains *chains,
                            fegen_error *error);
fegen_status fg_guided_move(fg_guided_chains *chains, fegen_error *error);

#endif
