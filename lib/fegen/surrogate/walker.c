#include "surrogate/walker.h"

#include <omp.h>
#include <string.h>

/* In spacings. Lists are renewed before they can miss a pair: looser ones heat the fluid, and
 * bias the work. */
static const double skin = 0.55;
/* A list has room for so many times the neighbours of a uniform fluid, and a few more. */
static const double crowding = 1.5;
enum { SPARE_NEIGHBOURS = 24 };
/* In spacings: a step that takes an atom further has exploded. */
static const double longest_step = 1;
/* Of the waves per atom: beyond the first peak of any structure factor. */
enum { MOST_WAVES_PER_ATOM = 6 };

/* Between two looks for an interruption: about a tenth of a second. */
enum { ATOM_STEPS_PER_LOOK = 1000000 };

typedef int32_t spot_move __attribute__((vector_size(16)));

static void open_lists(const fg_walker *walker, double capacity, fg_arena *arena,
                       fg_walker_lists *own) {
  const fg_slots *slots = &walker->fluid->slots;
  const size_t lists = (size_t)slots->blocks * slots->types;
  own->lists.capacity = FG_LANES * (int)ceil(fmin(walker->fluid->atoms, capacity) / FG_LANES);
  own->lists.lengths = FG_NEW(arena, int, lists);
  own->lists.entries = FG_NEW(arena, int, (lists * own->lists.capacity * FG_LANES));
  own->travel_then = FG_NEW(arena, fg_triple, walker->slots);
}

void fg_walker_open(const fg_fluid *fluid, fg_arena *arena, fg_walker *walker) {
  const int slots = FG_LANES * fluid->slots.blocks;
  *walker = (fg_walker){.fluid = fluid,
                        .kernels = fg_cpu_fluid_kernels(0),
                        .slots = slots,
                        .spots = FG_NEW(arena, fg_spot, slots),
                        .kept_spots = FG_NEW(arena, fg_spot, slots),
                        .amplitudes = FG_NEW(arena, fg_amplitude, (MOST_WAVES_PER_ATOM * slots)),
                        .normals = FG_NEW(arena, double, 3 * (size_t)fluid->atoms)};
  fg_triple **vectors[] = {&walker->momenta, &walker->forces, &walker->travel, &walker->kept_forces,
                           &walker->kept_travel};
  for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
    *vectors[i] = FG_NEW(arena, fg_triple, slots);
  for (int slot = 0; walker->spots && slot < slots; slot++)
    walker->spots[slot][3] = FG_ENTRY_UNIT * slot;
  const double uniform = 4 * M_PI / 3 * pow(FG_LONGEST_RANGE + skin, 3);
  open_lists(walker, crowding * uniform + SPARE_NEIGHBOURS, arena, &walker->pairs);
  open_lists(walker, FG_MOST_SHELL_MEMBERS, arena, &walker->shells);
  const size_t members = (size_t)fluid->slots.types * (FG_MOST_SHELL_MEMBERS + FG_LANES);
  walker->scratch = FG_NEW(
      arena, float, (FG_SCRATCH_PER_SLOT * (size_t)slots + FG_SCRATCH_PER_NEIGHBOUR * members));
}

void fg_walker_forget_lists(fg_walker *walker) {
  walker->pairs.reach = walker->shells.reach = 0;
  walker->has_failed = false;
}

static void set_spots(fg_walker *walker, const double *fractions) {
  for (int atom = 0; atom < walker->fluid->atoms; atom++)
    for (int k = 0; k < 3; k++)
      walker->spots[walker->fluid->slot_of[atom]][k] =
          (uint32_t)(int64_t)(fractions[3 * atom + k] * 0x1p32);
}

void fg_walker_load(fg_walker *walker, const double *fractions) {
  set_spots(walker, fractions);
  memset(walker->travel, 0, walker->slots * sizeof(fg_triple));
  memset(walker->momenta, 0, walker->slots * sizeof(fg_triple));
  memset(walker->forces, 0, walker->slots * sizeof(fg_triple));
  walker->skin = skin;
  fg_walker_forget_lists(walker);
}

void fg_walker_load_still(fg_walker *walker, const double *fractions) {
  fg_walker_load(walker, fractions);
  walker->skin = 0;
}

void fg_walker_load_first(fg_walker *walker, const double *fractions, double spread) {
  fg_walker_load(walker, fractions);
  const double needed = 2 * spread / walker->fluid->spacing;
  walker->skin = needed <= skin ? needed : 0;
}

void fg_walker_load_next(fg_walker *walker, const double *fractions) {
  set_spots(walker, fractions);
  if (walker->skin == 0 || walker->has_failed) fg_walker_forget_lists(walker);
}

void fg_walker_store(const fg_walker *walker, double *fractions) {
  for (int atom = 0; atom < walker->fluid->atoms; atom++)
    for (int k = 0; k < 3; k++)
      fractions[3 * atom + k] = walker->spots[walker->fluid->slot_of[atom]][k] * 0x1p-32;
}

void fg_walker_export(const fg_walker *walker, const fg_triple *vectors, double *values) {
  for (int atom = 0; atom < walker->fluid->atoms; atom++)
    for (int k = 0; k < 3; k++) values[3 * atom + k] = vectors[walker->fluid->slot_of[atom]][k];
}

void fg_walker_add(const fg_walker *walker, double scale, const double *values,
                   fg_triple *vectors) {
  for (int atom = 0; atom < walker->fluid->atoms; atom++)
    for (int k = 0; k < 3; k++)
      vectors[walker->fluid->slot_of[atom]][k] += (float)(scale * values[3 * atom + k]);
}

static float square_of(fg_triple vector) {
  const fg_triple squares = vector * vector;
  return squares[0] + squares[1] + squares[2];
}

static void renew_lists(fg_walker *walker, double range, fg_walker_lists *own) {
  if (range + own->closing <= own->reach) return;
  const fg_fluid *fluid = walker->fluid;
  own->reach = range + walker->skin * fluid->spacing;
  own->closing = 0;
  memcpy(own->travel_then, walker->travel, walker->slots * sizeof(fg_triple));
  if (!walker->kernels->find_neighbours(&fluid->slots, walker->spots, (float)own->reach,
                                        own == &walker->shells, &own->lists, walker->scratch))
    walker->has_failed = true;
}

static double add_waves(fg_walker *walker, const fg_surrogate_tables *tables, double share) {
  const fg_slots *slots = &walker->fluid->slots;
  fg_amplitude *sums = walker->amplitudes;
  walker->kernels->sum_waves(slots, walker->spots, &tables->waves, tables->charges, walker->scratch,
                             sums);
  double energy = 0;
  for (int i = 0; i < tables->waves.count; i++) {
    const float factor = (float)share * tables->wave_strength * tables->wave_factors[i];
    energy += factor * (sums[i].real * sums[i].real + sums[i].imaginary * sums[i].imaginary);
    sums[i] = (fg_amplitude){factor * sums[i].real, factor * sums[i].imaginary};
  }
  walker->kernels->add_wave_forces(slots, &tables->waves, walker->scratch, sums, walker->forces);
  return energy;
}

static bool is_interrupted(const fg_walker *walker) {
  fg_interruption *shared = walker->interruption;
  if (!shared || !shared->stop.peeks) return false;
  if (omp_get_thread_num() == 0 && (shared->atom_steps += walker->slots) > ATOM_STEPS_PER_LOOK) {
    shared->atom_steps = 0;
    if (shared->stop.peeks(shared->stop.user)) {
#pragma omp atomic write
      shared->is_due = 1;
    }
  }
  int is_due = 0;
#pragma omp atomic read
  is_due = shared->is_due;
  return is_due;
}

/* Of a lambda state with one surrogate at most. */
static double add_terms(fg_walker *walker, fg_lambda_state lambda, bool gives_energy) {
  const fg_fluid *fluid = walker->fluid;
  const fg_surrogate_tables none = {0}, *tables = lambda.surrogate != 0 ? lambda.tables : &none;
  const double core_range = lambda.core != 0 ? cbrt(lambda.core_packing) * fluid->spacing : 0;
  const double pair_range = fmax(core_range, tables->pair_range);
  const bool has_own_pass = pair_range > tables->shell_range;
  if (has_own_pass) renew_lists(walker, pair_range, &walker->pairs);
  if (tables->shell_range > 0) renew_lists(walker, tables->shell_range, &walker->shells);
  if (walker->has_failed) return INFINITY;

  const fg_fluid_pairs pairs = {tables->pair_range > 0 ? (float)lambda.surrogate : 0,
                                core_range > 0 ? (float)lambda.core : 0, (float)core_range,
                                tables->pair_map, tables->pair_tables};
  double energy = 0;
  if (has_own_pass)
    energy += walker->kernels->add_pairs(&fluid->slots, walker->spots, &walker->pairs.lists, &pairs,
                                         gives_energy, walker->forces);
  if (tables->shell_range > 0) {
    const fg_fluid_shells term = {(float)tables->shell_range,   (float)lambda.surrogate,
                                  has_own_pass ? NULL : &pairs, tables->shell_map,
                                  tables->shell_tables,         tables->strengths};
    energy += walker->kernels->add_shells(&fluid->slots, walker->spots, &walker->shells.lists,
                                          &term, walker->scratch, walker->forces);
  }
  if (tables->wave_factors && tables->wave_strength != 0)
    energy += add_waves(walker, tables, lambda.surrogate);
  return energy;
}

static double evaluate(fg_walker *walker, fg_lambda_state lambda, bool gives_energy) {
  if (is_interrupted(walker)) {
    walker->has_failed = true;
    return INFINITY;
  }
  memset(walker->forces, 0, walker->slots * sizeof(fg_triple));
  const fg_lambda_state other = {.surrogate = lambda.other, .tables = lambda.other_tables};
  /* The longer range first, whose lists serve both. */
  const bool other_is_first = lambda.other != 0 && lambda.surrogate != 0 &&
                              other.tables->pair_range > lambda.tables->pair_range;
  double energy = add_terms(walker, other_is_first ? other : lambda, gives_energy);
  if (lambda.other != 0) energy += add_terms(walker, other_is_first ? lambda : other, gives_energy);
  return isfinite(energy) ? energy : INFINITY;
}

double fg_walker_energy(fg_walker *walker, fg_lambda_state lambda) {
  return evaluate(walker, lambda, true);
}

void fg_walker_find_forces(fg_walker *walker, fg_lambda_state lambda) {
  evaluate(walker, lambda, false);
}

void fg_walker_draw_momenta(fg_walker *walker, fg_key key, uint64_t sample) {
  fg_normals(key, sample, 3 * walker->fluid->atoms, walker->normals);
  memset(walker->momenta, 0, walker->slots * sizeof(fg_triple));
  fg_walker_add(walker, 1, walker->normals, walker->momenta);
  /* Atoms that swap have no sites of their own, from which a drift could be told. */
  if (walker->fluid->swapped) fg_walker_stop_centre(walker);
}

void fg_walker_stop_centre(fg_walker *walker) {
  const fg_fluid *fluid = walker->fluid;
  fg_triple mean = {0};
  for (int atom = 0; atom < fluid->atoms; atom++)
    mean += walker->momenta[fluid->slot_of[atom]] / (float)fluid->atoms;
  for (int atom = 0; atom < fluid->atoms; atom++) walker->momenta[fluid->slot_of[atom]] -= mean;
}

double fg_walker_kinetic_energy(const fg_walker *walker) {
  double sum = 0;
  for (int slot = 0; slot < walker->slots; slot++) sum += square_of(walker->momenta[slot]);
  return sum / 2;
}

double fg_walker_largest_force(const fg_walker *walker) {
  double square = 0;
  for (int slot = 0; slot < walker->slots; slot++)
    square = fmax(square, square_of(walker->forces[slot]));
  return sqrt(square);
}

void fg_walker_kick(fg_walker *walker, double scale, double time) {
  fg_triple *momenta = walker->momenta;
  const fg_triple *forces = walker->forces;
  for (int slot = 0, slots = walker->slots; slot < slots; slot++)
    momenta[slot] = (float)scale * momenta[slot] + (float)time * forces[slot];
}

/* The sum of the two longest moves. */
static double closing_since(const fg_triple *then, const fg_triple *now, int slots) {
  float first = 0, second = 0;
  for (int slot = 0; slot < slots; slot++) {
    const float square = square_of(now[slot] - then[slot]);
    if (square <= second) continue;
    second = square < first ? square : first;
    first = square < first ? first : square;
  }
  return sqrtf(first) + sqrtf(second);
}

void fg_walker_drift(fg_walker *walker, double time) {
  if (walker->has_failed) return;
  const float(*inverse)[3] = walker->fluid->slots.inverse_edges;
  fg_triple rows[3];
  for (int k = 0; k < 3; k++) rows[k] = (fg_triple){inverse[k][0], inverse[k][1], inverse[k][2], 0};
  const float longest_square = (float)pow(longest_step * walker->fluid->spacing, 2);
  const fg_triple *momenta = walker->momenta;
  fg_triple *travel = walker->travel;
  fg_spot *spots = walker->spots;
  const int slots = walker->slots;
  for (int slot = 0; slot < slots; slot++) {
    const fg_triple move = (float)time * momenta[slot];
    if (!(square_of(move) < longest_square)) {
      walker->has_failed = true;
      return;
    }
    const fg_triple fractions = move[0] * rows[0] + move[1] * rows[1] + move[2] * rows[2];
    spots[slot] += (fg_spot) __builtin_convertvector(fractions, spot_move);
    travel[slot] += move;
  }
  fg_walker_lists *const all[] = {&walker->pairs, &walker->shells};
  for (int i = 0; i < 2; i++)
    if (all[i]->reach > 0) all[i]->closing = closing_since(all[i]->travel_then, travel, slots);
}

double fg_walker_run(fg_walker *walker, fg_lambda_state lambda, int steps, double time_step) {
  double energy = INFINITY;
  for (int step = 1; step <= steps && !walker->has_failed; step++) {
    fg_walker_kick(walker, 1, step == 1 ? time_step / 2 : time_step);
    fg_walker_drift(walker, time_step);
    energy = evaluate(walker, lambda, step == steps);
  }
  fg_walker_kick(walker, 1, time_step / 2);
  return energy;
}

void fg_walker_keep(fg_walker *walker) {
  memcpy(walker->kept_spots, walker->spots, walker->slots * sizeof(fg_spot));
  memcpy(walker->kept_forces, walker->forces, walker->slots * sizeof(fg_triple));
  memcpy(walker->kept_travel, walker->travel, walker->slots * sizeof(fg_triple));
}

void fg_walker_go_back(fg_walker *walker) {
  memcpy(walker->spots, walker->kept_spots, walker->slots * sizeof(fg_spot));
  memcpy(walker->forces, walker->kept_forces, walker->slots * sizeof(fg_triple));
  memcpy(walker->travel, walker->kept_travel, walker->slots * sizeof(fg_triple));
  fg_walker_forget_lists(walker);
}

fg_vec fg_walker_bond(const fg_walker *walker, int slot, int other) {
  const fg_spot difference = walker->spots[other] - walker->spots[slot];
  fg_vec fractions;
  for (int k = 0; k < 3; k++) fractions.x[k] = (int32_t)difference[k] * 0x1p-32;
  return fg_vec_times(fractions, &walker->fluid->box);
}

void fg_walker_count_pairs(fg_walker *walker, double range, int bins, double *histograms) {
  renew_lists(walker, range, &walker->pairs);
  const fg_slots *slots = &walker->fluid->slots;
  const fg_slot_lists *lists = &walker->pairs.lists;
  for (int type = 0, list = 0; !walker->has_failed && list < slots->blocks * slots->types; list++) {
    const int block = list / slots->types;
    if (block == slots->first_blocks[type + 1]) type++;
    double *histogram = histograms + bins * fg_type_pair(type, list % slots->types);
    const int *entries = lists->entries + (size_t)list * lists->capacity * FG_LANES;
    for (int i = 0; i < FG_LANES * lists->lengths[list]; i++) {
      const double distance = fg_vec_norm(
          fg_walker_bond(walker, FG_LANES * block + i % FG_LANES, entries[i] / FG_ENTRY_UNIT));
      if (distance > 0 && distance < range) histogram[(int)(bins * (distance / range))]++;
    }
  }
}

double fg_walker_diffusion(const fg_walker *walker) {
  const fg_fluid *fluid = walker->fluid;
  fg_triple centre = {0};
  for (int slot = 0; slot < walker->slots; slot++)
    centre += walker->travel[slot] / (float)fluid->atoms;
  double squares[FEGEN_MOST_LIQUID_TYPES] = {0}, least = INFINITY;
  for (int atom = 0; atom < fluid->atoms; atom++)
    squares[fluid->types[atom]] += square_of(walker->travel[fluid->slot_of[atom]] - centre);
  for (int type = 0; type < fluid->slots.types; type++)
    least = fmin(least, squares[type] / fluid->slots.counts[type]);
  return least / (fluid->spacing * fluid->spacing);
}
