/* The bounds of one crystal among all configurations of its atoms.
 *
 * A configuration is inside if no other way to assign its atoms to sites, vacant ones included, has
 * a smaller sum of square distances. Each configuration has one best assignment, so such regions
 * tile all of them: a swap or a hop only leads into another copy. But each also holds the crystal
 * with a new vacancy and interstitial, joined by a row of atoms that have moved up one place. That
 * is another crystal, and a displacement cap on every atom keeps it out. */
#ifndef FG_SITE_CONSTRAINT_H
#define FG_SITE_CONSTRAINT_H

#include "crystal/crystal.h"
#include "crystal/point_grid.h"

typedef struct {
  const fg_crystal *crystal;
  /* The crystal's own sites, and after them the vacant ones that it does not list. */
  int count;
  fg_vec *sites;
  fg_point_grid grid;
  double *safe_squares; /* per own site: an atom this near has no nearer one */
} fg_site_constraint;

typedef enum {
  FG_INSIDE,
  FG_REARRANGED, /* another assignment is better */
  FG_BEYOND_CAP, /* none is, but an atom is too far from its site */
  FG_REORIENTED  /* a molecule has turned too far, or a part of it has; see molecule/symmetry.h */
} fg_whereabouts;

fegen_status fg_site_constraint_create(const fg_crystal *crystal, fg_arena *arena,
                                       fg_site_constraint *constraint, fegen_error *error);
/* For displacements u of the crystal's sites, from any decoration's offsets. */
fegen_status fg_site_constraint_locate(const fg_site_constraint *constraint, const double *u,
                                       fg_whereabouts *place, fegen_error *error);

#endif
