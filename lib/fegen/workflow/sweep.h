/* One phase at evenly spaced temperatures, or at one. */
#ifndef FG_SWEEP_H
#define FG_SWEEP_H

#include "workflow/workflow.h"

/* What is kept of a point for a resume file. */
typedef struct {
  fg_goal goal;     /* only its error and its budget are kept */
  fg_archive state; /* of the phase there; empty if there is none */
} fg_kept_point;

typedef struct {
  const fg_input *input;
  fg_phase *phase;
  /* With room for every temperature. */
  fegen_point *points;
  fg_kept_point *kept;
  int point_count; /* that have a result, if perhaps for a larger error */
  int index;       /* of the point in hand. Those before it are done. */
  int loaded;      /* the point whose state the phase has, or -1 */
  bool is_done;
  fg_report report; /* the latest */
} fg_sweep;

extern const fg_workflow fg_sweep_workflow;

/* Takes over the phase. It must be closed even after a failure. */
fegen_status fg_sweep_open(fg_input *input, fg_phase *phase, fg_sweep *self, fegen_error *error);
void fg_sweep_close(fg_sweep *self);

/* ---- sweep_report.c ---- */

/* Logs the phase's result, and writes the files. */
fegen_status fg_report_sweep(fg_sweep *sweep, fegen_error *error);

#endif
