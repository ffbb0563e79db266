/* The candidates of a binary diagram as its phases, with any share of the two components. */
#ifndef FG_BINARY_PHASES_H
#define FG_BINARY_PHASES_H

#include "workflow/binary_search.h"
#include "workflow/runner.h"

typedef struct {
  const fg_runner *runner;
  const fg_binary_data *data;
  int liquids_crystal; /* the system whose atoms the liquid has */
  double masses[2], wavelengths[2];
  fg_arena arena; /* of the present phase's atoms */
} fg_binary_phases;

/* The options that only a binary diagram has, and those that it refuses. It fills in the
 * components, if they are left to the candidates. */
fegen_status fg_check_binary_options(const fegen_candidate *candidates, int count,
                                     fegen_job_options *options, fegen_error *error);
/* Gives the search its phases and its source. `liquids_crystal` may be FG_NO_PHASE. It must stay
 * where it is, and its arena be freed even after a failure. */
fegen_status fg_binary_phases_open(const fg_runner *runner, const char *const *names,
                                   int liquids_crystal, fg_binary_search *search,
                                   fg_binary_phases *self, fegen_error *error);

#endif
