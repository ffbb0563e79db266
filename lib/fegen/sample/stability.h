/* Whether samples of the target still belong to the crystal that was given. */
#ifndef FG_STABILITY_H
#define FG_STABILITY_H

#include "crystal/crystal.h"
#include "support/finding.h"

/* FEGEN_LEFT_LATTICE if an atom has strayed so far that it belongs to another site. */
fg_finding fg_find_departure(const fg_crystal *crystal, const double *u);

enum { FG_MOST_CHAINS = 8 };

/* Whether a stretch of some chain has moved away from where the chains began, by far more than a
 * chain moves in one step. The reduced energies interleave the chains. */
bool fg_has_drifted(size_t count, const double *energies, int chains);

#endif
