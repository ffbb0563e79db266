#include "crystal/vacant_sites.h"

#include <string.h>

#include "crystal/parent.h"
#include "crystal/primitive_cell.h"
#include "crystal/symmetry.h"
#include "support/status.h"

/* A smaller cell is a compound's own, and no defect's. */
enum { SMALLEST_DEFECT_CELL = 15 };
/* In spacings. An interstitial hops no further than the first. A place for it is clear of the
 * lattice's atoms by the second, and of other such places by the third; a nearer one would bound
 * ordinary vibrations. */
static const double longest_hop = 1.5, lattice_clearance = 0.5, own_clearance = 0.25;
/* Of lattice translations along each vector, to reach every place within a hop. */
enum { SHIFT_REACH = 2 };

typedef struct {
  const fg_parent *parent;
  const fg_atoms *atoms;
  fg_arena *arena;
  fg_point_list *sites;
} finder;

static void append(finder *self, fg_vec point) {
  fg_point_list *sites = self->sites;
  sites->points =
      fg_arena_reserve(self->arena, sites->points, sites->count, sites->count + 1, sizeof point);
  if (!self->arena->failed) sites->points[sites->count++] = point;
}

/* The lattice of a cell with a boundary can leave a site without the atom that is on it. */
static bool is_empty(const finder *self, fg_vec place) {
  const double clearance = own_clearance * self->parent->crystal.spacing;
  return fg_point_grid_nearest(&self->atoms->grid, place, clearance).index < 0;
}

static bool is_clear(const finder *self, fg_vec place) {
  const fg_point_grid *grid = &self->atoms->grid;
  const double spacing = self->parent->crystal.spacing;
  const fg_nearby atom = fg_point_grid_nearest(grid, place, lattice_clearance * spacing);
  if (atom.index >= 0 &&
      (self->parent->sites[atom.index] >= 0 || sqrt(atom.square) < own_clearance * spacing))
    return false;
  for (int i = self->atoms->count; i < self->sites->count; i++) {
    const fg_vec between = fg_vec_sub(self->sites->points[i], place);
    if (fg_vec_norm(fg_near_image(between, &grid->box, &grid->inverse)) < own_clearance * spacing)
      return false;
  }
  return true;
}

static void add_images(finder *self, fg_vec interstitial, const fg_symmetry *operation) {
  const fg_crystal *lattice = &self->parent->crystal;
  const fg_vec turned =
      fg_vec_times(fg_vec_sub(interstitial, lattice->basis[0]), &operation->rotation);
  const fg_vec image = fg_vec_add(lattice->basis[operation->images[0].basis], 1, turned);
  const fg_vec way =
      fg_near_image(fg_vec_sub(image, interstitial), &lattice->lattice, &lattice->inverse_lattice);
  enum { SIDE = 2 * SHIFT_REACH + 1 };
  for (int i = 0; i < SIDE * SIDE * SIDE && !self->arena->failed; i++) {
    const fg_shift shift = {
        {i % SIDE - SHIFT_REACH, i / SIDE % SIDE - SHIFT_REACH, i / (SIDE * SIDE) - SHIFT_REACH}};
    const fg_vec hop = fg_vec_add(way, 1, fg_crystal_translation(lattice, shift));
    const fg_vec place = fg_vec_add(interstitial, 1, hop);
    if (fg_vec_norm(hop) < longest_hop * lattice->spacing && is_clear(self, place))
      append(self, place);
  }
}

static fegen_status add(const fg_crystal *crystal, fg_arena *arena, fg_arena *scratch,
                        fg_point_list *sites, fegen_error *error) {
  int *species = FG_NEW(scratch, int, crystal->sites);
  const double *positions = fg_arena_copy(scratch, sites->points, crystal->sites, sizeof(fg_vec));
  if (scratch->failed) return FG_NO_MEMORY(error);
  for (int site = 0; site < crystal->sites; site++) species[site] = fg_site_species(crystal, site);
  fegen_crystal given = {crystal->sites, positions, .species = species};
  const fg_mat box = fg_crystal_box(crystal);
  memcpy(given.box, &box, sizeof box);
  const fg_atoms atoms = fg_atoms_of(&given, scratch);
  if (scratch->failed) return FG_NO_MEMORY(error);
  fg_parent parent;
  FG_TRY(fg_parent_find(&atoms, scratch, &parent, error));
  if (!parent.exists) return FEGEN_OK;

  finder self = {&parent, &atoms, arena, sites};
  for (int site = 0; site < parent.crystal.sites && !arena->failed; site++) {
    const fg_vec place = fg_site_position(&parent.crystal, site);
    if (parent.occupants[site] < 0 && is_empty(&self, place)) append(&self, place);
  }
  fg_point_group group;
  FG_TRY(fg_point_group_find(&parent.crystal, FG_SITE_TOLERANCE, scratch, &group, error));
  for (int atom = 0; atom < atoms.count; atom++)
    for (int g = 0; parent.sites[atom] < 0 && g < group.count; g++)
      add_images(&self, atoms.positions[atom], &group.operations[g]);
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

fegen_status fg_add_vacant_sites(const fg_crystal *crystal, fg_arena *arena, fg_point_list *sites,
                                 fegen_error *error) {
  if (crystal->basis_count < SMALLEST_DEFECT_CELL) return FEGEN_OK;
  fg_arena scratch = {0};
  const fegen_status status = add(crystal, arena, &scratch, sites, error);
  fg_arena_free(&scratch);
  return status;
}
