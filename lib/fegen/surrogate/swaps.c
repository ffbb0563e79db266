/* A place is the slot that an atom had at the start. The types move among the places. The types
 * that swap have one charge, so the surrogate's waves do not change. */
#include "surrogate/swaps.h"

#include <string.h>

enum { HARMONICS = FG_CHANNELS * FG_CHANNELS };
_Static_assert(FG_CHANNELS == 4, "find_harmonics goes up to l = 3");

/* A distance, as the tables read it. */
typedef struct {
  int row;
  float rest;
} table_point;

typedef struct {
  int other;
  table_point at;
} pair_bond;

typedef struct {
  int other;
  table_point at;
  float harmonics[HARMONICS];
} shell_bond;

/* A place's sums over its shell: of f Y for each harmonic, and of f^2 for each channel. */
typedef struct {
  double moments[HARMONICS], squares[FG_CHANNELS];
} shell_sums;

typedef struct {
  fg_arena arena;
  const fg_surrogate_tables *tables;
  int type_count;
  int *types, *pair_starts, *shell_starts; /* [places], and the starts one more */
  pair_bond *pairs;
  shell_bond *shells;
  shell_sums *sums;
} neighbourhoods;

int fg_swapped_atoms(const fg_fluid *fluid) {
  int atoms = 0;
  for (int type = 0; type < fluid->slots.types; type++)
    atoms += fg_is_swapped(fluid, type) ? fluid->slots.counts[type] : 0;
  return atoms;
}

static table_point point_of(fg_row_map map, int rows, double distance) {
  const double place = map.offset - map.slope / distance;
  const int row = (int)fmax(0, fmin(rows - 1, place));
  return (table_point){row, (float)(place - row)};
}

static float value_at(const fg_cubics *table, table_point at) {
  const float(*powers)[FG_TABLE_ROWS] = table->powers;
  return powers[0][at.row] +
         at.rest *
             (powers[1][at.row] + at.rest * (powers[2][at.row] + at.rest * powers[3][at.row]));
}

/* Real spherical harmonics of a unit vector, whose products add up to Legendre's polynomials. */
static void find_harmonics(fg_vec direction, float *harmonics) {
  const double x = direction.x[0], y = direction.x[1], z = direction.x[2];
  const double values[HARMONICS] = {1,
                                    x,
                                    y,
                                    z,
                                    sqrt(3) * x * y,
                                    sqrt(3) * y * z,
                                    sqrt(3) * x * z,
                                    sqrt(3) / 2 * (x * x - y * y),
                                    (3 * z * z - 1) / 2,
                                    sqrt(5.0 / 8) * y * (3 * x * x - y * y),
                                    sqrt(5.0 / 8) * x * (x * x - 3 * y * y),
                                    sqrt(15) * x * y * z,
                                    sqrt(15) / 2 * z * (x * x - y * y),
                                    sqrt(3.0 / 8) * y * (5 * z * z - 1),
                                    sqrt(3.0 / 8) * x * (5 * z * z - 1),
                                    z * (5 * z * z - 3) / 2};
  for (int i = 0; i < HARMONICS; i++) harmonics[i] = (float)values[i];
}

static const fg_cubics *shell_tables_of(const neighbourhoods *self, int centre, int neighbour) {
  return self->tables->shell_tables + (centre * self->type_count + neighbour) * FG_CHANNELS;
}

static void sum_shell(neighbourhoods *self, int place) {
  shell_sums sums = {{0}, {0}};
  for (int i = self->shell_starts[place]; i < self->shell_starts[place + 1]; i++) {
    const shell_bond *bond = &self->shells[i];
    const fg_cubics *tables = shell_tables_of(self, self->types[place], self->types[bond->other]);
#pragma GCC unroll 4
    for (int l = 0; l < FG_CHANNELS; l++) {
      const double value = value_at(&tables[l], bond->at);
      sums.squares[l] += value * value;
      for (int m = l * l; m < (l + 1) * (l + 1); m++) sums.moments[m] += value * bond->harmonics[m];
    }
  }
  self->sums[place] = sums;
}

static double shell_energy(const neighbourhoods *self, int place) {
  const shell_sums *sums = &self->sums[place];
  double energy = 0;
#pragma GCC unroll 4
  for (int l = 0; l < FG_CHANNELS; l++) {
    double products = -sums->squares[l];
    for (int m = l * l; m < (l + 1) * (l + 1); m++) products += sums->moments[m] * sums->moments[m];
    energy += self->tables->strengths[self->types[place] * FG_CHANNELS + l] * products;
  }
  return energy;
}

/* What the far end of this bond gains when the near end changes its type. */
static double change_neighbour(neighbourhoods *self, const shell_bond *bond, int from, int to) {
  const int type = self->types[bond->other];
  const fg_cubics *before = shell_tables_of(self, type, from),
                  *after = shell_tables_of(self, type, to);
  shell_sums *sums = &self->sums[bond->other];
  double gain = 0;
#pragma GCC unroll 4
  for (int l = 0; l < FG_CHANNELS; l++) {
    const double old = value_at(&before[l], bond->at), new = value_at(&after[l], bond->at);
    /* Seen from there, the bond is reversed. */
    const double change = l % 2 ? old - new : new - old;
    double products = old * old - new *new;
    sums->squares[l] -= products;
    for (int m = l * l; m < (l + 1) * (l + 1); m++) {
      const double step = change * bond->harmonics[m];
      products += step * (2 * sums->moments[m] + step);
      sums->moments[m] += step;
    }
    gain += self->tables->strengths[type * FG_CHANNELS + l] * products;
  }
  return gain;
}

/* Changes the type of a place, and returns what the shells gain. */
static double change_shells(neighbourhoods *self, int place, int to) {
  const int from = self->types[place];
  double gain = -shell_energy(self, place);
  self->types[place] = to;
  sum_shell(self, place);
  for (int i = self->shell_starts[place]; i < self->shell_starts[place + 1]; i++)
    gain += change_neighbour(self, &self->shells[i], from, to);
  return gain + shell_energy(self, place);
}

/* Returns the whole gain. change_shells alone takes it back. */
static double change_type(neighbourhoods *self, int place, int to) {
  const fg_cubics *before = self->tables->pair_tables + self->types[place] * self->type_count;
  const fg_cubics *after = self->tables->pair_tables + to * self->type_count;
  double gain = 0;
  for (int i = self->pair_starts[place]; i < self->pair_starts[place + 1]; i++) {
    const pair_bond *bond = &self->pairs[i];
    const int type = self->types[bond->other];
    gain += value_at(&after[type], bond->at) - value_at(&before[type], bond->at);
  }
  return gain + change_shells(self, place, to);
}

static void add_bond(neighbourhoods *self, const fg_walker *walker, int place, int other) {
  const fg_surrogate_tables *tables = self->tables;
  const fg_vec bond = fg_walker_bond(walker, place, other);
  const double distance = fg_vec_norm(bond);
  if (distance < tables->pair_range)
    self->pairs[self->pair_starts[place + 1]++] =
        (pair_bond){other, point_of(tables->pair_map, FG_TABLE_ROWS, distance)};
  if (distance >= tables->shell_range) return;
  const size_t count = self->shell_starts[place + 1];
  self->shells = fg_arena_reserve(&self->arena, self->shells, count, count + 1, sizeof(shell_bond));
  if (self->arena.failed) return;
  shell_bond *own = &self->shells[self->shell_starts[place + 1]++];
  own->other = other;
  own->at = point_of(tables->shell_map, FG_SHELL_ROWS, distance);
  find_harmonics(fg_vec_scale(1 / distance, bond), own->harmonics);
}

static void add_bonds(neighbourhoods *self, const fg_walker *walker, int place) {
  const fg_slot_lists *lists = &walker->pairs.lists;
  self->pair_starts[place + 1] = self->pair_starts[place];
  self->shell_starts[place + 1] = self->shell_starts[place];
  for (int type = 0; self->types[place] >= 0 && type < self->type_count; type++) {
    const size_t list = (size_t)place / FG_LANES * self->type_count + type;
    const int *entries = lists->entries + list * lists->capacity * FG_LANES + place % FG_LANES;
    for (int k = 0; k < lists->lengths[list]; k++) {
      const int other = entries[k * FG_LANES] / FG_ENTRY_UNIT;
      if (other != place) add_bond(self, walker, place, other);
    }
  }
}

/* False if the walker has failed, or does now. The arena must be freed in any case. */
static bool find_neighbourhoods(fg_walker *walker, const fg_surrogate_tables *tables,
                                neighbourhoods *self) {
  const fg_fluid *fluid = walker->fluid;
  const fg_slot_lists *lists = &walker->pairs.lists;
  *self = (neighbourhoods){.tables = tables, .type_count = fluid->slots.types};
  const bool has_lists =
      !walker->has_failed &&
      walker->kernels->find_neighbours(&fluid->slots, walker->spots,
                                       (float)fmax(tables->pair_range, tables->shell_range), true,
                                       lists, walker->scratch);
  fg_walker_forget_lists(walker);
  size_t entries = 0;
  for (int list = 0; has_lists && list < fluid->slots.blocks * self->type_count; list++)
    entries += (size_t)lists->lengths[list] * FG_LANES;
  self->types = FG_NEW(&self->arena, int, walker->slots);
  self->pair_starts = FG_NEW(&self->arena, int, walker->slots + 1);
  self->shell_starts = FG_NEW(&self->arena, int, walker->slots + 1);
  self->pairs = FG_NEW(&self->arena, pair_bond, entries);
  self->sums = FG_NEW(&self->arena, shell_sums, walker->slots);
  if (has_lists && !self->arena.failed) {
    for (int place = 0; place < walker->slots; place++) self->types[place] = -1;
    for (int atom = 0; atom < fluid->atoms; atom++)
      self->types[fluid->slot_of[atom]] = fluid->types[atom];
    for (int place = 0; place < walker->slots; place++) add_bonds(self, walker, place);
    for (int place = 0; place < walker->slots; place++) sum_shell(self, place);
  }
  walker->has_failed = !has_lists || self->arena.failed;
  return !walker->has_failed;
}

static bool try_swap(neighbourhoods *self, int one, int other, double share, double chance) {
  const int one_type = self->types[one], other_type = self->types[other];
  double gain = change_type(self, one, other_type);
  gain += change_type(self, other, one_type);
  if (chance < exp(-share * gain)) return true;
  change_shells(self, other, other_type);
  change_shells(self, one, one_type);
  return false;
}

static double run_swaps(neighbourhoods *self, fg_walker *walker, double share, int attempts,
                        const double *chances) {
  const fg_fluid *fluid = walker->fluid;
  int *places = FG_NEW(&self->arena, int, fluid->atoms), count = 0;
  int *occupants = FG_NEW(&self->arena, int, walker->slots);
  const fg_spot *spots = fg_arena_copy(&self->arena, walker->spots, walker->slots, sizeof *spots);
  if (self->arena.failed) return 0;
  for (int atom = 0; atom < fluid->atoms; atom++)
    if (fg_is_exchanged(fluid, fluid->types[atom])) places[count++] = fluid->slot_of[atom];
  for (int i = 0; i < count; i++) occupants[places[i]] = places[i];

  int tried = 0, accepted = 0;
  for (const double *chance = chances; chance < chances + 3 * attempts; chance += 3) {
    const int one = places[(int)(chance[0] * count)], other = places[(int)(chance[1] * count)];
    if (self->types[one] == self->types[other]) continue;
    tried++;
    if (!try_swap(self, one, other, share, chance[2])) continue;
    accepted++;
    const int occupant = occupants[one];
    occupants[one] = occupants[other];
    occupants[other] = occupant;
  }
  for (int i = 0; i < count; i++)
    for (int k = 0; k < 3; k++) walker->spots[occupants[places[i]]][k] = spots[places[i]][k];
  return accepted / fmax(1, tried);
}

double fg_walker_swap(fg_walker *walker, const fg_surrogate_tables *tables, double share,
                      int attempts, fg_key key, uint64_t sample) {
  neighbourhoods self;
  const bool is_ready = find_neighbourhoods(walker, tables, &self);
  double *chances = FG_NEW(&self.arena, double, 3 * (size_t)attempts), acceptance = 0;
  if (is_ready && chances) {
    fg_uniforms(key, sample, 3 * attempts, chances);
    acceptance = run_swaps(&self, walker, share, attempts, chances);
  }
  walker->has_failed |= self.arena.failed;
  fg_arena_free(&self.arena);
  return acceptance;
}

void fg_find_exchange_energies(fg_walker *walker, const fg_surrogate_tables *tables, int from,
                               int to, double *energies) {
  const fg_fluid *fluid = walker->fluid;
  neighbourhoods self;
  const bool is_ready = find_neighbourhoods(walker, tables, &self);
  for (int atom = 0; atom < fluid->atoms; atom++) {
    if (fluid->types[atom] != from) continue;
    energies[atom] = is_ready ? change_type(&self, fluid->slot_of[atom], to) : NAN;
    if (is_ready) change_shells(&self, fluid->slot_of[atom], from);
  }
  fg_arena_free(&self.arena);
}
