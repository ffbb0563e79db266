/* What a Gaussian crystal's free energy gains when its box grows without bound. */
#ifndef FG_INFINITE_H
#define FG_INFINITE_H

#include "prior/prior.h"

/* Beyond this the wave vectors of a large box take minutes. */
enum { FG_MOST_INFINITE_BASIS = 128 };

/* beta F per site of the infinite crystal, less that of the box with its centre held. The box's
 * `precision` (as couplings) is taken for springs, of which those within `range` are kept. Returns
 * FEGEN_UNSTABLE if they do not hold the longer waves. */
fegen_status fg_infinite_gain(const fg_crystal *crystal, const double *precision, double range,
                              double *gain, fegen_error *error);

#endif
