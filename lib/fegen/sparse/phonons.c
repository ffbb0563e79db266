/* With G the metric of the masses in molecular coordinates, the squares of x = h nu / kT are the
 * eigenvalues of K over G. */
#include "sparse/phonons.h"

#include <string.h>

#include "support/linalg.h"
#include "support/status.h"

/* The probes have so many entries in all, within these bounds. That gives the quantum correction to
 * about 0.2%, and so do the steps. */
enum { PROBED_ROWS = 200000, FEWEST_PROBES = 4, MOST_PROBES = 512, STEPS = 64 };
/* Of the central differences that give the metric, in lengths of a bond or in radians. */
static const double difference_step = 1e-5;
/* Of the matrix: a Lanczos vector that is this short has exhausted its space. */
static const double exhausted = 1e-9;

typedef struct {
  const fg_block_matrix *precision;
  size_t rows;
  double **roots; /* per molecule: Cholesky's factor of its metric */
  double *vectors[3], *scratch;
} lanczos;

/* Every molecule takes a step along its own k-th coordinate. */
static void find_velocities(const fg_sparse_target *target, int k, fg_vec *velocities) {
  const fg_coordinates *coordinates = &target->coordinates;
  const size_t atoms = target->molecules->atoms;
  const double step = difference_step * fmin(1, fg_molecule_distance(target));
  fg_vec *sides = (fg_vec *)target->positions;
  for (int side = 0; side < 2; side++) {
    memset(target->q, 0, coordinates->rows * sizeof(double));
    for (int molecule = 0; molecule < target->molecules->count; molecule++)
      if (k < fg_molecule_rows(coordinates, molecule))
        target->q[coordinates->starts[molecule] + k] = side ? step : -step;
    fg_place_atoms(target, target->q, sides[side * atoms].x, target->offsets);
  }
  for (size_t atom = 0; atom < atoms; atom++)
    velocities[atom] = fg_vec_scale(1 / (2 * step), fg_vec_sub(sides[atoms + atom], sides[atom]));
}

static bool factor_metrics(lanczos *self, const fg_sparse_target *target, const double *wavelengths,
                           fg_arena *arena) {
  const fg_molecules *molecules = target->molecules;
  const size_t atoms = molecules->atoms;
  size_t most = 0, length = 0;
  for (int molecule = 0; molecule < molecules->count; molecule++) {
    const size_t size = fg_rows_of(self->precision, molecule);
    if (size > most) most = size;
    length += size * size;
  }
  fg_vec *velocities = FG_NEW(arena, fg_vec, (most * atoms));
  double *next = FG_NEW(arena, double, length);
  if (arena->failed) return false;
  for (size_t k = 0; k < most; k++) find_velocities(target, (int)k, velocities + k * atoms);
  for (int molecule = 0; molecule < molecules->count; molecule++) {
    const size_t size = fg_rows_of(self->precision, molecule);
    for (int place = molecules->starts[molecule]; place < molecules->starts[molecule + 1];
         place++) {
      const int atom = molecules->members[place];
      for (size_t i = 0; i < size * size; i++)
        next[i] +=
            2 * M_PI / pow(wavelengths[atom], 2) *
            fg_vec_dot(velocities[i / size * atoms + atom], velocities[i % size * atoms + atom]);
    }
    if (!fg_factor_lower((int)size, self->roots[molecule] = next)) return false;
    next += size * size;
  }
  return true;
}

static void apply(const lanczos *self, const double *x, double *product) {
  const fg_block_matrix *matrix = self->precision;
  memcpy(self->scratch, x, self->rows * sizeof *x);
  for (int molecule = 0; molecule < matrix->count; molecule++) {
    const int size = fg_rows_of(matrix, molecule);
    const double *root = self->roots[molecule];
    double *own = self->scratch + matrix->first_rows[molecule];
    for (int i = size - 1; i >= 0; i--) {
      own[i] /= root[i * size + i];
      for (int j = 0; j < i; j++) own[j] -= root[i * size + j] * own[i];
    }
  }
  fg_block_matrix_apply(matrix, self->scratch, product);
  for (int molecule = 0; molecule < matrix->count; molecule++) {
    const int size = fg_rows_of(matrix, molecule);
    const double *root = self->roots[molecule];
    double *own = product + matrix->first_rows[molecule];
    for (int i = 0; i < size; i++)
      own[i] = (own[i] - fg_dot(i, root + i * size, own)) / root[i * size + i];
  }
}

/* Gauss's rule for one probe's spectrum. Steps that it does not need get no weight. */
static bool find_rule(lanczos *self, int probe, double *frequencies, double *weights) {
  const size_t rows = self->rows;
  double *before = memset(self->vectors[0], 0, rows * sizeof(double)), *last = self->vectors[1],
         *next = self->vectors[2];
  fg_uniforms(fg_key_make(0, FG_STREAM_PHONONS), probe, (int)rows, last);
  for (size_t row = 0; row < rows; row++)
    last[row] = (last[row] < 0.5 ? -1 : 1) / sqrt((double)rows);
  double matrix[STEPS][STEPS] = {{0}}, link = 0;
  for (int step = 0; step < STEPS; step++) {
    apply(self, last, next);
    const double own = matrix[step][step] = fg_dot(rows, last, next);
    for (size_t row = 0; row < rows; row++) next[row] -= own * last[row] + link * before[row];
    link = sqrt(fg_dot(rows, next, next));
    if (step + 1 == STEPS || !(link > exhausted * matrix[0][0])) break;
    matrix[step][step + 1] = matrix[step + 1][step] = link;
    for (size_t row = 0; row < rows; row++) {
      before[row] = last[row];
      last[row] = next[row] / link;
    }
  }
  if (!fg_eigen(STEPS, matrix[0], frequencies)) return false;
  for (int node = 0; node < STEPS; node++) {
    frequencies[node] = sqrt(fmax(0, frequencies[node]));
    weights[node] = matrix[node][0] * matrix[node][0];
  }
  return true;
}

static fegen_status find(const fg_sparse_prior *prior, const fg_sparse_target *target,
                         const double *wavelengths, fg_arena *arena, fg_phonons *phonons,
                         fegen_error *error) {
  const size_t rows = prior->factor.rows;
  const int probes = (int)fmax(FEWEST_PROBES, fmin(MOST_PROBES, PROBED_ROWS / (double)rows));
  lanczos self = {&prior->precision, rows, FG_NEW(arena, double *, prior->precision.count),
                  .scratch = FG_NEW(arena, double, rows)};
  for (int i = 0; i < 3; i++) self.vectors[i] = FG_NEW(arena, double, rows);
  const int nodes = probes * STEPS;
  double *frequencies = FG_NEW(arena, double, nodes), *weights = FG_NEW(arena, double, nodes);
  bool is_sound = !arena->failed && factor_metrics(&self, target, wavelengths, arena);
  if (arena->failed) return FG_NO_MEMORY(error);
  fg_poll poll = fg_poll_open(prior->stop);
  for (int probe = 0; is_sound && probe < probes; probe++) {
    FG_TRY(
        fg_poll_before(&poll, 8.0 * STEPS * (double)fg_block_matrix_length(self.precision), error));
    is_sound = find_rule(&self, probe, frequencies + probe * STEPS, weights + probe * STEPS);
  }
  if (!is_sound)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the phonons overflow; check the masses");

  double highest = 0;
  for (int node = 0; node < nodes; node++) highest = fmax(highest, frequencies[node]);
  *phonons = (fg_phonons){.bin_width = highest / (FG_PHONON_BINS - 0.5)};
  for (int node = 0; highest > 0 && node < nodes; node++) {
    const double modes = weights[node] * (double)rows / (probes * target->ensemble.atoms);
    phonons->quantum_correction += modes * fg_quantum_excess(frequencies[node]);
    phonons->modes[(int)(frequencies[node] / phonons->bin_width)] += modes;
  }
  return FEGEN_OK;
}

fegen_status fg_find_sparse_phonons(const fg_sparse_prior *prior, const fg_sparse_target *target,
                                    const double *wavelengths, fg_phonons *phonons,
                                    fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = find(prior, target, wavelengths, &scratch, phonons, error);
  fg_arena_free(&scratch);
  return status;
}
