/* Pairs of indices that are collected in any order, and then become the rows of a graph. */
#ifndef FG_PAIR_LIST_H
#define FG_PAIR_LIST_H

#include "support/arena.h"

typedef struct {
  int from, to;
} fg_index_pair;

/* Failure shows in the arena. */
typedef struct {
  fg_arena *arena;
  fg_index_pair *pairs;
  size_t count;
} fg_index_pairs;

void fg_add_index_pair(fg_index_pairs *list, int from, int to);
void fg_add_both_ways(fg_index_pairs *list, int one, int other);
/* Also drops any repeats. */
void fg_sort_index_pairs(fg_index_pairs *list);
/* `starts` gets [rows + 1] places in `targets`, where each row ascends. This arena also takes on a
 * failure of the list's. */
void fg_index_pairs_to_rows(fg_index_pairs *list, int rows, fg_arena *arena, int **starts,
                            int **targets);
/* The place of a pair in such rows, or -1. */
int fg_find_in_rows(const int *starts, const int *targets, int from, int to);

#endif
