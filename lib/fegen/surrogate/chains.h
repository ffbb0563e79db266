/* Chains of Hamiltonian Monte Carlo on a lambda state, which need no evaluation of the caller's
 * potential. Their samples have no timestep error. In a solid solution each trajectory follows a
 * sweep of swaps, which the lambda state's `other` surrogate must not feel. */
#ifndef FG_CHAINS_H
#define FG_CHAINS_H

#include "surrogate/workers.h"

enum { FG_FLUID_CHAINS = 8 };
/* Of a trajectory: about as long as an atom of a liquid keeps its momentum. */
enum { FG_TRAJECTORY_STEPS = 24 };
/* Atoms that have not diffused in so many, some 100 ps for a metal, are a glass. */
enum { FG_MOST_MIXING_MOVES = 1024 };
/* Time is a length, since thermal speeds are 1. This many spacings bound the step of a gas, whose
 * rare collisions tuning may miss. */
#define FG_LONGEST_TIME_STEP 0.03

typedef struct {
  const fg_workers *workers;
  fg_key key;
  uint64_t moves; /* that each has made; numbers the random values */
  fg_lambda_state lambda;
  bool keeps_arrangement; /* even of a solid solution */
  double time_step;       /* in spacings */
  double error_variance;  /* of a trajectory's energy, at that step */
  int mixing_moves;       /* in which the slowest type diffuses by a spacing; 0 if it has not */
  double *fractions;      /* [FG_FLUID_CHAINS][atoms][3] */
  double energies[FG_FLUID_CHAINS];
} fg_chains;

/* An ideal gas. Chains of one seed need different labels. */
fegen_status fg_chains_open(const fg_workers *workers, uint64_t seed, uint32_t label,
                            fg_arena *arena, fg_chains *chains, fegen_error *error);
double *fg_chain_state(const fg_chains *chains, int chain);
/* The configurations and the lambda state, for the same atoms. */
void fg_chains_copy(const fg_chains *from, fg_chains *to);

/* Takes the chains gently to another lambda state, near to its equilibrium, and tunes their step.
 */
fegen_status fg_chains_ease(fg_chains *chains, fg_lambda_state lambda, fegen_error *error);
fegen_status fg_chains_tune(fg_chains *chains, fegen_error *error);
/* Moves them until their atoms have diffused, in tries of at most `most_moves`. */
fegen_status fg_chains_mix(fg_chains *chains, int most_moves, fegen_error *error);
/* The same for a crystal. Atoms that hardly ever swap get FG_MOST_MIXING_MOVES, and have not mixed.
 */
fegen_status fg_chains_settle(fg_chains *chains, fegen_error *error);
fegen_status fg_chains_advance(fg_chains *chains, int moves, fegen_error *error);

/* For a task of the caller's: moves one chain, and leaves the walker on it, with its forces.
 * Returns the energy. */
double fg_chain_move(const fg_chains *chains, int chain, int moves, fg_walker *walker);
/* The same for a liquid, with swaps of any types that are exchanged. Returns their acceptance. */
double fg_chain_exchange(const fg_chains *chains, int chain, int moves, fg_walker *walker);
/* Follows a task like that for each chain. */
void fg_chains_share(fg_chains *chains, int moves);

/* A lambda state on the straight line between two, each with one surrogate at most. */
fg_lambda_state fg_lambda_between(fg_lambda_state from, fg_lambda_state to, double share);

#endif
