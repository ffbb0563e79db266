#include "sampler/sampling.h"

#include <math.h>

#include "support/status.h"

static void begin_batch(fg_sampling *loop, const fg_sampling_state *state, int64_t batch) {
  loop->batch = loop->lacking = batch;
  loop->evaluations_left = state->evaluations_left;
}

fegen_status fg_sampling_step(fg_sampling *loop, fg_sampler sampler, fegen_error *error) {
  fg_sampling_state state;
  if (loop->batch == 0) {
    FG_TRY(sampler.measure(sampler.user, &state, error));
    begin_batch(loop, &state, fg_first_batch(&state));
  }
  int64_t drawn = 0;
  FG_TRY(sampler.draw(sampler.user, loop->lacking, &drawn, error));
  loop->lacking -= drawn;
  if (loop->lacking > 0) return FEGEN_OK;

  FG_TRY(sampler.measure(sampler.user, &state, error));
  /* The first batch also pays for the choice of steps and the start of the chains. */
  if (state.samples > (double)loop->batch)
    state.evaluations_per_sample =
        fmax(1, (loop->evaluations_left - state.evaluations_left) / (double)loop->batch);
  state.stalls = loop->stalls = state.has_stalled ? loop->stalls + 1 : 0;
  const fg_sampling_plan plan = fg_plan_sampling(&state);
  loop->action = plan.action;
  if (plan.action != FG_ADD_STATES && plan.action != FG_DROP_RESAMPLING) {
    begin_batch(loop, &state, plan.batch);
    return FEGEN_OK;
  }
  *loop = (fg_sampling){0};
  return sampler.escalate(sampler.user, plan.action, error);
}
