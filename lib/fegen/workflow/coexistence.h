/* The temperature at which two phases coexist at a pressure, by Newton steps on their Gibbs
 * energies. Each pass solves both at one temperature, and they carry their cells and models on to
 * the next. */
#ifndef FG_COEXISTENCE_H
#define FG_COEXISTENCE_H

#include "workflow/crossing_search.h"
#include "workflow/options.h"

typedef struct {
  const fg_input *input;
  fg_phase *phases[2]; /* the first is the stable one at lower temperatures */
  fg_crossing_search search;
  bool is_done;
  fegen_melting_point result; /* so far */

  /* The pass in progress. */
  fg_pass_plan plan;
  int turn; /* the phase that is being solved */

  /* Of the last pass that had no values, and of the last that had. */
  fegen_trust failure, doubt;
  char failure_advice[768], doubt_advice[768];
  double shear_energy; /* per atom of the first phase */
} fg_coexistence;

/* `wanted_error` is as in fg_crossing_search. */
void fg_coexistence_open(fg_coexistence *self, const fg_input *input, double wanted_error);
fegen_status fg_coexistence_step(fg_coexistence *self, fegen_error *error);
/* Writes the files, and logs the result if the search is done. */
fegen_status fg_report_coexistence(const fg_coexistence *self, fegen_error *error);

#endif
