/* A potential on beads. What it has beyond a crystal's harmonic prior is its excess; all of a
 * liquid's is. */
#ifndef FG_BEADS_H
#define FG_BEADS_H

#include "quantum/ring_prior.h"

/* So many beads, of one path after another. Energies, forces and virials are as the host gives
 * them, and the rest is reduced. A bead without finite forces has an infinite excess, and no
 * gradient. */
typedef struct {
  int count;
  double *coordinates, *positions, *forces, *gradients; /* [count][rows] */
  double *excess, *virials;
  int undefined; /* of the last reading: those that were NaN rather than an overflow */
  double *scratch;
} fg_beads;

/* Failure shows in the arena. */
fg_beads fg_beads_open(const fg_ring_prior *ring, int count, int threads, fg_arena *arena);
/* Sets the coordinates of as many paths as it has room for. */
void fg_place_paths(const fg_ring_prior *ring, const double *z, fg_beads *beads);
/* At those coordinates. */
fegen_status fg_read_beads(const fg_ring_prior *ring, const fegen_host *host, bool wants_virials,
                           fg_beads *beads, fegen_error *error);

/* What the finite number of beads leaves of the action, for one path. Both estimate the term of
 * order 1 / beads^2, and the truth lies between them. */
typedef struct {
  double gradient_term; /* Takahashi and Imada's, which is added to the action */
  double aliased;       /* from the excess's fastest change along the path */
} fg_trotter_terms;

/* The gradient term is this times the beads' mean square gradient, in units of the masses. */
static inline double fg_gradient_factor(const fg_ring_prior *ring) {
  return 1 / (24.0 * ring->beads * ring->beads);
}
double fg_mean_excess(const fg_ring_prior *ring, const fg_beads *beads, int path);
fg_trotter_terms fg_trotter_terms_of(const fg_ring_prior *ring, const fg_beads *beads, int path);

#endif
