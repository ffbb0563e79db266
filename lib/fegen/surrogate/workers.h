/* A walker for each thread, and tasks shared among the threads and ranks. A task's result does not
 * depend on who runs it. */
#ifndef FG_WORKERS_H
#define FG_WORKERS_H

#include "surrogate/walker.h"

typedef struct {
  const fegen_host *host;
  const fg_fluid *fluid;
  fg_stop stop;
  int threads;
  fg_walker *walkers;
} fg_workers;

/* The host and the fluid must stay where they are. */
fegen_status fg_workers_open(const fegen_host *host, const fg_fluid *fluid, fg_stop stop,
                             fg_arena *arena, fg_workers *workers, fegen_error *error);

typedef void (*fg_task)(fg_walker *walker, int task, void *context);

/* Both are collective, and return FEGEN_POTENTIAL_FAILED if the caller wants an end. The walkers
 * may then have left their work unfinished. */
fegen_status fg_workers_check_stop(const fg_workers *workers, fegen_error *error);
fegen_status fg_workers_run(const fg_workers *workers, int tasks, fg_task task, void *context,
                            fegen_error *error);
/* Gives every rank the row of values that each of these tasks has written. */
void fg_workers_share(const fg_workers *workers, int first_task, int tasks, size_t row_length,
                      double *rows);

#endif
