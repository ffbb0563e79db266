/* A running estimate from paths, in a resume file. */
#include "support/state.h"
#include <float.h>

#include "estimate/paths.h"
#include "support/status.h"

static void keep_resampler(fegen_estimator *estimator, fg_archive *archive) {
  fg_resampler *self = &estimator->resampler;
  fg_arena *arena = &estimator->arena;
  const size_t outer = fg_archive_enter(archive, "resampler");
  FG_KEEP_WITHIN(archive, self, rate, 0, 1);
  if (self->rate > 0) {
    FG_KEEP_INTEGER(archive, self, steps, 1, FG_MOST_PATH_STEPS);
    FG_KEEP_WITHIN(archive, self, centre, -DBL_MAX, DBL_MAX);
    FG_KEEP_REALS(archive, self, shift);
    FG_KEEP_COUNT(archive, self, mapped);
    FG_KEEP_INTEGER(archive, self, considered, 0, self->mapped);
    FG_KEEP_INTEGER(archive, self, chosen_count, estimator->count, 2 * (int64_t)FEGEN_MOST_SAMPLES);
    self->work = fg_keep_array(archive, "work", self->mapped, self->work, arena);
    if (archive->is_read && fg_archive_is_sound(archive)) {
      self->key = fg_key_make(estimator->options.seed, FG_STREAM_CANDIDATES);
      self->scratch = FG_NEW(arena, double, self->mapped);
      self->chosen = fg_archive_take(archive, "chosen", FG_I64, self->chosen_count, arena);
      for (int64_t i = 0; self->chosen && i < self->chosen_count; i++)
        fg_archive_require(archive, self->chosen[i] < (uint64_t)self->considered, "chosen");
    } else {
      fg_keep_values(archive, "chosen", FG_I64, self->chosen_count, self->chosen);
    }
  }
  fg_archive_leave(archive, outer);
}

static void keep_side(fegen_estimator *self, int side, fg_archive *archive) {
  const size_t outer = fg_archive_enter(archive, side ? "backward" : "forward");
  if (side < self->options.sides) {
    fg_keep_values(archive, "work", FG_F64, self->count, side ? self->backward : self->forward);
    fg_keep_values(archive, "observations", FG_F64, self->count * FG_SEEN_COLUMNS,
                   self->observations[side]);
  }
  if (self->moments[side].sums.prior) fg_keep_moments(&self->moments[side], archive);
  fg_archive_leave(archive, outer);
}

fegen_status fg_keep_paths(fegen_estimator *self, fg_archive *archive, fegen_error *error) {
  const size_t outer = fg_archive_enter(archive, "estimator");
  FG_KEEP_INTEGER(archive, self, options.sides, 1, 2);
  FG_KEEP_WITHIN(archive, self, options.wanted_error, 0, DBL_MAX);
  FG_KEEP_INTEGER(archive, self, options.planned_samples, 0, FEGEN_MOST_SAMPLES);
  FG_KEEP_INTEGER(archive, self, chains, 1, FG_MOST_CHAINS);
  FG_KEEP_FLAG(archive, self, started);
  FG_KEEP_FLAG(archive, self, is_multistep);
  FG_KEEP_INTEGER(archive, self, steps, 0, FG_MOST_PATH_STEPS);
  FG_KEEP_INTEGER(archive, self, backward_steps, 0, FG_MOST_PATH_STEPS);
  FG_KEEP_INTEGER(archive, self, probes, 0, FG_MOST_PROBES);
  FG_KEEP_REALS(archive, self, pilot_variance);
  FG_KEEP_REALS(archive, self, step_bias);
  FG_KEEP_REALS(archive, self, probe_variance);
  FG_KEEP_COUNT(archive, self, drawn);
  FG_KEEP_COUNT(archive, self, non_finite);
  const int64_t count = fg_keep_integer(archive, "count", self->count, 0,
                                        (int64_t)fg_archive_length(archive, "forward.work"));
  if (archive->is_read) FG_TRY(fg_reserve_samples(self, count, error));
  self->count = count;
  FG_KEEP_INTEGER(archive, self, coarse_count, 0, count);
  FG_KEEP_REALS(archive, self, coarse_bias);
  for (int side = 0; side < 2; side++) keep_side(self, side, archive);
  keep_resampler(self, archive);
  if (fg_keep_integer(archive, "has_chains", self->hmc.chains > 0, 0, 1))
    FG_TRY(fg_keep_hmc(&self->hmc, &self->model->prior, &self->target, self->options.seed,
                       fg_chain_plan_of(self), &self->arena, archive, error));
  fg_archive_leave(archive, outer);
  return self->arena.failed ? FG_NO_MEMORY(error) : fg_archive_status(archive, error);
}
