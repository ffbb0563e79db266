#include "alloy/average_atom.h"

#include <string.h>

#include "support/host.h"
#include "support/status.h"
#include "surrogate/form.h"
#include "surrogate/swaps.h"

/* The average atom's type that stands for this one of the solution. */
static int merged_type(const fg_fluid *solution, int type) {
  const int first = __builtin_ctz(solution->swapped);
  if (fg_is_swapped(solution, type)) return first;
  const int below = __builtin_popcount(solution->swapped & ((1U << type) - 1));
  return below > 0 ? type - below + 1 : type;
}

fegen_status fg_average_atom_open(const fg_workers *solution, fg_arena *arena,
                                  fg_average_atom *self, fegen_error *error) {
  const fg_fluid *fluid = solution->fluid;
  self->species = FG_NEW(arena, int, fluid->atoms);
  if (!self->species) return FG_NO_MEMORY(error);
  for (int atom = 0; atom < fluid->atoms; atom++) {
    const int type = fluid->types[atom];
    self->species[atom] =
        fluid->labels[fg_is_swapped(fluid, type) ? __builtin_ctz(fluid->swapped) : type];
  }
  fegen_crystal crystal = {.atoms = fluid->atoms, .species = self->species};
  memcpy(crystal.box, &fluid->given_box, sizeof crystal.box);
  FG_TRY(fg_fluid_open(&crystal, NULL, arena, &self->fluid, error));
  for (int type = 0; type < fluid->slots.types; type++)
    self->fluid.charges[merged_type(fluid, type)] = fluid->charges[type];
  return fg_workers_open(solution->host, &self->fluid, solution->stop, arena, &self->workers,
                         error);
}

/* The ranges, and the shells' radial functions of the commonest type that each one stands for. */
static fg_surrogate form_of(const fg_surrogate *surrogate, const fg_fluid *solution, int types) {
  int commonest[FEGEN_MOST_LIQUID_TYPES] = {0}, counts[FEGEN_MOST_LIQUID_TYPES] = {0};
  for (int type = 0; type < solution->slots.types; type++) {
    const int merged = merged_type(solution, type);
    if (solution->slots.counts[type] <= counts[merged]) continue;
    commonest[merged] = type;
    counts[merged] = solution->slots.counts[type];
  }
  fg_surrogate form = {surrogate->inner, surrogate->pair_range,
                       .shell_range = surrogate->shell_range};
  for (int a = 0; a < types; a++)
    for (int b = 0; b <= a; b++)
      memcpy(form.shells[fg_type_pair(a, b)],
             surrogate->shells[fg_type_pair(commonest[a], commonest[b])], sizeof *form.shells);
  return form;
}

typedef struct {
  fg_chains *chains;
  double *forces; /* [FG_FLUID_CHAINS][atoms][3] */
} sweep;

/* The mean over all arrangements, which is exact for pairs and for charges. */
static void add_mean_pairs(const fg_surrogate *surrogate, const fg_fluid *solution,
                           const fg_fluid *merged, fg_surrogate *mean) {
  for (int a = 0; a < solution->slots.types; a++) {
    for (int b = 0; b < solution->slots.types; b++) {
      const int first = merged_type(solution, a), second = merged_type(solution, b);
      if (first > second) continue;
      const double share = (double)solution->slots.counts[a] / merged->slots.counts[first] *
                           solution->slots.counts[b] / merged->slots.counts[second];
      for (int j = 0; j < FG_PAIR_KNOTS; j++)
        mean->pairs[fg_type_pair(first, second)][j] +=
            share * surrogate->pairs[fg_type_pair(a, b)][j];
    }
  }
  mean->largest_wave = surrogate->largest_wave;
  mean->wave_strength = surrogate->wave_strength;
}

/* With the forces of the shells alone. */
static void take_frame(fg_walker *walker, int chain, void *context) {
  const sweep *self = context;
  fg_chain_move(self->chains, chain, 1, walker);
  fg_surrogate_tables shells = *self->chains->lambda.tables;
  shells.pair_range = shells.wave_strength = 0;
  fg_walker_find_forces(walker, (fg_lambda_state){.surrogate = 1, .tables = &shells});
  fg_walker_export(walker, walker->forces, self->forces + 3 * (size_t)walker->fluid->atoms * chain);
}

static fegen_status fit(fg_average_atom *self, const fg_surrogate *surrogate, fg_chains *chains,
                        fg_arena *arena, fegen_error *error) {
  const fg_workers *workers = chains->workers;
  const size_t rows = 3 * (size_t)self->fluid.atoms;
  /* Only their forces count. */
  const fg_fluid_frames frames = {FG_MOST_FRAMES, FG_NEW(arena, double, (FG_MOST_FRAMES * rows)),
                                  FG_NEW(arena, double, (FG_MOST_FRAMES * rows)),
                                  FG_NEW(arena, fg_reading, FG_MOST_FRAMES)};
  if (arena->failed) return FG_NO_MEMORY(error);
  for (int first = 0; first < frames.count; first += FG_FLUID_CHAINS) {
    sweep own = {chains, frames.forces + first * rows};
    FG_TRY(fg_workers_run(workers, FG_FLUID_CHAINS, take_frame, &own, error));
    fg_chains_share(chains, 1);
    fg_workers_share(workers, 0, FG_FLUID_CHAINS, rows, own.forces);
    memcpy(frames.fractions + first * rows, chains->fractions,
           FG_FLUID_CHAINS * rows * sizeof(double));
  }
  fg_fluid_set_box(&self->fluid, &workers->fluid->given_box);
  fg_fitted fitted = {.surrogate = form_of(surrogate, workers->fluid, self->fluid.slots.types)};
  FG_TRY(fg_refit_in_form(&self->workers, &frames, &fitted, error));
  add_mean_pairs(surrogate, workers->fluid, &self->fluid, &fitted.surrogate);
  /* Other processors round otherwise, and all must sample one surrogate. */
  self->surrogate = workers->host->rank == 0 ? fitted.surrogate : (fg_surrogate){0};
  fg_host_sum(workers->host, (double *)&self->surrogate, sizeof self->surrogate / sizeof(double));
  return FEGEN_OK;
}

fegen_status fg_fit_average_atom(fg_average_atom *self, const fg_surrogate *surrogate,
                                 fg_chains *chains, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = fit(self, surrogate, chains, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

fg_surrogate fg_spread_average_atom(const fg_average_atom *self, const fg_fluid *solution) {
  const fg_surrogate *own = &self->surrogate;
  fg_surrogate spread = *own;
  for (int a = 0; a < solution->slots.types; a++) {
    memcpy(spread.strengths[a], own->strengths[merged_type(solution, a)], sizeof *own->strengths);
    for (int b = 0; b <= a; b++) {
      const int pair = fg_type_pair(merged_type(solution, a), merged_type(solution, b));
      memcpy(spread.pairs[fg_type_pair(a, b)], own->pairs[pair], sizeof *own->pairs);
      memcpy(spread.shells[fg_type_pair(a, b)], own->shells[pair], sizeof *own->shells);
    }
  }
  return spread;
}

double fg_ideal_mixing(const fg_fluid *solution) {
  double sum = 0;
  for (int type = 0, all = 0; type < solution->slots.types; type++)
    for (int own = 1; fg_is_swapped(solution, type) && own <= solution->slots.counts[type]; own++)
      sum += log((double)++all / own);
  return sum / solution->atoms;
}

double fg_ideal_mixing_limit(const fg_fluid *solution) {
  double sum = 0;
  for (int type = 0; type < solution->slots.types; type++) {
    const double count = solution->slots.counts[type];
    if (fg_is_swapped(solution, type)) sum += count * log(fg_swapped_atoms(solution) / count);
  }
  return sum / solution->atoms;
}
