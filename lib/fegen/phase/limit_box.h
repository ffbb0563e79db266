/* What a crystal's thermodynamic limit needs of its box, and its gain there. */
#ifndef FG_LIMIT_BOX_H
#define FG_LIMIT_BOX_H

#include "crystal/binding.h"
#include "limit/crystal_limit.h"
#include "phase/system.h"

/* Refuses one that a comparison of phases cannot take. */
fegen_status fg_check_box_for_comparison(const fg_system *system, fegen_error *error);
/* Each warns if it does not. */
bool fg_box_gives_limit(const fg_system *system);
bool fg_lattice_gives_limit(const fg_system *system, const fg_crystal *crystal);

/* Collective. The arguments are as in fg_find_limit_gain. */
fegen_status fg_find_box_gain(const fg_system *system, const fg_binding *binding,
                              const fg_side_moments sides[2], const double *wavelengths,
                              fg_limit_gain *gain, fegen_error *error);
/* Of a gain that is NaN. */
void fg_warn_of_unstable_waves(const fg_system *system);
/* Of a limit that has this error, where only a wider box would lower it. */
void fg_warn_of_narrow_box(const fg_system *system, const fg_limit_gain *gain, double reached);

/* Of the wanted error. A box that leaves less for the samples is too narrow to reach it. */
#define FG_LEAST_STATISTICAL_SHARE 0.5

#endif
