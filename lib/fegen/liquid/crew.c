#include "liquid/crew.h"

#include <omp.h>
#include <string.h>

#include "support/host.h"
#include "support/status.h"

/* No stage has more tasks. */
enum { MOST_THREADS = 16 };

fegen_status fg_crew_open(const fegen_host *host, const fg_fluid *fluid, fg_stop stop,
                          fg_arena *arena, fg_crew *crew, fegen_error *error) {
  const int threads = host->threads < MOST_THREADS ? host->threads : MOST_THREADS;
  *crew = (fg_crew){host, fluid, stop, threads, FG_NEW(arena, fg_walker, threads)};
  fg_interruption *interruption = FG_NEW(arena, fg_interruption, 1);
  if (interruption) interruption->stop = stop;
  for (int i = 0; !arena->failed && i < threads; i++) {
    fg_walker_open(fluid, arena, &crew->walkers[i]);
    crew->walkers[i].interruption = interruption;
  }
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

fegen_status fg_crew_check_stop(const fg_crew *crew, fegen_error *error) {
  if (!crew->stop.asks || !crew->stop.asks(crew->stop.user)) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the job was stopped");
}

fegen_status fg_crew_run(const fg_crew *crew, int tasks, fg_task task, void *context,
                         fegen_error *error) {
#pragma omp parallel for schedule(dynamic) num_threads(crew->threads)
  for (int i = crew->host->rank; i < tasks; i += crew->host->ranks)
    task(&crew->walkers[omp_get_thread_num()], i, context);
  return fg_crew_check_stop(crew, error);
}

void fg_crew_share(const fg_crew *crew, int first_task, int tasks, size_t row_length,
                   double *rows) {
  for (int i = 0; i < tasks; i++)
    if ((first_task + i) % crew->host->ranks != crew->host->rank)
      memset(rows + i * row_length, 0, row_length * sizeof(double));
  fg_host_sum(crew->host, rows, tasks * row_length);
}
