/* Ring polymers in a resume file; see support/state.h. */
#ifndef FG_RING_STATE_H
#define FG_RING_STATE_H

#include "quantum/ladder.h"

/* The sampler is open. */
void fg_keep_ring_sampler(fg_ring_sampler *self, fg_archive *archive);
/* It may be without states. Reading leaves its estimate to fg_ring_ladder_update. */
fegen_status fg_keep_ring_ladder(fg_ring_ladder *self, const char *name, bool leads_to_caller,
                                 fg_ring_sampler *sampler, fg_archive *archive, fegen_error *error);

#endif
