/* Force constants from a box's samples, by Bayesian least squares on the forces.
 *
 * The box shows only the sum over the periodic images of each pair. A prior that decays with the
 * distance shares that sum among them, and says how much remains unknown. */
#ifndef FG_SPRING_FIT_H
#define FG_SPRING_FIT_H

#include "limit/gaussian.h"
#include "limit/moments.h"

typedef struct {
  const fg_moments *moments;
  fg_force_constants constants; /* the most probable ones */
  double force_noise;           /* what they leave of each whitened force, rms */
  double amplitude;             /* of the prior's springs at a distance of one spacing */

  /* The unknowns are standard normal under the prior: nine for each orbit, and the last for the
   * charges. */
  size_t unknowns;
  double *scales;  /* per orbit, and for the charges */
  double *shares;  /* per pair: its part of the prior variance of all its images */
  double *weights; /* per unknown: the preconditioner */
  double *covariance, *displacements, *correlations; /* blocks: of the prior, <u u> and C <g u> */
  double *matrix, *product, *couplings, *scratch;
  fg_mat *orbits;
  fg_force_constants trial;
  double *solution, *right_side, *residual, *direction, *image;
} fg_spring_fit;

/* `coulomb` may be NULL. */
fegen_status fg_fit_springs(const fg_moments *moments, const fg_spring_lattice *lattice,
                            const fg_coulomb *coulomb, fg_arena *arena, fg_spring_fit *fit,
                            fegen_error *error);

/* The standard error of a function of the force constants, in two independent parts. */
typedef struct {
  double noise;      /* of the samples */
  double unresolved; /* from springs that the box or the noise hides */
} fg_fit_error;

fg_fit_error fg_spring_fit_error(fg_spring_fit *fit, const fg_force_constants *slopes);

#endif
