/* Quantum nuclei in a resume file. */
#include <float.h>

#include "phase/quantum_solver.h"
#include "quantum/state.h"
#include "support/state.h"

static fegen_status keep_harmonic_crystal(fg_quantum *self, fg_archive *archive,
                                          fegen_error *error) {
  fg_harmonic_crystal *own = &self->harmonic;
  if (!archive->is_read) {
    fg_prior_write(&own->prior, archive);
    return FEGEN_OK;
  }
  FG_TRY(fg_open_harmonic_crystal(self, error));
  FG_TRY(fg_prior_read(archive, &own->crystal, &own->arena, &own->prior, error));
  own->prior.stop = fg_meter_stop(&self->system->meter);
  own->is_fitted = true;
  return FEGEN_OK;
}

static fegen_status keep_estimate(fg_quantum *self, fg_ring_estimate *estimate, const char *name,
                                  fg_archive *archive, fegen_error *error) {
  const size_t outer = fg_archive_enter(archive, name);
  fg_keep_sampling(&estimate->sampling, archive);
  FG_TRY(fg_keep_ring_ladder(&estimate->ladder, "ladder", estimate == &self->correction,
                             &self->sampler, archive, error));
  fg_archive_leave(archive, outer);
  /* Within a batch, the statistics wait for its end. */
  return archive->is_read && estimate->sampling.lacking == 0
             ? fg_ring_ladder_update(&estimate->ladder, error)
             : FEGEN_OK;
}

static fegen_status keep_rings(fg_quantum *self, bool has_estimate, fg_archive *archive,
                               fegen_error *error) {
  const int beads = (int)fg_keep_integer(archive, "beads", self->ring.beads, 1, FEGEN_MOST_BEADS);
  FG_TRY(fg_archive_status(archive, error));
  if (archive->is_read && self->has_surrogate) FG_TRY(fg_enter_surrogate(self, error));
  if (archive->is_read) FG_TRY(fg_open_rings(self, beads, error));
  fg_keep_ring_sampler(&self->sampler, archive);
  FG_TRY(keep_estimate(self, &self->correction, "ring_correction", archive, error));
  FG_TRY(keep_estimate(self, &self->coupling, "ring_coupling", archive, error));
  const bool has_samples = self->correction.ladder.count > 0 &&
                           (!self->has_surrogate || self->coupling.ladder.count > 0);
  fg_archive_require(archive,
                     self->correction.ladder.states > 0 && (has_samples || !has_estimate) &&
                         (self->stage != FG_QUANTUM_COUPLE || self->coupling.ladder.states > 0),
                     "ring_correction");
  FG_KEEP_REALS(archive, self, confinement);
  FG_KEEP_REALS(archive, self, pair_counts);
  FG_KEEP_REALS(archive, self, counted_weight);
  if (fg_keep_integer(archive, "has_moments", self->moments->sums.prior != NULL, 0,
                      fg_is_quantum_crystal(self) && !self->lacks_limit)) {
    if (archive->is_read)
      self->moments->sums = fg_moments_open(&self->harmonic.prior, &self->ring_arena);
    if (self->ring_arena.failed) return FG_NO_MEMORY(error);
    fg_keep_moments(self->moments, archive);
  }
  FG_TRY(fg_archive_status(archive, error));
  return archive->is_read && self->correction.ladder.count > 0 &&
                 self->correction.sampling.lacking == 0
             ? fg_average_correction(self, error)
             : FEGEN_OK;
}

fegen_status fg_keep_quantum(void *state, bool has_estimate, fg_archive *archive,
                             fegen_error *error) {
  fg_quantum *self = state;
  const bool is_crystal = fg_is_quantum_crystal(self);
  FG_KEEP_INTEGER(archive, self, stage, has_estimate ? FG_QUANTUM_DONE : 0, FG_QUANTUM_DONE);
  FG_KEEP_INTEGER(archive, self, corrected_cells, 0, INT16_MAX);
  FG_KEEP_COUNT(archive, self, correction_start);
  FG_KEEP_FLAG(archive, self, has_warned_of_exchange);
  FG_KEEP_FLAG(archive, self, lacks_limit);
  FG_KEEP_REALS(archive, self, prior_variance);
  FG_KEEP_WITHIN(archive, self, trotter, 0, DBL_MAX);
  FG_KEEP_REALS(archive, self, distribution);
  fg_keep_cell_search(&self->cell_search, archive);
  if (self->has_surrogate) {
    const size_t outer = fg_archive_enter(archive, "search");
    FG_TRY(fg_keep_surrogate_search(&self->search, false, archive, error));
    fg_archive_leave(archive, outer);
  }
  const bool has_fit = !self->has_surrogate || self->search.fitter.has_surrogate;
  const bool is_possible = self->stage == FG_QUANTUM_FIT_PRIOR   ? is_crystal
                           : self->stage == FG_QUANTUM_CLASSICAL ? !is_crystal
                           : self->stage == FG_QUANTUM_SEARCH || self->stage == FG_QUANTUM_COUPLE
                               ? self->has_surrogate
                               : true;
  fg_archive_require(archive, is_possible && (has_fit || self->stage < FG_QUANTUM_PREPARE),
                     "stage");
  FG_TRY(fg_archive_status(archive, error));

  if (archive->is_read) fg_close_rings(self);
  const bool has_rings = self->stage >= FG_QUANTUM_CORRECT;
  const bool is_current =
      self->harmonic.is_fitted && self->harmonic.box_number == self->system->box_number;
  self->harmonic.is_fitted =
      fg_keep_integer(archive, "has_prior", is_current, is_crystal && has_rings, is_crystal);
  if (self->harmonic.is_fitted) FG_TRY(keep_harmonic_crystal(self, archive, error));
  if (has_rings) FG_TRY(keep_rings(self, has_estimate, archive, error));
  if (is_crystal) return fg_archive_status(archive, error);

  FG_KEEP_INTEGER(archive, self, has_begun_classical, has_estimate, has_rings);
  const size_t outer = fg_archive_enter(archive, "classical");
  FG_TRY(fg_keep_inner_phase(&self->classical, self->has_begun_classical, has_estimate, archive,
                             error));
  fg_archive_leave(archive, outer);
  if (!archive->is_read || !self->has_begun_classical) return fg_archive_status(archive, error);
  return fg_inner_phase_set(&self->classical, &self->search.fitter.surrogate, self->system->kt,
                            error);
}
