/* The search for a surrogate, and its correction, in a resume file. */
#include "phase/surrogate_search.h"
#include "surrogate/state.h"

static void keep_progress(fg_surrogate_progress *self, bool has_estimate, fg_archive *archive) {
  FG_KEEP_INTEGER(archive, self, stage, has_estimate ? FG_SURROGATE_DONE : 0, FG_SURROGATE_DONE);
  FG_KEEP_INTEGER(archive, self, rounds, 0, INT16_MAX);
  FG_KEEP_INTEGER(archive, self, refits, 0, INT16_MAX);
  FG_KEEP_FLAG(archive, self, is_new);
  FG_KEEP_FLAG(archive, self, is_found);
  FG_KEEP_FLAG(archive, self, is_last_attempt);
  FG_KEEP_FLAG(archive, self, has_corrected_cell);
  FG_KEEP_INTEGER(archive, self, is_in_use, has_estimate, self->stage >= FG_SURROGATE_CORRECT);
  FG_KEEP_COUNT(archive, self, correction_start);
  FG_KEEP_REALS(archive, self, useful_error);
  FG_KEEP_REALS(archive, self, cell_error);
  fg_keep_cell_search(&self->cell_search, archive);
  fg_keep_sampling(&self->sampling, archive);
}

fegen_status fg_keep_surrogate_search(fg_surrogate_search *self, bool has_estimate,
                                      fg_archive *archive, fegen_error *error) {
  keep_progress(&self->at, has_estimate, archive);
  FG_KEEP_REALS(archive, self, work_variance);
  FG_KEEP_REALS(archive, self, peak);
  FG_KEEP_REALS(archive, self, bulk_modulus);
  const fg_mat box = fg_given_box(&self->system->now);
  if (archive->is_read) fg_fluid_set_box(&self->fitter.fluid, &box);
  FG_TRY(fg_keep_fitter(&self->fitter, archive, error));
  fg_archive_require(archive, self->fitter.has_surrogate || self->at.stage == FG_SURROGATE_START,
                     "has_surrogate");
  if (self->at.stage < FG_SURROGATE_CORRECT) return fg_archive_status(archive, error);

  fg_correction *correction = &self->correction;
  FG_TRY(fg_keep_correction(correction, &self->fitter, self->system->seed, archive, error));
  /* Within a batch, the statistics wait for its end. */
  return archive->is_read && self->at.sampling.lacking == 0
             ? fg_correction_update(correction, error)
             : FEGEN_OK;
}
