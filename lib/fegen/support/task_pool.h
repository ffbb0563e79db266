/* Numbered tasks that helper threads take in order, while the calling thread does work of its own
 * and helps when it would otherwise wait. It stays outside any OpenMP region, so the force field
 * may use OpenMP as always. */
#ifndef FG_TASK_POOL_H
#define FG_TASK_POOL_H

#include <pthread.h>

#include "support/arena.h"

/* `worker` is 0 for the calling thread. */
typedef void (*fg_pool_task)(int worker, int task, void *context);

typedef struct {
  struct fg_pool_helper *helpers;
  int workers;
  bool *is_done; /* for each task */

  /* Between fg_pool_start and fg_pool_stop. */
  pthread_mutex_t lock;
  pthread_cond_t has_changed;
  fg_pool_task run;
  void *context;
  int next, released;
  bool is_stopping;
} fg_task_pool;

/* `workers` includes the calling thread. Failure shows in the arena. */
fg_task_pool fg_pool_open(int workers, int most_tasks, fg_arena *arena);
/* No task runs before it is released. Helpers that the system refuses are done without. */
void fg_pool_start(fg_task_pool *pool, int tasks, fg_pool_task run, void *context);
/* The tasks below this number. */
void fg_pool_release(fg_task_pool *pool, int end);
/* For a released task. False if it is not done yet; it sleeps for a second at most. */
bool fg_pool_await(fg_task_pool *pool, int task);
/* Waits for the tasks that have begun, and drops the rest. */
void fg_pool_stop(fg_task_pool *pool);

#endif
