#include "surrogate/workers.h"

#include <omp.h>
#include <string.h>

#include "support/host.h"
#include "support/status.h"

/* No stage has more tasks. */
enum { MOST_THREADS = 16 };

fegen_status fg_workers_open(const fegen_host *host, const fg_fluid *fluid, fg_stop stop,
                             fg_arena *arena, fg_workers *workers, fegen_error *error) {
  const int threads = host->threads < MOST_THREADS ? host->threads : MOST_THREADS;
  *workers = (fg_workers){host, fluid, stop, threads, FG_NEW(arena, fg_walker, threads)};
  fg_interruption *interruption = FG_NEW(arena, fg_interruption, 1);
  if (interruption) interruption->stop = stop;
  for (int i = 0; !arena->failed && i < threads; i++) {
    fg_walker_open(fluid, arena, &workers->walkers[i]);
    workers->walkers[i].interruption = interruption;
  }
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

fegen_status fg_workers_check_stop(const fg_workers *workers, fegen_error *error) {
  if (!workers->stop.asks || !workers->stop.asks(workers->stop.user)) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the job was stopped");
}

fegen_status fg_workers_run(const fg_workers *workers, int tasks, fg_task task, void *context,
                            fegen_error *error) {
#pragma omp parallel for schedule(dynamic) num_threads(workers->threads)
  for (int i = workers->host->rank; i < tasks; i += workers->host->ranks)
    task(&workers->walkers[omp_get_thread_num()], i, context);
  return fg_workers_check_stop(workers, error);
}

void fg_workers_share(const fg_workers *workers, int first_task, int tasks, size_t row_length,
                      double *rows) {
  for (int i = 0; i < tasks; i++)
    if ((first_task + i) % workers->host->ranks != workers->host->rank)
      memset(rows + i * row_length, 0, row_length * sizeof(double));
  fg_host_sum(workers->host, rows, tasks * row_length);
}
