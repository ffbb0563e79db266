#include "surrogate/long_waves.h"

#include "support/linalg.h"
#include "support/status.h"

/* The longest waves are those within this factor of a cube's first: its first two shells. */
static const double long_wave_factor = 1.45;
enum { MOST_LONG_WAVES = 64 };
/* The next waves, from which k = 0 is extrapolated, reach this factor: four more shells. */
static const double next_wave_factor = 2.5;
enum { LONGEST, NEXT, GROUPS };
enum { SNAPSHOTS = 8, FIRST_MOVES = 2 * SNAPSHOTS };
/* Of the way from the longest waves to k = 0: an allowance for the next order in k. */
static const double extrapolation_share = 0.5;
/* The charges' S(k) falls as k^2, and the waves that a cube lacks act like one with this logarithm
 * of k^2, in units of its first wave. It is the slope at 0 of Epstein's zeta function. */
static const double missing_charge_wave = -2.2219;

fg_waves fg_longest_waves(const fg_fluid *fluid, fg_arena *arena) {
  double *squares = NULL;
  double largest = long_wave_factor * 2 * M_PI / cbrt(fluid->volume);
  fg_waves waves = fg_fluid_waves(fluid, largest, arena, &squares);
  /* A very skewed box may have none, and a very long one too many. */
  while (!arena->failed && waves.count == 0)
    waves = fg_fluid_waves(fluid, largest *= long_wave_factor, arena, &squares);
  while (waves.count > MOST_LONG_WAVES)
    waves = fg_fluid_waves(fluid, largest /= long_wave_factor, arena, &squares);
  return waves;
}

void fg_sum_type(fg_walker *walker, const fg_waves *waves, int type, fg_amplitude *sums) {
  float weights[FEGEN_MOST_LIQUID_TYPES] = {0};
  weights[type] = 1 / sqrtf((float)walker->fluid->slots.counts[type]);
  walker->kernels->sum_waves(&walker->fluid->slots, walker->spots, waves, weights, walker->scratch,
                             sums);
}

static double product_of(fg_amplitude a, fg_amplitude b) {
  return a.real * b.real + a.imaginary * b.imaginary;
}

/* Each wave's weight is 1 / their number, unless weights are given. */
static fg_long_waves measure(fg_walker *walker, const fg_waves *longest, const double *weights) {
  fg_amplitude sums[FEGEN_MOST_LIQUID_TYPES][MOST_LONG_WAVES];
  fg_long_waves waves = {{0}};
  for (int a = 0; a < walker->fluid->slots.types; a++) {
    fg_sum_type(walker, longest, a, sums[a]);
    for (int b = 0; b <= a; b++)
      for (int i = 0; i < longest->count; i++)
        waves.of[fg_type_pair(a, b)] +=
            product_of(sums[a][i], sums[b][i]) * (weights ? weights[i] : 1.0 / longest->count);
  }
  return waves;
}

fg_long_waves fg_measure_long_waves(fg_walker *walker, const fg_waves *longest) {
  return measure(walker, longest, NULL);
}

typedef struct {
  double values[FEGEN_MOST_LIQUID_TYPES];
  double vectors[FEGEN_MOST_LIQUID_TYPES * FEGEN_MOST_LIQUID_TYPES];
} spectrum;

static spectrum spectrum_of(const fg_long_waves *waves, int types) {
  spectrum own = {{0}, {0}};
  for (int i = 0; i < types * types; i++)
    own.vectors[i] = waves->of[fg_type_pair(i / types, i % types)];
  if (!fg_eigen(types, own.vectors, own.values)) own.values[0] = NAN;
  return own;
}

double fg_log_determinant(const fg_long_waves *waves, const fg_fluid *fluid) {
  const spectrum own = spectrum_of(waves, fluid->slots.types);
  double sum = 0;
  for (int i = 0; i < fluid->slots.types; i++) sum += log(own.values[i]);
  return sum;
}

double fg_largest_eigenvalue(const fg_long_waves *waves, const fg_fluid *fluid) {
  return spectrum_of(waves, fluid->slots.types).values[fluid->slots.types - 1];
}

/* Kirkwood and Buff's sum of sqrt(x_a x_b) times the inverse of S. */
double fg_relative_stiffness(const fg_long_waves *waves, const fg_fluid *fluid) {
  const int types = fluid->slots.types;
  const spectrum own = spectrum_of(waves, types);
  double roots[FEGEN_MOST_LIQUID_TYPES], sum = 0;
  for (int a = 0; a < types; a++) roots[a] = sqrt((double)fluid->slots.counts[a] / fluid->atoms);
  for (int i = 0; i < types; i++)
    sum += pow(fg_dot(types, own.vectors + i * types, roots), 2) / own.values[i];
  return sum;
}

typedef struct {
  fg_chains *chains;
  int moves; /* of each chain, over all snapshots */
  fg_waves waves;
  double weights[GROUPS][MOST_LONG_WAVES];
  double squares[GROUPS]; /* the groups' mean k^2, over that of the first wave */
  fg_long_waves seen[FG_FLUID_CHAINS][GROUPS];
  double swap_acceptances[FG_FLUID_CHAINS];
} wave_run;

static void group_waves(wave_run *self, fg_arena *arena) {
  const fg_fluid *fluid = self->chains->workers->fluid;
  const double first = 2 * M_PI / cbrt(fluid->volume);
  double *squares = NULL, counts[GROUPS] = {0};
  self->waves = fg_fluid_waves(fluid, next_wave_factor * first, arena, &squares);
  for (int i = 0; i < self->waves.count; i++) {
    const int group = sqrt(squares[i]) < long_wave_factor * first ? LONGEST : NEXT;
    self->weights[group][i] = 1;
    counts[group]++;
  }
  for (int group = 0; group < GROUPS; group++) {
    for (int i = 0; i < self->waves.count; i++) {
      self->weights[group][i] /= counts[group];
      self->squares[group] += self->weights[group][i] * squares[i] / (first * first);
    }
  }
}

static void add_waves(fg_long_waves *sum, double weight, const fg_long_waves *waves) {
  for (int pair = 0; pair < FG_MOST_TYPE_PAIRS; pair++) sum->of[pair] += weight * waves->of[pair];
}

static void watch_chain(fg_walker *walker, int chain, void *context) {
  wave_run *self = context;
  fg_chains chains = *self->chains;
  const int moves = self->moves / SNAPSHOTS;
  fg_long_waves sums[GROUPS] = {{{0}}};
  double acceptance = 0;
  for (int snapshot = 0; snapshot < SNAPSHOTS; snapshot++, chains.moves += moves) {
    acceptance += fg_chain_exchange(&chains, chain, moves, walker) / SNAPSHOTS;
    for (int group = 0; group < GROUPS; group++) {
      const fg_long_waves now = measure(walker, &self->waves, self->weights[group]);
      add_waves(&sums[group], 1.0 / SNAPSHOTS, &now);
    }
  }
  for (int group = 0; group < GROUPS; group++) self->seen[chain][group] = sums[group];
  self->swap_acceptances[chain] = acceptance;
}

/* Over all chains but one, or over all with -1. */
static fg_long_waves mean_of(const wave_run *self, int group, int left_out) {
  fg_long_waves mean = {{0}};
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++)
    if (chain != left_out)
      add_waves(&mean, 1.0 / (FG_FLUID_CHAINS - (left_out >= 0)), &self->seen[chain][group]);
  return mean;
}

/* A wave relaxes in S / (D k^2), and an atom diffuses by 6 D = 1 spacing^2 in a mixing time. Swaps
 * take a move for each that is accepted, but only the first mixing time has had none. */
static bool has_relaxed(const wave_run *self, int moves_so_far) {
  const fg_fluid *fluid = self->chains->workers->fluid;
  const fg_long_waves longest = mean_of(self, LONGEST, -1);
  const double square = self->squares[LONGEST] * pow(2 * M_PI / cbrt(fluid->atoms), 2);
  const double mixing = self->chains->mixing_moves,
               softest = fg_largest_eigenvalue(&longest, fluid);
  return mixing + moves_so_far >= 6 * mixing * softest / square ||
         moves_so_far * fg_mean(FG_FLUID_CHAINS, self->swap_acceptances).value >= softest;
}

/* By Ornstein and Zernike's law, 1 / S is linear in k^2. Infinite if it reaches 0 before k does. */
static double rise_to_zero(const wave_run *self, double longest_logarithm, double next_logarithm) {
  const double lever = self->squares[LONGEST] / (self->squares[NEXT] - self->squares[LONGEST]);
  return -log(fmax(0, 1 - lever * expm1(longest_logarithm - next_logarithm)));
}

/* Its error is the allowance for the extrapolation. */
static fg_measurement logarithm_at_zero(const wave_run *self, int left_out) {
  const fg_lambda_state *lambda = &self->chains->lambda;
  const bool is_charged = lambda->tables->wave_strength > 0;
  double logarithms[GROUPS];
  for (int group = 0; group < GROUPS; group++) {
    const fg_long_waves mean = mean_of(self, group, left_out);
    logarithms[group] = fg_log_determinant(&mean, self->chains->workers->fluid);
    if (is_charged) logarithms[group] += missing_charge_wave - log(self->squares[group]);
  }
  const double rise = rise_to_zero(self, logarithms[LONGEST], logarithms[NEXT]);
  return (fg_measurement){logarithms[LONGEST] + rise, extrapolation_share * fabs(rise)};
}

static fg_zero_wave extrapolate(const wave_run *self) {
  fg_measurement logarithm = logarithm_at_zero(self, -1);
  double partial[FG_FLUID_CHAINS];
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++)
    partial[chain] = logarithm_at_zero(self, chain).value;
  const double jackknife = (FG_FLUID_CHAINS - 1) * fg_mean(FG_FLUID_CHAINS, partial).error;
  logarithm.error = isnan(jackknife) ? INFINITY : hypot(logarithm.error, jackknife);

  double softest[GROUPS];
  for (int group = 0; group < GROUPS; group++) {
    const fg_long_waves mean = mean_of(self, group, -1);
    softest[group] = log(fg_largest_eigenvalue(&mean, self->chains->workers->fluid));
  }
  const double at_zero = softest[LONGEST] + rise_to_zero(self, softest[LONGEST], softest[NEXT]);
  return (fg_zero_wave){logarithm, fmax(softest[LONGEST], at_zero) >
                                       log(fg_separated_waves(self->chains->workers->fluid))};
}

/* Each run is twice as long as the last, and counts once those before it have lasted long enough.
 */
static fegen_status run_until_relaxed(wave_run *self, fg_zero_wave *zero, fegen_error *error) {
  const fg_workers *workers = self->chains->workers;
  for (int elapsed = 0;; elapsed += self->moves, self->moves *= 2) {
    FG_TRY(fg_workers_run(workers, FG_FLUID_CHAINS, watch_chain, self, error));
    fg_chains_share(self->chains, self->moves);
    fg_workers_share(workers, 0, FG_FLUID_CHAINS, (size_t)GROUPS * FG_MOST_TYPE_PAIRS,
                     (double *)self->seen);
    fg_workers_share(workers, 0, FG_FLUID_CHAINS, 1, self->swap_acceptances);
    *zero = extrapolate(self);
    const fg_long_waves longest = mean_of(self, LONGEST, -1);
    if (has_relaxed(self, elapsed) || self->moves >= FG_MOST_MIXING_MOVES ||
        fg_largest_eigenvalue(&longest, workers->fluid) > fg_separated_waves(workers->fluid))
      return FEGEN_OK;
  }
}

fegen_status fg_find_zero_wave(fg_chains *chains, fg_zero_wave *zero, fegen_error *error) {
  fg_arena scratch = {0};
  wave_run self = {.chains = chains, .moves = FIRST_MOVES};
  group_waves(&self, &scratch);
  const fegen_status status =
      scratch.failed ? FG_NO_MEMORY(error) : run_until_relaxed(&self, zero, error);
  fg_arena_free(&scratch);
  return status;
}
