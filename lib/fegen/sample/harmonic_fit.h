/* Fitting the harmonic prior to the potential. */
#ifndef FG_HARMONIC_FIT_H
#define FG_HARMONIC_FIT_H

#include "sample/target.h"

/* The self-consistent harmonic crystal: the Gaussian whose own samples feel no mean force and the
 * mean Hessian K. Needs no samples of the target. */
fegen_status fg_fit_harmonic(fg_prior *prior, fg_target *target, uint64_t seed, fegen_error *error);

/* The same with the samples of quantum oscillators. `wavelengths` are as in fg_find_phonons. */
fegen_status fg_fit_quantum_harmonic(fg_prior *prior, const double *wavelengths, fg_target *target,
                                     uint64_t seed, fegen_error *error);

#endif
