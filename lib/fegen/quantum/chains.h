/* Hamiltonian Monte Carlo on paths, which follows the prior's springs exactly. Its samples have no
 * timestep error.
 *
 * One coupling leads from the prior to a surrogate potential. A liquid's prior feels that potential
 * at its centroids, which makes it the classical liquid. The other leads on to the caller's, whose
 * forces then come as the outer kicks of a multiple-time-step scheme. A crystal may lack the
 * surrogate. */
#ifndef FG_RING_CHAINS_H
#define FG_RING_CHAINS_H

#include "quantum/estimators.h"
#include "sample/stability.h"
#include "stats/work.h"
#include "support/random.h"

/* What the chains of one state point share. */
typedef struct {
  const fg_ring_prior *ring;
  const fegen_host *surrogate, *caller;
  fg_key key;
  uint64_t moves;    /* of all chains; numbers the random values */
  int64_t undefined; /* beads at which the caller's energy was NaN */
  fg_move_watch watch;

  /* Work space, for FG_MOST_CHAINS. */
  fg_beads beads, centroids;
  double *momenta, *trial, *trial_inner, *trial_outer, *scratch;
} fg_ring_sampler;

/* What is known of a chain's present path. Nothing but doubles. */
typedef struct {
  double inner_action;   /* the surrogate's part */
  double surrogate_work; /* what that gains from a coupling of 0 to one of 1 */
  double caller_work;    /* the same of the other coupling */
  fg_trotter_terms of_surrogate, of_caller;
  fg_path_observation seen;
} fg_path_values;

typedef struct {
  fg_ring_sampler *sampler;
  int count;
  double surrogate_coupling, caller_coupling; /* the second is 0 until the first is 1 */
  int steps, kicks;                           /* of a trajectory */
  int64_t proposed, accepted;
  double *paths, *inner_gradients, *outer_gradients; /* [count][beads][rows] */
  fg_path_values values[FG_MOST_CHAINS];
} fg_ring_chains;

/* Failure shows in the arena, in the next three. `surrogate` may be NULL. */
void fg_ring_sampler_open(const fg_ring_prior *ring, const fegen_host *surrogate,
                          const fegen_host *caller, fg_key key, fg_arena *arena,
                          fg_ring_sampler *self);
/* Samples of the prior. A liquid's centroids must still be set. */
fg_ring_chains fg_ring_chains_open(fg_ring_sampler *sampler, int count, fg_arena *arena);
/* Of the first so many. */
fg_ring_chains fg_ring_chains_copy(const fg_ring_chains *self, int count, fg_arena *arena);

/* What the site constraint adds to the beta F of a crystal's prior, since the chains obey it. */
fegen_status fg_measure_confinement(fg_ring_sampler *self, fg_measurement *confinement,
                                    fegen_error *error);

/* Needed before the first move. It leaves sampler->beads on the present paths. */
fegen_status fg_couple_surrogate(fg_ring_chains *self, double coupling, fegen_error *error);
/* Evaluates the caller's potential on the present paths. Chains that feel it need that only before
 * their first move. */
fegen_status fg_read_caller(fg_ring_chains *self, fegen_error *error);
fegen_status fg_ring_chains_advance(fg_ring_chains *self, int moves, fegen_error *error);
/* The same, and after every other move it sets the steps, or the kicks if there are any. */
fegen_status fg_ring_chains_tune(fg_ring_chains *self, int moves, fegen_error *error);

enum { FG_MOST_RING_STEPS = 256, FG_MOST_RING_KICKS = 16 };

#endif
