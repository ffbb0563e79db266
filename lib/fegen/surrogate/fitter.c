#include "surrogate/fitter.h"

#include <string.h>

#include "sample/potential_check.h"
#include "stats/work.h"
#include "support/status.h"
#include "surrogate/arrangements.h"
#include "surrogate/reference.h"
#include "surrogate/sites.h"

enum { STARTS_LABEL, SURROGATE_LABEL };
/* A crystal shows long before a glass can be told from a slow liquid. */
enum { FIRST_MIXING_MOVES = 64 };
enum { MOVES_PER_FRAME = 2, FEWEST_FRAMES = 4 };
/* Beyond this variance of the work, the frames' weights would leave only a few of them. */
static const double reweighted_variance = 1;
/* In spacings: of each coordinate of a crystal's start, a little below what it has at melting. */
static const double start_amplitude = 0.06;

fegen_status fg_fitter_open(const fegen_host *host, const fegen_crystal *given,
                            const double *charges, unsigned swapped, fg_stop stop, uint64_t seed,
                            fg_fitter *self, fegen_error *error) {
  fg_arena *arena = &self->arena;
  FG_TRY(fg_fluid_open(given, charges, arena, &self->fluid, error));
  self->fluid.swapped = swapped;
  self->target = (fg_liquid_target){.host = host, .fluid = &self->fluid};
  FG_TRY(fg_workers_open(host, &self->fluid, stop, arena, &self->workers, error));
  FG_TRY(fg_chains_open(&self->workers, seed, STARTS_LABEL, arena, &self->starts, error));
  FG_TRY(fg_chains_open(&self->workers, seed, SURROGATE_LABEL, arena, &self->chains, error));
  const size_t length = 3 * (size_t)given->atoms * fg_frames_per_refit(&self->fluid);
  self->frames = (fg_fluid_frames){.fractions = FG_NEW(arena, double, length),
                                   .forces = FG_NEW(arena, double, length),
                                   .readings = FG_NEW(arena, fg_reading, FG_MOST_SOLUTION_FRAMES)};
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

void fg_fitter_free(fg_fitter *self) {
  fg_arena_free(&self->table_arena);
  fg_arena_free(&self->arena);
}

void fg_fitter_set_kt(fg_fitter *self, double kt) {
  if (self->has_surrogate) fg_surrogate_scale(&self->surrogate, self->target.kt / kt);
  self->target.kt = kt;
}

/* Adds a configuration for each chain, and its work unless that is NULL. Those without a finite
 * energy are left out. */
static fegen_status add_frames(fg_fitter *self, const double *fractions, const double *energies,
                               double *work, fegen_error *error) {
  fg_fluid_frames *frames = &self->frames;
  const size_t rows = 3 * (size_t)self->fluid.atoms, bytes = rows * sizeof(double);
  const int first = frames->count;
  FG_TRY(fg_read_potential(&self->target, FG_FLUID_CHAINS, fractions, frames->readings + first,
                           frames->forces + first * rows, error));
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    const fg_reading reading = frames->readings[first + chain];
    if (!isfinite(reading.energy - energies[chain])) continue;
    const int place = frames->count++;
    frames->readings[place] = reading;
    memmove(frames->forces + place * rows, frames->forces + (first + chain) * rows, bytes);
    memcpy(frames->fractions + place * rows, fractions + chain * rows, bytes);
    if (work) work[place] = reading.energy - energies[chain];
  }
  return FEGEN_OK;
}

static fegen_status require_frames(const fg_fitter *self, fegen_error *error) {
  if (self->frames.count >= FEWEST_FRAMES) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_POTENTIAL_FAILED,
                 "the force field gives no finite energy for most configurations of a fluid; check "
                 "it at short distances, and the density");
}

/* On a configuration of the reference fluid, since the given atoms may lie anywhere. */
static fegen_status check_potential(const fg_fitter *self, fegen_error *error) {
  const fg_fluid *fluid = &self->fluid;
  double *positions = self->frames.fractions;
  fg_fluid_positions(fluid, self->starts.fractions, positions);
  fegen_crystal frame = {.atoms = fluid->atoms, .positions = positions, .species = fluid->types};
  memcpy(frame.box, &fluid->given_box, sizeof frame.box);
  return fg_check_fluid_potential(self->target.host, &frame, self->target.kt, error);
}

fegen_status fg_fitter_set_sites(fg_fitter *self, const double *positions, fegen_error *error) {
  const fg_fluid *fluid = &self->fluid;
  const int rows = 3 * fluid->atoms;
  self->target.sites = self->sites = FG_NEW(&self->arena, double, rows);
  if (!self->sites) return FG_NO_MEMORY(error);
  fg_fluid_fractions(fluid, positions, self->sites);
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    double *start = fg_chain_state(&self->starts, chain);
    fg_normals(self->starts.key, chain, rows, start);
    for (int row = 0; row < rows; row++)
      start[row] = positions[row] + start_amplitude * fluid->spacing * start[row];
    fg_fluid_fractions(fluid, start, start);
    fg_shuffle_swapped(fluid, self->starts.key, chain, self->frames.forces, start);
  }
  return FEGEN_OK;
}

bool fg_fitter_has_melted(const fg_fitter *self) {
  fg_arena scratch = {0};
  bool has_melted = false;
  for (int chain = 0; self->sites && !has_melted && chain < FG_FLUID_CHAINS; chain++) {
    const double *state = fg_chain_state(&self->chains, chain);
    has_melted = fg_has_left_sites(&self->fluid,
                                   fg_own_sites(&self->fluid, self->sites, state, &scratch), state);
  }
  fg_arena_free(&scratch);
  return has_melted;
}

static fegen_status prepare_reference(fg_fitter *self, fegen_error *error) {
  if (self->starts.lambda.core == 0) {
    const fg_lambda_state densest = fg_reference_state(fg_densest_reference(&self->fluid));
    FG_TRY(fg_chains_ease(&self->starts, densest, error));
    FG_TRY(check_potential(self, error));
  }
  return fg_chains_advance(&self->starts, MOVES_PER_FRAME, error);
}

fegen_status fg_fitter_start(fg_fitter *self, fegen_error *error) {
  if (!self->sites) FG_TRY(prepare_reference(self, error));
  self->frames.count = 0;
  FG_TRY(add_frames(self, self->starts.fractions, self->starts.energies, NULL, error));
  FG_TRY(require_frames(self, error));
  fg_fitted first;
  /* An open crystal would collapse under pairs alone. */
  const fg_surrogate nothing = {0};
  FG_TRY(fg_fit_surrogate(&self->workers, &self->frames, self->sites ? &nothing : NULL,
                          self->harmless_variance, &first, error));
  self->surrogate = first.surrogate;
  self->has_surrogate = true;
  self->starts_again = true;
  return FEGEN_OK;
}

fegen_status fg_fitter_renew_tables(fg_fitter *self, fegen_error *error) {
  fg_arena_free(&self->table_arena);
  fg_tables_open(&self->surrogate, &self->fluid, &self->table_arena, &self->tables);
  return self->table_arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

static fegen_status enter_surrogate(fg_fitter *self, fegen_error *error) {
  FG_TRY(fg_fitter_renew_tables(self, error));
  const fg_lambda_state lambda = {.surrogate = 1, .tables = &self->tables};
  if (self->starts_again) fg_chains_copy(&self->starts, &self->chains);
  if (self->sites) self->chains.lambda = lambda;
  self->starts_again = false;
  return fg_chains_ease(&self->chains, lambda, error);
}

/* `is_unweighted` marks the frames that are no samples of the surrogate. */
static void find_averages(const fg_fitter *self, const double *work, const bool *is_unweighted,
                          fg_refit *refit) {
  const int count = self->frames.count;
  const fg_measurement mean = fg_mean(count, work);
  refit->work_variance = mean.error * mean.error * count;
  double weights[FG_MOST_SOLUTION_FRAMES], scratch[FG_MOST_SOLUTION_FRAMES];
  fg_observation seen[FG_MOST_SOLUTION_FRAMES];
  for (int i = 0; i < count; i++) {
    weights[i] = refit->work_variance < reweighted_variance ? exp(mean.value - work[i]) : 1;
    if (is_unweighted[i]) weights[i] = 0;
    seen[i] = self->frames.readings[i].seen;
  }
  const fg_ensemble ensemble = fg_liquid_ensemble(&self->target);
  refit->seen = fg_average_observables(
      &ensemble, 1, &(fg_weighted_samples){count, FG_FLUID_CHAINS, weights, seen, FG_SEEN_COLUMNS},
      scratch);
}

/* The longest waves of the frames give the compressibility. */
static fegen_status find_bulk_modulus(fg_fitter *self, double *modulus, fegen_error *error) {
  const fg_fluid *fluid = &self->fluid;
  const fg_waves longest = fg_longest_waves(fluid, &self->table_arena);
  if (self->table_arena.failed) return FG_NO_MEMORY(error);
  fg_long_waves mean = {{0}};
  for (int frame = 0; self->workers.host->rank == 0 && frame < self->frames.count; frame++) {
    fg_walker_load(self->workers.walkers,
                   self->frames.fractions + 3 * (size_t)fluid->atoms * frame);
    const fg_long_waves own = fg_measure_long_waves(self->workers.walkers, &longest);
    for (int pair = 0; pair < FG_MOST_TYPE_PAIRS; pair++)
      mean.of[pair] += own.of[pair] / self->frames.count;
  }
  fg_workers_share(&self->workers, 0, 1, FG_MOST_TYPE_PAIRS, mean.of);
  *modulus = fg_relative_stiffness(&mean, fluid) * fluid->atoms * self->target.kt / fluid->volume;
  return FEGEN_OK;
}

static fegen_status fit_to_frames(fg_fitter *self, const double *work, const bool *is_unweighted,
                                  bool has_melted, fg_refit *refit, fegen_error *error) {
  FG_TRY(require_frames(self, error));
  *refit = (fg_refit){.has_melted = has_melted};
  self->starts_again = refit->has_melted;
  find_averages(self, work, is_unweighted, refit);
  if (!self->sites) FG_TRY(find_bulk_modulus(self, &refit->bulk_modulus, error));
  return fg_fit_surrogate(&self->workers, &self->frames, &self->surrogate, self->harmless_variance,
                          &refit->next, error);
}

/* A surrogate that wrongly keeps two types apart would never see its fault in its own samples. So
 * it is also tested on, and fitted to, arrangements that it has not chosen. */
static fegen_status add_random_arrangements(fg_fitter *self, double *work, fegen_error *error) {
  const fg_fluid *fluid = &self->fluid;
  fg_arena scratch = {0};
  fg_chains chains = self->chains;
  chains.fractions = fg_arena_copy(&scratch, chains.fractions,
                                   (size_t)FG_FLUID_CHAINS * fluid->atoms, sizeof(fg_vec));
  double *chances = FG_NEW(&scratch, double, 2 * (size_t)fluid->atoms);
  fegen_status status = scratch.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
  for (int chain = 0; status == FEGEN_OK && chain < FG_FLUID_CHAINS; chain++) {
    const uint64_t sample = 2 * (chains.moves * FG_FLUID_CHAINS + chain);
    fg_shuffle_swapped(fluid, self->starts.key, sample, chances, fg_chain_state(&chains, chain));
    fg_pair_rare_types(fluid, self->starts.key, sample + 1, fg_chain_state(&chains, chain));
  }
  chains.keeps_arrangement = true;
  if (status == FEGEN_OK) status = fg_chains_advance(&chains, MOVES_PER_FRAME, error);
  if (status == FEGEN_OK) status = add_frames(self, chains.fractions, chains.energies, work, error);
  self->chains.moves = chains.moves;
  fg_arena_free(&scratch);
  return status;
}

fegen_status fg_fitter_refit(fg_fitter *self, fg_refit *refit, fegen_error *error) {
  FG_TRY(enter_surrogate(self, error));

  double work[FG_MOST_SOLUTION_FRAMES];
  bool is_unweighted[FG_MOST_SOLUTION_FRAMES] = {false};
  self->frames.count = 0;
  for (int sweep = 0; sweep < fg_frames_per_refit(&self->fluid) / FG_FLUID_CHAINS; sweep++) {
    int first = self->frames.count;
    if (self->fluid.swapped && sweep % 2 == 0) {
      FG_TRY(add_random_arrangements(self, work, error));
      while (first < self->frames.count) is_unweighted[first++] = true;
      continue;
    }
    FG_TRY(fg_chains_advance(&self->chains, MOVES_PER_FRAME, error));
    FG_TRY(add_frames(self, self->chains.fractions, self->chains.energies, work, error));
  }
  return fit_to_frames(self, work, is_unweighted, fg_fitter_has_melted(self), refit, error);
}

fegen_status fg_fitter_refit_to(fg_fitter *self, const double *fractions, const double *energies,
                                bool has_melted, fg_refit *refit, fegen_error *error) {
  double work[FG_MOST_FRAMES];
  self->frames.count = 0;
  for (int first = 0; first < FG_MOST_FRAMES; first += FG_FLUID_CHAINS)
    FG_TRY(add_frames(self, fractions + 3 * (size_t)self->fluid.atoms * first, energies + first,
                      work, error));
  return fit_to_frames(self, work, (bool[FG_MOST_FRAMES]){false}, has_melted, refit, error);
}

fegen_status fg_fitter_settle(fg_fitter *self, fg_diagnosis *diagnosis, fegen_error *error) {
  fg_chains *chains = &self->chains;
  FG_TRY(fg_fitter_renew_tables(self, error));
  if (self->sites) {
    FG_TRY(fg_chains_settle(chains, error));
    const fegen_trust trust = fg_fitter_has_melted(self) ? FEGEN_LEFT_LATTICE : FEGEN_TRUSTED;
    *diagnosis = (fg_diagnosis){.finding = fg_finding_of(trust)};
    return FEGEN_OK;
  }
  FG_TRY(fg_chains_mix(chains, FIRST_MIXING_MOVES, error));
  FG_TRY(fg_diagnose(chains, diagnosis, error));
  if (diagnosis->finding.trust == FEGEN_GLASS) {
    FG_TRY(fg_chains_mix(chains, FG_MOST_MIXING_MOVES, error));
    FG_TRY(fg_chains_advance(chains, chains->mixing_moves, error));
    FG_TRY(fg_diagnose(chains, diagnosis, error));
  }
  self->starts_again = diagnosis->finding.trust != FEGEN_TRUSTED;
  return FEGEN_OK;
}
