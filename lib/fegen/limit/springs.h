/* Force constants of the infinite lattice, as a 3x3 spring for each pair of sites. The coupling of
 * a pair is minus its spring, and each site's own makes a translation cost nothing. */
#ifndef FG_SPRINGS_H
#define FG_SPRINGS_H

#include "prior/prior.h"

/* A pair's spring is a weighted sum of its orbit's, turned by these operations. */
typedef struct {
  int orbit, pair;
  const fg_mat *rotation;
  bool is_reversed;
} fg_pair_image;

typedef struct {
  int first_pair, pairs;
} fg_orbit;

/* The pairs that have springs. */
typedef struct {
  const fg_crystal *crystal;
  double spacing;    /* (volume per site)^(1/3) */
  double width;      /* to the nearest periodic image, in spacings */
  fg_vec *positions; /* the sites' mean ones */
  fg_pair_list list;
  int *ahead, *behind; /* per pair: the box's cell of its shift, and of the opposite one */
  fg_point_group group;
  int orbit_count, image_count;
  fg_orbit *orbits;
  fg_pair_image *images;
} fg_spring_lattice;

/* The range is in spacings. The lattice must stay where it is. */
fegen_status fg_spring_lattice_open(const fg_prior *prior, double range, fg_arena *arena,
                                    fg_spring_lattice *lattice, fegen_error *error);
fg_vec fg_spring_vector(const fg_spring_lattice *lattice, int pair);

/* From a matrix for each orbit to springs that have the crystal's symmetry, and the adjoint. */
void fg_springs_from_orbits(const fg_spring_lattice *lattice, const fg_mat *orbits,
                            fg_mat *springs);
void fg_springs_to_orbits(const fg_spring_lattice *lattice, const fg_mat *springs, fg_mat *orbits);

/* Adds the springs to the box's couplings, in which all periodic images of a pair are one. */
void fg_springs_fold(const fg_spring_lattice *lattice, const fg_mat *springs, double *couplings);
/* The adjoint: from slopes by the couplings to slopes by the springs. */
void fg_springs_unfold(const fg_spring_lattice *lattice, const double *couplings, fg_mat *springs);

#endif
