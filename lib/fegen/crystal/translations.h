/* The translations that map a set of atoms onto itself, exactly or through thermal noise. */
#ifndef FG_TRANSLATIONS_H
#define FG_TRANSLATIONS_H

#include "crystal/crystal.h"
#include "crystal/point_grid.h"

typedef struct {
  int count;
  const fg_vec *positions;
  const int *species;
  fg_point_grid grid;
  double gap; /* the median distance from an atom to the next */
} fg_atoms;

/* Failure shows in the arena, here and below. */
fg_atoms fg_atoms_of(const fegen_crystal *given, fg_arena *arena);
/* Whether a translation within the box takes every atom to one of its species, within `reach`. */
bool fg_repeats_exactly(const fg_atoms *atoms, double reach, fg_arena *arena);
/* The finest lattice that takes nearly every atom near to another, of any species. It tiles the
 * box. False if that is the box's own. */
bool fg_find_rough_lattice(const fg_atoms *atoms, fg_arena *arena, fg_mat *lattice);

#endif
