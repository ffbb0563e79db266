#include "alloy/order.h"

#include <string.h>

#include "crystal/point_grid.h"
#include "support/status.h"
#include "surrogate/chains.h"
#include "surrogate/sites.h"
#include "surrogate/swaps.h"

/* Wave numbers, in inverse spacings. The superlattice peaks of simple crystals lie below the first,
 * and none lies below the second. */
static const double shortest_wave = 6.5, long_wave = 2.5;
/* The longest waves are those within this factor of the first. */
static const double longest_band = 1.5;
/* The highest of a random arrangement's peaks stays below the first. A solution may have these
 * shares of what whole order gives besides. Long waves get less, since they grow slowly. */
static const double random_peak = 10, ordered_share = 0.15, separated_share = 0.04;
/* Sites within this factor of a shell's shortest distance belong to it. Those of bcc differ
 * by 1.15. */
static const double shell_width = 1.07;
/* In mean distances of the sites that swap: beyond the second shell of any simple lattice. */
static const double shell_reach = 1.8;

typedef struct {
  int site, other, shell;
  double distance;
} site_bond;

typedef struct {
  fg_arena arena;
  const fg_fluid *fluid;
  const double *fractions;
  fg_order *orders;
  fg_waves waves;
  double *squares, least_square; /* of the waves */
  int site;                      /* whose bonds are being listed */
  size_t bond_count;
  site_bond *bonds;
} survey;

static bool add_bond(void *user, const fg_nearby *point) {
  survey *self = user;
  if (point->index == self->site || !fg_is_swapped(self->fluid, self->fluid->types[point->index]))
    return false;
  self->bonds = fg_arena_reserve(&self->arena, self->bonds, self->bond_count, self->bond_count + 1,
                                 sizeof *self->bonds);
  if (self->arena.failed) return true;
  self->bonds[self->bond_count++] =
      (site_bond){self->site, point->index, FG_ORDER_SHELLS, sqrt(point->square)};
  return false;
}

static void find_bonds(survey *self, const double *sites) {
  const fg_fluid *fluid = self->fluid;
  fg_vec *points = FG_NEW(&self->arena, fg_vec, fluid->atoms);
  if (!points) return;
  fg_fluid_positions(fluid, sites, (double *)points);
  const fg_point_grid grid =
      fg_point_grid_create(&fluid->given_box, points, fluid->atoms, &self->arena);
  const double reach = shell_reach * cbrt(fluid->volume / fg_swapped_atoms(fluid));
  for (self->site = 0; !self->arena.failed && self->site < fluid->atoms; self->site++)
    if (fg_is_swapped(fluid, fluid->types[self->site]))
      fg_point_grid_visit(&grid, points[self->site], reach, add_bond, self);

  for (int shell = 0; !self->arena.failed && shell < FG_ORDER_SHELLS; shell++) {
    double shortest = INFINITY;
    for (const site_bond *bond = self->bonds; bond < self->bonds + self->bond_count; bond++)
      if (bond->shell > shell) shortest = fmin(shortest, bond->distance);
    for (site_bond *bond = self->bonds; bond < self->bonds + self->bond_count; bond++)
      if (bond->shell > shell && bond->distance < shell_width * shortest) bond->shell = shell;
  }
}

/* `types` is that of each site's atom. */
static void count_neighbours(const survey *self, const int *types, fg_order *order) {
  const fg_fluid *fluid = self->fluid;
  double counts[FG_ORDER_SHELLS + 1][FG_MOST_TYPE_PAIRS] = {{0}}, totals[FG_ORDER_SHELLS + 1] = {0};
  for (const site_bond *bond = self->bonds; bond < self->bonds + self->bond_count; bond++) {
    counts[bond->shell][fg_type_pair(types[bond->site], types[bond->other])]++;
    totals[bond->shell]++;
  }
  const double atoms = fg_swapped_atoms(fluid);
  for (int shell = 0; shell < FG_ORDER_SHELLS; shell++) {
    for (int a = 0; a < fluid->slots.types; a++) {
      for (int b = 0; b <= a; b++) {
        const double random = (a == b ? 1.0 : 2.0) * fluid->slots.counts[a] *
                              fluid->slots.counts[b] / (atoms * atoms);
        order->warren_cowley[shell][fg_type_pair(a, b)] =
            1 - counts[shell][fg_type_pair(a, b)] / (random * totals[shell]);
      }
    }
  }
}

static void measure_type(const survey *self, fg_walker *walker, int type, fg_order *order) {
  const fg_fluid *fluid = self->fluid;
  const double atoms = fg_swapped_atoms(fluid), share = fluid->slots.counts[type] / atoms;
  float weights[FEGEN_MOST_LIQUID_TYPES] = {0};
  for (int other = 0; other < fluid->slots.types; other++)
    if (fg_is_swapped(fluid, other)) weights[other] = (float)((other == type) - share);
  walker->kernels->sum_waves(&fluid->slots, walker->spots, &self->waves, weights, walker->scratch,
                             walker->amplitudes);
  const double whole_order = atoms * fmin(share, 1 - share) / fmax(share, 1 - share);
  double longest_count = 0;
  for (int i = 0; i < self->waves.count; i++) {
    const fg_amplitude wave = walker->amplitudes[i];
    const double power =
        (wave.real * wave.real + wave.imaginary * wave.imaginary) / (atoms * share * (1 - share));
    if (sqrt(self->squares[i]) * fluid->spacing < long_wave)
      order->separation =
          fmax(order->separation, power / (random_peak + separated_share * whole_order));
    else
      order->ordering = fmax(order->ordering, power / (random_peak + ordered_share * whole_order));
    if (self->squares[i] < longest_band * longest_band * self->least_square)
      order->clustering[type] += (power - order->clustering[type]) / ++longest_count;
  }
}

static void measure_waves(fg_walker *walker, int chain, void *context) {
  const survey *self = context;
  fg_walker_load_still(walker, self->fractions + 3 * (size_t)self->fluid->atoms * chain);
  for (int type = 0; type < self->fluid->slots.types; type++)
    if (fg_is_swapped(self->fluid, type)) measure_type(self, walker, type, &self->orders[chain]);
}

static fegen_status measure(survey *self, const fg_workers *workers, const double *sites,
                            fegen_error *error) {
  const fg_fluid *fluid = self->fluid;
  self->waves = fg_fluid_waves(fluid, shortest_wave / fluid->spacing, &self->arena, &self->squares);
  find_bonds(self, sites);
  int *types = FG_NEW(&self->arena, int, fluid->atoms);
  if (self->arena.failed) return FG_NO_MEMORY(error);
  for (int i = 0; i < self->waves.count; i++)
    self->least_square = fmin(self->least_square, self->squares[i]);
  memset(self->orders, 0, FG_FLUID_CHAINS * sizeof *self->orders);
  FG_TRY(fg_workers_run(workers, FG_FLUID_CHAINS, measure_waves, self, error));
  for (int chain = workers->host->rank; chain < FG_FLUID_CHAINS; chain += workers->host->ranks) {
    const int *site_of = fg_occupied_sites(
        fluid, sites, self->fractions + 3 * (size_t)fluid->atoms * chain, &self->arena);
    for (int atom = 0; site_of && atom < fluid->atoms; atom++)
      types[site_of[atom]] = fluid->types[atom];
    count_neighbours(self, types, &self->orders[chain]);
  }
  fg_workers_share(workers, 0, FG_FLUID_CHAINS, sizeof(fg_order) / sizeof(double),
                   (double *)self->orders);
  return self->arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

fegen_status fg_measure_order(const fg_workers *workers, const double *sites,
                              const double *fractions, fg_order *orders, fegen_error *error) {
  survey self = {
      .fluid = workers->fluid, .fractions = fractions, .orders = orders, .least_square = INFINITY};
  const fegen_status status = measure(&self, workers, sites, error);
  fg_arena_free(&self.arena);
  return status;
}

fg_finding fg_judge_order(double ordering, double separation) {
  return fg_finding_of(separation > 1 ? FEGEN_SEPARATES
                       : ordering > 1 ? FEGEN_ORDERS
                                      : FEGEN_TRUSTED);
}
