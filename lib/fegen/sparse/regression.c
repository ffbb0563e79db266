#include "sparse/regression.h"

#include <math.h>
#include <string.h>

#include "support/linalg.h"
#include "support/status.h"

/* In half ranges between the quartiles, which is five standard deviations. */
static const double largest_deviation = 7.5;

double fg_clip_outliers(int count, size_t stride, double *values, double *scratch) {
  for (int i = 0; i < count; i++) scratch[i] = values[i * stride];
  fg_sort(count, scratch);
  const double median = scratch[count / 2];
  const double reach = largest_deviation * (scratch[3 * count / 4] - scratch[count / 4]) / 2;
  double sum = 0;
  for (int i = 0; i < count; i++)
    sum += values[i * stride] = fmax(median - reach, fmin(median + reach, values[i * stride]));
  return sum / count;
}

typedef struct {
  fg_block_matrix *matrix, changes;
  const fg_force_samples *samples;
  double prior_samples;
  double *table; /* [samples][features + size]: the features, and then the misfits */
  double *products, *normal, *sorted;
  double *row; /* [size][features] */
} regression;

static int features_of(const fg_block_matrix *matrix, int molecule) {
  int count = -3;
  for (int entry = matrix->starts[molecule]; entry < matrix->starts[molecule + 1]; entry++)
    count += fg_rows_of(matrix, matrix->columns[entry]);
  return count;
}

int fg_longest_row(const fg_block_matrix *matrix) {
  int longest = 0;
  for (int molecule = 0; molecule < matrix->count; molecule++)
    if (features_of(matrix, molecule) > longest) longest = features_of(matrix, molecule);
  return longest;
}

/* Displacements count from the molecule's own, which is therefore no feature. */
static int first_feature(const fg_block_matrix *matrix, int molecule, int entry) {
  return matrix->columns[entry] == molecule ? 3 : 0;
}

/* Between a molecule's blocks and a table of [size][features]. */
static void copy_row(const fg_block_matrix *matrix, int molecule, bool to_matrix, double *row) {
  for (int i = 0; i < fg_rows_of(matrix, molecule); i++) {
    for (int entry = matrix->starts[molecule]; entry < matrix->starts[molecule + 1]; entry++) {
      const int width = fg_rows_of(matrix, matrix->columns[entry]);
      double *block = fg_block_at(matrix, entry) + i * width;
      for (int j = first_feature(matrix, molecule, entry); j < width; j++, row++)
        *(to_matrix ? block + j : row) = *(to_matrix ? row : block + j);
    }
  }
}

static void fill_table(regression *self, int molecule, int features) {
  const fg_block_matrix *matrix = self->matrix;
  const size_t rows = matrix->first_rows[matrix->count], own = matrix->first_rows[molecule];
  const int size = fg_rows_of(matrix, molecule), count = self->samples->count;
  const size_t width = features + size;
  copy_row(matrix, molecule, false, self->row);
  for (int sample = 0; sample < count; sample++) {
    const double *q = self->samples->q + sample * rows;
    double *line = self->table + sample * width, *next = line;
    for (int entry = matrix->starts[molecule]; entry < matrix->starts[molecule + 1]; entry++) {
      const int other = matrix->columns[entry];
      for (int j = first_feature(matrix, molecule, entry); j < fg_rows_of(matrix, other); j++)
        *next++ = q[matrix->first_rows[other] + j] - (j < 3 ? q[own + j] : 0);
    }
    for (int i = 0; i < size; i++)
      next[i] = self->samples->gradients[sample * rows + own + i] -
                fg_dot(features, self->row + i * features, line);
  }
  for (int i = 0; i < size; i++)
    fg_clip_outliers(count, width, self->table + features + i, self->sorted);
}

static bool solve_row(regression *self, int molecule) {
  const int features = features_of(self->matrix, molecule),
            size = fg_rows_of(self->matrix, molecule);
  const size_t width = features + size;
  fill_table(self, molecule, features);
  memset(self->products, 0, width * width * sizeof(double));
  fg_add_outer_products((int)width, self->samples->count, 1, self->table, self->table,
                        self->products);
  for (size_t i = 0; i < width; i++)
    memcpy(self->normal + i * features, self->products + i * width, features * sizeof(double));
  for (int i = 0; i < features; i++)
    self->normal[(size_t)i * features + i] *= 1 + self->prior_samples / self->samples->count;
  double *solutions = self->normal + (size_t)features * features;
  if (!fg_solve_positive_many(features, self->normal, size, solutions)) return false;
  copy_row(&self->changes, molecule, true, solutions);
  return fg_all_finite((size_t)size * features, solutions);
}

static void apply_changes(regression *self, double share) {
  fg_block_matrix *matrix = self->matrix;
  for (int row = 0; row < matrix->count; row++) {
    const int size = fg_rows_of(matrix, row);
    for (int entry = matrix->starts[row]; entry < matrix->starts[row + 1]; entry++) {
      const int column = matrix->columns[entry], width = fg_rows_of(matrix, column);
      const double *ahead = fg_block_at(&self->changes, entry);
      const double *back = fg_block_between(&self->changes, column, row);
      for (int i = 0; i < size; i++)
        for (int j = 0; j < width; j++)
          fg_block_at(matrix, entry)[i * width + j] +=
              share * (ahead[i * width + j] + back[j * size + i]) / 2;
    }
    fg_balance_block(matrix, row, fg_block_between(matrix, row, row));
  }
}

static fegen_status regress(regression *self, double share, fg_stop stop, fg_arena *scratch,
                            fegen_error *error) {
  const fg_block_matrix *matrix = self->matrix;
  size_t width = 0;
  for (int molecule = 0; molecule < matrix->count; molecule++) {
    const size_t own = features_of(matrix, molecule) + fg_rows_of(matrix, molecule);
    if (own > width) width = own;
  }
  self->changes.values = FG_NEW(scratch, double, fg_block_matrix_length(matrix));
  self->table = FG_NEW(scratch, double, (width * self->samples->count));
  self->sorted = FG_NEW(scratch, double, self->samples->count);
  self->products = FG_NEW(scratch, double, (width * width));
  self->normal = FG_NEW(scratch, double, (width * width));
  self->row = FG_NEW(scratch, double, (width * width));
  if (scratch->failed) return FG_NO_MEMORY(error);
  fg_poll poll = fg_poll_open(stop);
  for (int molecule = 0; molecule < matrix->count; molecule++) {
    FG_TRY(fg_poll_before(&poll, 3.0 * self->samples->count * (double)(width * width), error));
    if (!solve_row(self, molecule))
      return FG_FAIL(error, FEGEN_UNSTABLE,
                     "the forces overflow near the sites; check the force field and its units");
  }
  apply_changes(self, share);
  return FEGEN_OK;
}

fegen_status fg_regress_force_constants(fg_block_matrix *matrix, const fg_force_samples *samples,
                                        double share, double prior_samples, fg_stop stop,
                                        fegen_error *error) {
  fg_arena scratch = {0};
  regression self = {matrix, *matrix, samples, .prior_samples = prior_samples};
  const fegen_status status = regress(&self, share, stop, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}
