#include "prior/block_matrix.h"

#include "support/linalg.h"

fg_block_matrix fg_block_matrix_open(int count, const int *first_rows, fg_index_pairs *pattern,
                                     fg_arena *arena) {
  fg_block_matrix self = {.count = count, .first_rows = first_rows};
  fg_index_pairs_to_rows(pattern, count, arena, &self.starts, &self.columns);
  self.offsets = FG_NEW(arena, size_t, pattern->count + 1);
  if (arena->failed) return self;
  for (int row = 0; row < count; row++)
    for (int entry = self.starts[row]; entry < self.starts[row + 1]; entry++)
      self.offsets[entry + 1] = self.offsets[entry] + (size_t)fg_rows_of(&self, row) *
                                                          fg_rows_of(&self, self.columns[entry]);
  self.values = FG_NEW(arena, double, fg_block_matrix_length(&self));
  return self;
}

void fg_block_matrix_apply(const fg_block_matrix *self, const double *x, double *product) {
  for (int row = 0; row < self->count; row++) {
    for (int i = 0; i < fg_rows_of(self, row); i++) {
      double sum = 0;
      for (int entry = self->starts[row]; entry < self->starts[row + 1]; entry++) {
        const int column = self->columns[entry], width = fg_rows_of(self, column);
        sum += fg_dot(width, fg_block_at(self, entry) + i * width, x + self->first_rows[column]);
      }
      product[self->first_rows[row] + i] = sum;
    }
  }
}

void fg_balance_block(const fg_block_matrix *self, int molecule, double *own) {
  const int size = fg_rows_of(self, molecule);
  for (int i = 0; i < size; i++) {
    for (int k = 0; k < 3; k++) own[i * size + k] = 0;
    for (int entry = self->starts[molecule]; entry < self->starts[molecule + 1]; entry++) {
      if (self->columns[entry] == molecule) continue;
      const double *block = fg_block_at(self, entry) + i * fg_rows_of(self, self->columns[entry]);
      for (int k = 0; k < 3; k++) own[i * size + k] -= block[k];
    }
  }
  for (int i = 0; i < size; i++) {
    for (int k = 0; k < 3 && k < i; k++) {
      if (i < 3) own[i * size + k] = (own[i * size + k] + own[k * size + i]) / 2;
      own[k * size + i] = own[i * size + k];
    }
  }
}
