/* Atoms assigned to the sites of a lattice that was found from them. */
#ifndef FG_SITE_ASSIGNMENT_H
#define FG_SITE_ASSIGNMENT_H

#include "crystal/translations.h"

typedef struct {
  fg_crystal lattice; /* without species */
  int *occupants;     /* per site: an atom, or -1 */
  fg_vec *offsets;    /* per site: from it to its atom, or 0 */
} fg_site_assignment;

/* Finds the sites in a cell of this lattice, and gives each atom the one that suits it, if any.
 * False if there are none, or if the arena has failed. */
bool fg_assign_sites(const fg_atoms *atoms, const fg_mat *lattice, fg_arena *arena,
                     fg_site_assignment *assignment);

/* Sorts the cells into classes, by the waves of species and of displacements that stand out from
 * the noise: an ordered compound's, or those of a static distortion. Fills classes[cell] and
 * returns their number, or 0 if the arena has failed. */
int fg_classify_cells(const fg_atoms *atoms, const fg_site_assignment *assignment, fg_arena *arena,
                      int *classes);

#endif
