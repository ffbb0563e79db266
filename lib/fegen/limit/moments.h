/* The second moments of a crystal's displacements and forces, wave by wave. They are all that a fit
 * of force constants needs of the samples. */
#ifndef FG_MOMENTS_H
#define FG_MOMENTS_H

#include "prior/prior.h"

/* Weighted sums of z, and of the reduced energy's whole gradient g with respect to it. */
typedef struct {
  const fg_prior *prior;
  double samples;  /* the sum of the weights, which is worth so many independent samples */
  double *zz, *gz; /* as blocks */
  double *z, *g;   /* at q = 0 */
  double gg;
} fg_moments;

/* Failure shows in the arena. */
void fg_moments_open(const fg_prior *prior, fg_arena *arena, fg_moments *moments);
void fg_moments_add(fg_moments *moments, double weight, const double *z,
                    const double *excess_gradient);
/* Independent samples with the weights exp(-work), which count as their effective number. */
void fg_moments_add_weighted(fg_moments *moments, int count, const double *work, const double *z,
                             const double *excess_gradients);

#endif
