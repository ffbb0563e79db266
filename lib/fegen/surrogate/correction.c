#include "surrogate/correction.h"

#include <string.h>

#include "stats/windows.h"
#include "support/status.h"

/* Neighbouring states are so many standard deviations of the work apart, at most. */
static const double window_spread = 3;
/* The surrogate's samples are so many to a mixing time. What correlation remains is in the error.
 */
enum { SAMPLES_PER_MIXING = 16 };
/* Give g(r) to about a percent. */
enum { COUNTED_SAMPLES = 256 };

int fg_states_for(double work_variance) {
  return 1 + (int)fmax(1, fmin(FG_MOST_WINDOWS - 1, ceil(sqrt(work_variance) / window_spread)));
}

fegen_status fg_correction_open(fg_chains *chains, const fg_liquid_target *target, int states,
                                uint64_t seed, fg_correction *self, fegen_error *error) {
  *self = (fg_correction){.chains = chains,
                          .target = target,
                          .states = states,
                          .parting_moves = 1 + chains->mixing_moves / SAMPLES_PER_MIXING,
                          .pair_counts.range = fg_radial_range(target->fluid),
                          .difference = {NAN, INFINITY},
                          .trust = FEGEN_TOO_FEW_SAMPLES};
  self->longest = fg_longest_waves(target->fluid, &self->arena);
  for (int state = 1; state < states; state++) {
    self->couplings[state] = (double)state / (states - 1);
    const fg_key key =
        fg_key_part(fg_key_make(seed, FG_STREAM_CORRECTION), states * FG_MOST_WINDOWS + state);
    fg_mts_open(chains, target, self->couplings[state], key, &self->arena,
                &self->windows[state].chains);
  }
  return self->arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

fegen_status fg_correction_start(fg_correction *self, double start_budget, fegen_error *error) {
  const int needed = fg_mts_starting_moves(self->chains);
  const int moves = (int)fmax(1, fmin(needed, (start_budget / FG_FLUID_CHAINS - 1) / FG_KICKS));
  self->is_unsettled = self->states > 1 && moves < needed;
  for (int state = 1; state < self->states; state++) {
    FG_TRY(fg_chains_advance(self->chains, self->parting_moves, error));
    FG_TRY(fg_mts_start(&self->windows[state].chains, moves, error));
  }
  return FEGEN_OK;
}

void fg_correction_free(fg_correction *self) {
  fg_arena_free(&self->arena);
  self->count = 0;
}

typedef struct {
  const fg_correction *correction;
  const double *fractions;
  size_t bins; /* of all pairs of types; 0 if they are not counted */
  double *pair_counts;
  fg_long_waves long_waves[FG_FLUID_CHAINS];
} description;

static void describe(fg_walker *walker, int chain, void *context) {
  description *self = context;
  fg_walker_load_still(walker, self->fractions + 3 * (size_t)walker->fluid->atoms * chain);
  self->long_waves[chain] = fg_measure_long_waves(walker, &self->correction->longest);
  if (self->bins > 0)
    fg_walker_count_pairs(walker, self->correction->pair_counts.range, FG_RADIAL_BINS,
                          self->pair_counts + chain * self->bins);
}

static void add_pair_counts(fg_correction *self, const description *described) {
  const double *work = self->windows[self->states - 1].work;
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    const double weight = self->states > 1 ? 1 : exp(work[0] - work[self->count + chain]);
    if (!isfinite(weight)) continue;
    self->counted_weight += weight;
    for (size_t bin = 0; bin < described->bins; bin++)
      self->pair_counts.of[bin / FG_RADIAL_BINS][bin % FG_RADIAL_BINS] +=
          weight * described->pair_counts[chain * described->bins + bin];
  }
}

/* Puts the chains' states after the first self->count samples. */
static fegen_status record(fg_correction *self, int state, const fg_mts_states *states,
                           fg_arena *scratch, fegen_error *error) {
  const fg_workers *workers = self->chains->workers;
  description described = {.correction = self, .fractions = states->fractions};
  if (state == self->states - 1 && self->count < COUNTED_SAMPLES)
    described.bins = (size_t)FG_RADIAL_BINS * fg_type_pairs(workers->fluid);
  described.pair_counts = FG_NEW(scratch, double, (FG_FLUID_CHAINS * described.bins));
  if (scratch->failed) return FG_NO_MEMORY(error);
  FG_TRY(fg_workers_run(workers, FG_FLUID_CHAINS, describe, &described, error));
  fg_workers_share(workers, 0, FG_FLUID_CHAINS, FG_MOST_TYPE_PAIRS, (double *)described.long_waves);
  fg_workers_share(workers, 0, FG_FLUID_CHAINS, described.bins, described.pair_counts);

  fg_window *window = &self->windows[state];
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    const fg_reading reading = states->readings[chain];
    window->work[self->count + chain] = reading.energy - states->surrogate_energies[chain];
    window->seen[self->count + chain] = reading.seen;
    window->long_waves[self->count + chain] = described.long_waves[chain];
    self->undefined += reading.is_undefined;
    self->misplaced += reading.is_misplaced;
  }
  if (described.bins > 0) add_pair_counts(self, &described);
  return FEGEN_OK;
}

static fegen_status hand_out(const fg_correction *self, fg_arena *scratch, fegen_error *error) {
  const fg_fluid *fluid = self->target->fluid;
  double *positions = FG_NEW(scratch, double, 3 * (size_t)fluid->atoms);
  if (!positions) return FG_NO_MEMORY(error);
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    fg_target_place(self->target, fg_chain_state(self->chains, chain), positions);
    self->on_sample(self->user, positions, -self->windows[0].work[self->count + chain]);
  }
  return FEGEN_OK;
}

static fegen_status sweep_surrogate(fg_correction *self, fg_mts_states *states,
                                    fegen_error *error) {
  FG_TRY(fg_chains_advance(self->chains, self->parting_moves, error));
  states->fractions = self->chains->fractions;
  memcpy(states->surrogate_energies, self->chains->energies, sizeof states->surrogate_energies);
  return fg_read_potential(self->target, FG_FLUID_CHAINS, states->fractions, states->readings,
                           states->forces, error);
}

fegen_status fg_correction_sweep(fg_correction *self, fg_mts_states *states, double *log_weights,
                                 fegen_error *error) {
  fg_mts_chains *last = &self->windows[self->states - 1].chains;
  FG_TRY(self->states > 1 ? fg_mts_move(last, error) : sweep_surrogate(self, states, error));
  if (self->states > 1) *states = last->now;
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++)
    log_weights[chain] =
        self->states > 1 ? 0 : states->surrogate_energies[chain] - states->readings[chain].energy;
  return FEGEN_OK;
}

static fegen_status add_sweep(fg_correction *self, fg_arena *scratch, fegen_error *error) {
  fg_mts_states own = {0};
  FG_TRY(sweep_surrogate(self, &own, error));
  FG_TRY(record(self, 0, &own, scratch, error));
  for (int state = 1; state < self->states; state++) {
    FG_TRY(fg_mts_move(&self->windows[state].chains, error));
    FG_TRY(record(self, state, &self->windows[state].chains.now, scratch, error));
  }
  if (self->on_sample) FG_TRY(hand_out(self, scratch, error));
  self->count += FG_FLUID_CHAINS;
  return FEGEN_OK;
}

/* From the covariance of the energy with the virial, whose error is that of Gaussian samples. */
static void find_thermal_pressure(fg_correction *self) {
  double total = 0, squares = 0, products[3] = {0};
  const fg_fluid *fluid = self->target->fluid;
  const fegen_observables *seen = &self->observables;
  const double centres[2] = {
      fluid->atoms * seen->potential_energy.value / self->target->kt,
      3 * (fluid->volume * seen->pressure.value - fluid->atoms * self->target->kt)};
  for (const fg_window *window = self->windows; window < self->windows + self->states; window++) {
    for (size_t i = 0; i < self->count; i++) {
      const double weight = window->weights[i];
      if (!(weight > 0)) continue;
      const double values[2] = {window->seen[i].values[FG_SEEN_ENERGY] - centres[0],
                                window->seen[i].values[FG_SEEN_TRACE] - centres[1]};
      total += weight;
      squares += weight * weight;
      for (int k = 0; k < 3; k++) products[k] += weight * values[k / 2] * values[(k + 1) / 2];
    }
  }
  const double independent = total * total / (squares * fmax(1, self->both.inefficiency));
  self->thermal_pressure = (fegen_average){
      (fluid->atoms * self->target->kt + products[1] / (3 * total)) / fluid->volume,
      sqrt(2 * products[0] * products[2] / independent) / (3 * total * fluid->volume)};
}

static void find_averages(fg_correction *self, double *scratch) {
  fg_weighted_samples samples[FG_MOST_WINDOWS];
  for (int state = 0; state < self->states; state++)
    samples[state] =
        (fg_weighted_samples){self->count, FG_FLUID_CHAINS, self->windows[state].weights,
                              self->windows[state].seen, FG_SEEN_COLUMNS};
  const fg_ensemble ensemble = fg_liquid_ensemble(self->target);
  self->observables = fg_average_observables(&ensemble, self->states, samples, scratch);
  find_thermal_pressure(self);
  double *even = scratch + self->count;
  for (size_t i = 0; i < self->count; i++) even[i] = 1;
  samples[0].weights = even;
  self->of_surrogate = fg_average_observables(&ensemble, 1, samples, scratch);
}

static fegen_status estimate_difference(fg_correction *self, fegen_error *error) {
  const double *works[FG_MOST_WINDOWS];
  double *weights[FG_MOST_WINDOWS];
  for (int state = 0; state < self->states; state++) {
    works[state] = self->windows[state].work;
    weights[state] = self->windows[state].weights;
  }
  const fg_windows windows = {self->states,    FG_FLUID_CHAINS, self->count,
                              self->couplings, works,           weights};
  fg_window_estimate estimate;
  FG_TRY(fg_estimate_windows(&windows, &estimate, error));
  self->difference = estimate.difference;
  self->forward = estimate.forward;
  self->both = estimate.both;
  self->trust = estimate.trust;
  return FEGEN_OK;
}

fegen_status fg_correction_update(fg_correction *self, fegen_error *error) {
  if (self->count == 0) return FEGEN_OK;
  FG_TRY(estimate_difference(self, error));
  fg_arena arena = {0};
  double *scratch = FG_NEW(&arena, double, 2 * self->count);
  if (!scratch) return FG_NO_MEMORY(error);
  find_averages(self, scratch);
  if (fg_note_error(&self->errors, self->count, self->difference.error))
    self->trust = FEGEN_ERROR_STALLED;
  if (self->is_unsettled) self->trust = FEGEN_CORRELATED;
  if (self->undefined > 0) self->trust = FEGEN_NON_FINITE;
  fg_arena_free(&arena);
  return FEGEN_OK;
}

fegen_status fg_correction_draw(fg_correction *self, fegen_error *error) {
  fg_arena *arena = &self->arena, scratch = {0};
  const size_t count = self->count, goal = count + FG_FLUID_CHAINS;
  for (fg_window *window = self->windows; window < self->windows + self->states; window++) {
    window->work = fg_arena_reserve(arena, window->work, count, goal, sizeof(double));
    window->weights = fg_arena_reserve(arena, window->weights, count, goal, sizeof(double));
    window->seen = fg_arena_reserve(arena, window->seen, count, goal, sizeof *window->seen);
    window->long_waves =
        fg_arena_reserve(arena, window->long_waves, count, goal, sizeof *window->long_waves);
  }
  const fegen_status status =
      arena->failed ? FG_NO_MEMORY(error) : add_sweep(self, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

double fg_correction_variance(const fg_correction *self) {
  double largest = self->forward.low_spread * self->forward.low_spread;
  for (int state = 1; state < self->states; state++) {
    const double spread = fg_mean(self->count, self->windows[state].work).error;
    largest = fmax(largest, spread * spread * (double)self->count);
  }
  return largest;
}

double fg_correction_acceptance(const fg_correction *self) {
  const fg_mts_chains *chains = &self->windows[self->states - 1].chains;
  return chains->proposed > 0 ? (double)chains->accepted / (double)chains->proposed : 0;
}

double fg_long_wave_gain(const fg_correction *self) {
  double total = 0;
  fg_long_waves own = {{0}}, surrogate = {{0}};
  for (const fg_window *window = self->windows; window < self->windows + self->states; window++) {
    for (size_t i = 0; i < self->count; i++) {
      total += window->weights[i];
      for (int pair = 0; pair < FG_MOST_TYPE_PAIRS; pair++) {
        const double value = window->long_waves[i].of[pair];
        own.of[pair] += window->weights[i] * value;
        if (window == self->windows) surrogate.of[pair] += value / (double)self->count;
      }
    }
  }
  for (int pair = 0; pair < FG_MOST_TYPE_PAIRS; pair++) own.of[pair] /= total;
  const fg_fluid *fluid = self->target->fluid;
  return fg_log_determinant(&own, fluid) - fg_log_determinant(&surrogate, fluid);
}

fg_radial_distribution fg_liquid_distribution(const fg_correction *self) {
  fg_radial_distribution distribution = self->pair_counts;
  fg_normalise_counts(self->target->fluid, self->counted_weight, &distribution);
  return distribution;
}
