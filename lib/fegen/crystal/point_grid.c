#include "crystal/point_grid.h"

#include <stdlib.h>

/* An image of a point within this share of a bin is the point itself. */
static const double same_point = 1e-6;

static int bin_count(const fg_point_grid *grid) {
  return grid->bins[0] * grid->bins[1] * grid->bins[2];
}

static int bin_at(const fg_point_grid *grid, const int at[3]) {
  return (at[0] * grid->bins[1] + at[1]) * grid->bins[2] + at[2];
}

/* Moves the point into the box, and returns its bin. */
static int wrap(const fg_point_grid *grid, fg_vec *point) {
  fg_vec fraction = fg_vec_times(*point, &grid->inverse);
  int at[3];
  for (int k = 0; k < 3; k++) {
    fraction.x[k] -= floor(fraction.x[k]);
    at[k] = (int)fmin(grid->bins[k] - 1, fraction.x[k] * grid->bins[k]);
  }
  *point = fg_vec_times(fraction, &grid->box);
  return bin_at(grid, at);
}

fg_point_grid fg_point_grid_create(const fg_mat *box, const fg_vec *points, int count,
                                   fg_arena *arena) {
  fg_point_grid grid = {.box = *box, .inverse = fg_mat_inverse(box)};
  const fg_mat normals = fg_mat_transpose(&grid.inverse);
  const double width = cbrt(fabs(fg_mat_determinant(box)) / count); /* a point to a bin */
  for (int k = 0, room = count; k < 3; k++) {
    const double inverse_height = fg_vec_norm(fg_vec_at(normals.m[k]));
    grid.bins[k] = (int)fmax(1, fmin(room, 1 / (inverse_height * width)));
    grid.reaches[k] = inverse_height * grid.bins[k];
    room /= grid.bins[k];
  }
  grid.starts = FG_NEW(arena, int, bin_count(&grid) + 2);
  grid.indices = FG_NEW(arena, int, count);
  grid.wrapped = FG_NEW(arena, fg_vec, count);
  if (arena->failed) return grid;

  /* A counting sort. Filling a bin moves its entry of `starts` down into its own place. */
  for (int i = 0; i < count; i++) {
    fg_vec point = points[i];
    grid.starts[wrap(&grid, &point) + 2]++;
  }
  for (int bin = 0; bin < bin_count(&grid); bin++) grid.starts[bin + 2] += grid.starts[bin + 1];
  for (int i = 0; i < count; i++) {
    fg_vec point = points[i];
    const int slot = grid.starts[wrap(&grid, &point) + 1]++;
    grid.indices[slot] = i;
    grid.wrapped[slot] = point;
  }
  return grid;
}

typedef struct {
  fg_vec place;
  double square;
  bool (*visit)(void *user, const fg_nearby *point);
  void *user;
} search;

/* The bin may lie in any image of the box. */
static bool visit_bin(const fg_point_grid *grid, const int at[3], const search *self) {
  int inside[3];
  fg_vec origin = self->place;
  for (int k = 0; k < 3; k++) {
    int image = 0;
    for (inside[k] = at[k]; inside[k] < 0; image--) inside[k] += grid->bins[k];
    for (; inside[k] >= grid->bins[k]; image++) inside[k] -= grid->bins[k];
    if (image) origin = fg_vec_add(origin, -image, fg_vec_at(grid->box.m[k]));
  }
  const int bin = bin_at(grid, inside);
  for (int slot = grid->starts[bin]; slot < grid->starts[bin + 1]; slot++) {
    const fg_vec vector = fg_vec_sub(grid->wrapped[slot], origin);
    const fg_nearby point = {grid->indices[slot], vector, fg_vec_dot(vector, vector)};
    if (point.square <= self->square && self->visit(self->user, &point)) return true;
  }
  return false;
}

bool fg_point_grid_visit(const fg_point_grid *grid, fg_vec place, double radius,
                         bool (*visit)(void *user, const fg_nearby *point), void *user) {
  fg_vec fraction = fg_vec_times(place, &grid->inverse);
  int low[3], high[3], at[3];
  for (int k = 0; k < 3; k++) {
    fraction.x[k] -= floor(fraction.x[k]);
    low[k] = (int)floor(fraction.x[k] * grid->bins[k] - radius * grid->reaches[k]);
    high[k] = (int)floor(fraction.x[k] * grid->bins[k] + radius * grid->reaches[k]);
  }
  const search self = {fg_vec_times(fraction, &grid->box), radius * radius, visit, user};
  for (at[0] = low[0]; at[0] <= high[0]; at[0]++)
    for (at[1] = low[1]; at[1] <= high[1]; at[1]++)
      for (at[2] = low[2]; at[2] <= high[2]; at[2]++)
        if (visit_bin(grid, at, &self)) return true;
  return false;
}

typedef struct {
  int own_index; /* of the point at the place itself, or -1 */
  double own_square;
  fg_nearby best;
} nearest_search;

static bool keep_nearest(void *user, const fg_nearby *point) {
  nearest_search *self = user;
  const bool is_own = point->index == self->own_index && point->square < self->own_square;
  if (!is_own && point->square < self->best.square) self->best = *point;
  return false;
}

fg_nearby fg_point_grid_nearest(const fg_point_grid *grid, fg_vec place, double radius) {
  nearest_search self = {.own_index = -1, .best = {.index = -1, .square = INFINITY}};
  fg_point_grid_visit(grid, place, radius, keep_nearest, &self);
  return self.best;
}

double fg_point_grid_gap(const fg_point_grid *grid, int index, fg_vec point) {
  double radius = cbrt(fabs(fg_mat_determinant(&grid->box)) / bin_count(grid));
  nearest_search self = {index, pow(same_point * radius, 2), {.index = -1, .square = INFINITY}};
  while (self.best.index < 0) {
    radius *= 1.2;
    fg_point_grid_visit(grid, point, radius, keep_nearest, &self);
  }
  return sqrt(self.best.square);
}

typedef struct {
  fg_arena *arena;
  fg_nearby *points;
  int count;
} collection;

static bool collect(void *user, const fg_nearby *point) {
  collection *self = user;
  self->points =
      fg_arena_reserve(self->arena, self->points, self->count, self->count + 1, sizeof *point);
  if (!self->arena->failed) self->points[self->count++] = *point;
  return self->arena->failed;
}

static int by_distance(const void *one, const void *other) {
  const fg_nearby *a = one, *b = other;
  return a->square != b->square ? (a->square > b->square) - (a->square < b->square)
                                : a->index - b->index;
}

int fg_point_grid_around(const fg_point_grid *grid, fg_vec place, int wanted, fg_arena *arena,
                         fg_nearby **found) {
  const double volume = fabs(fg_mat_determinant(&grid->box)) / grid->starts[bin_count(grid)];
  double radius = cbrt(3 * wanted * volume / (4 * M_PI));
  collection self = {arena, *found, 0};
  while (self.count < wanted) {
    radius *= 1.1;
    self.count = 0;
    if (fg_point_grid_visit(grid, place, radius, collect, &self)) return 0;
  }
  *found = self.points;
  if (self.count > 0) qsort(self.points, self.count, sizeof *self.points, by_distance);
  return self.count;
}
