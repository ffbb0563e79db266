/* A stand-in's coefficients, by least squares on the forces of frames. Each rank works alone. */
#ifndef FG_FORCE_FIT_H
#define FG_FORCE_FIT_H

#include "liquid/crew.h"
#include "liquid/readings.h"

/* Starts from the given coefficients. With no iterations, the shells keep their radial functions,
 * and the fit is linear. */
fegen_status fg_fit_forces(const fg_crew *crew, const fg_fluid_frames *frames, int iterations,
                           fg_stand_in *stand_in, fegen_error *error);

/* The caller's reduced energy less the stand-in's, for each frame. */
fegen_status fg_find_residuals(const fg_crew *crew, const fg_fluid_frames *frames,
                               const fg_stand_in *stand_in, double *residuals, fegen_error *error);

#endif
