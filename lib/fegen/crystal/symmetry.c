#include "crystal/symmetry.h"

#include <spglib.h>
#include <string.h>

#include "support/status.h"

fg_mat fg_spglib_lattice(const fg_crystal *crystal, const fg_mat *rows) {
  fg_mat columns;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) columns.m[i][j] = rows->m[j][i] / crystal->spacing;
  return columns;
}

static bool is_orthogonal(const fg_mat *rotation) {
  const fg_mat transpose = fg_mat_transpose(rotation), square = fg_mat_times(rotation, &transpose);
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      if (fabs(square.m[i][j] - (i == j)) > 1e-3) return false;
  return true;
}

static fg_shift rotate_shift(const fg_symmetry *operation, fg_shift shift) {
  return fg_vec_round(fg_vec_times(fg_shift_vec(shift), &operation->lattice_rotation));
}

/* Completes an operation from spglib's description. False if it does not suit the box. */
static bool adopt(const fg_crystal *crystal, int rotation[3][3], const double translation[3],
                  double tolerance, fg_symmetry *operation) {
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) operation->lattice_rotation.m[i][j] = rotation[j][i];
  const fg_mat rotated = fg_mat_times(&operation->lattice_rotation, &crystal->lattice);
  operation->rotation = fg_mat_times(&crystal->inverse_lattice, &rotated);
  if (!is_orthogonal(&operation->rotation)) return false;
  for (int k = 0; k < 3; k++)
    if (fg_crystal_cell(crystal, rotate_shift(operation, crystal->box[k])) != 0) return false;

  const fg_vec move = fg_vec_times(fg_vec_at(translation), &crystal->lattice);
  for (int b = 0; b < crystal->basis_count; b++) {
    const fg_vec image = fg_vec_add(fg_vec_times(crystal->basis[b], &operation->rotation), 1, move);
    operation->images[b] = fg_crystal_locate(crystal, image, crystal->species[b]);
    if (fg_vec_norm(operation->images[b].offset) > 4 * tolerance * crystal->spacing) return false;
  }
  return true;
}

fegen_status fg_point_group_find(const fg_crystal *crystal, double tolerance, fg_arena *arena,
                                 fg_point_group *group, fegen_error *error) {
  enum { MOST = sizeof group->operations / sizeof *group->operations };
  const int count = crystal->basis_count;
  fg_vec *fractions = FG_NEW(arena, fg_vec, count);
  fg_location *images = FG_NEW(arena, fg_location, (size_t)MOST * count);
  if (arena->failed) return FG_NO_MEMORY(error);
  for (int b = 0; b < count; b++)
    fractions[b] = fg_vec_times(crystal->basis[b], &crystal->inverse_lattice);

  fg_mat columns = fg_spglib_lattice(crystal, &crystal->lattice);
  SpglibDataset *found =
      spg_get_dataset(columns.m, (double(*)[3])fractions, crystal->species, count, tolerance);
  /* If spglib gives up, or finds translations within the cell, the identity is left. */
  const bool is_usable = found && found->n_operations <= MOST;
  int identity[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  double no_translation[3] = {0};
  group->count = 0;
  for (int i = 0; i < (is_usable ? found->n_operations : 1); i++) {
    fg_symmetry *operation = &group->operations[group->count];
    operation->images = images + (size_t)group->count * count;
    if (adopt(crystal, is_usable ? found->rotations[i] : identity,
              is_usable ? found->translations[i] : no_translation, tolerance, operation))
      group->count++;
  }
  if (found) spg_free_dataset(found);
  return FEGEN_OK;
}

fegen_status fg_point_group_idealise(const fg_point_group *group, fg_crystal *crystal,
                                     fg_arena *scratch, fegen_error *error) {
  const int count = crystal->basis_count;
  fg_vec *moves = FG_NEW(scratch, fg_vec, count);
  if (scratch->failed) return FG_NO_MEMORY(error);
  fg_vec mean = {{0}};
  for (int g = 0; g < group->count; g++) {
    for (int b = 0; b < count; b++) {
      const fg_location *image = &group->operations[g].images[b];
      moves[image->basis] = fg_vec_add(moves[image->basis], 1.0 / group->count, image->offset);
      mean = fg_vec_add(mean, 1.0 / (group->count * count), image->offset);
    }
  }
  for (int b = 0; b < count; b++)
    crystal->basis[b] = fg_vec_add(crystal->basis[b], 1, fg_vec_sub(moves[b], mean));
  return FEGEN_OK;
}

void fg_symmetrise_vectors(const fg_point_group *group, const fg_crystal *crystal,
                           const fg_vec *vectors, fg_vec *average) {
  memset(average, 0, (size_t)crystal->basis_count * sizeof *average);
  for (int g = 0; g < group->count; g++) {
    const fg_symmetry *operation = &group->operations[g];
    for (int b = 0; b < crystal->basis_count; b++) {
      fg_vec *sum = &average[operation->images[b].basis];
      *sum = fg_vec_add(*sum, 1.0 / group->count, fg_vec_times(vectors[b], &operation->rotation));
    }
  }
}

static size_t coupling_index(const fg_crystal *crystal, int cell, int row, int column) {
  const size_t width = 3 * (size_t)crystal->basis_count;
  return (cell * width + row) * width + column;
}

fg_mat fg_coupling(const fg_crystal *crystal, const double *couplings, int cell, int from, int to) {
  fg_mat block;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      block.m[i][j] = couplings[coupling_index(crystal, cell, 3 * from + i, 3 * to + j)];
  return block;
}

static void add_rotated(const fg_symmetry *operation, const fg_crystal *crystal, int cell,
                        const double *couplings, double weight, double *sum) {
  const fg_mat back = fg_mat_transpose(&operation->rotation);
  const fg_shift rotated = rotate_shift(operation, fg_crystal_shift(crystal, cell));
  for (int a = 0; a < crystal->basis_count; a++) {
    for (int b = 0; b < crystal->basis_count; b++) {
      const fg_location *from = &operation->images[a], *to = &operation->images[b];
      const fg_shift shift = fg_shift_add(fg_shift_add(rotated, 1, to->shift), -1, from->shift);
      const int ahead = fg_crystal_cell(crystal, shift);
      const int behind = fg_crystal_cell(crystal, fg_shift_add(shift, -2, shift));
      fg_mat block = fg_coupling(crystal, couplings, cell, a, b);
      block = fg_mat_times(&block, &operation->rotation);
      block = fg_mat_times(&back, &block);
      for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
          const int row = 3 * from->basis + i, column = 3 * to->basis + j;
          sum[coupling_index(crystal, ahead, row, column)] += weight * block.m[i][j];
          sum[coupling_index(crystal, behind, column, row)] += weight * block.m[i][j];
        }
      }
    }
  }
}

fegen_status fg_symmetrise_couplings_until(const fg_point_group *group, const fg_crystal *crystal,
                                           const double *couplings, fg_poll *poll, double *average,
                                           fegen_error *error) {
  enum { OPERATIONS_PER_PAIR = 500 };
  const double operations = OPERATIONS_PER_PAIR * pow(crystal->basis_count, 2);
  memset(average, 0, coupling_index(crystal, crystal->cells, 0, 0) * sizeof *average);
  for (int g = 0; g < group->count; g++) {
    for (int cell = 0; cell < crystal->cells; cell++) {
      FG_TRY(fg_poll_before(poll, operations, error));
      add_rotated(&group->operations[g], crystal, cell, couplings, 0.5 / group->count, average);
    }
  }
  return FEGEN_OK;
}

void fg_symmetrise_couplings(const fg_point_group *group, const fg_crystal *crystal,
                             const double *couplings, double *average) {
  fg_poll never = {0};
  fg_symmetrise_couplings_until(group, crystal, couplings, &never, average, NULL);
}
