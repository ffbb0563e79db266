#include "crystal/neighbours.h"

#include "crystal/point_grid.h"

/* The grid rounds otherwise than fg_pair_vector, which decides. */
static const double grid_margin = 1.001;

bool fg_shift_is_positive(fg_shift shift) {
  for (int k = 0; k < 3; k++)
    if (shift.n[k] != 0) return shift.n[k] > 0;
  return false;
}

bool fg_shift_is_short(fg_shift shift) {
  for (int k = 0; k < 3; k++)
    if (shift.n[k] < -200 || shift.n[k] > 200) return false;
  return true;
}

bool fg_pair_is_valid(const fg_crystal *crystal, fg_pair pair) {
  return pair.from >= 0 && pair.from <= pair.to && pair.to < crystal->basis_count &&
         fg_shift_is_short(pair.shift);
}

fg_vec fg_pair_vector(const fg_crystal *crystal, const fg_vec *points, fg_pair pair) {
  return fg_vec_add(fg_vec_sub(points[pair.to], points[pair.from]), 1,
                    fg_crystal_translation(crystal, pair.shift));
}

static void add_images(const fg_crystal *crystal, const fg_vec *points, fg_pair pair, double radius,
                       fg_arena *arena, fg_pair_list *list) {
  const fg_mat normals = fg_mat_transpose(&crystal->inverse_lattice);
  const fg_vec direct = fg_vec_sub(points[pair.to], points[pair.from]);
  int low[3], high[3];
  for (int k = 0; k < 3; k++) {
    const fg_vec normal = fg_vec_at(normals.m[k]);
    const double centre = -fg_vec_dot(direct, normal), reach = radius * fg_vec_norm(normal);
    low[k] = (int)ceil(centre - reach);
    high[k] = (int)floor(centre + reach);
  }
  int *n = pair.shift.n;
  for (n[0] = low[0]; n[0] <= high[0]; n[0]++) {
    for (n[1] = low[1]; n[1] <= high[1]; n[1]++) {
      for (n[2] = low[2]; n[2] <= high[2]; n[2]++) {
        if (pair.from == pair.to && !fg_shift_is_positive(pair.shift)) continue;
        if (fg_vec_norm(fg_pair_vector(crystal, points, pair)) > radius) continue;
        list->pairs =
            fg_arena_reserve(arena, list->pairs, list->count, list->count + 1, sizeof pair);
        if (!arena->failed) list->pairs[list->count++] = pair;
      }
    }
  }
}

static bool mark(void *is_near, const fg_nearby *point) {
  ((bool *)is_near)[point->index] = true;
  return false;
}

fg_pair_list fg_close_pairs(const fg_crystal *crystal, const fg_vec *points, int count,
                            double radius, fg_arena *arena) {
  fg_pair_list list = {0};
  if (count == 0) return list;
  fg_arena scratch = {0};
  const fg_point_grid grid = fg_point_grid_create(&crystal->lattice, points, count, &scratch);
  bool *is_near = FG_NEW(&scratch, bool, count);
  for (int from = 0; !scratch.failed && from < count; from++) {
    fg_point_grid_visit(&grid, points[from], grid_margin * radius, mark, is_near);
    for (int to = from; to < count; to++) {
      if (!is_near[to]) continue;
      is_near[to] = false;
      add_images(crystal, points, (fg_pair){.from = from, .to = to}, radius, arena, &list);
    }
  }
  arena->failed |= scratch.failed;
  fg_arena_free(&scratch);
  return list;
}
