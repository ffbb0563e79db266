#include "surrogate/state.h"

#include <float.h>

#include "support/linalg.h"
#include "support/status.h"

/* In spacings: beyond any range of a surrogate, any packing, and any wave number. */
static const double widest_range = 2 * FG_LONGEST_RANGE, densest_packing = 100, largest_wave = 30;

static size_t chains_length(const fg_chains *chains) {
  return 3 * (size_t)chains->workers->fluid->atoms * FG_FLUID_CHAINS;
}

static void keep_fractions(fg_archive *archive, size_t length, double *fractions) {
  fg_keep_within(archive, "fractions", length, fractions, 0, 1);
}

void fg_keep_lambda_state(fg_lambda_state *self, const char *name,
                          const fg_surrogate_tables *tables, fg_archive *archive) {
  const size_t outer = fg_archive_enter(archive, name);
  FG_KEEP_WITHIN(archive, self, core, 0, FLT_MAX);
  FG_KEEP_WITHIN(archive, self, core_packing, 0, densest_packing);
  FG_KEEP_WITHIN(archive, self, surrogate, 0, 1);
  if (archive->is_read) self->tables = tables;
  fg_archive_require(archive, self->surrogate == 0 || tables, "surrogate");
  fg_archive_leave(archive, outer);
}

void fg_keep_fluid_chains(fg_chains *self, const char *name, const fg_surrogate_tables *tables,
                          fg_archive *archive) {
  const size_t outer = fg_archive_enter(archive, name);
  FG_KEEP_COUNT(archive, self, moves);
  fg_keep_lambda_state(&self->lambda, "lambda", tables, archive);
  FG_KEEP_WITHIN(archive, self, time_step, FLT_MIN, FG_LONGEST_TIME_STEP);
  FG_KEEP_WITHIN(archive, self, error_variance, 0, 1);
  FG_KEEP_INTEGER(archive, self, mixing_moves, 0, 4 * (int64_t)FG_MOST_MIXING_MOVES);
  FG_KEEP_REALS(archive, self, energies);
  keep_fractions(archive, chains_length(self), self->fractions);
  fg_archive_leave(archive, outer);
}

void fg_keep_surrogate(fg_surrogate *self, double spacing, fg_archive *archive) {
  FG_KEEP_REALS(archive, self, inner);
  FG_KEEP_REALS(archive, self, pair_range);
  FG_KEEP_REALS(archive, self, shell_range);
  FG_KEEP_REALS(archive, self, largest_wave);
  FG_KEEP_REALS(archive, self, pairs);
  FG_KEEP_REALS(archive, self, wave_strength);
  FG_KEEP_REALS(archive, self, strengths);
  FG_KEEP_REALS(archive, self, shells);
  const bool is_sound = fg_all_finite(sizeof *self / sizeof(double), (const double *)self) &&
                        self->inner > 0 && self->inner < self->pair_range &&
                        self->pair_range < widest_range * spacing && self->shell_range >= 0 &&
                        self->shell_range < widest_range * spacing && self->largest_wave >= 0 &&
                        self->largest_wave < largest_wave / spacing;
  fg_archive_require(archive, is_sound || !archive->is_read, "pair_range");
}

fegen_status fg_keep_fitter(fg_fitter *self, fg_archive *archive, fegen_error *error) {
  const size_t outer = fg_archive_enter(archive, "surrogate");
  FG_KEEP_WITHIN(archive, self, target.kt, 0, DBL_MAX);
  FG_KEEP_FLAG(archive, self, starts_again);
  if (fg_keep_integer(archive, "has_sites", self->sites != NULL, 0, 1))
    self->target.sites = self->sites =
        fg_keep_array(archive, "sites", 3 * (size_t)self->fluid.atoms, self->sites, &self->arena);
  if (FG_KEEP_FLAG(archive, self, has_surrogate))
    fg_keep_surrogate(&self->surrogate, self->fluid.spacing, archive);
  fg_keep_fluid_chains(&self->starts, "starts", NULL, archive);
  fg_keep_fluid_chains(&self->chains, "chains", &self->tables, archive);
  fg_archive_leave(archive, outer);
  FG_TRY(fg_archive_status(archive, error));
  return archive->is_read && self->has_surrogate ? fg_fitter_renew_tables(self, error) : FEGEN_OK;
}

static void keep_mts_chains(fg_mts_chains *self, fg_archive *archive) {
  FG_KEEP_COUNT(archive, self, moves);
  FG_KEEP_WITHIN(archive, self, kick_interval, 0, INT16_MAX);
  const fg_fluid *fluid = self->inner->workers->fluid;
  if (fluid->swapped) FG_KEEP_INTEGER(archive, self, swap_attempts, 1, fluid->atoms);
  FG_KEEP_COUNT(archive, self, accepted);
  FG_KEEP_COUNT(archive, self, proposed);
  FG_KEEP_REALS(archive, self, now.surrogate_energies);
  keep_fractions(archive, chains_length(self->inner), self->now.fractions);
  fg_keep_values(archive, "forces", FG_F64, chains_length(self->inner), self->now.forces);
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    const size_t outer = fg_archive_enter_item(archive, "reading", chain);
    fg_reading *reading = &self->now.readings[chain];
    FG_KEEP_REALS(archive, reading, energy);
    FG_KEEP_REALS(archive, reading, seen);
    FG_KEEP_FLAG(archive, reading, is_undefined);
    FG_KEEP_FLAG(archive, reading, is_misplaced);
    fg_archive_leave(archive, outer);
  }
}

fegen_status fg_keep_correction(fg_correction *self, fg_fitter *fitter, uint64_t seed,
                                fg_archive *archive, fegen_error *error) {
  const size_t outer = fg_archive_enter(archive, "correction");
  const int states = (int)fg_keep_integer(archive, "states", self->states, 1, FG_MOST_WINDOWS);
  if (archive->is_read) {
    fg_correction_free(self);
    FG_TRY(fg_correction_open(&fitter->chains, &fitter->target, states, seed, self, error));
  }
  FG_KEEP_INTEGER(archive, self, count, 0, FEGEN_MOST_SAMPLES);
  FG_KEEP_INTEGER(archive, self, parting_moves, 1, FG_MOST_MIXING_MOVES);
  FG_KEEP_COUNT(archive, self, undefined);
  FG_KEEP_COUNT(archive, self, misplaced);
  FG_KEEP_FLAG(archive, self, is_unsettled);
  FG_KEEP_REALS(archive, self, pair_counts);
  FG_KEEP_REALS(archive, self, counted_weight);
  fg_keep_error_history(&self->errors, archive);
  for (int state = 0; state < states; state++) {
    const size_t around = fg_archive_enter_item(archive, "window", state);
    fg_window *window = &self->windows[state];
    window->work = fg_keep_array(archive, "work", self->count, window->work, &self->arena);
    window->seen =
        fg_keep_array(archive, "seen", self->count * FG_SEEN_COLUMNS, window->seen, &self->arena);
    window->long_waves = fg_keep_array(archive, "long_waves", self->count * FG_MOST_TYPE_PAIRS,
                                       window->long_waves, &self->arena);
    if (archive->is_read && fg_archive_is_sound(archive))
      window->weights = FG_NEW(&self->arena, double, self->count);
    if (state > 0) keep_mts_chains(&window->chains, archive);
    fg_archive_leave(archive, around);
  }
  fg_archive_leave(archive, outer);
  return self->arena.failed ? FG_NO_MEMORY(error) : fg_archive_status(archive, error);
}
