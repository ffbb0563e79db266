/* A stand-in as the potential of a host, so that a crystal's job can run on it. */
#ifndef FG_STAND_IN_HOST_H
#define FG_STAND_IN_HOST_H

#include "liquid/crew.h"

typedef struct {
  fegen_host host; /* it has no log, and its virials are 0 */
  const fegen_host *caller;
  fg_arena arena, table_arena;
  fg_fluid fluid;
  fg_crew crew;
  fg_stand_in_tables tables;
  double kt;
} fg_stand_in_host;

/* For a crystal with the types of `like`. It must stay where it is, and be freed even after a
 * failure. */
fegen_status fg_stand_in_host_open(const fg_crew *like, const fegen_crystal *crystal,
                                   fg_stand_in_host *self, fegen_error *error);
void fg_stand_in_host_free(fg_stand_in_host *self);
fegen_status fg_stand_in_host_set(fg_stand_in_host *self, const fg_stand_in *stand_in, double kt,
                                  const fg_mat *box, fegen_error *error);

#endif
