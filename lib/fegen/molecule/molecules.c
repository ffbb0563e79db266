#include "molecule/molecules.h"

#include <string.h>

#include "crystal/pair_list.h"
#include "molecule/topology.h"
#include "support/status.h"

/* Of SHAKE's iteration. The tolerance is relative. */
enum { MOST_SHAKE_ROUNDS = 1000 };
static const double shake_tolerance = 1e-13;

typedef struct {
  const fegen_crystal *crystal;
  fg_molecules *molecules;
  fg_mat box, inverse;
  int *queue, *sources; /* of a walk: its atoms in order, and the place there that each came from */
  int *walks;           /* per atom: the number of the last walk that reached it */
  int walk_count;
  fg_vec *whole;    /* per atom: from the start of that walk */
  bool is_periodic; /* that walk has met an atom in two images */
  int *constraints; /* per atom: of the bonds that start there */
} finder;

/* Breadth first. Returns how many atoms it has reached. */
static int walk_from(finder *self, int start) {
  const fg_molecules *molecules = self->molecules;
  const fg_vec *positions = (const fg_vec *)self->crystal->positions;
  int count = 1;
  self->queue[0] = start;
  self->sources[0] = -1;
  self->walks[start] = ++self->walk_count;
  self->whole[start] = (fg_vec){{0}};
  self->is_periodic = false;
  for (int place = 0; place < count; place++) {
    const int atom = self->queue[place];
    for (int i = molecules->bond_starts[atom]; i < molecules->bond_starts[atom + 1]; i++) {
      const int other = molecules->bonded[i];
      const fg_vec bond = fg_vec_sub(positions[other], positions[atom]);
      const fg_vec there =
          fg_vec_add(self->whole[atom], 1, fg_near_image(bond, &self->box, &self->inverse));
      if (self->walks[other] == self->walk_count) {
        const fg_vec edges = fg_vec_times(fg_vec_sub(there, self->whole[other]), &self->inverse);
        self->is_periodic = self->is_periodic || fg_vec_norm(edges) > 0.5;
        continue;
      }
      self->walks[other] = self->walk_count;
      self->whole[other] = there;
      self->sources[count] = place;
      self->queue[count++] = other;
    }
  }
  return count;
}

/* The middle of the longest path, so that no part of the molecule hangs on a long lever. */
static int central_atom(finder *self, int size) {
  walk_from(self, self->queue[size - 1]);
  int length = 0, place = size - 1;
  for (int step = place; step > 0; step = self->sources[step]) length++;
  for (int step = 0; step < length / 2; step++) place = self->sources[place];
  return self->queue[place];
}

/* Of the last walk's atoms. */
static fegen_status judge_rigidity(const finder *self, const fegen_topology *topology, int size,
                                   bool *is_rigid, fegen_error *error) {
  const int *labels = topology ? topology->rigid_bodies : NULL;
  int constraints = 0, labelled = 0, alike = 0;
  for (int place = 0; place < size; place++) {
    const int atom = self->queue[place];
    constraints += self->constraints[atom];
    labelled += labels && labels[atom] != 0;
    alike += labels && labels[atom] != 0 && labels[atom] == labels[self->queue[0]];
  }
  *is_rigid = size > 1 && (alike == size || constraints >= (int64_t)size * (size - 1) / 2);
  if (size == 1 || (constraints == 0 && labelled == 0)) return FEGEN_OK;
  if (self->is_periodic)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "a constrained molecule is bonded to its own periodic image; leave a network's "
                   "bonds flexible, or use a box that is wider than two of a body's bonds");
  if (*is_rigid) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                 "a molecule of %d atoms is only partly constrained, which is not covered; make it "
                 "wholly rigid, by constraining its angle too or by one rigid body, or leave it "
                 "wholly flexible",
                 size);
}

/* The last walk's atoms from this place on. */
static void add_molecule(finder *self, int first, int size, bool is_rigid, const double *masses) {
  fg_molecules *molecules = self->molecules;
  const int start = molecules->starts[molecules->count];
  double mass = 0;
  for (int i = 0; i < size; i++) mass += masses ? masses[self->queue[first + i]] : 1;
  fg_vec centre = {{0}};
  for (int i = 0; i < size; i++) {
    const int atom = molecules->members[start + i] = self->queue[first + i];
    molecules->parents[start + i] = i == 0 ? -1 : start + self->sources[i];
    molecules->owners[atom] = molecules->count;
    molecules->shares[atom] = (masses ? masses[atom] : 1) / mass;
    centre = fg_vec_add(centre, molecules->shares[atom], self->whole[atom]);
  }
  for (int i = 0; size > 1 && i < size; i++)
    molecules->offsets[self->queue[i]] = fg_vec_sub(self->whole[self->queue[i]], centre);
  molecules->is_rigid[molecules->count] = is_rigid;
  molecules->rigid_count += is_rigid;
  molecules->starts[++molecules->count] = start + size;
}

static fegen_status group_atoms(finder *self, const fegen_topology *topology, const double *masses,
                                fegen_error *error) {
  for (size_t bond = 0; topology && topology->constrained_lengths && bond < topology->bond_count;
       bond++)
    self->constraints[topology->bonds[2 * bond]] += topology->constrained_lengths[bond] > 0;
  for (int atom = 0; atom < self->crystal->atoms; atom++) {
    if (self->walks[atom]) continue;
    const int size = walk_from(self, atom);
    bool is_rigid = false;
    FG_TRY(judge_rigidity(self, topology, size, &is_rigid, error));
    if (is_rigid || (!self->is_periodic && size <= FG_MOST_FLEXIBLE_ATOMS)) {
      walk_from(self, central_atom(self, size));
      add_molecule(self, 0, size, is_rigid, masses);
      continue;
    }
    for (int place = 0; place < size; place++) add_molecule(self, place, 1, false, masses);
  }
  return FEGEN_OK;
}

/* Returns how far from its length it was. Its molecule's centre stays. */
static double shake_bond(fg_molecules *self, const int *ends, double length, fg_vec *positions) {
  const fg_vec bond = fg_vec_sub(self->offsets[ends[1]], self->offsets[ends[0]]);
  const double excess = 1 - length / fg_vec_norm(bond);
  for (int end = 0; end < 2; end++) {
    const double share = self->shares[ends[!end]] / (self->shares[ends[0]] + self->shares[ends[1]]);
    const double move = (end ? -share : share) * excess;
    self->offsets[ends[end]] = fg_vec_add(self->offsets[ends[end]], move, bond);
    positions[ends[end]] = fg_vec_add(positions[ends[end]], move, bond);
  }
  return fabs(excess);
}

static fegen_status meet_constraints(fg_molecules *self, const fegen_topology *topology,
                                     fg_vec *positions, fegen_error *error) {
  for (int round = 0; round < MOST_SHAKE_ROUNDS; round++) {
    bool are_met = true;
    for (size_t bond = 0; topology && topology->constrained_lengths && bond < topology->bond_count;
         bond++) {
      const double length = topology->constrained_lengths[bond];
      if (length > 0 &&
          !(shake_bond(self, topology->bonds + 2 * bond, length, positions) < shake_tolerance))
        are_met = false;
    }
    if (are_met) return FEGEN_OK;
  }
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                 "the constrained lengths cannot be met; check them, and make a linear molecule of "
                 "three atoms a rigid body instead");
}

fegen_status fg_find_molecules(const fegen_crystal *crystal, const fegen_topology *topology,
                               const double *masses, fg_arena *arena, fg_molecules *molecules,
                               double *positions, fegen_error *error) {
  const int atoms = crystal->atoms;
  *molecules = (fg_molecules){.atoms = atoms,
                              .starts = FG_NEW(arena, int, atoms + 1),
                              .members = FG_NEW(arena, int, atoms),
                              .parents = FG_NEW(arena, int, atoms),
                              .owners = FG_NEW(arena, int, atoms),
                              .is_rigid = FG_NEW(arena, bool, atoms),
                              .shares = FG_NEW(arena, double, atoms),
                              .offsets = FG_NEW(arena, fg_vec, atoms)};
  FG_TRY(
      fg_list_bonds(crystal, topology, arena, &molecules->bond_starts, &molecules->bonded, error));
  fg_arena scratch = {0};
  finder self = {.crystal = crystal,
                 .molecules = molecules,
                 .box = fg_given_box(crystal),
                 .queue = FG_NEW(&scratch, int, atoms),
                 .sources = FG_NEW(&scratch, int, atoms),
                 .walks = FG_NEW(&scratch, int, atoms),
                 .whole = FG_NEW(&scratch, fg_vec, atoms),
                 .constraints = FG_NEW(&scratch, int, atoms)};
  self.inverse = fg_mat_inverse(&self.box);
  const fegen_status status =
      scratch.failed ? FG_NO_MEMORY(error) : group_atoms(&self, topology, masses, error);
  fg_arena_free(&scratch);
  FG_TRY(status);
  memmove(positions, crystal->positions, atoms * sizeof(fg_vec));
  return meet_constraints(molecules, topology, (fg_vec *)positions, error);
}

bool fg_are_bonded(const fg_molecules *self, int atom, int other) {
  return fg_find_in_rows(self->bond_starts, self->bonded, atom, other) >= 0;
}

/* A tilt moves x in proportion to y, as the library's lower triangular deformations do. */
void fg_make_virial_molecular(const fg_molecules *self, const fg_vec *offsets, const double *forces,
                              double kt, double virial[6]) {
  static const int axes[6][2] = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}};
  if (!fg_has_molecules(self)) return;
  for (int k = 0; k < 6; k++) {
    for (int atom = 0; atom < self->atoms; atom++)
      virial[k] -= forces[3 * atom + axes[k][0]] * offsets[atom].x[axes[k][1]];
    if (k < 3) virial[k] -= (self->atoms - self->count) * kt;
  }
}
