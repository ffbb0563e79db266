#include "molecule/symmetry.h"

#include <string.h>

/* In kT: what the nearest other labelling costs on the sites. It leaves vibrations alone, and makes
 * the border between two orientations about five degrees wide. */
static const double labelling_gap = 12;
/* A free rotor has 0.07 to 0.08 of other labellings. This is reached at a barrier of about 2 kT. */
static const double free_rotor_share = 0.022;
/* Beyond it lie a gauche conformer, at 120 degrees, and a molecule that is head to tail. */
static const double largest_turn = M_PI / 2;
/* Three unit vectors whose volume exceeds this have a handedness that vibrations keep. A
 * tetrahedral atom's have 0.77. */
static const double least_volume = 0.3;
/* Of a rigid body's size: distances that are this close are the same. */
static const double same_distance = 0.01;
/* A rotor with more of either keeps its given labels, and a hop then counts as a reorientation. */
enum { MOST_PERMUTATIONS = 720, MOST_ROTOR_ATOMS = 128 };
/* Bounds the search in a molecule with very many near symmetries. */
enum { MOST_TRIALS = 100000 };

typedef struct {
  const fg_molecules *molecules;
  const int *species;
  fg_arena *arena;
  fg_rotors *rotors;
  int kind_codes[FG_MOST_ROTOR_KINDS], kinds;
  /* Of the present rotor. */
  int size, atoms[MOST_ROTOR_ATOMS], image[MOST_ROTOR_ATOMS];
  bool is_taken[MOST_ROTOR_ATOMS];
  int hub;          /* the atom that they hang on, or -1 */
  double tolerance; /* of a rigid body's distances, or 0 */
  int count, trials, *images;
} search;

static int degree_of(const fg_molecules *molecules, int atom) {
  return molecules->bond_starts[atom + 1] - molecules->bond_starts[atom];
}

static fg_vec between(const search *self, int from, int to) {
  return fg_vec_sub(self->molecules->offsets[to], self->molecules->offsets[from]);
}

/* The same for two atoms whose own ends, such as hydrogens, are alike. */
static unsigned ends_code(const search *self, int atom) {
  const fg_molecules *molecules = self->molecules;
  unsigned code = 0;
  for (int i = molecules->bond_starts[atom]; i < molecules->bond_starts[atom + 1]; i++) {
    const unsigned species = self->species[molecules->bonded[i]];
    code += 1 + species * species * 2654435761U;
  }
  return code;
}

/* Whether the atom at `place` may go to `target`, given where the earlier ones go. */
static bool fits(const search *self, int place, int target) {
  const int atom = self->atoms[place], image = self->atoms[target];
  if (self->is_taken[target] || self->species[atom] != self->species[image]) return false;
  if (self->tolerance == 0 && ends_code(self, atom) != ends_code(self, image)) return false;
  for (int earlier = 0; earlier < place; earlier++) {
    const int other = self->atoms[earlier], its_image = self->atoms[self->image[earlier]];
    const bool differs = self->tolerance > 0
                             ? fabs(fg_vec_norm(between(self, atom, other)) -
                                    fg_vec_norm(between(self, image, its_image))) > self->tolerance
                             : fg_are_bonded(self->molecules, atom, other) !=
                                   fg_are_bonded(self->molecules, image, its_image);
    if (differs) return false;
  }
  return true;
}

static double volume_of(const search *self, int corner, const int arms[3]) {
  fg_vec units[3];
  for (int k = 0; k < 3; k++) units[k] = fg_vec_unit(between(self, corner, arms[k]));
  return fg_vec_dot(units[0], fg_vec_cross(units[1], units[2]));
}

/* Whether the three arms of a corner, if it has a handedness, keep it. Its place is -1 for the hub.
 */
static bool keeps_corner(const search *self, int corner) {
  const int atom = corner < 0 ? self->hub : self->atoms[corner];
  int arms[3], images[3], count = 0;
  for (int place = 0; place < self->size; place++) {
    if (place == corner ||
        !(self->tolerance > 0 || fg_are_bonded(self->molecules, atom, self->atoms[place])))
      continue;
    const int arm = count < 2 ? count++ : 2;
    arms[arm] = self->atoms[place];
    images[arm] = self->atoms[self->image[place]];
    if (arm < 2 || !(fabs(volume_of(self, atom, arms)) > least_volume)) continue;
    const int moved = corner < 0 ? atom : self->atoms[self->image[corner]];
    return volume_of(self, atom, arms) * volume_of(self, moved, images) > 0;
  }
  return true;
}

/* A mirror image is out of a rigid molecule's reach, and so would take a share that is lost. */
static bool keeps_handedness(const search *self) {
  for (int corner = self->hub < 0 ? 0 : -1; corner < self->size; corner++)
    if (!keeps_corner(self, corner)) return false;
  return true;
}

static void record_permutation(search *self) {
  if (self->count < MOST_PERMUTATIONS)
    memcpy(self->images + self->count * self->size, self->image, self->size * sizeof(int));
  self->count++;
}

/* By backtracking, which finds the identity first. */
static void list_permutations(search *self) {
  self->count = self->trials = 0;
  memset(self->is_taken, 0, sizeof self->is_taken);
  self->image[0] = -1;
  for (int place = 0; place >= 0 && self->trials++ < MOST_TRIALS;) {
    int target = self->image[place];
    if (target >= 0) self->is_taken[target] = false;
    for (target++; target < self->size && !fits(self, place, target);) target++;
    if (target == self->size) {
      place--;
      continue;
    }
    self->is_taken[self->image[place] = target] = true;
    if (place + 1 < self->size)
      self->image[++place] = -1;
    else if (keeps_handedness(self))
      record_permutation(self);
  }
}

static int kind_of(search *self, int code) {
  int kind = 0;
  while (kind < self->kinds && self->kind_codes[kind] != code) kind++;
  if (kind == FG_MOST_ROTOR_KINDS) return kind - 1;
  self->kind_codes[kind] = code;
  self->kinds += kind == self->kinds;
  return kind;
}

static void add_rotor(search *self, int molecule) {
  if (self->size < 2) return;
  list_permutations(self);
  if (self->count < 2 || self->count > MOST_PERMUTATIONS || self->trials > MOST_TRIALS) return;
  fg_rotors *all = self->rotors;
  const int within = all->count - all->starts[molecule];
  const int kind =
      kind_of(self, fg_molecule_size(self->molecules, molecule) * MOST_ROTOR_ATOMS + within);
  const fg_rotor rotor = {self->size, self->count, kind,
                          fg_arena_copy(self->arena, self->atoms, self->size, sizeof(int)),
                          .images = fg_arena_copy(self->arena, self->images,
                                                  (size_t)self->count * self->size, sizeof(int))};
  all->rotors =
      fg_arena_reserve(self->arena, all->rotors, all->count, all->count + 1, sizeof rotor);
  if (self->arena->failed) return;
  all->rotors[all->count++] = rotor;
  all->kind_counts[kind]++;
}

/* A flexible molecule's symmetries are those of its skeleton, times those of the ends on each atom.
 * Apart, they stay few. */
static void add_rotors(search *self, int molecule) {
  const fg_molecules *molecules = self->molecules;
  const int size = fg_molecule_size(molecules, molecule);
  const int *members = molecules->members + molecules->starts[molecule];
  const bool is_whole = molecules->is_rigid[molecule] || size == 2;
  if (size > MOST_ROTOR_ATOMS) return;
  self->size = 0;
  self->hub = -1;
  self->tolerance = 0;
  for (int i = 0; i < size; i++) {
    if (is_whole || degree_of(molecules, members[i]) > 1) self->atoms[self->size++] = members[i];
    if (molecules->is_rigid[molecule])
      self->tolerance =
          fmax(self->tolerance, same_distance * fg_vec_norm(molecules->offsets[members[i]]));
  }
  add_rotor(self, molecule);
  for (int hub = 0; !is_whole && hub < size; hub++) {
    self->size = 0;
    self->hub = members[hub];
    for (int i = 0; i < size; i++)
      if (degree_of(molecules, members[i]) == 1 && fg_are_bonded(molecules, self->hub, members[i]))
        self->atoms[self->size++] = members[i];
    add_rotor(self, molecule);
  }
}

fg_rotors fg_find_rotors(const fg_molecules *molecules, const int *species, fg_arena *arena) {
  fg_rotors rotors = {molecules, .starts = FG_NEW(arena, int, molecules->count + 1)};
  fg_arena scratch = {0};
  search self = {molecules, species, arena, &rotors,
                 .images = FG_NEW(&scratch, int, (size_t)MOST_PERMUTATIONS *MOST_ROTOR_ATOMS)};
  arena->failed = arena->failed || scratch.failed;
  for (int molecule = 0; !arena->failed && molecule < molecules->count; molecule++) {
    add_rotors(&self, molecule);
    rotors.starts[molecule + 1] = rotors.count;
  }
  fg_arena_free(&scratch);
  if (!arena->failed) fg_sharpen_rotors(&rotors);
  return rotors;
}

/* From the site of an atom's own label to that of its label after a permutation. */
static fg_vec site_change(const fg_rotors *self, const fg_rotor *rotor, int permutation, int i) {
  const fg_vec *sites = self->molecules->offsets;
  return fg_vec_sub(sites[rotor->atoms[rotor->images[permutation * rotor->size + i]]],
                    sites[rotor->atoms[i]]);
}

/* Half of what a permutation takes off the sum of square distances from the sites. */
static double gain_of(const fg_rotors *self, const fg_rotor *rotor, int permutation,
                      const fg_vec *offsets) {
  double gain = 0;
  for (int i = 0; i < rotor->size; i++)
    gain += fg_vec_dot(offsets[rotor->atoms[i]], site_change(self, rotor, permutation, i));
  return gain;
}

void fg_sharpen_rotors(fg_rotors *self) {
  for (fg_rotor *rotor = self->rotors; rotor != NULL && rotor < self->rotors + self->count;
       rotor++) {
    double least = INFINITY;
    for (int permutation = 1; permutation < rotor->permutation_count; permutation++)
      least = fmin(least, -gain_of(self, rotor, permutation, self->molecules->offsets));
    rotor->sharpness = labelling_gap / least;
  }
}

static double rotor_energy(const fg_rotors *self, const fg_rotor *rotor, const fg_vec *offsets,
                           fg_vec *gradients) {
  double weights[MOST_PERMUTATIONS], largest = 0, total = 0;
  for (int k = 0; k < rotor->permutation_count; k++) {
    weights[k] = rotor->sharpness * gain_of(self, rotor, k, offsets);
    largest = fmax(largest, weights[k]);
  }
  for (int k = 0; k < rotor->permutation_count; k++)
    total += weights[k] = exp(weights[k] - largest);
  for (int k = 1; gradients && k < rotor->permutation_count; k++)
    for (int i = 0; i < rotor->size; i++)
      gradients[rotor->atoms[i]] =
          fg_vec_add(gradients[rotor->atoms[i]], rotor->sharpness * weights[k] / total,
                     site_change(self, rotor, k, i));
  return largest + log(total);
}

double fg_labelling_energy(const fg_rotors *self, const fg_vec *offsets, fg_vec *gradients) {
  double energy = 0;
  for (int i = 0; i < self->count; i++)
    energy += rotor_energy(self, &self->rotors[i], offsets, gradients);
  return energy;
}

void fg_add_foreign_shares(const fg_rotors *self, const fg_vec *offsets,
                           double shares[FG_MOST_ROTOR_KINDS]) {
  for (int i = 0; i < self->count; i++) {
    const fg_rotor *rotor = &self->rotors[i];
    shares[rotor->kind] -=
        expm1(-rotor_energy(self, rotor, offsets, NULL)) / self->kind_counts[rotor->kind];
  }
}

bool fg_rotates_freely(const double shares[FG_MOST_ROTOR_KINDS], double samples) {
  /* One sample on a border is a hop, even of a single rotor. */
  for (int kind = 0; kind < FG_MOST_ROTOR_KINDS; kind++)
    if (shares[kind] > free_rotor_share * samples + 1) return true;
  return false;
}

bool fg_has_reoriented(const fg_rotors *self, const fg_coordinates *coordinates, const double *q,
                       const fg_vec *offsets) {
  for (int molecule = 0; molecule < self->molecules->count; molecule++) {
    if (fg_largest_turn(coordinates, q, molecule) <= largest_turn) continue;
    double energy = 0;
    for (int i = self->starts[molecule]; i < self->starts[molecule + 1]; i++)
      energy += rotor_energy(self, &self->rotors[i], offsets, NULL);
    /* Beyond a border, another labelling has at least half of the weight. */
    if (energy < M_LN2) return true;
  }
  return false;
}
