/* From a crystal's box to the thermodynamic limit.
 *
 * The free energy is stationary in the covariance of the displacements. So to first order in 1 / N,
 * the box is as far from the limit as a Gaussian crystal of its true covariance is. */
#ifndef FG_CRYSTAL_LIMIT_H
#define FG_CRYSTAL_LIMIT_H

#include "limit/moments.h"

/* Beyond this the Brillouin zone takes minutes. */
enum { FG_MOST_LIMIT_BASIS = 128 };

/* beta F per site of the infinite crystal, less that of the box with its centre held. */
typedef struct {
  double value;      /* NaN if some long wave has no restoring force */
  double noise;      /* the part of its standard error that more samples would lower */
  double size_error; /* and the part that only a wider box would */
} fg_limit_gain;

/* `charges` is per basis site, and NULL unless they follow Coulomb's law at any distance. So are
 * the `wavelengths` of quantum nuclei, whose moments are those of their centroids; or NULL. */
fegen_status fg_find_limit_gain(const fg_side_moments sides[2], const double *charges,
                                const double *wavelengths, fg_limit_gain *gain, fegen_error *error);

#endif
