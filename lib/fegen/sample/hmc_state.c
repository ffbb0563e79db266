/* Chains in a resume file. */
#include "sample/hmc.h"
#include "support/state.h"
#include "support/status.h"

void fg_keep_chain_starts(fg_chain_starts *self, int rows, fg_arena *arena, fg_archive *archive) {
  const size_t outer = fg_archive_enter(archive, "chain_starts");
  FG_KEEP_INTEGER(archive, self, chains, 0, FG_MOST_CHAINS);
  FG_KEEP_INTEGER(archive, self, steps, self->chains > 0, FG_MOST_HMC_STEPS);
  FG_KEEP_FLAG(archive, self, is_exact);
  self->z = fg_keep_array(archive, "z", (size_t)self->chains * rows, self->z, arena);
  fg_archive_leave(archive, outer);
}

static void keep_watch(fg_move_watch *self, fg_archive *archive) {
  fg_keep_values(archive, "moves", FG_I32, FG_MOST_CHAINS, self->moves);
  fg_keep_values(archive, "crossings", FG_I32, FG_MOST_CHAINS, self->crossings);
  for (int chain = 0; chain < FG_MOST_CHAINS; chain++)
    fg_archive_require(archive,
                       self->crossings[chain] >= 0 &&
                           self->crossings[chain] <= self->moves[chain] &&
                           self->moves[chain] <= 2 * FEGEN_MOST_SAMPLES,
                       "moves");
  FG_KEEP_INTEGER(archive, self, beyond_cap, 0, FEGEN_MOST_SAMPLES);
  if (fg_keeps(archive, "reoriented"))
    FG_KEEP_INTEGER(archive, self, reoriented, 0, FEGEN_MOST_SAMPLES);
  FG_KEEP_TRUST(archive, self, finding.trust);
  if (archive->is_read) self->finding = fg_finding_of(self->finding.trust);
}

fegen_status fg_keep_hmc_in(fg_hmc *self, fg_hmc_space space, fg_key key, fg_hmc_plan plan,
                            fg_arena *arena, fg_archive *archive, fegen_error *error) {
  if (archive->is_read) FG_TRY(fg_hmc_allocate(space, key, plan, arena, self, error));
  FG_KEEP_INTEGER(archive, self, steps, 1, FG_MOST_HMC_STEPS);
  FG_KEEP_REALS(archive, self, errors.squares);
  FG_KEEP_COUNT(archive, self, errors.count);
  FG_KEEP_REALS(archive, self, coupling);
  FG_KEEP_COUNT(archive, self, sweeps);
  FG_KEEP_COUNT(archive, self, accepted);
  FG_KEEP_COUNT(archive, self, proposed);
  FG_KEEP_INTEGER(archive, self, next_chain, 0, self->chains - 1);
  FG_KEEP_COUNT(archive, self, drawn);
  FG_KEEP_FLAG(archive, self, is_watched);
  const size_t chains = self->chains;
  fg_keep_values(archive, "z", FG_F64, chains * space.rows, self->z);
  fg_keep_values(archive, "gradients", FG_F64, chains * space.rows, self->gradients);
  fg_keep_values(archive, "excess", FG_F64, chains, self->excess);
  if (self->seen) fg_keep_values(archive, "seen", FG_F64, chains * FG_SEEN_COLUMNS, self->seen);
  self->history = fg_keep_array(archive, "history", self->drawn, self->history, arena);
  keep_watch(&self->watch, archive);
  return FEGEN_OK;
}

fegen_status fg_keep_hmc(fg_hmc *self, const fg_prior *prior, fg_target *target, uint64_t seed,
                         fg_hmc_plan plan, fg_arena *arena, fg_archive *archive,
                         fegen_error *error) {
  const size_t outer = fg_archive_enter(archive, "chains");
  if (prior->einstein_sd > 0 && archive->is_read) {
    fg_prior *harmonic = FG_NEW(arena, fg_prior, 1);
    if (!harmonic) return FG_NO_MEMORY(error);
    FG_TRY(fg_prior_read(archive, prior->crystal, arena, harmonic, error));
    prior = harmonic;
  } else if (prior->einstein_sd > 0) {
    fg_prior_write(self->prior, archive);
  }
  FG_TRY(fg_keep_hmc_in(self, fg_lattice_space(prior, target), fg_key_make(seed, plan.stream), plan,
                        arena, archive, error));
  fg_archive_leave(archive, outer);
  return FEGEN_OK;
}
