/* A liquid in a resume file. */
#include "phase/liquid_solver.h"
#include "support/state.h"

fegen_status fg_keep_liquid(void *state, bool has_estimate, fg_archive *archive,
                            fegen_error *error) {
  fg_liquid *self = state;
  fg_fitter *fitter = &self->search.fitter;
  FG_TRY(fg_keep_surrogate_search(&self->search, has_estimate, archive, error));
  FG_KEEP_REALS(archive, self, distribution);
  for (int place = FG_IN_BOX; place <= FG_IN_CUBE; place++) {
    const size_t outer = fg_archive_enter_item(archive, "place", place);
    fg_keep_solved_surrogate(&self->solved[place], "solved", archive);
    fg_keep_solved_surrogate(&self->neighbours[place], "neighbour", archive);
    fg_archive_leave(archive, outer);
  }
  if (fitter->fluid.exchanged) {
    FG_KEEP_INTEGER(archive, self, has_chemistry, has_estimate, 1);
    FG_TRY(fg_keep_chemistry(&self->chemistry, &self->search, self->has_chemistry, archive, error));
  }
  if (!self->search.at.is_in_use) return fg_archive_status(archive, error);

  FG_KEEP_TRUST(archive, self, cube_trust);
  FG_KEEP_TEXT(archive, self, cube_advice);
  FG_KEEP_FLAG(archive, self, is_tighter);
  bool *has_path = self->has_path;
  has_path[FG_IN_BOX] = fg_keep_integer(archive, "has_box_path", has_path[FG_IN_BOX], 0, 1);
  has_path[FG_IN_CUBE] =
      fg_keep_integer(archive, "has_cube_path", has_path[FG_IN_CUBE], !has_path[FG_IN_BOX], 1);
  if (has_path[FG_IN_CUBE])
    FG_TRY(fg_keep_limit_cube(&self->cube, &fitter->chains, &fitter->surrogate, archive, error));
  for (int place = FG_IN_BOX; place <= FG_IN_CUBE; place++) {
    if (!has_path[place]) continue;
    if (archive->is_read) fg_begin_liquid_path(self, place);
    const size_t outer = fg_archive_enter(archive, place == FG_IN_BOX ? "box_path" : "cube_path");
    FG_TRY(fg_keep_switching_path(&self->paths[place], archive, error));
    fg_archive_leave(archive, outer);
  }
  return FEGEN_OK;
}
