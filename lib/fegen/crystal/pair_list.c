#include "crystal/pair_list.h"

#include <stdlib.h>

void fg_add_index_pair(fg_index_pairs *list, int from, int to) {
  fg_index_pair *pairs =
      fg_arena_reserve(list->arena, list->pairs, list->count, list->count + 1, sizeof *pairs);
  if (list->arena->failed) return;
  list->pairs = pairs;
  pairs[list->count++] = (fg_index_pair){from, to};
}

void fg_add_both_ways(fg_index_pairs *list, int one, int other) {
  fg_add_index_pair(list, one, other);
  fg_add_index_pair(list, other, one);
}

static int compare_indices(int a, int b) { return (a > b) - (a < b); }

static int compare_pairs(const void *one, const void *other) {
  const fg_index_pair *a = one, *b = other;
  return a->from != b->from ? compare_indices(a->from, b->from) : compare_indices(a->to, b->to);
}

void fg_sort_index_pairs(fg_index_pairs *list) {
  if (list->count == 0) return;
  qsort(list->pairs, list->count, sizeof *list->pairs, compare_pairs);
  size_t kept = 1;
  for (size_t i = 1; i < list->count; i++)
    if (compare_pairs(&list->pairs[i], &list->pairs[kept - 1]) != 0)
      list->pairs[kept++] = list->pairs[i];
  list->count = kept;
}

void fg_index_pairs_to_rows(fg_index_pairs *list, int rows, fg_arena *arena, int **starts,
                            int **targets) {
  fg_sort_index_pairs(list);
  *starts = FG_NEW(arena, int, rows + 1);
  *targets = FG_NEW(arena, int, list->count);
  arena->failed = arena->failed || list->arena->failed;
  if (arena->failed) return;
  for (size_t i = 0; i < list->count; i++) {
    (*starts)[list->pairs[i].from + 1]++;
    (*targets)[i] = list->pairs[i].to;
  }
  for (int row = 0; row < rows; row++) (*starts)[row + 1] += (*starts)[row];
}

int fg_find_in_rows(const int *starts, const int *targets, int from, int to) {
  for (int low = starts[from], high = starts[from + 1]; low < high;) {
    const int middle = low + (high - low) / 2;
    if (targets[middle] == to) return middle;
    if (targets[middle] < to)
      low = middle + 1;
    else
      high = middle;
  }
  return -1;
}
