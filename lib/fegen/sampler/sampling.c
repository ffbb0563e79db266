#include "sampler/sampling.h"

#include <math.h>

#include "support/state.h"
#include "support/status.h"

static void begin_batch(fg_sampling *loop, const fg_sampling_state *state, fg_sampling_plan plan) {
  loop->action = plan.action;
  loop->batch = loop->lacking = plan.batch;
  loop->evaluations_left = state->evaluations_left;
  loop->samples = state->samples;
  loop->samples_left = plan.samples_left;
  loop->error = loop->has_begun ? state->error : 0;
  loop->has_begun = true;
}

static fegen_status plan_batch(fg_sampling *loop, fg_sampler sampler, fegen_error *error) {
  fg_sampling_state state;
  FG_TRY(sampler.measure(sampler.user, &state, error));
  if (!loop->has_begun) {
    begin_batch(loop, &state, (fg_sampling_plan){FG_GO_ON, fg_first_batch(&state), 0});
    return FEGEN_OK;
  }
  if (loop->batch > 0) {
    loop->stalls = state.has_stalled ? loop->stalls + 1 : 0;
    /* The first batch also pays for the choice of steps and the start of the chains. */
    if (state.samples > (double)loop->batch)
      loop->evaluations_per_sample =
          fmax(1, (loop->evaluations_left - state.evaluations_left) / (double)loop->batch);
  }
  state.stalls = loop->stalls;
  if (loop->evaluations_per_sample > 0) state.evaluations_per_sample = loop->evaluations_per_sample;
  const fg_sampling_plan plan = fg_plan_sampling(&state);
  begin_batch(loop, &state, plan);
  if (plan.action != FG_ADD_STATES && plan.action != FG_DROP_RESAMPLING) return FEGEN_OK;
  *loop = (fg_sampling){0};
  return sampler.escalate(sampler.user, plan.action, error);
}

fegen_status fg_sampling_step(fg_sampling *loop, fg_sampler sampler, fegen_error *error) {
  if (loop->lacking == 0) return plan_batch(loop, sampler, error);
  int64_t drawn = 0;
  FG_TRY(sampler.draw(sampler.user, loop->lacking, &drawn, error));
  loop->lacking -= drawn;
  return loop->lacking == 0 ? plan_batch(loop, sampler, error) : FEGEN_OK;
}

void fg_sampling_reopen(fg_sampling *loop) { loop->action = FG_GO_ON; }

fg_workload fg_sampling_workload(const fg_sampling *loop) {
  const double drawn = (double)(loop->batch - loop->lacking);
  return (fg_workload){loop->samples + drawn,
                       fmax(loop->samples_left - drawn, (double)loop->lacking)};
}

void fg_keep_sampling(fg_sampling *self, fg_archive *archive) {
  const size_t outer = fg_archive_enter(archive, "sampling");
  FG_KEEP_FLAG(archive, self, has_begun);
  FG_KEEP_INTEGER(archive, self, action, 0, FG_OUT_OF_BUDGET);
  FG_KEEP_INTEGER(archive, self, batch, 0, FEGEN_MOST_SAMPLES);
  FG_KEEP_INTEGER(archive, self, lacking, 0, self->batch);
  FG_KEEP_INTEGER(archive, self, stalls, 0, INT16_MAX);
  FG_KEEP_REALS(archive, self, evaluations_left);
  FG_KEEP_REALS(archive, self, evaluations_per_sample);
  FG_KEEP_REALS(archive, self, samples);
  FG_KEEP_REALS(archive, self, error);
  FG_KEEP_REALS(archive, self, samples_left);
  fg_archive_leave(archive, outer);
}
