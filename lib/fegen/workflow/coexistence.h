/* The temperature at which two phases coexist at a pressure, by Newton steps on their Gibbs
 * energies. Each pass solves both at one temperature, and they carry their cells and models on to
 * the next. */
#ifndef FG_COEXISTENCE_H
#define FG_COEXISTENCE_H

#include "workflow/crossing_search.h"
#include "workflow/workflow.h"

typedef struct {
  const fg_input *input;
  fg_phase *phases[2]; /* the first is the stable one at lower temperatures */
  fg_crossing_search search;
  bool is_done;
  fegen_melting_point result; /* so far */

  /* The pass in progress. */
  bool is_in_pass;
  fg_pass_plan plan;
  bool repeats_pass;   /* it goes on from the last one's samples, and takes its place */
  int turn;            /* the phase that is being solved */
  fg_goal planned_for; /* only the relative error of the crossing, and the budget */
  bool was_read;       /* from a file, so that the caller's box and the goals are still to be set */

  /* Of the last pass that had no values, and of the last that had. */
  fegen_trust failure, doubt;
  char failure_advice[768], doubt_advice[768];
  double shear_energy; /* per atom of the first phase */
  fg_report report;    /* the latest */
} fg_coexistence;

/* `wanted_error` is as in fg_crossing_search. */
void fg_coexistence_open(fg_coexistence *self, const fg_input *input, double wanted_error);
/* Frees the phases too. */
void fg_coexistence_close(fg_coexistence *self);

extern const fg_workflow fg_coexistence_workflow;

/* ---- coexistence_report.c and coexistence_state.c ---- */

/* Writes the files, and logs the result if the search is done. */
fegen_status fg_report_coexistence(fg_coexistence *self, fegen_error *error);
/* As in fg_workflow. */
fegen_status fg_keep_coexistence(void *workflow, fg_archive *archive, fegen_error *error);

#endif
