/* A walker for each thread, and tasks shared among the threads and ranks. A task's result does not
 * depend on who runs it. */
#ifndef FG_CREW_H
#define FG_CREW_H

#include "liquid/walker.h"
#include "support/stop.h"

typedef struct {
  const fegen_host *host;
  const fg_fluid *fluid;
  fg_stop stop;
  int threads;
  fg_walker *walkers;
} fg_crew;

/* The host and the fluid must stay where they are. */
fegen_status fg_crew_open(const fegen_host *host, const fg_fluid *fluid, fg_stop stop,
                          fg_arena *arena, fg_crew *crew, fegen_error *error);

typedef void (*fg_task)(fg_walker *walker, int task, void *context);

/* Collective. FEGEN_POTENTIAL_FAILED if the caller wants an end, and then nothing has run. */
fegen_status fg_crew_run(const fg_crew *crew, int tasks, fg_task task, void *context,
                         fegen_error *error);
/* Gives every rank the row of values that each of these tasks has written. */
void fg_crew_share(const fg_crew *crew, int first_task, int tasks, size_t row_length, double *rows);

#endif
