#include "molecule/topology.h"

#include <stdlib.h>

#include "crystal/pair_list.h"
#include "molecule/molecules.h"
#include "support/sized.h"
#include "support/status.h"

/* Up to the last field of its first release. */
static const size_t first_size = offsetof(fegen_topology, rigid_bodies) + sizeof(const int *);

static fegen_status check_bonds(const fegen_topology *self, int atoms, fegen_error *error) {
  if (self->bond_count > 0 && !self->bonds)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the topology counts bonds, and lists none");
  for (size_t bond = 0; bond < self->bond_count; bond++) {
    const int *ends = self->bonds + 2 * bond;
    if (ends[0] < 0 || ends[1] < 0 || ends[0] >= atoms || ends[1] >= atoms || ends[0] == ends[1])
      return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                     "a bond joins atoms %d and %d; give two different ones from 0 to %d", ends[0],
                     ends[1], atoms - 1);
    const double length = self->constrained_lengths ? self->constrained_lengths[bond] : 0;
    if (!(length >= 0 && isfinite(length)))
      return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                     "a constrained length is %g; give a positive one, or 0 for a free bond",
                     length);
  }
  return FEGEN_OK;
}

const fegen_topology *fg_reorder_topology(const fegen_topology *given, int atoms, const int *order,
                                          fg_arena *arena) {
  fegen_topology *copy = fg_arena_copy(arena, given, 1, sizeof *copy);
  int *places = FG_NEW(arena, int, atoms), *labels = FG_NEW(arena, int, atoms);
  int *bonds = FG_NEW(arena, int, 2 * given->bond_count);
  double *lengths = FG_NEW(arena, double, given->bond_count);
  if (arena->failed) return NULL;
  for (int atom = 0; atom < atoms; atom++) {
    const int source = order ? order[atom] : atom;
    places[source] = atom;
    if (given->rigid_bodies) labels[atom] = given->rigid_bodies[source];
  }
  for (size_t end = 0; end < 2 * given->bond_count; end++) bonds[end] = places[given->bonds[end]];
  for (size_t bond = 0; given->constrained_lengths && bond < given->bond_count; bond++)
    lengths[bond] = given->constrained_lengths[bond];
  *copy = (fegen_topology){sizeof *copy, given->bond_count, bonds, lengths, labels};
  return copy;
}

fegen_status fg_adopt_topology(const fegen_topology *given, int atoms, fg_arena *arena,
                               const fegen_topology **copy, fegen_error *error) {
  *copy = NULL;
  if (!given) return FEGEN_OK;
  fegen_topology own;
  FG_TRY(fg_sized_read(given, first_size, "fegen_topology", sizeof own, &own, error));
  FG_TRY(check_bonds(&own, atoms, error));
  if (own.bond_count == 0 && fg_count_constraints(&own, atoms) == 0) return FEGEN_OK;
  *copy = fg_reorder_topology(&own, atoms, NULL, arena);
  return *copy ? FEGEN_OK : FG_NO_MEMORY(error);
}

size_t fg_count_constraints(const fegen_topology *topology, int atoms) {
  size_t count = 0;
  for (size_t bond = 0; topology && topology->constrained_lengths && bond < topology->bond_count;
       bond++)
    count += topology->constrained_lengths[bond] > 0;
  for (int atom = 0; topology && topology->rigid_bodies && atom < atoms; atom++)
    count += topology->rigid_bodies[atom] != 0;
  return count;
}

/* Prim's shortest spanning tree. The body's atoms are the `to` of its pairs. */
static void join_body(const fegen_crystal *crystal, const fg_index_pair *body, int size,
                      fg_index_pairs *bonds) {
  const fg_mat box = fg_given_box(crystal), inverse = fg_mat_inverse(&box);
  const fg_vec *positions = (const fg_vec *)crystal->positions;
  double distances[FG_MOST_RIGID_ATOMS];
  int links[FG_MOST_RIGID_ATOMS] = {0};
  for (int i = 0; i < size; i++) distances[i] = INFINITY;
  for (int last = 0, joined = 1; joined < size; joined++) {
    distances[last] = -1;
    int next = -1;
    for (int i = 0; i < size; i++) {
      if (distances[i] < 0) continue;
      const fg_vec between = fg_vec_sub(positions[body[i].to], positions[body[last].to]);
      const double distance = fg_vec_norm(fg_near_image(between, &box, &inverse));
      if (distance < distances[i]) {
        distances[i] = distance;
        links[i] = last;
      }
      if (next < 0 || distances[i] < distances[next]) next = i;
    }
    if (next < 0) return;
    fg_add_both_ways(bonds, body[next].to, body[links[next]].to);
    last = next;
  }
}

static fegen_status join_bodies(const fegen_crystal *crystal, const int *labels,
                                fg_index_pairs *bonds, fegen_error *error) {
  fg_index_pairs members = {.arena = bonds->arena};
  for (int atom = 0; atom < crystal->atoms; atom++)
    if (labels[atom] != 0) fg_add_index_pair(&members, labels[atom], atom);
  fg_sort_index_pairs(&members);
  for (size_t first = 0, end = 0; first < members.count; first = end) {
    while (end < members.count && members.pairs[end].from == members.pairs[first].from) end++;
    if (end - first > FG_MOST_RIGID_ATOMS)
      return FG_FAIL(error, FEGEN_TOO_LARGE,
                     "a rigid body has %zu atoms and the limit is %d; make each molecule a body of "
                     "its own",
                     end - first, FG_MOST_RIGID_ATOMS);
    join_body(crystal, members.pairs + first, (int)(end - first), bonds);
  }
  return FEGEN_OK;
}

fegen_status fg_list_bonds(const fegen_crystal *crystal, const fegen_topology *topology,
                           fg_arena *arena, int **starts, int **bonded, fegen_error *error) {
  fg_arena scratch = {0};
  fg_index_pairs bonds = {.arena = &scratch};
  for (size_t bond = 0; topology && bond < topology->bond_count; bond++)
    fg_add_both_ways(&bonds, topology->bonds[2 * bond], topology->bonds[2 * bond + 1]);
  const fegen_status status = topology && topology->rigid_bodies
                                  ? join_bodies(crystal, topology->rigid_bodies, &bonds, error)
                                  : FEGEN_OK;
  fg_index_pairs_to_rows(&bonds, crystal->atoms, arena, starts, bonded);
  fg_arena_free(&scratch);
  return arena->failed ? FG_NO_MEMORY(error) : status;
}
