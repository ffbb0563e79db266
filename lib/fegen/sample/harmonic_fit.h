/* Fitting the harmonic prior to the potential. */
#ifndef FG_HARMONIC_FIT_H
#define FG_HARMONIC_FIT_H

#include "sample/target.h"

/* The self-consistent harmonic crystal: the Gaussian whose own samples feel no mean force and the
 * mean Hessian K. Needs no samples of the target. */
fegen_status fg_fit_harmonic(fg_prior *prior, fg_target *target, uint64_t seed, fegen_error *error);

#endif
