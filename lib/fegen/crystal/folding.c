#include "crystal/folding.h"

#include <string.h>

/* The atom of the same species that a translation leads to, or -1. */
static int image_of(const fegen_crystal *given, const fg_point_grid *grid, int atom, fg_vec shift,
                    double reach) {
  const fg_vec place = fg_vec_add(fg_vec_at(given->positions + 3 * atom), 1, shift);
  const int image = fg_point_grid_nearest(grid, place, reach).index;
  return image >= 0 && image != atom && given->species[image] == given->species[atom] ? image : -1;
}

static int count_periods(const fegen_crystal *given, const fg_point_grid *grid, fg_vec edge,
                         double reach) {
  for (int periods = given->atoms; periods > 1; periods--) {
    if (given->atoms % periods != 0) continue;
    const fg_vec shift = fg_vec_scale(1.0 / periods, edge);
    int atom = 0;
    while (atom < given->atoms && image_of(given, grid, atom, shift, reach) >= 0) atom++;
    if (atom == given->atoms) return periods;
  }
  return 1;
}

fegen_crystal fg_fold_box(const fegen_crystal *given, double reach, fg_arena *arena) {
  fg_mat box;
  memcpy(&box, given->box, sizeof box);
  const fg_vec *all = (const fg_vec *)given->positions;
  const fg_point_grid grid = fg_point_grid_create(&box, all, given->atoms, arena);
  fg_vec *positions = FG_NEW(arena, fg_vec, given->atoms);
  int *species = FG_NEW(arena, int, given->atoms);
  bool *is_image = FG_NEW(arena, bool, given->atoms);
  if (arena->failed) return *given;

  fegen_crystal folded = {0, (const double *)positions, .species = species};
  int periods[3], copies = 1;
  for (int axis = 0; axis < 3; axis++) {
    periods[axis] = count_periods(given, &grid, fg_vec_at(given->box[axis]), reach);
    copies *= periods[axis];
    for (int k = 0; k < 3; k++) folded.box[axis][k] = given->box[axis][k] / periods[axis];
  }
  for (int atom = 0; atom < given->atoms; atom++) {
    if (is_image[atom]) continue;
    positions[folded.atoms] = all[atom];
    species[folded.atoms++] = given->species[atom];
    for (int copy = 1; copy < copies; copy++) {
      fg_vec shift = {{0}};
      for (int axis = 0, rest = copy; axis < 3; rest /= periods[axis++])
        shift = fg_vec_add(shift, rest % periods[axis], fg_vec_at(folded.box[axis]));
      const int image = image_of(given, &grid, atom, shift, reach);
      if (image < 0) return *given; /* the mismatches have added up */
      is_image[image] = true;
    }
  }
  return folded.atoms * copies == given->atoms ? folded : *given;
}
