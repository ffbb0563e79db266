/* Checking a job's options, and making them its own. */
#ifndef FG_JOB_OPTIONS_H
#define FG_JOB_OPTIONS_H

#include "fegen.h"
#include "support/arena.h"

/* The default is about twice the error of the reference fluid's table. A liquid that is far from
 * that fluid would take hours for it, and gets up to the second. */
#define FG_USUAL_LIQUID_ERROR 3e-4
#define FG_TOLERATED_LIQUID_ERROR 1e-3

/* As they are, from a caller of any release. */
fegen_status fg_read_job_options(const fegen_job_options *given, fegen_job_options *options,
                                 fegen_error *error);
/* Fills in the defaults, and copies what the pointers lead to into the arena. */
fegen_status fg_adopt_job_options(const fegen_job_options *given, int atoms, fg_arena *arena,
                                  fegen_job_options *options, fegen_error *error);
double fg_job_temperature(const fegen_job_options *options, int index);

#endif
