#include "sparse/contacts.h"

/* Distances within this factor are one shell, which may bring so many times the wanted neighbours.
 */
static const double shell_width = 1.04, most_excess = 1.6;

fg_contacts fg_contacts_open(const fg_sparse_target *target, fg_arena *arena) {
  const int atoms = target->molecules->atoms;
  fg_contacts self = {.sites = FG_NEW(arena, fg_vec, atoms)};
  if (!self.sites) return self;
  for (int atom = 0; atom < atoms; atom++)
    self.sites[atom] = fg_vec_add(target->anchors[atom], 1, target->molecules->offsets[atom]);
  self.grid = fg_point_grid_create(&target->box, self.sites, atoms, arena);
  return self;
}

typedef struct {
  const fg_molecules *molecules;
  int molecule;
  double *squares; /* per molecule: of its least distance, or 0 */
  int count, *touched;
} search;

static bool touch(void *user, const fg_nearby *point) {
  search *self = user;
  const int other = self->molecules->owners[point->index];
  if (other == self->molecule) return false;
  if (self->squares[other] == 0) self->touched[self->count++] = other;
  if (self->squares[other] == 0 || point->square < self->squares[other])
    self->squares[other] = point->square;
  return false;
}

static void touch_within(const fg_contacts *contacts, double radius, search *self) {
  const fg_molecules *molecules = self->molecules;
  for (int place = molecules->starts[self->molecule]; place < molecules->starts[self->molecule + 1];
       place++)
    fg_point_grid_visit(&contacts->grid, contacts->sites[molecules->members[place]], radius, touch,
                        self);
}

/* By insertion, since they are few. */
static void sort_touched(search *self) {
  for (int i = 1; i < self->count; i++) {
    const int own = self->touched[i];
    int place = i;
    for (; place > 0 && self->squares[self->touched[place - 1]] > self->squares[own]; place--)
      self->touched[place] = self->touched[place - 1];
    self->touched[place] = own;
  }
}

void fg_list_neighbours(const fg_contacts *self, const fg_molecules *molecules, int wanted,
                        fg_index_pairs *pairs) {
  search found = {molecules, .squares = FG_NEW(pairs->arena, double, molecules->count),
                  .touched = FG_NEW(pairs->arena, int, molecules->count)};
  if (wanted >= molecules->count) wanted = molecules->count - 1;
  const double first_radius = cbrt(fabs(fg_mat_determinant(&self->grid.box)) / molecules->atoms);
  for (; found.molecule < molecules->count && !pairs->arena->failed; found.molecule++) {
    double radius = first_radius;
    for (found.count = 0; found.count < wanted;) touch_within(self, radius *= 1.2, &found);
    touch_within(self, shell_width * radius, &found);
    sort_touched(&found);
    const double reach = pow(shell_width, 2) * found.squares[found.touched[wanted - 1]];
    fg_add_index_pair(pairs, found.molecule, found.molecule);
    for (int i = 0; i < found.count; i++) {
      if (found.squares[found.touched[i]] <= reach && i < most_excess * wanted)
        fg_add_both_ways(pairs, found.molecule, found.touched[i]);
      found.squares[found.touched[i]] = 0;
    }
  }
}
