#include "quantum/state.h"

#include <float.h>

#include "support/status.h"
#include "surrogate/state.h"

void fg_keep_ring_sampler(fg_ring_sampler *self, fg_archive *archive) {
  fg_keep_values(archive, "key", FG_I32, 4, self->key.words);
  FG_KEEP_COUNT(archive, self, moves);
  FG_KEEP_COUNT(archive, self, undefined);
  /* A finding ends the state point, so none is left to keep. */
  fg_keep_values(archive, "watched_moves", FG_I32, FG_MOST_CHAINS, self->watch.moves);
  fg_keep_values(archive, "crossings", FG_I32, FG_MOST_CHAINS, self->watch.crossings);
  FG_KEEP_INTEGER(archive, self, watch.beyond_cap, 0, INT32_MAX / 2);
}

static void keep_chains(fg_ring_chains *self, fg_archive *archive) {
  const size_t length = self->count * fg_path_length(self->sampler->ring);
  FG_KEEP_WITHIN(archive, self, surrogate_coupling, 0, 1);
  FG_KEEP_WITHIN(archive, self, caller_coupling, 0, 1);
  FG_KEEP_INTEGER(archive, self, steps, 1, FG_MOST_RING_STEPS);
  FG_KEEP_INTEGER(archive, self, kicks, 1, FG_MOST_RING_KICKS);
  FG_KEEP_COUNT(archive, self, proposed);
  FG_KEEP_COUNT(archive, self, accepted);
  FG_KEEP_REALS(archive, self, values);
  fg_keep_within(archive, "paths", length, self->paths, -INT16_MAX, INT16_MAX);
  fg_keep_values(archive, "inner_gradients", FG_F64, length, self->inner_gradients);
  if (self->caller_coupling > 0 || self->surrogate_coupling == 1)
    fg_keep_values(archive, "outer_gradients", FG_F64, length, self->outer_gradients);
}

static void keep_window(fg_ring_ladder *self, fg_ring_window *window, fg_archive *archive) {
  keep_chains(&window->chains, archive);
  window->work = fg_keep_array(archive, "work", self->count, window->work, &self->arena);
  window->terms =
      fg_keep_array(archive, "terms", self->count * sizeof *window->terms / sizeof(double),
                    window->terms, &self->arena);
  if (self->leads_to_caller)
    window->seen =
        fg_keep_array(archive, "seen", self->count * FG_PATH_COLUMNS, window->seen, &self->arena);
  if (archive->is_read && fg_archive_is_sound(archive))
    window->weights = FG_NEW(&self->arena, double, self->count);
}

fegen_status fg_keep_ring_ladder(fg_ring_ladder *self, const char *name, bool leads_to_caller,
                                 fg_ring_sampler *sampler, fg_archive *archive,
                                 fegen_error *error) {
  const size_t outer = fg_archive_enter(archive, name);
  if (archive->is_read) fg_ring_ladder_free(self);
  self->leads_to_caller = leads_to_caller;
  FG_KEEP_INTEGER(archive, self, states, 0, FG_MOST_RING_STATES);
  FG_KEEP_INTEGER(archive, self, count, 0, self->states > 0 ? FEGEN_MOST_SAMPLES : 0);
  FG_KEEP_WITHIN(archive, self, spacing, 0, FLT_MAX);
  FG_KEEP_WITHIN(archive, self, next_coupling, 0,
                 self->states > 0 && self->states < FG_MOST_RING_STATES && self->count == 0);
  fg_keep_error_history(&self->errors, archive);
  const int chains = (int)fg_keep_integer(
      archive, "chains", self->states > 0 ? self->windows->chains.count : 1, 1, FG_MOST_CHAINS);
  for (int state = 0; state < self->states && fg_archive_is_sound(archive); state++) {
    fg_ring_window *window = &self->windows[state];
    if (archive->is_read) window->chains = fg_ring_chains_open(sampler, chains, &self->arena);
    if (self->arena.failed) break;
    const size_t around = fg_archive_enter_item(archive, "window", state);
    keep_window(self, window, archive);
    fg_archive_leave(archive, around);
  }
  fg_archive_leave(archive, outer);
  return self->arena.failed ? FG_NO_MEMORY(error) : fg_archive_status(archive, error);
}
