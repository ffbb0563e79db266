#include "surrogate/correction.h"

#include <string.h>

#include "support/status.h"

/* Neighbouring states are so many standard deviations of the work apart, at most. */
static const double window_spread = 3;
/* The surrogate's samples are so many to a mixing time. What correlation remains is in the error.
 */
enum { SAMPLES_PER_MIXING = 16 };
/* Give g(r) to about a percent. */
enum { COUNTED_SAMPLES = 256 };
/* Independent samples, for a mean that is near to normal. */
static const double fewest_independent = 20;

static int parting_moves(const fg_chains *chains) {
  return 1 + chains->mixing_moves / SAMPLES_PER_MIXING;
}

int fg_states_for(double work_variance) {
  return 1 + (int)fmax(1, fmin(FG_MOST_WINDOWS - 1, ceil(sqrt(work_variance) / window_spread)));
}

fegen_status fg_correction_open(fg_chains *chains, const fg_liquid_target *target, int states,
                                double start_budget, uint64_t seed, fg_correction *step,
                                fegen_error *error) {
  *step = (fg_correction){.chains = chains,
                          .target = target,
                          .states = states,
                          .pair_counts.range = fg_radial_range(target->fluid),
                          .difference = {NAN, INFINITY},
                          .trust = FEGEN_TOO_FEW_SAMPLES};
  step->longest = fg_longest_waves(target->fluid, &step->arena);
  if (step->arena.failed) return FG_NO_MEMORY(error);
  const int needed = fg_mts_starting_moves(chains);
  const int moves = (int)fmax(1, fmin(needed, (start_budget / FG_FLUID_CHAINS - 1) / FG_KICKS));
  step->is_unsettled = states > 1 && moves < needed;
  for (int state = 1; state < states; state++) {
    step->couplings[state] = (double)state / (states - 1);
    const fg_key key =
        fg_key_part(fg_key_make(seed, FG_STREAM_CORRECTION), states * FG_MOST_WINDOWS + state);
    FG_TRY(fg_chains_advance(chains, parting_moves(chains), error));
    FG_TRY(fg_mts_open(chains, target, step->couplings[state], moves, key, &step->arena,
                       &step->windows[state].chains, error));
  }
  return FEGEN_OK;
}

void fg_correction_free(fg_correction *step) {
  fg_arena_free(&step->arena);
  step->count = 0;
}

typedef struct {
  const fg_correction *step;
  const double *fractions;
  size_t bins; /* of all pairs of types; 0 if they are not counted */
  double *pair_counts;
  fg_long_waves long_waves[FG_FLUID_CHAINS];
} description;

static void describe(fg_walker *walker, int chain, void *context) {
  description *self = context;
  fg_walker_load(walker, self->fractions + 3 * (size_t)walker->fluid->atoms * chain);
  self->long_waves[chain] = fg_measure_long_waves(walker, &self->step->longest);
  if (self->bins > 0)
    fg_walker_count_pairs(walker, self->step->pair_counts.range, FG_RADIAL_BINS,
                          self->pair_counts + chain * self->bins);
}

static void add_pair_counts(fg_correction *step, const description *described) {
  const double *work = step->windows[step->states - 1].work;
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    const double weight = step->states > 1 ? 1 : exp(work[0] - work[step->count + chain]);
    if (!isfinite(weight)) continue;
    step->counted_weight += weight;
    for (size_t bin = 0; bin < described->bins; bin++)
      step->pair_counts.of[bin / FG_RADIAL_BINS][bin % FG_RADIAL_BINS] +=
          weight * described->pair_counts[chain * described->bins + bin];
  }
}

/* Puts the chains' states after the first step->count samples. */
static fegen_status record(fg_correction *step, int state, const fg_mts_states *states,
                           fg_arena *scratch, fegen_error *error) {
  const fg_workers *workers = step->chains->workers;
  description self = {.step = step, .fractions = states->fractions};
  if (state == step->states - 1 && step->count < COUNTED_SAMPLES)
    self.bins = (size_t)FG_RADIAL_BINS * fg_type_pairs(workers->fluid);
  self.pair_counts = FG_NEW(scratch, double, (FG_FLUID_CHAINS * self.bins));
  if (scratch->failed) return FG_NO_MEMORY(error);
  FG_TRY(fg_workers_run(workers, FG_FLUID_CHAINS, describe, &self, error));
  fg_workers_share(workers, 0, FG_FLUID_CHAINS, FG_MOST_TYPE_PAIRS, (double *)self.long_waves);
  fg_workers_share(workers, 0, FG_FLUID_CHAINS, self.bins, self.pair_counts);

  fg_window *window = &step->windows[state];
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    const fg_reading reading = states->readings[chain];
    window->work[step->count + chain] = reading.energy - states->surrogate_energies[chain];
    window->samples[step->count + chain] = (fg_liquid_sample){reading, self.long_waves[chain]};
    step->undefined += reading.is_undefined;
  }
  if (self.bins > 0) add_pair_counts(step, &self);
  return FEGEN_OK;
}

static fegen_status hand_out(const fg_correction *step, fg_arena *scratch, fegen_error *error) {
  const fg_fluid *fluid = step->target->fluid;
  double *positions = FG_NEW(scratch, double, 3 * (size_t)fluid->atoms);
  if (!positions) return FG_NO_MEMORY(error);
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    fg_fluid_positions(fluid, fg_chain_state(step->chains, chain), positions);
    step->on_sample(step->user, positions, -step->windows[0].work[step->count + chain]);
  }
  return FEGEN_OK;
}

static fegen_status add_sweep(fg_correction *step, fg_arena *scratch, fegen_error *error) {
  fg_chains *chains = step->chains;
  FG_TRY(fg_chains_advance(chains, parting_moves(chains), error));
  fg_mts_states own = {.fractions = chains->fractions};
  memcpy(own.surrogate_energies, chains->energies, sizeof own.surrogate_energies);
  FG_TRY(
      fg_read_potential(step->target, FG_FLUID_CHAINS, own.fractions, own.readings, NULL, error));
  FG_TRY(record(step, 0, &own, scratch, error));
  for (int state = 1; state < step->states; state++) {
    FG_TRY(fg_mts_move(&step->windows[state].chains, error));
    FG_TRY(record(step, state, &step->windows[state].chains.now, scratch, error));
  }
  if (step->on_sample) FG_TRY(hand_out(step, scratch, error));
  step->count += FG_FLUID_CHAINS;
  return FEGEN_OK;
}

/* Samples that miss the large weights give too high a value, by as much as Gaussian work says. The
 * truth lies between the two, so half of that is taken off, and counts as an error too. */
static void allow_for_missed_weight(fg_correction *step) {
  const double mean = fg_mean(step->count, step->windows[0].work).value;
  const double bias = step->difference.value - (mean - step->forward.variance / 2);
  if (!(bias > 0 && isfinite(bias))) return;
  const double variance_error = step->forward.variance * sqrt(2.0 / (double)step->count);
  step->difference.value -= bias / 2;
  step->difference.error = hypot(step->difference.error, hypot(bias, variance_error) / 2);
}

static void reweight(fg_correction *step) {
  fg_window *window = &step->windows[0];
  step->difference = step->forward.difference;
  for (size_t i = 0; i < step->count; i++)
    window->weights[i] = exp(step->difference.value - window->work[i]);
  const double inefficiency = fmax(fg_inefficiency(step->count, window->weights, FG_FLUID_CHAINS),
                                   fg_inefficiency(step->count, window->work, FG_FLUID_CHAINS));
  step->difference.error *= sqrt(inefficiency);
  step->both.inefficiency = inefficiency;
  step->trust = fg_judge_unidirectional(step->count, &step->forward);
  if (step->trust == FEGEN_TRUSTED && step->forward.effective < fewest_independent * inefficiency)
    step->trust = FEGEN_CORRELATED;
  if (step->trust == FEGEN_POOR_OVERLAP) allow_for_missed_weight(step);
}

/* MBAR has no test of its own that the states are in equilibrium, so each window gets Bennett's. */
static void test_windows(fg_correction *step, double *scratch) {
  const size_t count = step->count;
  step->both.effective = INFINITY;
  for (int state = 1; state < step->states; state++) {
    const double rise = step->couplings[state] - step->couplings[state - 1];
    for (size_t i = 0; i < count; i++) {
      scratch[i] = rise * step->windows[state - 1].work[i];
      scratch[count + i] = rise * step->windows[state].work[i];
    }
    const fg_bidirectional window =
        fg_bennett(count, scratch, scratch + count, FG_FLUID_CHAINS, scratch + 2 * count);
    step->both.effective = fmin(step->both.effective, window.effective);
    step->both.disagreement = fmax(step->both.disagreement, window.disagreement);
    step->both.forward_surplus = fmax(step->both.forward_surplus, window.forward_surplus);
  }
}

static double weight_on_ladder(const fg_ladder *ladder, const fg_mbar *solved, double work) {
  if (!isfinite(work)) return 0;
  const int last = ladder->states - 1;
  double total = 0;
  for (int state = 0; state <= last; state++)
    total +=
        ladder->worths[state] * exp(solved->free_energies[state] - solved->free_energies[last] +
                                    (1 - ladder->couplings[state]) * work);
  return 1 / total;
}

static fegen_status join_states(fg_correction *step, double *scratch, fegen_error *error) {
  const size_t count = step->count;
  double worths[FG_MOST_WINDOWS];
  for (int state = 0; state < step->states; state++) {
    memcpy(scratch + state * count, step->windows[state].work, count * sizeof(double));
    worths[state] = 1 / fg_inefficiency(count, step->windows[state].work, FG_FLUID_CHAINS);
  }
  fg_mbar solved;
  const fg_ladder ladder = {step->states, FG_FLUID_CHAINS, count, step->couplings, scratch, worths};
  FG_TRY(fg_solve_mbar(&ladder, &solved, error));
  step->both = solved.ends;
  step->difference = solved.ends.difference;
  test_windows(step, scratch);
  step->trust = fg_judge_bidirectional(count, &step->both);
  for (int state = 0; state < step->states; state++)
    for (size_t i = 0; i < count; i++)
      step->windows[state].weights[i] =
          worths[state] * weight_on_ladder(&ladder, &solved, step->windows[state].work[i]);
  return FEGEN_OK;
}

static fegen_status estimate(fg_correction *step, fegen_error *error) {
  fg_arena arena = {0};
  double *scratch = FG_NEW(&arena, double, (FG_MOST_WINDOWS * step->count));
  if (!scratch) return FG_NO_MEMORY(error);
  step->forward = fg_average_exponential(step->count, step->windows[0].work, scratch);
  fegen_status status = FEGEN_OK;
  if (step->states == 1)
    reweight(step);
  else
    status = join_states(step, scratch, error);
  if (fg_note_error(&step->errors, step->count, step->difference.error))
    step->trust = FEGEN_ERROR_STALLED;
  if (step->is_unsettled) step->trust = FEGEN_CORRELATED;
  if (step->undefined > 0) step->trust = FEGEN_NON_FINITE;
  fg_arena_free(&arena);
  return status;
}

fegen_status fg_correction_sample(fg_correction *step, int64_t samples, fegen_error *error) {
  const size_t count = step->count, goal = count + samples;
  for (int state = 0; state < step->states; state++) {
    fg_window *window = &step->windows[state];
    window->work = fg_arena_reserve(&step->arena, window->work, count, goal, sizeof(double));
    window->weights = fg_arena_reserve(&step->arena, window->weights, count, goal, sizeof(double));
    window->samples =
        fg_arena_reserve(&step->arena, window->samples, count, goal, sizeof *window->samples);
  }
  fegen_status status = step->arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
  while (status == FEGEN_OK && step->count < goal) {
    fg_arena scratch = {0};
    status = add_sweep(step, &scratch, error);
    fg_arena_free(&scratch);
  }
  return status == FEGEN_OK ? estimate(step, error) : status;
}

double fg_correction_variance(const fg_correction *step) {
  double largest = step->forward.low_spread * step->forward.low_spread;
  for (int state = 1; state < step->states; state++) {
    const double spread = fg_mean(step->count, step->windows[state].work).error;
    largest = fmax(largest, spread * spread * (double)step->count);
  }
  return largest;
}

double fg_correction_acceptance(const fg_correction *step) {
  const fg_mts_chains *chains = &step->windows[step->states - 1].chains;
  return chains->proposed > 0 ? (double)chains->accepted / (double)chains->proposed : 0;
}
