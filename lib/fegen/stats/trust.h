/* Whether an error bar can be believed. docs/troubleshooting.md lists the tests. */
#ifndef FG_TRUST_H
#define FG_TRUST_H

#include "stats/integration.h"
#include "support/archive.h"
#include "support/finding.h"

fegen_trust fg_judge_unidirectional(size_t count, const fg_unidirectional *forward);
/* Whether the forward work's own average lies too far below a difference with this error. */
bool fg_has_forward_surplus(double surplus, double error);
fegen_trust fg_judge_bidirectional(size_t count, const fg_bidirectional *both);
/* `harmless` is the truncation error that does not matter. */
fegen_trust fg_judge_integral(size_t count, const fg_integral *integral, double harmless);
/* Whether that is the better of the two estimates from the same samples. */
bool fg_prefers_integral(size_t count, const fg_integral *integral, const fg_bidirectional *both,
                         double harmless);

/* The error of all samples is compared with that of the first 1 / FG_STALL_SPAN of them, once
 * those are enough to know it. */
enum { FG_STALL_SPAN = 4, FG_FEWEST_TO_STALL = 1024 };
bool fg_error_has_stalled(double early_error, double error);

/* For an estimate that cannot go back to its first samples: its error at each doubling. */
enum { FG_MOST_DOUBLINGS = 32 };
typedef struct {
  int length;
  size_t counts[FG_MOST_DOUBLINGS];
  double errors[FG_MOST_DOUBLINGS];
} fg_error_history;

/* Returns whether the error has stalled. */
bool fg_note_error(fg_error_history *history, size_t count, double error);
/* As in support/state.h. */
void fg_keep_error_history(fg_error_history *self, fg_archive *archive);

#endif
