#include "surrogate/mts_chains.h"

#include <string.h>

#include "support/status.h"
#include "surrogate/swaps.h"

/* Of the surrogate's own timestep, which leaves most of the allowed error to the kicks. */
static const double step_share = 0.8;
/* In the surrogate's timesteps. Kicks further apart would come into resonance with the vibrations.
 */
static const double first_interval = 5, longest_interval = 8;
/* Of a trajectory's energy: an acceptance of two thirds. */
static const double wanted_error_variance = 0.8, largest_counted_error = 5;
/* The first moves tune the interval, and are not samples: so many, or a quarter of a mixing time.
 */
enum { FEWEST_STARTING_MOVES = 8, MOST_STARTING_MOVES = 32 };
/* A trajectory is followed by so many blocks of swaps, at most. Each has at least so many attempts.
 */
enum { MOST_SWAP_BLOCKS = 4, FEWEST_SWAP_ATTEMPTS = 4 };

typedef struct {
  fg_mts_chains *chains;
  int kick; /* 0 to FG_KICKS; the first and the last are half kicks */
  struct {
    double kinetic, inner;
  } energies[FG_FLUID_CHAINS];
} stretch;

static uint64_t sample_number(const fg_mts_chains *chains, int chain) {
  return chains->moves * FG_FLUID_CHAINS + chain;
}

/* A kick, and the surrogate's steps up to the next. Reports the kinetic energy at either end of the
 * trajectory. */
static void run_stretch(fg_walker *walker, int chain, void *context) {
  stretch *self = context;
  const fg_mts_chains *chains = self->chains;
  const fg_chains *inner = chains->inner;
  const size_t start = 3 * (size_t)walker->fluid->atoms * chain;
  const fg_mts_states *from = self->kick == 0 ? &chains->now : &chains->trial;
  fg_walker_load(walker, from->fractions + start);
  self->energies[chain].inner = fg_walker_energy(walker, inner->lambda);
  if (self->kick == 0)
    fg_walker_draw_momenta(walker, chains->key, sample_number(chains, chain));
  else
    fg_walker_add(walker, 1, chains->momenta + start, walker->momenta);
  self->energies[chain].kinetic = fg_walker_kinetic_energy(walker);

  const double interval = chains->kick_interval * inner->time_step * walker->fluid->spacing;
  const double time = chains->coupling * interval * (self->kick % FG_KICKS == 0 ? 0.5 : 1);
  fg_walker_add(walker, time, from->forces + start, walker->momenta);
  fg_walker_kick(walker, 1, -time);
  if (self->kick == FG_KICKS) {
    self->energies[chain].kinetic = fg_walker_kinetic_energy(walker);
    return;
  }
  const int steps = (int)ceil(chains->kick_interval / step_share);
  self->energies[chain].inner = fg_walker_run(walker, inner->lambda, steps, interval / steps);
  fg_walker_store(walker, chains->trial.fractions + start);
  fg_walker_export(walker, walker->momenta, chains->momenta + start);
}

static double energy_of(const fg_mts_chains *chains, const fg_mts_states *states, int chain) {
  const double inner = states->surrogate_energies[chain];
  return inner + chains->coupling * (states->readings[chain].energy - inner);
}

/* Leaves the ends in chains->trial, and each trajectory's gain of energy. */
static fegen_status propose(fg_mts_chains *chains, double *gains, fegen_error *error) {
  const fg_workers *workers = chains->inner->workers;
  const size_t rows = 3 * (size_t)workers->fluid->atoms;
  fg_mts_states *trial = &chains->trial;
  for (int kick = 0; kick <= FG_KICKS; kick++) {
    stretch self = {.chains = chains, .kick = kick};
    FG_TRY(fg_workers_run(workers, FG_FLUID_CHAINS, run_stretch, &self, error));
    fg_workers_share(workers, 0, FG_FLUID_CHAINS, 2, (double *)self.energies);
    for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
      const double kinetic = self.energies[chain].kinetic;
      trial->surrogate_energies[chain] = self.energies[chain].inner;
      if (kick == 0) gains[chain] = -kinetic - energy_of(chains, &chains->now, chain);
      if (!isfinite(trial->surrogate_energies[chain])) gains[chain] = INFINITY;
      if (kick == FG_KICKS) gains[chain] += kinetic + energy_of(chains, trial, chain);
    }
    if (kick == FG_KICKS) break;
    fg_workers_share(workers, 0, FG_FLUID_CHAINS, rows, trial->fractions);
    fg_workers_share(workers, 0, FG_FLUID_CHAINS, rows, chains->momenta);
    FG_TRY(fg_read_potential(chains->target, FG_FLUID_CHAINS, trial->fractions, trial->readings,
                             trial->forces, error));
  }
  return FEGEN_OK;
}

static void accept(fg_mts_chains *chains, int chain) {
  const size_t rows = 3 * (size_t)chains->inner->workers->fluid->atoms, start = rows * chain;
  memcpy(chains->now.fractions + start, chains->trial.fractions + start, rows * sizeof(double));
  memcpy(chains->now.forces + start, chains->trial.forces + start, rows * sizeof(double));
  chains->now.readings[chain] = chains->trial.readings[chain];
  chains->now.surrogate_energies[chain] = chains->trial.surrogate_energies[chain];
  chains->accepted++;
}

/* Metropolis's test of each trial. Returns the mean square of the gains. */
static double judge(fg_mts_chains *chains, const double *gains) {
  double variance = 0;
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    if (fg_uniform(chains->key, sample_number(chains, chain)) < exp(-gains[chain]))
      accept(chains, chain);
    variance += pow(fmin(largest_counted_error, fabs(gains[chain])), 2) / FG_FLUID_CHAINS;
  }
  chains->proposed += FG_FLUID_CHAINS;
  chains->moves++;
  return variance;
}

static void swap_on_surrogate(fg_walker *walker, int chain, void *context) {
  fg_mts_chains *chains = context;
  const size_t start = 3 * (size_t)walker->fluid->atoms * chain;
  fg_walker_load_still(walker, chains->now.fractions + start);
  fg_walker_swap(walker, chains->inner->lambda.tables, 1, chains->swap_attempts, chains->key,
                 sample_number(chains, chain));
  chains->trial.surrogate_energies[chain] = fg_walker_energy(walker, chains->inner->lambda);
  fg_walker_store(walker, chains->trial.fractions + start);
}

/* The surrogate's swaps obey detailed balance, so only the difference is left to test. */
static fegen_status propose_swaps(fg_mts_chains *chains, double *gains, fegen_error *error) {
  const fg_workers *workers = chains->inner->workers;
  fg_mts_states *trial = &chains->trial, *now = &chains->now;
  FG_TRY(fg_workers_run(workers, FG_FLUID_CHAINS, swap_on_surrogate, chains, error));
  fg_workers_share(workers, 0, FG_FLUID_CHAINS, 1, trial->surrogate_energies);
  fg_workers_share(workers, 0, FG_FLUID_CHAINS, 3 * (size_t)workers->fluid->atoms,
                   trial->fractions);
  FG_TRY(fg_read_potential(chains->target, FG_FLUID_CHAINS, trial->fractions, trial->readings,
                           trial->forces, error));
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    gains[chain] =
        chains->coupling * (trial->readings[chain].energy - trial->surrogate_energies[chain] -
                            now->readings[chain].energy + now->surrogate_energies[chain]);
    if (!isfinite(gains[chain])) gains[chain] = INFINITY;
  }
  return FEGEN_OK;
}

static fegen_status swap(fg_mts_chains *chains, bool tunes, fegen_error *error) {
  const int sweep = fg_swapped_atoms(chains->inner->workers->fluid);
  for (int block = 0, done = 0; done < sweep && block < MOST_SWAP_BLOCKS; block++) {
    double gains[FG_FLUID_CHAINS];
    FG_TRY(propose_swaps(chains, gains, error));
    done += chains->swap_attempts;
    /* The variance grows with the attempts. */
    const double change = sqrt(wanted_error_variance / judge(chains, gains));
    if (tunes)
      chains->swap_attempts =
          (int)fmin(sweep, fmax(FEWEST_SWAP_ATTEMPTS, change * chains->swap_attempts));
  }
  return FEGEN_OK;
}

static fegen_status move(fg_mts_chains *chains, bool tunes, fegen_error *error) {
  double gains[FG_FLUID_CHAINS];
  FG_TRY(propose(chains, gains, error));
  const double variance = judge(chains, gains);
  /* Half of the change that a fourth power asks for, since eight chains give a noisy variance. */
  if (tunes)
    chains->kick_interval = fmin(
        longest_interval, chains->kick_interval * pow(wanted_error_variance / variance, 0.125));
  return swap(chains, tunes, error);
}

fegen_status fg_mts_move(fg_mts_chains *chains, fegen_error *error) {
  return move(chains, false, error);
}

int fg_mts_starting_moves(const fg_chains *inner) {
  return (int)fmin(MOST_STARTING_MOVES, fmax(FEWEST_STARTING_MOVES, 0.25 * inner->mixing_moves));
}

void fg_mts_open(const fg_chains *inner, const fg_liquid_target *target, double coupling,
                 fg_key key, fg_arena *arena, fg_mts_chains *chains) {
  const size_t length = 3 * (size_t)inner->workers->fluid->atoms * FG_FLUID_CHAINS;
  *chains = (fg_mts_chains){
      .inner = inner,
      .target = target,
      .coupling = coupling,
      .key = key,
      .kick_interval = first_interval,
      .swap_attempts = fg_swapped_atoms(inner->workers->fluid),
      .now = {.fractions = FG_NEW(arena, double, length), .forces = FG_NEW(arena, double, length)},
      .trial = {.fractions = FG_NEW(arena, double, length),
                .forces = FG_NEW(arena, double, length)},
      .momenta = FG_NEW(arena, double, length)};
}

fegen_status fg_mts_start(fg_mts_chains *chains, int moves, fegen_error *error) {
  const fg_chains *inner = chains->inner;
  memcpy(chains->now.fractions, inner->fractions,
         sizeof(fg_vec) * inner->workers->fluid->atoms * FG_FLUID_CHAINS);
  memcpy(chains->now.surrogate_energies, inner->energies, sizeof inner->energies);
  FG_TRY(fg_read_potential(chains->target, FG_FLUID_CHAINS, chains->now.fractions,
                           chains->now.readings, chains->now.forces, error));

  for (int i = 0; i < moves; i++) FG_TRY(move(chains, true, error));
  chains->accepted = chains->proposed = 0;
  return FEGEN_OK;
}
