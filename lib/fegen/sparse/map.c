#include "sparse/map.h"

#include <string.h>

#include "sparse/contacts.h"
#include "support/linalg.h"

/* Hutchinson's probes add about 4 / (3 probes) of the work's variance. With the sample and its
 * force they fill whole lanes of the factor. */
enum { PROBES = 22, DIRECTIONS = PROBES + 2 };
/* Each atom pairs with so many, and the closest kinds of pairs get a polynomial. A few hundred
 * samples could not fit more coefficients. */
enum { NEAR_ATOMS = 18, CANDIDATE_KINDS = 256, MOST_KINDS = 10, DEGREE = 5 };
/* A pair's anharmonic force falls about as this power of its distance. */
static const double importance_power = 6;
/* Samples of the prior, for each distance's mean and spread. Any values leave the result exact. */
enum { SCALING_SAMPLES = 256 };
/* Pairs of one kind lie within this factor of its first, in distance. */
static const double kind_width = 1.1;
/* A stretch levels off at so many standard deviations, which bounds the polynomials. */
static const double largest_stretch = 4;
/* Of the central differences, in standard deviations. They err by its square times a joint's. */
static const double probe_step = 1e-3;

/* ---- The pairs and their kinds ---- */

typedef struct {
  int species[2];
  bool is_internal;
  int number;
  double distance, importance;
} pair_kind;

static int kind_of(const fg_sparse_target *target, const fg_map_pair *pair, pair_kind *kinds,
                   int *count) {
  const int a = target->species_indices[pair->atoms[0]],
            b = target->species_indices[pair->atoms[1]];
  const int *owners = target->molecules->owners;
  const pair_kind own = {{a < b ? a : b, a < b ? b : a},
                         owners[pair->atoms[0]] == owners[pair->atoms[1]],
                         .distance = pair->mean};
  int kind = 0;
  while (kind < *count &&
         !(kinds[kind].species[0] == own.species[0] && kinds[kind].species[1] == own.species[1] &&
           kinds[kind].is_internal == own.is_internal &&
           fabs(log(own.distance / kinds[kind].distance)) < log(kind_width)))
    kind++;
  if (kind == CANDIDATE_KINDS) return -1;
  if (kind == *count) kinds[(*count)++] = own;
  return kind;
}

static void list_pairs(fg_sparse_map *self, fg_arena *arena, fg_arena *scratch) {
  const fg_molecules *molecules = self->target->molecules;
  const fg_contacts contacts = fg_contacts_open(self->target, scratch);
  fg_nearby *found = NULL;
  for (int atom = 0; atom < molecules->atoms && !scratch->failed; atom++) {
    const int near =
        fg_point_grid_around(&contacts.grid, contacts.sites[atom], NEAR_ATOMS + 1, scratch, &found);
    for (int i = 0; i < near; i++) {
      const int other = found[i].index, owner = molecules->owners[atom];
      if (other <= atom || (owner == molecules->owners[other] && molecules->is_rigid[owner]))
        continue;
      self->pairs =
          fg_arena_reserve(arena, self->pairs, self->count, self->count + 1, sizeof *self->pairs);
      if (arena->failed) return;
      const fg_vec direct = fg_vec_sub(contacts.sites[other], contacts.sites[atom]);
      self->pairs[self->count++] = (fg_map_pair){
          {atom, other}, -1, fg_vec_sub(found[i].vector, direct), .mean = sqrt(found[i].square)};
    }
  }
}

static fg_vec across(const fg_map_pair *pair, const fg_vec *values) {
  return fg_vec_sub(values[pair->atoms[1]], values[pair->atoms[0]]);
}

static void measure_distances(fg_sparse_map *self, fg_arena *scratch) {
  double(*sums)[2] = fg_arena_allocate(scratch, self->count, sizeof *sums);
  const size_t rows = self->prior->rows;
  for (int first = 0; sums && first < SCALING_SAMPLES; first += FG_FACTOR_LANES) {
    for (int i = 0; i < FG_FACTOR_LANES; i++)
      fg_normals(fg_key_make(0, FG_STREAM_DIVERGENCE), first + i, (int)rows,
                 self->directions + i * rows);
    fg_sparse_colour(self->prior, FG_FACTOR_LANES, self->directions, self->directions,
                     self->target->scratch);
    for (int i = 0; i < FG_FACTOR_LANES; i++) {
      fg_place_atoms(self->target, self->directions + i * rows, self->positions->x,
                     self->target->offsets);
      for (int k = 0; k < self->count; k++) {
        const fg_map_pair *pair = &self->pairs[k];
        const double stretch =
            fg_vec_norm(fg_vec_add(across(pair, self->positions), 1, pair->shift)) - pair->mean;
        sums[k][0] += stretch / SCALING_SAMPLES;
        sums[k][1] += stretch * stretch / SCALING_SAMPLES;
      }
    }
  }
  for (int k = 0; sums && k < self->count; k++) {
    self->pairs[k].mean += sums[k][0];
    self->pairs[k].inverse_spread = 1 / sqrt(sums[k][1] - sums[k][0] * sums[k][0]);
  }
}

/* Numbers them by importance, and drops the pairs of all but the first. */
static void choose_kinds(fg_sparse_map *self) {
  pair_kind kinds[CANDIDATE_KINDS];
  int count = 0;
  for (fg_map_pair *pair = self->pairs; pair < self->pairs + self->count; pair++) {
    pair->kind = isfinite(pair->inverse_spread) ? kind_of(self->target, pair, kinds, &count) : -1;
    if (pair->kind >= 0) kinds[pair->kind].importance += pow(pair->mean, -importance_power);
  }
  for (int kind = 0; kind < count; kind++) {
    kinds[kind].number = 0;
    for (int other = 0; other < count; other++)
      kinds[kind].number += kinds[other].importance > kinds[kind].importance ||
                            (kinds[other].importance == kinds[kind].importance && other < kind);
  }
  self->kinds = count < MOST_KINDS ? count : MOST_KINDS;
  int kept = 0;
  for (int k = 0; k < self->count; k++) {
    fg_map_pair pair = self->pairs[k];
    if (pair.kind < 0 || kinds[pair.kind].number >= MOST_KINDS) continue;
    pair.kind = kinds[pair.kind].number;
    self->pairs[kept++] = pair;
  }
  self->count = kept;
}

fg_sparse_map fg_sparse_map_open(const fg_sparse_factor *prior, fg_sparse_target *target,
                                 fg_arena *arena) {
  const size_t atoms = target->molecules->atoms;
  fg_sparse_map self = {prior,
                        target,
                        .pairs = FG_NEW(arena, fg_map_pair, 1),
                        .directions = FG_NEW(arena, double, (size_t)DIRECTIONS * prior->rows),
                        .q = FG_NEW(arena, double, prior->rows),
                        .positions = FG_NEW(arena, fg_vec, 3 * atoms),
                        .velocities = FG_NEW(arena, fg_vec, (atoms * (PROBES + 1))),
                        .curvatures = FG_NEW(arena, fg_vec, atoms)};
  fg_arena scratch = {0};
  if (!arena->failed) list_pairs(&self, arena, &scratch);
  if (!arena->failed) measure_distances(&self, &scratch);
  arena->failed = arena->failed || scratch.failed;
  fg_arena_free(&scratch);
  if (!arena->failed) choose_kinds(&self);
  self.terms = 1 + DEGREE * self.kinds;
  return self;
}

/* ---- The terms ---- */

/* How the atoms move along each direction but the first, which is the sample's q. Velocities are
 * [atoms][directions], and the curvatures are the mean over the probes. */
static void find_velocities(fg_sparse_map *self) {
  const size_t rows = self->prior->rows, atoms = self->target->molecules->atoms;
  fg_vec *here = self->positions, *sides[2] = {here + atoms, here + 2 * atoms};
  fg_place_atoms(self->target, self->directions, here->x, self->target->offsets);
  memset(self->curvatures, 0, atoms * sizeof(fg_vec));
  for (int direction = 0; direction <= PROBES; direction++) {
    for (int side = 0; side < 2; side++) {
      for (size_t row = 0; row < rows; row++)
        self->q[row] = self->directions[row] + (side ? probe_step : -probe_step) *
                                                   self->directions[(direction + 1) * rows + row];
      fg_place_atoms(self->target, self->q, sides[side]->x, self->target->offsets);
    }
    for (size_t atom = 0; atom < atoms; atom++) {
      const fg_vec back = fg_vec_sub(sides[0][atom], here[atom]),
                   ahead = fg_vec_sub(sides[1][atom], here[atom]);
      self->velocities[atom * (PROBES + 1) + direction] =
          fg_vec_scale(1 / (2 * probe_step), fg_vec_sub(ahead, back));
      if (direction > 0)
        self->curvatures[atom] =
            fg_vec_add(self->curvatures[atom], 1 / (PROBES * probe_step * probe_step),
                       fg_vec_add(ahead, 1, back));
    }
  }
}

/* A function f of the stretch adds f'' * diffusion + f' * drift. */
static void add_pair(const fg_sparse_map *self, const fg_map_pair *pair, double *terms) {
  const fg_vec bond = fg_vec_add(across(pair, self->positions), 1, pair->shift);
  const double length = fg_vec_norm(bond), scale = pair->inverse_spread;
  const fg_vec axis = fg_vec_scale(1 / length, bond);
  const fg_vec *from = self->velocities + (size_t)pair->atoms[0] * (PROBES + 1),
               *to = self->velocities + (size_t)pair->atoms[1] * (PROBES + 1);
  double along = 0, whole = 0;
  for (int probe = 1; probe <= PROBES; probe++) {
    const fg_vec velocity = fg_vec_sub(to[probe], from[probe]);
    along += fg_vec_dot(velocity, axis) * fg_vec_dot(velocity, axis);
    whole += fg_vec_dot(velocity, velocity);
  }
  const double diffusion = scale * scale * along / PROBES;
  const double drift =
      scale *
      ((whole - along) / (PROBES * length) +
       fg_vec_dot(axis, fg_vec_sub(across(pair, self->curvatures), fg_vec_sub(*to, *from))));

  /* Each f' is one of Hermite's polynomials, of the stretch once it has levelled off. The linear
   * one stays so, since it must cancel the prior's. */
  const double stretch = scale * (length - pair->mean);
  const double damping = 1 / sqrt(1 + stretch * stretch / (largest_stretch * largest_stretch));
  const double level = stretch * damping, slope = damping * damping * damping;
  terms[0] += drift;
  terms[1] += diffusion + stretch * drift;
  double before = 1, last = level;
  for (int n = 2; n < DEGREE; n++) {
    const double next = level * last - (n - 1) * before;
    terms[n] += n * last * slope * diffusion + next * drift;
    before = last;
    last = next;
  }
}

void fg_find_map_terms(fg_sparse_map *self, const double *z, const double *gradient,
                       double coupling, fg_key key, uint64_t number, double *terms) {
  const size_t rows = self->prior->rows;
  double *force = self->directions + rows, *signs = force + rows;
  memcpy(self->directions, z, rows * sizeof *z);
  for (size_t row = 0; row < rows; row++) force[row] = z[row] + coupling * gradient[row];
  memset(terms, 0, self->terms * sizeof *terms);
  /* The last term is z.z / 2, which scales all vibrations. */
  terms[self->terms - 1] = (double)rows - 3 - fg_dot(rows, z, force);

  /* Each random number gives a coordinate its sign in all probes. */
  fg_uniforms(key, number, (int)rows, self->q);
  for (size_t row = 0; row < rows; row++) {
    const uint32_t bits = (uint32_t)ldexp(self->q[row], PROBES);
    for (int probe = 0; probe < PROBES; probe++)
      signs[probe * rows + row] = bits >> probe & 1 ? 1 : -1;
  }
  fg_sparse_colour(self->prior, DIRECTIONS, self->directions, self->directions,
                   self->target->scratch);
  find_velocities(self);
  for (const fg_map_pair *pair = self->pairs; pair < self->pairs + self->count; pair++)
    add_pair(self, pair, terms + DEGREE * pair->kind);
}
