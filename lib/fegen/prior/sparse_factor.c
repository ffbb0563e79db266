/* An incomplete Cholesky factorisation that keeps translations free. A plain one would tether every
 * molecule by what it drops, and so make the long waves far too stiff. */
#include "prior/sparse_factor.h"

#include <string.h>

#include "crystal/point_grid.h"
#include "support/linalg.h"
#include "support/random.h"
#include "support/status.h"

/* The earlier atoms that each depends on. What the factor then leaves out adds about 0.01 per atom
 * to the work's variance. Molecules have fewer, by the root of their coordinates, since their
 * displacements are then a smaller part of that variance. */
static const double parents_of_atom = 80;
/* Between two passes of the order. */
static const double radius_step = 0.9;
enum { LANES = FG_FACTOR_LANES };
/* Of each pivot: where keeping translations free would leave less, it stays as it is. */
static const double least_pivot_share = 0.1;

static void shuffle(int count, int *order) {
  const fg_key key = fg_key_make(0, FG_STREAM_ELIMINATION);
  for (int i = 0; i < count; i++) {
    const int other = (int)fmin(i, fg_uniform(key, i) * (i + 1));
    order[i] = order[other];
    order[other] = i;
  }
}

static bool note_distance(void *squares, const fg_nearby *point) {
  double *own = (double *)squares + point->index;
  *own = fmin(*own, point->square);
  return false;
}

/* Each pass takes, in a random order, the molecules that are still further than its radius from all
 * that have been taken. */
static void order_coarse_first(int count, const fg_mat *box, const fg_vec *centres,
                               fg_arena *scratch, int *order) {
  int *shuffled = FG_NEW(scratch, int, count);
  double *squares = FG_NEW(scratch, double, count);
  const fg_point_grid grid = fg_point_grid_create(box, centres, count, scratch);
  if (scratch->failed) return;
  shuffle(count, shuffled);
  for (int i = 0; i < count; i++) squares[i] = INFINITY;
  double radius = cbrt(fabs(fg_mat_determinant(box)));
  for (int taken = 0; taken < count;) {
    radius *= radius_step;
    for (int i = 0; i < count; i++) {
      const int molecule = shuffled[i];
      if (squares[molecule] < radius * radius) continue;
      order[taken++] = molecule;
      fg_point_grid_visit(&grid, centres[molecule], radius, note_distance, squares);
      squares[molecule] = -1;
    }
  }
}

/* The grid holds at most twice the earlier ranks, so that each search stays short. */
static void list_parents(int count, int parents, const fg_mat *box, const fg_vec *ranked,
                         fg_index_pairs *pattern) {
  fg_arena *scratch = pattern->arena;
  fg_point_grid grid = {0};
  fg_nearby *found = NULL;
  for (int rank = 0, held = 0; rank < count && !scratch->failed; rank++) {
    for (int earlier = 0; rank <= parents && earlier < rank; earlier++)
      fg_add_index_pair(pattern, rank, earlier);
    if (rank == 0 || rank <= parents) continue;
    if (rank > held)
      grid = fg_point_grid_create(box, ranked, held = (int)fmin(count, 2 * rank), scratch);
    if (scratch->failed) return;
    const int near =
        fg_point_grid_around(&grid, ranked[rank], parents * held / rank, scratch, &found);
    for (int i = 0, taken = 0; i < near && taken < parents; i++) {
      if (found[i].index >= rank) continue;
      fg_add_index_pair(pattern, rank, found[i].index);
      taken++;
    }
  }
}

fg_sparse_factor fg_sparse_factor_open(const fg_block_matrix *precision, const fg_mat *box,
                                       const fg_vec *centres, fg_arena *arena) {
  const int count = precision->count;
  fg_sparse_factor self = {precision->first_rows, precision->first_rows[count],
                           .order = FG_NEW(arena, int, count)};
  fg_arena scratch = {0};
  int *first_rows = FG_NEW(arena, int, count + 1), *ranks = FG_NEW(&scratch, int, count);
  fg_vec *ranked = FG_NEW(&scratch, fg_vec, count);
  fg_index_pairs pattern = {.arena = &scratch};
  if (!arena->failed) order_coarse_first(count, box, centres, &scratch, self.order);
  if (!arena->failed && !scratch.failed) {
    for (int rank = 0; rank < count; rank++) {
      ranks[self.order[rank]] = rank;
      ranked[rank] = centres[self.order[rank]];
      first_rows[rank + 1] = first_rows[rank] + fg_rows_of(precision, self.order[rank]);
    }
    list_parents(count, (int)(parents_of_atom * sqrt(3.0 * count / self.rows)), box, ranked,
                 &pattern);
    for (int row = 0; row < count; row++)
      for (int entry = precision->starts[row]; entry < precision->starts[row + 1]; entry++)
        if (ranks[precision->columns[entry]] <= ranks[row])
          fg_add_index_pair(&pattern, ranks[row], ranks[precision->columns[entry]]);
  }
  self.weights = fg_block_matrix_open(count, first_rows, &pattern, arena);
  fg_arena_free(&scratch);
  return self;
}

/* ---- The factorisation ---- */

typedef struct {
  fg_block_matrix *matrix;
  int *entries;            /* per rank: in the row that is being eliminated, or -1 */
  double *pivot, *inverse; /* its Cholesky factor, and the inverse of that */
  double *whitened;        /* that inverse times the row */
} elimination;

static int own_entry(const fg_block_matrix *matrix, int rank) {
  return matrix->starts[rank + 1] - 1;
}

static bool factor_pivot(elimination *self, int rank) {
  const int size = fg_rows_of(self->matrix, rank);
  const size_t bytes = (size_t)size * size * sizeof(double);
  const double *own = fg_block_at(self->matrix, own_entry(self->matrix, rank));
  memcpy(self->pivot, own, bytes);
  fg_balance_block(self->matrix, rank, self->pivot);
  for (int k = 0; rank == 0 && k < 3; k++) self->pivot[k * size + k] = 1;
  for (int i = 0; i < size * size; i++)
    self->inverse[i] = self->pivot[i] - least_pivot_share * own[i];
  if (rank > 0 && !fg_factor_lower(size, self->inverse)) memcpy(self->pivot, own, bytes);
  if (!fg_factor_lower(size, self->pivot)) return false;

  memset(self->inverse, 0, bytes);
  for (int i = 0; i < size; i++) {
    double *row = self->inverse + i * size;
    row[i] = 1;
    for (int k = 0; k < i; k++)
      for (int j = 0; j <= k; j++)
        row[j] -= self->pivot[i * size + k] * self->inverse[k * size + j];
    for (int j = 0; j <= i; j++) row[j] /= self->pivot[i * size + i];
  }
  return true;
}

/* sum += sign * a^T b, for a of [inner][rows] and b of [inner][columns]. */
static inline void add_product(int inner, int rows, int columns, double sign, const double *a,
                               const double *b, double *restrict sum) {
  for (int k = 0; k < inner; k++)
    for (int i = 0; i < rows; i++)
      for (int j = 0; j < columns; j++)
        sum[i * columns + j] += sign * a[k * rows + i] * b[k * columns + j];
}

static double *whitened_block(const elimination *self, int rank, int entry) {
  const size_t *offsets = self->matrix->offsets;
  return self->whitened + (offsets[entry] - offsets[self->matrix->starts[rank]]);
}

static void update_earlier_rows(elimination *self, int rank) {
  const fg_block_matrix *matrix = self->matrix;
  const int size = fg_rows_of(matrix, rank);
  for (int entry = matrix->starts[rank]; entry < own_entry(matrix, rank); entry++) {
    const int row = matrix->columns[entry], rows = fg_rows_of(matrix, row);
    self->entries[row] = entry;
    for (int target = matrix->starts[row]; target < matrix->starts[row + 1]; target++) {
      const int other = self->entries[matrix->columns[target]];
      if (other < 0) continue;
      add_product(size, rows, fg_rows_of(matrix, matrix->columns[target]), -1,
                  whitened_block(self, rank, entry), whitened_block(self, rank, other),
                  fg_block_at(matrix, target));
    }
  }
  for (int entry = matrix->starts[rank]; entry < own_entry(matrix, rank); entry++)
    self->entries[matrix->columns[entry]] = -1;
}

/* So that a molecule follows a translation of all earlier ones exactly. The strongest weights take
 * most of the change. */
static void follow_translations(fg_block_matrix *matrix, int rank) {
  for (int i = 0; i < fg_rows_of(matrix, rank); i++) {
    for (int k = 0; k < 3; k++) {
      double lack = -(i == k), total = 0;
      for (int pass = 0; pass < 2; pass++) {
        for (int entry = matrix->starts[rank]; entry < own_entry(matrix, rank); entry++) {
          double *weight =
              fg_block_at(matrix, entry) + i * fg_rows_of(matrix, matrix->columns[entry]) + k;
          if (pass == 0) {
            lack -= *weight;
            total += fabs(*weight);
          } else if (total > 0) {
            *weight += lack * fabs(*weight) / total;
          }
        }
      }
    }
  }
}

static void eliminate(elimination *self, int rank) {
  fg_block_matrix *matrix = self->matrix;
  const int size = fg_rows_of(matrix, rank);
  double *transpose = fg_block_at(matrix, own_entry(matrix, rank));
  for (int i = 0; i < size; i++)
    for (int j = 0; j < size; j++) transpose[i * size + j] = self->inverse[j * size + i];
  for (int entry = matrix->starts[rank]; entry < own_entry(matrix, rank); entry++) {
    const int width = fg_rows_of(matrix, matrix->columns[entry]);
    const size_t bytes = (size_t)size * width * sizeof(double);
    double *block = fg_block_at(matrix, entry), *whitened = whitened_block(self, rank, entry);
    add_product(size, size, width, 1, transpose, block, memset(whitened, 0, bytes));
    add_product(size, size, width, 1, self->inverse, whitened, memset(block, 0, bytes));
  }
  update_earlier_rows(self, rank);
  follow_translations(matrix, rank);
  for (int k = 0; rank == 0 && k < 3; k++) transpose[k * size + k] = 0;
}

static void load(fg_sparse_factor *self, const fg_block_matrix *precision) {
  const fg_block_matrix *matrix = &self->weights;
  for (int rank = 0; rank < matrix->count; rank++) {
    for (int entry = matrix->starts[rank]; entry < matrix->starts[rank + 1]; entry++) {
      const size_t bytes = (matrix->offsets[entry + 1] - matrix->offsets[entry]) * sizeof(double);
      const int source = fg_find_in_rows(precision->starts, precision->columns, self->order[rank],
                                         self->order[matrix->columns[entry]]);
      if (source < 0)
        memset(fg_block_at(matrix, entry), 0, bytes);
      else
        memcpy(fg_block_at(matrix, entry), fg_block_at(precision, source), bytes);
    }
  }
}

static size_t row_length(const fg_block_matrix *matrix, int rank) {
  return matrix->offsets[matrix->starts[rank + 1]] - matrix->offsets[matrix->starts[rank]];
}

static fegen_status factorise(fg_sparse_factor *self, fg_stop stop, fg_arena *scratch,
                              fegen_error *error) {
  fg_block_matrix *matrix = &self->weights;
  size_t longest = 0;
  for (int rank = 0; rank < matrix->count; rank++)
    if (row_length(matrix, rank) > longest) longest = row_length(matrix, rank);
  elimination step = {matrix, FG_NEW(scratch, int, matrix->count), FG_NEW(scratch, double, longest),
                      FG_NEW(scratch, double, longest), FG_NEW(scratch, double, longest)};
  if (scratch->failed) return FG_NO_MEMORY(error);
  for (int rank = 0; rank < matrix->count; rank++) step.entries[rank] = -1;
  self->log_normaliser = (self->rows - 3) * log(2 * M_PI) / 2;
  fg_poll poll = fg_poll_open(stop);
  for (int rank = matrix->count - 1; rank >= 0; rank--) {
    const int size = fg_rows_of(matrix, rank);
    FG_TRY(fg_poll_before(&poll, 4 * pow((double)row_length(matrix, rank), 2) / size, error));
    if (!factor_pivot(&step, rank))
      return FG_FAIL(error, FEGEN_UNSTABLE,
                     "the prior has a mode without a restoring force; check that the crystal is "
                     "stable at this temperature");
    for (int i = 0; i < size; i++) self->log_normaliser -= log(step.pivot[i * size + i]);
    eliminate(&step, rank);
  }
  return FEGEN_OK;
}

fegen_status fg_sparse_factorise(fg_sparse_factor *self, const fg_block_matrix *precision,
                                 fg_stop stop, fegen_error *error) {
  load(self, precision);
  fg_arena scratch = {0};
  const fegen_status status = factorise(self, stop, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

/* ---- Triangular solves, for a few vectors at once ---- */

/* One coordinate of each vector. */
typedef struct {
  double of[LANES];
} lanes;

static inline void add_scaled(double scale, const lanes *x, lanes *sum) {
  for (int lane = 0; lane < LANES; lane++) sum->of[lane] += scale * x->of[lane];
}

/* Every molecule has at least three coordinates, and taking so many at once hides their latency.
 * `rows` may be less than three only in its last call. */
static inline void subtract_earlier(const fg_block_matrix *matrix, int rank, int first, int rows,
                                    lanes *x) {
  lanes *own = x + matrix->first_rows[rank] + first, sums[3] = {{{0}}};
  for (int entry = matrix->starts[rank]; entry < own_entry(matrix, rank); entry++) {
    const int column = matrix->columns[entry], width = fg_rows_of(matrix, column);
    const double *block = fg_block_at(matrix, entry) + first * width;
    const lanes *earlier = x + matrix->first_rows[column];
    for (int j = 0; j < width; j++)
      for (int i = 0; i < rows; i++) add_scaled(block[i * width + j], earlier + j, sums + i);
  }
  for (int i = 0; i < rows; i++) add_scaled(-1, sums + i, own + i);
}

static void solve_forwards(const fg_block_matrix *matrix, lanes *x) {
  for (int rank = 0; rank < matrix->count; rank++) {
    const int size = fg_rows_of(matrix, rank);
    const double *upper = fg_block_at(matrix, own_entry(matrix, rank));
    lanes *own = x + matrix->first_rows[rank];
    for (int i = 0; i < size; i++) {
      lanes sum = {{0}};
      for (int j = i; j < size; j++) add_scaled(upper[i * size + j], own + j, &sum);
      own[i] = sum;
    }
    int first = 0;
    for (; first + 3 <= size; first += 3) subtract_earlier(matrix, rank, first, 3, x);
    for (; first < size; first++) subtract_earlier(matrix, rank, first, 1, x);
  }
}

/* The transpose of subtract_earlier. */
static inline void subtract_from_earlier(const fg_block_matrix *matrix, int rank, int first,
                                         int rows, lanes *x) {
  lanes own[3];
  for (int i = 0; i < rows; i++) own[i] = x[matrix->first_rows[rank] + first + i];
  for (int entry = matrix->starts[rank]; entry < own_entry(matrix, rank); entry++) {
    const int column = matrix->columns[entry], width = fg_rows_of(matrix, column);
    const double *block = fg_block_at(matrix, entry) + first * width;
    lanes *earlier = x + matrix->first_rows[column];
    for (int j = 0; j < width; j++) {
      lanes sum = earlier[j];
      for (int i = 0; i < rows; i++) add_scaled(-block[i * width + j], own + i, &sum);
      earlier[j] = sum;
    }
  }
}

static void solve_backwards(const fg_block_matrix *matrix, lanes *x) {
  for (int rank = matrix->count - 1; rank >= 0; rank--) {
    const int size = fg_rows_of(matrix, rank);
    int first = 0;
    for (; first + 3 <= size; first += 3) subtract_from_earlier(matrix, rank, first, 3, x);
    for (; first < size; first++) subtract_from_earlier(matrix, rank, first, 1, x);
    const double *upper = fg_block_at(matrix, own_entry(matrix, rank));
    lanes *own = x + matrix->first_rows[rank];
    for (int j = size - 1; j >= 0; j--) {
      lanes sum = {{0}};
      for (int i = 0; i <= j; i++) add_scaled(upper[i * size + j], own + i, &sum);
      own[j] = sum;
    }
  }
}

static void remove_mean_displacement(const fg_block_matrix *matrix, lanes *x) {
  for (int k = 0; k < 3; k++) {
    lanes sum = {{0}};
    for (int rank = 0; rank < matrix->count; rank++)
      add_scaled(1, x + matrix->first_rows[rank] + k, &sum);
    for (int rank = 0; rank < matrix->count; rank++)
      add_scaled(-1.0 / matrix->count, &sum, x + matrix->first_rows[rank] + k);
  }
}

/* Where a rank's coordinates are in a vector: by molecule in q, and by rank in z. */
static size_t place_of(const fg_sparse_factor *self, bool is_q, int rank) {
  return is_q ? self->first_rows[self->order[rank]] : self->weights.first_rows[rank];
}

static void transform(const fg_sparse_factor *self, bool pulls, int count, const double *in,
                      double *out, lanes *x) {
  const fg_block_matrix *matrix = &self->weights;
  const size_t rows = self->rows;
  for (int first = 0; first < count; first += LANES, in += LANES * rows, out += LANES * rows) {
    const int used = count - first < LANES ? count - first : LANES;
    for (int rank = 0; rank < matrix->count; rank++)
      for (int i = 0; i < fg_rows_of(matrix, rank); i++)
        for (int lane = 0; lane < LANES; lane++)
          x[matrix->first_rows[rank] + i].of[lane] =
              lane < used ? in[lane * rows + place_of(self, pulls, rank) + i] : 0;
    if (!pulls) solve_forwards(matrix, x);
    remove_mean_displacement(matrix, x);
    if (pulls) solve_backwards(matrix, x);
    for (int rank = 0; rank < matrix->count; rank++)
      for (int i = 0; i < fg_rows_of(matrix, rank); i++)
        for (int lane = 0; lane < used; lane++)
          out[lane * rows + place_of(self, !pulls, rank) + i] =
              x[matrix->first_rows[rank] + i].of[lane];
  }
}

void fg_sparse_colour(const fg_sparse_factor *self, int count, const double *z, double *q,
                      double *scratch) {
  transform(self, false, count, z, q, (lanes *)scratch);
}

void fg_sparse_pull(const fg_sparse_factor *self, int count, const double *gradient, double *pulled,
                    double *scratch) {
  transform(self, true, count, gradient, pulled, (lanes *)scratch);
}
