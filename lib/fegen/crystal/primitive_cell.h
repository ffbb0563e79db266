/* From a list of sites to a primitive cell. */
#ifndef FG_PRIMITIVE_CELL_H
#define FG_PRIMITIVE_CELL_H

#include "crystal/crystal.h"

/* In spacings: how far given sites may be from exact symmetry. */
#define FG_SITE_TOLERANCE 0.02

/* Finds the primitive cell, and averages irregularities up to `tolerance` spacings away. After
 * FEGEN_TOO_LARGE, basis_count is that of the cell. */
fegen_status fg_crystal_reduce(const fegen_crystal *given, double tolerance, fg_arena *arena,
                               fg_crystal *crystal, fegen_error *error);
/* The same for sites that are known not to repeat within the box. */
fegen_status fg_crystal_of_box(const fegen_crystal *given, fg_arena *arena, fg_crystal *crystal,
                               fegen_error *error);

#endif
