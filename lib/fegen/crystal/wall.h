/* The bounds of one crystal among all configurations of its atoms.
 *
 * A configuration is inside if no other way to assign its atoms to sites, vacant ones included, has
 * a smaller sum of square distances. Each configuration has one best assignment, so such regions
 * tile all of them: a swap or a hop only leads into another copy. But each also holds the crystal
 * with a new vacancy and interstitial, joined by a row of atoms that have moved up one place. That
 * is another crystal, and a leash on every atom keeps it out. */
#ifndef FG_WALL_H
#define FG_WALL_H

#include "crystal/crystal.h"
#include "crystal/point_grid.h"

typedef struct {
  const fg_crystal *crystal;
  /* The crystal's own sites, and after them the vacant ones that it does not list. */
  int count;
  fg_vec *sites;
  fg_point_grid grid;
  double *safe_squares; /* per own site: an atom this near has no nearer one */
} fg_wall;

typedef enum {
  FG_INSIDE,
  FG_REARRANGED, /* another assignment is better */
  FG_OFF_LEASH   /* none is, but an atom is too far from its site */
} fg_whereabouts;

fegen_status fg_wall_create(const fg_crystal *crystal, fg_arena *arena, fg_wall *wall,
                            fegen_error *error);
/* For displacements u of the crystal's sites, from any decoration's offsets. */
fegen_status fg_wall_locate(const fg_wall *wall, const double *u, fg_whereabouts *place,
                            fegen_error *error);

#endif
