/* Checking what a caller gives to a workflow, and making it the workflow's own. */
#ifndef FG_OPTIONS_H
#define FG_OPTIONS_H

#include "diagram/database.h"
#include "phase/phase.h"

typedef struct {
  fg_arena arena; /* of what the options point to */
  fegen_host host;
  fegen_job_options options; /* with every default filled in */
  double tolerated_error;    /* as in fg_goal */
  int atoms;
  fg_composition composition;
  fg_units units;
  fg_report_files files;
} fg_input;

/* As in fg_database. */
static inline double fg_missing_capacity(const fegen_job_options *options) {
  return options->masses ? 0 : 1.5;
}

/* As they are, from a caller of any release. */
fegen_status fg_read_job_options(const fegen_job_options *given, fegen_job_options *options,
                                 fegen_error *error);
/* For any other workflow. */
fegen_status fg_refuse_diagram_options(const fegen_job_options *options, fegen_error *error);
/* Also checks that the files can be written. The arena must be freed even after a failure. */
fegen_status fg_adopt_input(const fegen_host *host, const fegen_crystal *crystal,
                            const fegen_job_options *given, fg_input *input, fegen_error *error);

#endif
