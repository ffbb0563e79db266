/* A surrogate as the potential of a host, so that a crystal can be solved on it. */
#ifndef FG_SURROGATE_HOST_H
#define FG_SURROGATE_HOST_H

#include "surrogate/workers.h"

typedef struct {
  fegen_host host; /* it logs only warnings, and its virials are 0 */
  const fegen_host *caller;
  fg_arena arena, table_arena;
  fg_fluid fluid;
  fg_workers workers;
  fg_surrogate_tables tables;
  double kt;
  int beads; /* so many configurations in a row are likely to be near each other; 0 means 1 */
} fg_surrogate_host;

/* For a crystal with the types of `like`. It must stay where it is, and be freed even after a
 * failure. */
fegen_status fg_surrogate_host_open(const fg_workers *like, const fegen_crystal *crystal,
                                    fg_surrogate_host *self, fegen_error *error);
void fg_surrogate_host_free(fg_surrogate_host *self);
fegen_status fg_surrogate_host_set(fg_surrogate_host *self, const fg_surrogate *surrogate,
                                   double kt, const fg_mat *box, fegen_error *error);

#endif
