/* Finding the points near a place in a periodic box of any shape, in constant time. */
#ifndef FG_POINT_GRID_H
#define FG_POINT_GRID_H

#include <stdbool.h>

#include "crystal/geometry.h"
#include "support/arena.h"

typedef struct {
  fg_mat box, inverse;
  int bins[3];
  double reaches[3]; /* of a unit length, in bins along each edge */
  int *starts;       /* [bins + 1], into the next two */
  int *indices;
  fg_vec *wrapped;
} fg_point_grid;

typedef struct {
  int index;     /* -1 for none */
  fg_vec vector; /* from the place to that image of the point */
  double square; /* of its length */
} fg_nearby;

/* Failure shows in the arena. */
fg_point_grid fg_point_grid_create(const fg_mat *box, const fg_vec *points, int count,
                                   fg_arena *arena);
/* Calls `visit` for every image of every point within the radius, until it returns true. */
bool fg_point_grid_visit(const fg_point_grid *grid, fg_vec place, double radius,
                         bool (*visit)(void *user, const fg_nearby *point), void *user);
fg_nearby fg_point_grid_nearest(const fg_point_grid *grid, fg_vec place, double radius);
/* The `wanted` nearest images, or a few more, in ascending order of distance. They are in `found`,
 * which grows in the arena and may start as NULL. Returns their number. */
int fg_point_grid_around(const fg_point_grid *grid, fg_vec place, int wanted, fg_arena *arena,
                         fg_nearby **found);
/* From the point of this index to the next, which may be its own image. */
double fg_point_grid_gap(const fg_point_grid *grid, int index, fg_vec point);

#endif
