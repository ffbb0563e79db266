#include "crystal/primitive_cell.h"

#include <spglib.h>
#include <string.h>

#include "crystal/binding.h"
#include "crystal/folding.h"
#include "crystal/point_grid.h"
#include "crystal/symmetry.h"
#include "support/linalg.h"
#include "support/status.h"

fg_mat fg_given_box(const fegen_crystal *given) {
  fg_mat box;
  memcpy(&box, given->box, sizeof box);
  return box;
}

fegen_status fg_crystal_check_input(const fegen_crystal *given, fegen_error *error) {
  if (!given || given->atoms < 2 || !given->positions || !given->species)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the crystal needs at least 2 atoms; replicate it");
  if (given->atoms > FG_MOST_ATOMS)
    return FG_FAIL(error, FEGEN_TOO_LARGE,
                   "the crystal has %d atoms and the limit is %d; use a smaller box", given->atoms,
                   FG_MOST_ATOMS);
  for (int atom = 0; atom < given->atoms; atom++)
    if (given->species[atom] == FG_VACANT)
      return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "INT_MIN cannot label a species; use another");
  const fg_mat box = fg_given_box(given);
  if (!isnormal(fg_mat_determinant(&box)) ||
      !fg_all_finite(3 * (size_t)given->atoms, given->positions))
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "the crystal needs finite positions and a box with a volume");
  return FEGEN_OK;
}

static fegen_status shortest_distance(const fegen_crystal *given, double *shortest,
                                      fegen_error *error) {
  const fg_mat box = fg_given_box(given);
  const fg_vec *positions = (const fg_vec *)given->positions;
  fg_arena scratch = {0};
  const fg_point_grid grid = fg_point_grid_create(&box, positions, given->atoms, &scratch);
  const bool failed = scratch.failed;
  *shortest = INFINITY;
  for (int atom = 0; !failed && *shortest > 0 && atom < given->atoms; atom++)
    *shortest = fmin(*shortest, fg_point_grid_gap(&grid, atom, positions[atom]));
  fg_arena_free(&scratch);
  return failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

/* Atoms closer than this share of their mean distance are taken for copies of one. */
static const double shared_site = 0.01;

fegen_status fg_find_spacing(const fegen_crystal *given, double *spacing, fegen_error *error) {
  const fg_mat box = fg_given_box(given);
  FG_TRY(shortest_distance(given, spacing, error));
  if (*spacing >= shared_site * cbrt(fabs(fg_mat_determinant(&box)) / given->atoms))
    return FEGEN_OK;
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                 "two atoms share a site (they are %g apart); remove the duplicates", *spacing);
}

/* Fills the crystal, whose arrays have room for every atom. The tolerance is in spacings, and 0
 * takes the box as the cell. False if the cell found does not tile the box. */
static bool reduce_cell(const fegen_crystal *given, const fegen_crystal *period, double tolerance,
                        fg_crystal *crystal) {
  const fg_mat box = fg_given_box(given), period_box = fg_given_box(period);
  const fg_mat inverse = fg_mat_inverse(&period_box);
  for (int i = 0; i < period->atoms; i++) {
    crystal->basis[i] = fg_vec_times(fg_vec_at(period->positions + 3 * i), &inverse);
    crystal->species[i] = period->species[i];
  }
  fg_mat columns = fg_spglib_lattice(crystal, &period_box);
  crystal->basis_count = period->atoms;
  if (tolerance > 0)
    crystal->basis_count = spg_standardize_cell(columns.m, (double(*)[3])crystal->basis,
                                                crystal->species, period->atoms, 1, 1, tolerance);
  if (crystal->basis_count < 1) return false;

  /* The lattice is rederived from the box, so that it tiles the box exactly. */
  const fg_mat rough = fg_mat_transpose(&columns), rough_inverse = fg_mat_inverse(&rough);
  fg_mat repeats = fg_mat_times(&box, &rough_inverse);
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) repeats.m[i][j] = rint(repeats.m[i][j] / crystal->spacing);
  const fg_mat fractions = fg_mat_inverse(&repeats);
  crystal->lattice = fg_mat_times(&fractions, &box);
  for (int b = 0; b < crystal->basis_count; b++)
    crystal->basis[b] = fg_vec_times(crystal->basis[b], &crystal->lattice);
  return fg_crystal_fill_box(crystal, &box) < 1e-6 && crystal->sites == given->atoms;
}

/* Moves each basis site to the mean of its atoms. False if the atoms do not fit the sites. */
static bool average_basis(const fegen_crystal *given, fg_arena *scratch, fg_crystal *crystal) {
  fg_binding binding;
  if (fg_bind(crystal, given, "", scratch, &binding, NULL) != FEGEN_OK) return false;
  for (int atom = 0; atom < given->atoms; atom++) {
    const fg_vec offset = fg_vec_sub(fg_vec_at(given->positions + 3 * atom), binding.anchors[atom]);
    fg_vec *site = &crystal->basis[binding.sites[atom] % crystal->basis_count];
    *site = fg_vec_add(*site, 1.0 / crystal->cells, offset);
  }
  for (int b = 0; b < crystal->basis_count; b++)
    crystal->basis[b] = fg_vec_add(crystal->basis[b], 1, binding.drift);
  return true;
}

static fegen_status refuse_large_cell(int atoms, fegen_error *error) {
  return FG_FAIL(error, FEGEN_TOO_LARGE,
                 "the smallest repeating unit has %d atoms and the limit is %d; use a smaller box",
                 atoms, FG_MOST_BASIS_SITES);
}

/* Beyond so many atoms, spglib can take many minutes to find even a perfect lattice. */
enum { MOST_SPGLIB_ATOMS = 12000 };

static fegen_status find(const fegen_crystal *given, bool may_repeat, double tolerance,
                         fg_arena *arena, fg_arena *scratch, fg_crystal *crystal,
                         fegen_error *error) {
  *crystal = (fg_crystal){.basis = FG_NEW(arena, fg_vec, given->atoms),
                          .species = FG_NEW(arena, int, given->atoms)};
  if (arena->failed) return FG_NO_MEMORY(error);
  FG_TRY(fg_find_spacing(given, &crystal->spacing, error));
  const fegen_crystal period = may_repeat && given->atoms > MOST_SPGLIB_ATOMS
                                   ? fg_fold_box(given, tolerance * crystal->spacing, scratch)
                                   : *given;
  if (scratch->failed) return FG_NO_MEMORY(error);
  const bool repeats = may_repeat && reduce_cell(given, &period, tolerance, crystal) &&
                       crystal->cells > 1 && average_basis(given, scratch, crystal);
  if (!repeats) reduce_cell(given, given, 0, crystal);
  if (crystal->basis_count > FG_MOST_BASIS_SITES)
    return refuse_large_cell(crystal->basis_count, error);

  if (!fg_crystal_index_species(crystal, arena)) return FG_NO_MEMORY(error);
  fg_point_group group;
  FG_TRY(fg_point_group_find(crystal, tolerance, scratch, &group, error));
  return fg_point_group_idealise(&group, crystal, scratch, error);
}

fegen_status fg_crystal_reduce(const fegen_crystal *given, double tolerance, fg_arena *arena,
                               fg_crystal *crystal, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = find(given, true, tolerance, arena, &scratch, crystal, error);
  fg_arena_free(&scratch);
  return status;
}

fegen_status fg_crystal_of_box(const fegen_crystal *given, fg_arena *arena, fg_crystal *crystal,
                               fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status =
      find(given, false, FG_SITE_TOLERANCE, arena, &scratch, crystal, error);
  fg_arena_free(&scratch);
  return status;
}
