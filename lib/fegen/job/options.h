/* Checking a job's options, and making them its own. */
#ifndef FG_JOB_OPTIONS_H
#define FG_JOB_OPTIONS_H

#include "fegen.h"
#include "support/arena.h"

/* Fills in the defaults, and copies what the pointers lead to into the arena. */
fegen_status fg_adopt_job_options(const fegen_job_options *given, int atoms, fg_arena *arena,
                                  fegen_job_options *options, fegen_error *error);
double fg_job_temperature(const fegen_job_options *options, int index);

#endif
