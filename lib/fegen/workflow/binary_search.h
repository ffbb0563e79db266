/* A binary diagram, one state point after another. binary/planner.h says where each goes. Each has
 * atoms of its own, and so a phase of its own. */
#ifndef FG_BINARY_SEARCH_H
#define FG_BINARY_SEARCH_H

#include "binary/points.h"
#include "workflow/workflow.h"

typedef struct {
  void *user;
  /* The last phase has been freed by then. Evaluates nothing. */
  fegen_status (*create)(void *user, const fg_binary_point *point, fg_phase **phase,
                         fegen_error *error);
} fg_binary_source;

typedef struct {
  const fg_input *input;
  fg_binary_source source;
  fg_binary_data data;
  int64_t other_evaluations; /* that belong to no state point */
  bool is_done;
  fegen_melting_point result; /* so far */

  fg_phase *phase;  /* of the point that follows the data's last; NULL between points */
  bool was_read;    /* from a file, so that the caller's box and the goal are still to be set */
  fg_report report; /* the latest */
} fg_binary_search;

/* `wanted_error` is as in fg_binary_data. The caller then sets the data's phases and the source.
 * Failure shows in the input's arena. */
void fg_binary_search_open(fg_binary_search *self, fg_input *input, double wanted_error);
void fg_binary_search_close(fg_binary_search *self);

extern const fg_workflow fg_binary_workflow;

/* ---- binary_report.c ---- */

/* Sets the result and writes the files. It logs the result too, if the search is done. */
fegen_status fg_report_binary(fg_binary_search *search, bool is_finished, fegen_error *error);

#endif
