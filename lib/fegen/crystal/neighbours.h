/* Close pairs among points that repeat with the primitive cell. */
#ifndef FG_NEIGHBOURS_H
#define FG_NEIGHBOURS_H

#include "crystal/crystal.h"

/* Point `from` in cell 0 and point `to` moved by `shift`. */
typedef struct {
  int from, to;
  fg_shift shift;
} fg_pair;

typedef struct {
  fg_pair *pairs;
  int count;
} fg_pair_list;

/* Each pair within `radius` once, with from <= to. The list is incomplete if the arena failed. */
fg_pair_list fg_close_pairs(const fg_crystal *crystal, const fg_vec *points, int count,
                            double radius, fg_arena *arena);
fg_vec fg_pair_vector(const fg_crystal *crystal, const fg_vec *points, fg_pair pair);
/* For what comes from a file. */
bool fg_shift_is_short(fg_shift shift);
bool fg_pair_is_valid(const fg_crystal *crystal, fg_pair pair);
/* Exactly one of a nonzero shift and its opposite is positive. */
bool fg_shift_is_positive(fg_shift shift);

#endif
