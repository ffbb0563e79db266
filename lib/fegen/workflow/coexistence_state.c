/* A search for coexistence in a resume file. */
#include "support/state.h"
#include "support/status.h"
#include "workflow/coexistence.h"

static void keep_plan(fg_pass_plan *self, fg_archive *archive) {
  FG_KEEP_REALS(archive, self, temperature);
  FG_KEEP_FLAG(archive, self, is_rough);
}

static void keep_search(fg_crossing_search *self, fg_archive *archive) {
  FG_KEEP_INTEGER(archive, self, pass_count, 0, FG_MOST_PASSES);
  FG_KEEP_INTEGER(archive, self, failure_count, 0, FG_MOST_PASSES - self->pass_count);
  FG_KEEP_FLAG(archive, self, was_rough);
  FG_KEEP_REALS(archive, self, crossing);
  fg_keep_values(archive, "passes", FG_F64, self->pass_count * (sizeof(fg_pass) / sizeof(double)),
                 self->passes);
  for (int i = 0; i < self->failure_count; i++) {
    const size_t outer = fg_archive_enter_item(archive, "failure", i);
    keep_plan(&self->failures[i].plan, archive);
    FG_KEEP_INTEGER(archive, &self->failures[i], kind, FG_TOO_HOT, FG_INCONCLUSIVE);
    FG_KEEP_INTEGER(archive, &self->failures[i], passes_before, 0, self->pass_count);
    fg_archive_leave(archive, outer);
  }
}

fegen_status fg_keep_coexistence(void *workflow, fg_archive *archive, fegen_error *error) {
  fg_coexistence *self = workflow;
  keep_search(&self->search, archive);
  keep_plan(&self->plan, archive);
  const bool has_room = self->search.pass_count + self->search.failure_count < FG_MOST_PASSES;
  FG_KEEP_INTEGER(archive, self, is_in_pass, 0, has_room);
  FG_KEEP_INTEGER(archive, self, repeats_pass, 0, self->search.pass_count > 0);
  FG_KEEP_INTEGER(archive, self, turn, 0, 1);
  FG_KEEP_REALS(archive, self, planned_for.error);
  FG_KEEP_INTEGER(archive, self, planned_for.budget, 0, INT64_MAX / 4);
  FG_KEEP_TRUST(archive, self, failure);
  FG_KEEP_TRUST(archive, self, doubt);
  FG_KEEP_TEXT(archive, self, failure_advice);
  FG_KEEP_TEXT(archive, self, doubt_advice);
  FG_KEEP_REALS(archive, self, shear_energy);
  for (int i = 0; i < 2; i++) {
    const size_t outer = fg_archive_enter_item(archive, "phase", i);
    FG_KEEP_COUNT(archive, self->phases[i], evaluations);
    FG_TRY(self->phases[i]->type->keep(self->phases[i], archive, error));
    fg_archive_leave(archive, outer);
  }
  self->was_read = archive->is_read;
  return fg_archive_status(archive, error);
}
