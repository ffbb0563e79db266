/* The cluster model's terms, laid out for the kernels. */
#include "model/bond_kinds.h"
#include "model/cluster.h"

typedef struct {
  const fg_prior *prior;
  const fg_cluster_terms *terms;
  fg_arena arena;
  fg_vec *positions;
  int *map_of_cell; /* 1 + the offset of the map that moves cell 0 there, or 0 */
  int *cell_maps, map_length;
} builder;

static int cell_map(builder *self, fg_shift shift) {
  const fg_crystal *crystal = self->prior->crystal;
  int *known = &self->map_of_cell[fg_crystal_cell(crystal, shift)];
  if (*known) return *known - 1;
  self->cell_maps = fg_arena_reserve(&self->arena, self->cell_maps, self->map_length,
                                     (size_t)self->map_length + crystal->cells, sizeof(int));
  if (self->arena.failed) return 0;
  *known = 1 + self->map_length;
  for (int cell = 0; cell < crystal->cells; cell++)
    self->cell_maps[self->map_length++] =
        fg_crystal_cell(crystal, fg_shift_add(fg_crystal_shift(crystal, cell), 1, shift));
  return *known - 1;
}

static void store_covariance(const builder *self, int first, int second, fg_shift shift,
                             float out[9]) {
  const fg_mat covariance = fg_bond_covariance(self->prior, self->terms->bonds[first].pair,
                                               self->terms->bonds[second].pair, shift);
  for (int i = 0; i < 9; i++) out[i] = (float)covariance.m[i / 3][i % 3];
}

static fg_bond make_bond(builder *self, int index) {
  const fg_pair pair = self->terms->bonds[index].pair;
  const fg_shift here = {{0}};
  const fg_vec vector = fg_pair_vector(self->prior->crystal, self->positions, pair);
  fg_bond bond = {.from = pair.from,
                  .to = pair.to,
                  .cell_map = cell_map(self, pair.shift),
                  .coefficients = fg_pair_offset(self->terms->bonds[index].class_index),
                  .vector = {(float)vector.x[0], (float)vector.x[1], (float)vector.x[2]},
                  .length = (float)fg_vec_norm(vector),
                  .inverse_spread = fg_inverse_spread(self->prior, self->positions, pair)};
  store_covariance(self, index, index, here, bond.covariance);
  return bond;
}

/* A ghost's bonds stretch by this share of the usual, which takes them out of every term. */
static const float ghost_stretch = 1e-6F;

/* Spreads each bond over its copies, the last first so that none is overwritten too soon. */
static void place_bonds(builder *self, fg_bond *bonds) {
  const fg_bond_placer placer = fg_bond_placer_create(self->prior, self->terms, &self->arena);
  const int cells = self->prior->crystal->cells;
  for (int index = self->terms->bond_count - 1; !self->arena.failed && index >= 0; index--) {
    const fg_bond plain = bonds[index];
    for (int cell = 0; cell < cells; cell++) {
      const fg_placed_bond placed = fg_place_bond(&placer, index, cell);
      fg_bond *bond = &bonds[(size_t)index * cells + cell];
      *bond = plain;
      if (placed.has_ghost) {
        bond->inverse_spread *= ghost_stretch;
        continue;
      }
      for (int k = 0; k < 3; k++) bond->vector[k] = (float)placed.vector.x[k];
      bond->length = (float)fg_vec_norm(placed.vector);
      bond->coefficients = fg_placed_bond_offset(self->terms, index, &placed);
    }
  }
}

static fg_link make_link(builder *self, const fg_coupled_term *term) {
  fg_link link = {.bonds = {term->bonds[0], term->bonds[1]},
                  .cell_map = cell_map(self, term->shifts[1]),
                  .coefficients = fg_link_offset(self->terms, term->class_index),
                  .degree = self->terms->links.classes[term->class_index].degree};
  store_covariance(self, term->bonds[0], term->bonds[1], term->shifts[1], link.covariance);
  return link;
}

static fg_triangle make_triangle(builder *self, const fg_coupled_term *term) {
  fg_triangle triangle = {.bonds = {term->bonds[0], term->bonds[1], term->bonds[2]},
                          .coefficients = fg_triangle_offset(self->terms, term->class_index)};
  for (int i = 1; i < 3; i++) {
    triangle.cell_maps[i - 1] = cell_map(self, term->shifts[i]);
    store_covariance(self, term->bonds[0], term->bonds[i], term->shifts[i],
                     triangle.covariances[i - 1]);
  }
  store_covariance(self, term->bonds[1], term->bonds[2],
                   fg_shift_add(term->shifts[2], -1, term->shifts[1]), triangle.covariances[2]);
  return triangle;
}

static int count_coupled_bonds(const fg_coupled_terms *list, int count) {
  for (int i = 0; i < list->count; i++)
    for (int k = 0; k < list->arity; k++)
      if (list->terms[i].bonds[k] >= count) count = list->terms[i].bonds[k] + 1;
  return count;
}

static fg_memberships upload_memberships(builder *self, const fg_coupled_terms *list,
                                         fg_device *device) {
  const size_t bonds = self->terms->bond_count, count = (size_t)list->count * list->arity;
  int *starts = FG_NEW(&self->arena, int, bonds + 1), *taken = FG_NEW(&self->arena, int, bonds);
  fg_membership *members = FG_NEW(&self->arena, fg_membership, count);
  if (self->arena.failed) return (fg_memberships){0};
  for (int i = 0; i < list->count; i++)
    for (int role = 0; role < list->arity; role++) starts[list->terms[i].bonds[role] + 1]++;
  for (size_t bond = 0; bond < bonds; bond++) starts[bond + 1] += starts[bond];

  for (int i = 0; i < list->count; i++) {
    const fg_coupled_term *term = &list->terms[i];
    for (int role = 0; role < list->arity; role++) {
      fg_membership *member = &members[starts[term->bonds[role]] + taken[term->bonds[role]]++];
      *member = (fg_membership){.term = i, .role = role};
      for (int k = 0; k < list->arity; k++)
        member->cell_maps[k] =
            cell_map(self, fg_shift_add(term->shifts[k], -1, term->shifts[role]));
    }
  }
  return (fg_memberships){fg_device_copy(device, starts, bonds + 1, sizeof *starts),
                          fg_device_copy(device, members, count, sizeof *members)};
}

static void upload_ends(builder *self, fg_device *device, fg_cluster_layout *layout) {
  const size_t sites = layout->basis_count, count = 2 * (size_t)layout->bond_count;
  int *starts = FG_NEW(&self->arena, int, sites + 1), *taken = FG_NEW(&self->arena, int, sites);
  fg_bond_end *ends = FG_NEW(&self->arena, fg_bond_end, count);
  if (self->arena.failed) return;
  for (int bond = 0; bond < layout->bond_count; bond++) {
    starts[self->terms->bonds[bond].pair.from + 1]++;
    starts[self->terms->bonds[bond].pair.to + 1]++;
  }
  for (size_t site = 0; site < sites; site++) starts[site + 1] += starts[site];

  const fg_shift here = {{0}};
  for (int bond = 0; bond < layout->bond_count; bond++) {
    const fg_pair pair = self->terms->bonds[bond].pair;
    ends[starts[pair.from] + taken[pair.from]++] = (fg_bond_end){bond, cell_map(self, here), -1};
    ends[starts[pair.to] + taken[pair.to]++] =
        (fg_bond_end){bond, cell_map(self, fg_shift_add(here, -1, pair.shift)), 1};
  }
  layout->end_starts = fg_device_copy(device, starts, sites + 1, sizeof *starts);
  layout->ends = fg_device_copy(device, ends, count, sizeof *ends);
}

fg_cluster_work fg_cluster_upload(const fegen_model *model, fg_device *device) {
  const fg_cluster_terms *terms = &((const fg_cluster *)model->map)->terms;
  builder self = {.prior = &model->prior, .terms = terms};
  self.positions = fg_prior_positions(&model->prior, &self.arena);
  self.map_of_cell = FG_NEW(&self.arena, int, model->crystal.cells);
  const int copies = model->crystal.decoration ? model->crystal.cells : 1;
  const size_t bond_count = (size_t)terms->bond_count * copies;
  fg_bond *bonds = FG_NEW(&self.arena, fg_bond, bond_count);
  fg_link *links = FG_NEW(&self.arena, fg_link, terms->links.count);
  fg_triangle *triangles = FG_NEW(&self.arena, fg_triangle, terms->triangles.count);
  if (!self.arena.failed) {
    for (int i = 0; i < terms->bond_count; i++) bonds[i] = make_bond(&self, i);
    if (model->crystal.decoration) place_bonds(&self, bonds);
    for (int i = 0; i < terms->links.count; i++)
      links[i] = make_link(&self, &terms->links.terms[i]);
    for (int i = 0; i < terms->triangles.count; i++)
      triangles[i] = make_triangle(&self, &terms->triangles.terms[i]);
  }

  fg_cluster_work work = {
      .layout = {.cells = model->crystal.cells,
                 .basis_count = model->crystal.basis_count,
                 .bond_count = terms->bond_count,
                 .coupled_bonds =
                     count_coupled_bonds(&terms->links, count_coupled_bonds(&terms->triangles, 0)),
                 .bond_copies = copies,
                 .bonds = fg_device_copy(device, bonds, bond_count, sizeof *bonds),
                 .links = fg_device_copy(device, links, terms->links.count, sizeof *links),
                 .triangles =
                     fg_device_copy(device, triangles, terms->triangles.count, sizeof *triangles)},
      .u = fg_device_tiles(device, device->rows)};
  if (device->kernels->gathers) {
    work.layout.in_links = upload_memberships(&self, &terms->links, device);
    work.layout.in_triangles = upload_memberships(&self, &terms->triangles, device);
    upload_ends(&self, device, &work.layout);
  }
  device->arena.failed |= self.arena.failed;
  work.layout.cell_maps = fg_device_copy(device, self.cell_maps, self.map_length, sizeof(int));
  work.shapes = fg_device_tiles(
      device, (size_t)work.layout.coupled_bonds * work.layout.cells * FG_SHAPE_ROWS);
  fg_arena_free(&self.arena);
  return work;
}
