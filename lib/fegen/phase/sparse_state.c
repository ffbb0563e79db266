/* A crystal with a sparse prior in a resume file. Whatever follows from the sites and the force
 * constants is derived again. */
#include <float.h>

#include "phase/sparse_solver.h"
#include "support/state.h"

/* Far beyond any length, angle or reduced force constant, and safe to multiply. */
static const double largest_value = 1e100;

static fegen_status keep_prior(fg_sparse *self, fg_archive *archive, fegen_error *error) {
  const size_t length = 3 * (size_t)self->system->given.atoms;
  fg_keep_within(archive, "first_positions", length, self->first_positions, -FLT_MAX, FLT_MAX);
  fg_keep_within(archive, "first_offsets", length, self->first_offsets, -FLT_MAX, FLT_MAX);
  FG_TRY(fg_archive_status(archive, error));
  if (archive->is_read) FG_TRY(fg_open_sparse_prior(self, error));
  fg_coordinates *coordinates = &self->target.coordinates;
  fg_sparse_prior *prior = &self->prior;
  fg_keep_within(archive, "joints",
                 coordinates->joint_count * (sizeof(fg_joint_geometry) / sizeof(double)),
                 coordinates->geometries, -largest_value, largest_value);
  fg_keep_within(archive, "precision", fg_block_matrix_length(&prior->precision),
                 prior->precision.values, -largest_value, largest_value);
  FG_KEEP_WITHIN(archive, prior, kt, 0, DBL_MAX);
  FG_KEEP_WITHIN(archive, prior, stiffening, prior->kt > 0 ? DBL_EPSILON : 0, largest_value);
  FG_KEEP_INTEGER(archive, prior, rounds, 0, INT16_MAX);
  FG_KEEP_INTEGER(archive, prior, averaged, 0, INT16_MAX);
  FG_KEEP_REALS(archive, self, fitted_deformation);
  fg_archive_require(archive, prior->kt > 0 || self->stage <= FG_SPARSE_FIT, "kt");
  FG_TRY(fg_archive_status(archive, error));
  if (!archive->is_read) return FEGEN_OK;
  fg_follow_offsets(&self->target);
  return prior->kt > 0 ? fg_factorise_prior(prior, &self->target, error) : FEGEN_OK;
}

static fegen_status keep_ladder(fg_sparse *self, bool has_estimate, fg_archive *archive,
                                fegen_error *error) {
  if (archive->is_read) FG_TRY(fg_open_sparse_ladder(self, error));
  FG_TRY(fg_keep_sparse_ladder(&self->ladder, archive, error));
  fg_keep_sampling(&self->sampling, archive);
  FG_KEEP_REALS(archive, self, waves.samples);
  FG_KEEP_REALS(archive, self, waves.squares);
  FG_KEEP_REALS(archive, self, phonons);
  if (FG_KEEP_INTEGER(archive, self, response.box_number, 0, INT32_MAX / 2 + 1)) {
    FG_KEEP_WITHIN(archive, self, response.rates, -FLT_MAX, FLT_MAX);
    self->response.drifts =
        fg_keep_array(archive, "drifts", (size_t)FG_MOST_VARIED * fg_sparse_rows(&self->target),
                      self->response.drifts, &self->system->arena);
  }
  const bool is_filled = fg_archive_is_sound(archive) && fg_ladder_is_filled(&self->ladder);
  const bool ends_batch = self->sampling.has_begun && self->sampling.lacking == 0;
  fg_archive_require(archive, is_filled || !(has_estimate || ends_batch), "sampling");
  FG_TRY(fg_archive_status(archive, error));
  return archive->is_read && has_estimate ? fg_update_sparse_estimate(self, error) : FEGEN_OK;
}

fegen_status fg_keep_sparse(void *state, bool has_estimate, fg_archive *archive,
                            fegen_error *error) {
  fg_sparse *self = state;
  if (archive->is_read) {
    self->has_prior = false; /* the system has its sites from the file */
    fg_drop_sparse_prior(self);
  }
  FG_KEEP_INTEGER(archive, self, stage, has_estimate ? FG_SPARSE_SAMPLE : 0, FG_SPARSE_SAMPLE);
  FG_KEEP_INTEGER(archive, self, draws, 0, INT16_MAX);
  FG_KEEP_FLAG(archive, self, has_cell);
  FG_KEEP_FLAG(archive, self, lacks_limit);
  fg_keep_cell_search(&self->cell_search, archive);
  if (fg_keep_integer(archive, "has_prior", self->has_prior, self->stage > FG_SPARSE_START, 1)) {
    FG_TRY(keep_prior(self, archive, error));
    fg_keep_chain_starts(&self->chain_starts, fg_sparse_rows(&self->target), &self->system->arena,
                         archive);
  }
  FG_TRY(fg_archive_status(archive, error));
  return self->stage >= FG_SPARSE_FIND_CELL ? keep_ladder(self, has_estimate, archive, error)
                                            : FEGEN_OK;
}
