#include "surrogate/chains.h"

#include <string.h>

#include "support/status.h"
#include "surrogate/swaps.h"

/* In spacings; it suits a dense liquid. */
static const double first_time_step = 0.012;
/* Of a trajectory's energy: an acceptance of 0.75. A small box would allow a step at which rare
 * close collisions explode, so there is a limit for each atom too. */
static const double wanted_error_variance = 0.4, most_error_variance_per_atom = 2e-3;
/* Each trajectory's step is shorter by up to this share, so that no vibration is in resonance. */
static const double step_jitter = 0.15;
enum { TUNING_ROUNDS = 5, TUNING_MOVES = 2 };
/* An error of more kT says no more of the right step. */
static const double largest_counted_error = 10;

enum { EASING_STAGES = 40, EASING_STEPS = 8, MOST_EASING_TRIES = 6 };
/* In a step of easing, the largest force moves its atom by at most so many spacings. A stage that
 * gains so many kT per atom is done again with half the step. */
static const double largest_forced_move = 0.01, largest_easing_gain = 0.05;

/* In spacings squared: several times what rattling in a cage gives, and what a try aims at. */
static const double diffused_square = 0.5, mixing_aim = 0.8;
enum { FIRST_MIXING_MOVES = 8 };
/* What stands for a crystal's mixing: a few periods of its slower waves, and in a solid solution so
 * many accepted swaps of each atom. */
enum { CRYSTAL_MIXING_MOVES = 16 };
static const double mixing_swaps = 4;

typedef struct {
  double energy, error_squares, diffusion, swap_acceptance;
} chain_report;

typedef struct {
  fg_chains *chains;
  int moves;
  fg_lambda_state target;
  chain_report reports[FG_FLUID_CHAINS];
} chain_work;

static uint64_t sample_number(const fg_chains *chains, int chain, int move) {
  return 2 * ((chains->moves + move) * FG_FLUID_CHAINS + chain);
}

double *fg_chain_state(const fg_chains *chains, int chain) {
  return chains->fractions + 3 * (size_t)chains->workers->fluid->atoms * chain;
}

fegen_status fg_chains_open(const fg_workers *workers, uint64_t seed, uint32_t label,
                            fg_arena *arena, fg_chains *chains, fegen_error *error) {
  const size_t length = 3 * (size_t)workers->fluid->atoms * FG_FLUID_CHAINS;
  *chains = (fg_chains){.workers = workers,
                        .key = fg_key_part(fg_key_make(seed, FG_STREAM_FLUID_CHAINS), label),
                        .moves = length, /* past the numbers of the positions */
                        .time_step = first_time_step,
                        .fractions = FG_NEW(arena, double, length)};
  if (arena->failed) return FG_NO_MEMORY(error);
  for (size_t i = 0; i < length; i++) chains->fractions[i] = fg_uniform(chains->key, i);
  return FEGEN_OK;
}

void fg_chains_copy(const fg_chains *from, fg_chains *to) {
  memcpy(to->fractions, from->fractions,
         sizeof(fg_vec) * from->workers->fluid->atoms * FG_FLUID_CHAINS);
  to->lambda = from->lambda;
  to->time_step = from->time_step;
  to->mixing_moves = 0;
}

fg_lambda_state fg_lambda_between(fg_lambda_state from, fg_lambda_state to, double share) {
  /* A core that fades in or out keeps its range. */
  if (from.core == 0) from.core_packing = to.core_packing;
  if (to.core == 0) to.core_packing = from.core_packing;
  fg_lambda_state between = {from.core + share * (to.core - from.core),
                             from.core_packing + share * (to.core_packing - from.core_packing),
                             share * to.surrogate,
                             to.tables,
                             (1 - share) * from.surrogate,
                             from.tables};
  if (from.surrogate != 0 && to.surrogate != 0 && from.tables == to.tables) {
    between.surrogate = from.surrogate + share * (to.surrogate - from.surrogate);
    between.other = 0;
  }
  return between;
}

/* Each trajectory follows so many attempts at a swap. */
static chain_report move_with_swaps(const fg_chains *chains, int chain, int moves, int attempts,
                                    fg_walker *walker) {
  fg_walker_load(walker, fg_chain_state(chains, chain));
  const bool swaps = attempts > 0 && moves > 0;
  chain_report report = {.energy = swaps ? 0 : fg_walker_energy(walker, chains->lambda)};
  for (int move = 0; move < moves; move++) {
    const uint64_t sample = sample_number(chains, chain, move);
    if (swaps) {
      report.swap_acceptance +=
          fg_walker_swap(walker, chains->lambda.tables, chains->lambda.surrogate, attempts,
                         chains->key, sample) /
          moves;
      report.energy = fg_walker_energy(walker, chains->lambda);
    }
    const double time_step = chains->time_step * walker->fluid->spacing *
                             (1 - step_jitter * fg_uniform(chains->key, sample + 1));
    fg_walker_keep(walker);
    fg_walker_draw_momenta(walker, chains->key, sample);
    const double before = report.energy + fg_walker_kinetic_energy(walker);
    const double energy = fg_walker_run(walker, chains->lambda, FG_TRAJECTORY_STEPS, time_step);
    const double gain = energy + fg_walker_kinetic_energy(walker) - before;
    report.error_squares += pow(fmin(fabs(gain), largest_counted_error), 2) / moves;
    if (fg_uniform(chains->key, sample) < exp(-gain))
      report.energy = energy;
    else
      fg_walker_go_back(walker);
  }
  report.diffusion = fg_walker_diffusion(walker);
  fg_walker_store(walker, fg_chain_state(chains, chain));
  return report;
}

static chain_report move_chain(const fg_chains *chains, int chain, int moves, fg_walker *walker) {
  return move_with_swaps(chains, chain, moves,
                         chains->keeps_arrangement ? 0 : fg_swapped_atoms(walker->fluid), walker);
}

double fg_chain_exchange(const fg_chains *chains, int chain, int moves, fg_walker *walker) {
  const int attempts = walker->fluid->exchanged ? walker->fluid->atoms : 0;
  return move_with_swaps(chains, chain, moves, attempts, walker).swap_acceptance;
}

double fg_chain_move(const fg_chains *chains, int chain, int moves, fg_walker *walker) {
  return move_chain(chains, chain, moves, walker).energy;
}

static void move_task(fg_walker *walker, int chain, void *context) {
  chain_work *work = context;
  work->reports[chain] = move_chain(work->chains, chain, work->moves, walker);
}

/* Dynamics without Metropolis's test, which would reject nearly every move from a bad start. The
 * new lambda state's share grows slowly at first, since atoms overlap in its core. */
static void ease_task(fg_walker *walker, int chain, void *context) {
  chain_work *work = context;
  const fg_chains *chains = work->chains;
  const fg_fluid *fluid = walker->fluid;
  fg_walker_load(walker, fg_chain_state(chains, chain));
  for (int stage = 0; stage < EASING_STAGES; stage++) {
    const double share = pow(fmin(1, 1.5 * (stage + 1) / EASING_STAGES), 3);
    const fg_lambda_state lambda = fg_lambda_between(chains->lambda, work->target, share);
    const double energy = fg_walker_energy(walker, lambda);
    double time_step =
        fmin(FG_LONGEST_TIME_STEP * fluid->spacing,
             sqrt(2 * largest_forced_move * fluid->spacing / fg_walker_largest_force(walker)));
    fg_walker_keep(walker);
    for (int try = 0; try < MOST_EASING_TRIES; try++, time_step /= 2) {
      fg_walker_draw_momenta(walker, chains->key, sample_number(chains, chain, stage));
      double gain = -energy - fg_walker_kinetic_energy(walker);
      gain += fg_walker_run(walker, lambda, EASING_STEPS, time_step);
      if (gain + fg_walker_kinetic_energy(walker) < largest_easing_gain * fluid->atoms) break;
      fg_walker_go_back(walker);
    }
  }
  fg_walker_store(walker, fg_chain_state(chains, chain));
}

void fg_chains_share(fg_chains *chains, int moves) {
  const size_t rows = 3 * (size_t)chains->workers->fluid->atoms;
  fg_workers_share(chains->workers, 0, FG_FLUID_CHAINS, rows, chains->fractions);
  chains->moves += moves;
}

/* Returns the mean of the chains' reports. */
static fegen_status run_all(chain_work *work, fg_task task, chain_report *mean,
                            fegen_error *error) {
  fg_chains *chains = work->chains;
  const fg_workers *workers = chains->workers;
  FG_TRY(fg_workers_run(workers, FG_FLUID_CHAINS, task, work, error));
  fg_chains_share(chains, work->moves);
  fg_workers_share(workers, 0, FG_FLUID_CHAINS, sizeof *mean / sizeof(double),
                   (double *)work->reports);
  *mean = (chain_report){0};
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    chains->energies[chain] = work->reports[chain].energy;
    mean->error_squares += work->reports[chain].error_squares / FG_FLUID_CHAINS;
    mean->swap_acceptance += work->reports[chain].swap_acceptance / FG_FLUID_CHAINS;
    mean->diffusion += work->reports[chain].diffusion / FG_FLUID_CHAINS;
  }
  return FEGEN_OK;
}

static fegen_status move_all(fg_chains *chains, int moves, chain_report *mean, fegen_error *error) {
  return run_all(&(chain_work){.chains = chains, .moves = moves}, move_task, mean, error);
}

fegen_status fg_chains_advance(fg_chains *chains, int moves, fegen_error *error) {
  chain_report mean;
  return move_all(chains, moves, &mean, error);
}

/* The variance of the error grows as the fourth power of the step. */
fegen_status fg_chains_tune(fg_chains *chains, fegen_error *error) {
  const double wanted =
      fmin(wanted_error_variance, most_error_variance_per_atom * chains->workers->fluid->atoms);
  const double largest_change = 1.5;
  for (int round = 0; round < TUNING_ROUNDS; round++) {
    chain_report mean;
    FG_TRY(move_all(chains, TUNING_MOVES, &mean, error));
    /* The last rounds average out the noise. */
    const double power = round < TUNING_ROUNDS - 2 ? 0.25 : 0.125;
    const double change = fmin(largest_change, pow(wanted / mean.error_squares, power));
    chains->time_step = fmin(FG_LONGEST_TIME_STEP, change * chains->time_step);
  }
  chains->error_variance = wanted;
  return FEGEN_OK;
}

fegen_status fg_chains_ease(fg_chains *chains, fg_lambda_state lambda, fegen_error *error) {
  chain_report mean;
  FG_TRY(run_all(&(chain_work){.chains = chains, .moves = EASING_STAGES, .target = lambda},
                 ease_task, &mean, error));
  chains->lambda = lambda;
  chains->mixing_moves = 0;
  return fg_chains_tune(chains, error);
}

fegen_status fg_chains_settle(fg_chains *chains, fegen_error *error) {
  chain_report mean;
  FG_TRY(move_all(chains, CRYSTAL_MIXING_MOVES, &mean, error));
  const fg_fluid *fluid = chains->workers->fluid;
  const double for_swaps =
      fluid->swapped && !fluid->has_one_arrangement ? mixing_swaps / mean.swap_acceptance : 0;
  chains->mixing_moves = (int)fmin(FG_MOST_MIXING_MOVES, fmax(CRYSTAL_MIXING_MOVES, for_swaps));
  if (chains->mixing_moves == CRYSTAL_MIXING_MOVES || chains->mixing_moves == FG_MOST_MIXING_MOVES)
    return FEGEN_OK;
  return move_all(chains, chains->mixing_moves, &mean, error);
}

/* Each try aims by the last one's rate, which the rattling makes too high at first. */
fegen_status fg_chains_mix(fg_chains *chains, int most_moves, fegen_error *error) {
  int moves = (int)fmin(most_moves, fmax(FIRST_MIXING_MOVES, mixing_aim * chains->mixing_moves));
  chains->mixing_moves = 0;
  for (bool is_last = false; !is_last && chains->mixing_moves == 0;) {
    chain_report mean;
    FG_TRY(move_all(chains, moves, &mean, error));
    const double per_square = ceil(moves / mean.diffusion);
    if (mean.diffusion >= diffused_square) chains->mixing_moves = (int)per_square;
    is_last = moves == most_moves;
    moves = (int)fmin(most_moves, fmax(2 * moves, mixing_aim * per_square));
  }
  return FEGEN_OK;
}
