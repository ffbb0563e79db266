/* The second moments of a crystal's displacements and forces, wave by wave. They are all that a fit
 * of force constants needs of the samples. */
#ifndef FG_MOMENTS_H
#define FG_MOMENTS_H

#include "prior/prior.h"

/* Weighted sums of z, and of the reduced energy's whole gradient g with respect to it. */
typedef struct {
  const fg_prior *prior;
  double samples;  /* the sum of the weights */
  double *zz, *gz; /* as blocks */
  double *z, *g;   /* at q = 0 */
  double gg;
} fg_moments;

/* Those of one direction of an estimate, with the weights exp(least_work - work). */
typedef struct {
  fg_moments sums;
  int64_t count;
  double least_work, weight_squares;
  double independent_share; /* of the samples; below 1 for a chain */
} fg_side_moments;

/* Failure shows in the arena, here and in fg_moments_pool. */
fg_moments fg_moments_open(const fg_prior *prior, fg_arena *arena);
void fg_moments_add(fg_side_moments *side, double work, const double *z,
                    const double *excess_gradient);
/* Both directions, with weights whose sum is the effective number of independent samples. */
fg_moments fg_moments_pool(const fg_side_moments sides[2], fg_arena *arena);
/* As in support/state.h. They are open. */
void fg_keep_moments(fg_side_moments *moments, fg_archive *archive);

#endif
