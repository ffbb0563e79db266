#include "support/task_pool.h"

#include <omp.h>
#include <string.h>
#include <time.h>

struct fg_pool_helper {
  fg_task_pool *pool;
  int worker;
  bool has_started;
  pthread_t thread;
};

fg_task_pool fg_pool_open(int workers, int most_tasks, fg_arena *arena) {
  return (fg_task_pool){.helpers = FG_NEW(arena, struct fg_pool_helper, workers),
                        .workers = workers,
                        .is_done = FG_NEW(arena, bool, most_tasks)};
}

/* Runs the next task, or else sleeps until something changes. The lock is held before and after. */
static void work_or_wait(fg_task_pool *pool, int worker) {
  if (pool->next >= pool->released) {
    pthread_cond_wait(&pool->has_changed, &pool->lock);
    return;
  }
  const int task = pool->next++;
  pthread_mutex_unlock(&pool->lock);
  pool->run(worker, task, pool->context);
  pthread_mutex_lock(&pool->lock);
  pool->is_done[task] = true;
  pthread_cond_broadcast(&pool->has_changed);
}

static void *help(void *argument) {
  const struct fg_pool_helper *helper = argument;
  fg_task_pool *pool = helper->pool;
  pthread_mutex_lock(&pool->lock);
  while (!pool->is_stopping) work_or_wait(pool, helper->worker);
  pthread_mutex_unlock(&pool->lock);
  return NULL;
}

static void start_helper(fg_task_pool *pool, int worker) {
  struct fg_pool_helper *helper = &pool->helpers[worker];
  *helper = (struct fg_pool_helper){.pool = pool, .worker = worker};
  helper->has_started = pthread_create(&helper->thread, NULL, help, helper) == 0;
}

void fg_pool_start(fg_task_pool *pool, int tasks, fg_pool_task run, void *context) {
  pthread_mutex_init(&pool->lock, NULL);
  pthread_cond_init(&pool->has_changed, NULL);
  memset(pool->is_done, 0, tasks * sizeof *pool->is_done);
  pool->run = run;
  pool->context = context;
  pool->next = pool->released = 0;
  pool->is_stopping = false;

  const int workers = tasks < pool->workers ? tasks + 1 : pool->workers;
  /* A thread inherits the cores of its parent. If OpenMP has bound its own, each must start one. */
  const bool are_bound = omp_get_proc_bind() != omp_proc_bind_false;
#pragma omp parallel for schedule(static, 1) num_threads(workers) if (are_bound)
  for (int worker = 0; worker < workers; worker++)
    if (worker > 0) start_helper(pool, worker);
}

void fg_pool_release(fg_task_pool *pool, int end) {
  pthread_mutex_lock(&pool->lock);
  pool->released = end;
  pthread_cond_broadcast(&pool->has_changed);
  pthread_mutex_unlock(&pool->lock);
}

bool fg_pool_await(fg_task_pool *pool, int task) {
  pthread_mutex_lock(&pool->lock);
  while (!pool->is_done[task] && pool->next < pool->released) work_or_wait(pool, 0);
  struct timespec deadline;
  clock_gettime(CLOCK_REALTIME, &deadline);
  deadline.tv_sec++;
  if (!pool->is_done[task]) pthread_cond_timedwait(&pool->has_changed, &pool->lock, &deadline);
  const bool is_done = pool->is_done[task];
  pthread_mutex_unlock(&pool->lock);
  return is_done;
}

void fg_pool_stop(fg_task_pool *pool) {
  pthread_mutex_lock(&pool->lock);
  pool->is_stopping = true;
  pthread_cond_broadcast(&pool->has_changed);
  pthread_mutex_unlock(&pool->lock);
  for (int worker = 1; worker < pool->workers; worker++) {
    if (pool->helpers[worker].has_started) pthread_join(pool->helpers[worker].thread, NULL);
    pool->helpers[worker].has_started = false;
  }
  pthread_cond_destroy(&pool->has_changed);
  pthread_mutex_destroy(&pool->lock);
}
