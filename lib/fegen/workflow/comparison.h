/* What the workflows that compare phases have in common. */
#ifndef FG_COMPARISON_H
#define FG_COMPARISON_H

#include "workflow/options.h"

/* Refuses what belongs to a single phase's job. `noun` is such as "a melting point". */
fegen_status fg_check_comparison(const fegen_job_options *options, const char *noun,
                                 fegen_error *error);
/* Copies a result to a caller of any release. */
fegen_status fg_hand_out_boundary(const fegen_melting_point *own, fegen_melting_point *given,
                                  fegen_error *error);
/* Logs the phase's result. `place` is such as "T = 300 K". */
void fg_log_compared_phase(const fg_input *input, const char *topic, const fg_phase *phase,
                           const char *place);

/* ---- For the two kinds of diagrams ---- */

/* As in support/state.h. */
void fg_keep_phase_sample(fg_phase_sample *self, fg_archive *archive);
void fg_add_phase_sample(fegen_record *row, const fg_phase_sample *sample);
/* Sets the trust code and the advice of a search that has not ended. */
void fg_set_unfinished(const fg_input *input, fegen_melting_point *result);
/* The groups "inputs" and "result", and any doubt. */
void fg_report_diagram_result(const fg_input *input, const fegen_melting_point *result,
                              const char *stable_phases, bool is_finished, fg_report *report);

/* Names with spaces between them, each once. It starts as zeros. */
typedef struct {
  char text[FG_MOST_PHASES * 32];
  bool is_listed[FG_MOST_PHASES];
} fg_phase_list;

void fg_list_phase(fg_phase_list *self, int phase, const char *name);

#endif
