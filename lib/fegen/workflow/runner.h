/* Runs a workflow to its end. It stands between the caller and the phases, so that it can log the
 * progress and keep the resume file even within a long step. */
#ifndef FG_RUNNER_H
#define FG_RUNNER_H

#include "workflow/progress.h"
#include "workflow/resume_file.h"

typedef struct {
  /* What the workflow and its phases get in place of the caller's own. */
  fg_input input;
  fegen_crystal crystal;

  const fg_workflow *type;
  fegen_host caller;
  fegen_job_options callers_options; /* for its callbacks */
  fg_progress_log progress;
  bool has_run;

  fg_resume_file file; /* without a path if there is none */
  bool keeps_journal, is_replaying;
  int *order;      /* the caller's index of each atom; NULL if that is its own */
  double *buffers; /* for that order */
} fg_runner;

/* Evaluates nothing. The runner must stay where it is, and be closed even after a failure. */
fegen_status fg_runner_open(const fg_workflow *type, const fegen_host *host,
                            const fegen_crystal *crystal, const fegen_job_options *options,
                            fg_runner *self, fegen_error *error);
/* Once. */
fegen_status fg_runner_run(fg_runner *self, void *workflow, fegen_error *error);
void fg_runner_close(fg_runner *self);

/* ---- runner_host.c ---- */

/* Puts the runner's callbacks into its input. */
void fg_runner_interpose(fg_runner *self);
/* Logs the progress and writes the journal, if either is due. */
void fg_runner_attend(fg_runner *self);

#endif
