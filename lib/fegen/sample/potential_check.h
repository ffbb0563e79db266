/* The check of the force field, where there are no sites. */
#ifndef FG_POTENTIAL_CHECK_H
#define FG_POTENTIAL_CHECK_H

#include "fegen.h"

/* As fegen_check_potential, near a configuration of soft spheres at the fluid's density. It takes
 * ten more evaluations to look for a jump in the energy, and in a gas a few more to bring atoms
 * within range. */
fegen_status fg_check_fluid_potential(const fegen_host *host, const fegen_crystal *frame, double kt,
                                      fegen_error *error);

#endif
