/* Classical atoms on a surrogate potential, as a phase of its own that needs no evaluation. */
#ifndef FG_INNER_PHASE_H
#define FG_INNER_PHASE_H

#include "phase/solver.h"
#include "surrogate/host.h"

/* In spacings. */
#define FG_WIDEST_INNER_BOX 14.0
/* In evaluations of the surrogate. */
enum { FG_INNER_BUDGET = 1000000 };

typedef struct {
  fg_surrogate_host host;
  fg_solved_phase *solved; /* NULL until it is open */
  double width;            /* that it was opened with */
} fg_inner_phase;

/* Replaces any earlier one. With a width of 0 it has the system's own atoms, and otherwise a
 * crystal's lattice in a box about so many spacings wide. `workers` are the system's surrogate's.
 */
fegen_status fg_inner_phase_open(fg_inner_phase *self, fg_system *system, const fg_workers *workers,
                                 double width, fegen_error *error);
/* Gives its host this surrogate, in the box that it has. */
fegen_status fg_inner_phase_set(fg_inner_phase *self, const fg_surrogate *surrogate, double kt,
                                fegen_error *error);
/* As in support/state.h. It is open. */
fegen_status fg_keep_inner_phase(fg_inner_phase *self, bool is_in_use, bool has_estimate,
                                 fg_archive *archive, fegen_error *error);
bool fg_inner_phase_can_shrink(const fg_inner_phase *self);
void fg_inner_phase_close(fg_inner_phase *self);

#endif
