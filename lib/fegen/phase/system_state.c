/* A system and its state point in a resume file. */
#include <float.h>

#include "phase/system.h"
#include "support/linalg.h"
#include "support/state.h"

/* Of the volume: far beyond what a cell search reaches. */
static const double largest_expansion = 1e3;

void fg_keep_cell_search(fg_cell_search *self, fg_archive *archive) {
  const size_t outer = fg_archive_enter(archive, "cell_search");
  FG_KEEP_INTEGER(archive, self, steps, 0, INT16_MAX);
  FG_KEEP_REALS(archive, self, excess);
  FG_KEEP_REALS(archive, self, step.strain);
  FG_KEEP_REALS(archive, self, step.full_length);
  FG_KEEP_REALS(archive, self, least_stiffness);
  fg_archive_leave(archive, outer);
}

static bool is_sound_deformation(const fg_mat *deformation) {
  for (int i = 0; i < 9; i++)
    if (!(fabs(deformation->m[i / 3][i % 3]) < cbrt(largest_expansion))) return false;
  return fg_mat_determinant(deformation) > 1 / largest_expansion;
}

void fg_keep_system(fg_system *self, fg_archive *archive) {
  const size_t outer = fg_archive_enter(archive, "system"), rows = 3 * (size_t)self->given.atoms;
  fg_keep_values(archive, "sites", FG_F64, rows, self->given_positions);
  if (fg_has_molecules(&self->molecules))
    fg_keep_within(archive, "offsets", rows, self->molecules.offsets, -FLT_MAX, FLT_MAX);
  FG_KEEP_REALS(archive, self, deformation);
  FG_KEEP_INTEGER(archive, self, box_number, 0, INT32_MAX / 2);
  FG_KEEP_WITHIN(archive, self, given_spacing, DBL_MIN, DBL_MAX);
  FG_KEEP_REALS(archive, self, cell.stiffness);
  FG_KEEP_FLAG(archive, self, has_sites);
  FG_KEEP_FLAG(archive, self, knows_stiffness);
  FG_KEEP_REALS(archive, self, variance_to_beat);
  FG_KEEP_REALS(archive, self, evaluations_to_beat);
  FG_KEEP_INTEGER(archive, self, goal.number, 0, INT16_MAX);
  FG_KEEP_WITHIN(archive, self, goal.temperature, DBL_MIN, DBL_MAX);
  FG_KEEP_REALS(archive, self, goal.pressure);
  FG_KEEP_WITHIN(archive, self, goal.error, 0, DBL_MAX);
  FG_KEEP_REALS(archive, self, goal.tolerated_error);
  FG_KEEP_INTEGER(archive, self, goal.budget, 1, INT64_MAX / 4);
  FG_KEEP_FLAG(archive, self, goal.is_rough);
  if (fg_keeps(archive, "goal.followers"))
    FG_KEEP_INTEGER(archive, self, goal.followers, 0, INT16_MAX);
  FG_KEEP_TRUST(archive, self, trust);
  FG_KEEP_TEXT(archive, self, advice);
  self->first_evaluation =
      self->meter.evaluations - fg_keep_integer(archive, "evaluations", fg_evaluations_spent(self),
                                                0, self->meter.evaluations);
  fg_archive_require(archive, fg_all_finite(rows, self->given_positions), "sites");
  fg_archive_require(archive, is_sound_deformation(&self->deformation), "deformation");
  if (archive->is_read && fg_archive_is_sound(archive)) {
    fg_deform_given(self, &self->deformation, self->positions, &self->now);
    fg_system_set_spacing(self, self->given_spacing);
    fg_system_set_goal(self, &self->goal);
  }
  FG_KEEP_REALS(archive, self, meter.first_energy);
  FG_KEEP_REALS(archive, self, meter.lowest_energy);
  FG_KEEP_FLAG(archive, self, meter.has_seen_collapse);
  fg_archive_leave(archive, outer);
}
