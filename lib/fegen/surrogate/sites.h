/* A crystal's sites among atoms that are free to leave them. The sites are fractions too. */
#ifndef FG_SURROGATE_SITES_H
#define FG_SURROGATE_SITES_H

#include "stats/averages.h"
#include "surrogate/fluid.h"

/* Which of the sites each atom of a solid solution has now, by their nearness. The crystal has not
 * drifted. NULL if the arena has failed. */
int *fg_occupied_sites(const fg_fluid *fluid, const double *sites, const double *fractions,
                       fg_arena *arena);
/* The sites in the order of the atoms that have them, as the functions below need them. */
const double *fg_own_sites(const fg_fluid *fluid, const double *sites, const double *fractions,
                           fg_arena *arena);

/* Whether so many atoms are far from their own sites that the crystal has melted. */
bool fg_has_left_sites(const fg_fluid *fluid, const double *sites, const double *fractions);
/* Positions in the caller's box, each the image nearest to its site, at a fixed centre. */
void fg_positions_near_sites(const fg_fluid *fluid, const double *sites, const double *fractions,
                             double *positions);
/* Adds the square displacements to `seen`. An atom that has changed places with its like counts
 * from its new site. Returns false if one is far from every site of its type. */
bool fg_observe_displacements(const fg_fluid *fluid, const double *sites, const double *fractions,
                              fg_observation *seen);

#endif
