/* A box that repeats along its edges, cut down to one period in linear time. */
#ifndef FEGEN_CRYSTAL_FOLDING_H
#define FEGEN_CRYSTAL_FOLDING_H

#include "crystal/point_grid.h"
#include "fegen.h"

/* Atoms repeat if they meet within `reach`. The result may be the given crystal, and its atoms may
 * lie outside its box. Failure shows in the arena. */
fegen_crystal fg_fold_box(const fegen_crystal *given, double reach, fg_arena *arena);

#endif
