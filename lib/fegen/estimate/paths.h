/* Estimates from the work of paths between prior and target: the exponential average of one side,
 * or Bennett's acceptance ratio of both. */
#ifndef FG_PATHS_H
#define FG_PATHS_H

#include "estimate/estimator.h"

/* As fg_method's `sample`. */
fegen_status fg_sample_paths(fegen_estimator *estimator, int64_t samples, fegen_error *error);
/* The difference, for the whole crystal, from the first samples alone. */
fg_measurement fg_paths_difference(const fegen_estimator *estimator, int64_t samples);

#endif
