/* Chains on the surrogate plus a share of what the caller's potential differs from it.
 *
 * The surrogate takes the short steps of a trajectory, and the difference kicks only a few times,
 * so a trajectory costs that many evaluations. Metropolis's test on the true energy makes it exact.
 */
#ifndef FG_MTS_CHAINS_H
#define FG_MTS_CHAINS_H

#include "surrogate/chains.h"
#include "surrogate/readings.h"

enum { FG_KICKS = 4 };

typedef struct {
  double *fractions, *forces; /* [FG_FLUID_CHAINS][atoms][3]; the forces are the caller's */
  fg_reading readings[FG_FLUID_CHAINS];
  double surrogate_energies[FG_FLUID_CHAINS];
} fg_mts_states;

typedef struct {
  const fg_chains *inner;
  const fg_liquid_target *target;
  double coupling;
  fg_key key;
  uint64_t moves;
  double kick_interval; /* in the surrogate's timesteps */
  int swap_attempts;    /* of a solid solution, for each evaluation that tests them */
  fg_mts_states now, trial;
  double *momenta;
  int64_t accepted, proposed;
} fg_mts_chains;

/* That take chains from the surrogate's to equilibrium. */
int fg_mts_starting_moves(const fg_chains *inner);
/* Failure shows in the arena. */
void fg_mts_open(const fg_chains *inner, const fg_liquid_target *target, double coupling,
                 fg_key key, fg_arena *arena, fg_mts_chains *chains);
/* Starts from the surrogate's chains, and makes so many moves. */
fegen_status fg_mts_start(fg_mts_chains *chains, int moves, fegen_error *error);
fegen_status fg_mts_move(fg_mts_chains *chains, fegen_error *error);

#endif
