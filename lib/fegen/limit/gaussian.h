/* The free energy of a Gaussian crystal with given force constants, in the box and without one. */
#ifndef FG_GAUSSIAN_H
#define FG_GAUSSIAN_H

#include "limit/coulomb.h"

/* Reduced force constants, or the slopes of something by them. */
typedef struct {
  const fg_spring_lattice *lattice;
  const fg_coulomb *coulomb; /* may be NULL */
  fg_mat *springs;
  double coulomb_strength;
  const double *wavelengths; /* of quantum nuclei, as in fg_find_phonons; or NULL */
} fg_force_constants;

/* All zero. Failure shows in the arena. */
fg_force_constants fg_force_constants_open(const fg_spring_lattice *lattice,
                                           const fg_coulomb *coulomb, fg_arena *arena);
/* The box's couplings, and the adjoint. */
void fg_force_constants_fold(const fg_force_constants *constants, double *couplings);
void fg_force_constants_unfold(const double *couplings, fg_force_constants *slopes);

/* beta F per site of the infinite crystal, less that of the box with its centre held, and the
 * slopes of that gain's classical part. Its error is that of the integral over the Brillouin zone.
 * Returns FEGEN_UNSTABLE if some wave has no restoring force. */
fegen_status fg_gaussian_gain(const fg_force_constants *constants, fegen_average *gain,
                              fg_force_constants *slopes, fegen_error *error);

#endif
