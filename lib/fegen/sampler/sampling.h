/* The one sampling loop: batches of samples, as stopping.c plans them. */
#ifndef FG_SAMPLING_H
#define FG_SAMPLING_H

#include "sampler/stopping.h"
#include "support/archive.h"
#include "support/host.h"

/* A source of samples of the work, such as a map or a surrogate potential. */
typedef struct {
  void *user;
  /* Draws at most so many samples, and few enough to take little time. Says how many it drew. */
  fegen_status (*draw)(void *user, int64_t most, int64_t *drawn, fegen_error *error);
  /* Says what all samples so far show. It leaves out the stalls. */
  fegen_status (*measure)(void *user, fg_sampling_state *state, fegen_error *error);
  /* Drops the samples, and starts again as the action says. */
  fegen_status (*escalate)(void *user, fg_sampling_action action, fegen_error *error);
} fg_sampler;

/* All zeros is a loop that has not begun. */
typedef struct {
  bool has_begun;
  fg_sampling_action action;     /* of the last plan */
  int64_t batch, lacking;        /* the size of the present batch, and what it still lacks */
  double evaluations_left;       /* at its start */
  double evaluations_per_sample; /* in the last batch; 0 until that has shown it */
  int stalls;
  double samples, error; /* at its start too */
  double samples_left;   /* then, as far as could be told */
} fg_sampling;

/* Draws a few samples, and plans the next batch once one is complete. */
fegen_status fg_sampling_step(fg_sampling *loop, fg_sampler sampler, fegen_error *error);
static inline bool fg_sampling_is_done(const fg_sampling *loop) {
  return loop->action == FG_FINISH || loop->action == FG_OUT_OF_BUDGET;
}
/* Has a loop that is done plan again, since its goal may have changed. */
void fg_sampling_reopen(fg_sampling *loop);
/* In samples. */
fg_workload fg_sampling_workload(const fg_sampling *loop);
/* As in support/state.h. */
void fg_keep_sampling(fg_sampling *self, fg_archive *archive);

#endif
