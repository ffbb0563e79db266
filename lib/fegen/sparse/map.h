/* The map of a crystal with a sparse prior: a flow along the gradient of a sum of polynomials in
 * the distances between near atoms.
 *
 * An integration needs only the flow's velocity, and never moves a sample. Each term of the flow
 * adds its divergence, less its work against the forces, to the integrand. That sum has the mean 0
 * in any state, so the terms are control variates, and their coefficients can follow from the
 * samples themselves. */
#ifndef FG_SPARSE_MAP_H
#define FG_SPARSE_MAP_H

#include "sparse/target.h"

typedef struct {
  int atoms[2], kind;
  fg_vec shift;                /* to the second atom's nearest image */
  double mean, inverse_spread; /* of the distance, under the prior */
} fg_map_pair;

typedef struct {
  const fg_sparse_factor *prior;
  fg_sparse_target *target;
  int count, kinds, terms;
  fg_map_pair *pairs;
  /* Work space. */
  double *directions, *q;
  fg_vec *positions, *velocities, *curvatures;
} fg_sparse_map;

/* Evaluates nothing. Failure shows in the arena. */
fg_sparse_map fg_sparse_map_open(const fg_sparse_factor *prior, fg_sparse_target *target,
                                 fg_arena *arena);
/* What each term adds to the integrand at a sample, whose excess energy has this gradient and
 * counts with this coupling. The key and the number select the probes of the divergence. */
void fg_find_map_terms(fg_sparse_map *self, const double *z, const double *gradient,
                       double coupling, fg_key key, uint64_t number, double *terms);

#endif
