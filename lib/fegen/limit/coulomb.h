/* The force constants of point charges on the sites, by Ewald's sum. They decay too slowly for
 * springs, and split the longest optical waves into longitudinal and transverse ones. */
#ifndef FG_COULOMB_H
#define FG_COULOMB_H

#include "limit/springs.h"

/* For the energy q q' / r, with the charges scaled to a mean square of 1. */
typedef struct {
  const fg_spring_lattice *lattice;
  double *charges;   /* per basis site */
  fg_mat *screened;  /* per pair: the sum's part in real space */
  fg_mat *own;       /* per basis site: with which a translation costs the other part nothing */
  double *couplings; /* of both parts, in the box */
  double *waves;     /* scratch */
} fg_coulomb;

/* `charges` is per basis site, in any unit. Failure shows in the arena. */
void fg_coulomb_open(const fg_spring_lattice *lattice, const double *charges, fg_arena *arena,
                     fg_coulomb *coulomb);
/* The part in reciprocal space, at a wave vector in fractions of the reciprocal cell. A complex
 * matrix A + iB is stored as the real [A -B; B A]. */
void fg_coulomb_matrix(const fg_coulomb *coulomb, fg_vec wave, double *matrix);

#endif
