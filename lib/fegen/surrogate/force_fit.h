/* A surrogate's coefficients, by least squares on the forces of frames. Each rank works alone. */
#ifndef FG_FORCE_FIT_H
#define FG_FORCE_FIT_H

#include "surrogate/readings.h"
#include "surrogate/workers.h"

/* Starts from the given coefficients. With no iterations, the shells keep their radial functions,
 * and the fit is linear. */
fegen_status fg_fit_forces(const fg_workers *workers, const fg_fluid_frames *frames, int iterations,
                           fg_surrogate *surrogate, fegen_error *error);

/* The caller's reduced energy less the surrogate's, for each frame. */
fegen_status fg_find_residuals(const fg_workers *workers, const fg_fluid_frames *frames,
                               const fg_surrogate *surrogate, double *residuals,
                               fegen_error *error);

#endif
