/* A sparse matrix of dense blocks, with one row of blocks for each molecule. The first three
 * coordinates of each are its displacement. */
#ifndef FG_BLOCK_MATRIX_H
#define FG_BLOCK_MATRIX_H

#include "crystal/pair_list.h"

typedef struct {
  int count;
  const int *first_rows; /* [count + 1]: of each molecule's coordinates */
  int *starts, *columns; /* the entries of each row, ascending */
  size_t *offsets;       /* per entry, and one more: into the values, which are row-major */
  double *values;
} fg_block_matrix;

/* All zero. Failure shows in the arena. */
fg_block_matrix fg_block_matrix_open(int count, const int *first_rows, fg_index_pairs *pattern,
                                     fg_arena *arena);

static inline int fg_rows_of(const fg_block_matrix *self, int molecule) {
  return self->first_rows[molecule + 1] - self->first_rows[molecule];
}
static inline size_t fg_block_matrix_length(const fg_block_matrix *self) {
  return self->offsets[self->starts[self->count]];
}
static inline double *fg_block_at(const fg_block_matrix *self, int entry) {
  return self->values + self->offsets[entry];
}
/* It must be in the pattern. */
static inline double *fg_block_between(const fg_block_matrix *self, int row, int column) {
  return fg_block_at(self, fg_find_in_rows(self->starts, self->columns, row, column));
}

void fg_block_matrix_apply(const fg_block_matrix *self, const double *x, double *product);
/* Replaces the displacement's columns and rows of a molecule's own block by those with which a
 * translation costs nothing, as far as a symmetric block can. */
void fg_balance_block(const fg_block_matrix *self, int molecule, double *own);

#endif
