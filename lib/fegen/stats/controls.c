/* Ridge regression. The chains are the folds of a cross-validation, which also chooses the ridge.
 */
#include "stats/controls.h"

#include <math.h>
#include <string.h>

#include "support/arena.h"
#include "support/linalg.h"
#include "support/status.h"

/* Of each control's own variance, in steps of this factor. The largest turns the controls off. */
static const double least_ridge = 1e-7, ridge_step = 3.2;
enum { RIDGES = 22, CHUNK = 128 };

typedef struct {
  fg_control_layout layout;
  int count;
  const fg_controlled_state *states;
  size_t unknowns, width;        /* the second includes the values */
  double *products;              /* [chains][width][width], about each state's means */
  double *scales;                /* [unknowns] */
  double *vectors, *eigenvalues; /* of each chain's normal matrix, which has the other chains */
  double *lines, *means, *coefficients, *projected;
} regression;

static void fill_line(const regression *self, const fg_controlled_state *state, size_t sample,
                      double *line) {
  const size_t controls = self->layout.controls;
  const double *row = state->rows + sample * self->layout.columns;
  for (size_t i = 0; i < self->unknowns; i++)
    line[i] = i < controls ? row[i] : row[i - controls] * (state->coupling - 0.5);
  memcpy(line + self->unknowns, row + self->layout.first_value, self->layout.values * sizeof *row);
}

static void add_state(regression *self, const fg_controlled_state *state) {
  const size_t width = self->width, chains = self->layout.chains;
  memset(self->means, 0, width * sizeof(double));
  for (size_t sample = 0; sample < state->count; sample++) {
    fill_line(self, state, sample, self->lines);
    for (size_t i = 0; i < width; i++) self->means[i] += self->lines[i] / (double)state->count;
  }
  for (size_t chain = 0; chain < chains; chain++) {
    for (size_t sample = chain; sample < state->count;) {
      int filled = 0;
      for (; filled < CHUNK && sample < state->count; filled++, sample += chains) {
        double *line = self->lines + filled * width;
        fill_line(self, state, sample, line);
        for (size_t i = 0; i < width; i++)
          line[i] = isfinite(self->means[i]) ? line[i] - self->means[i] : 0;
      }
      fg_add_outer_products((int)width, filled, 1, self->lines, self->lines,
                            self->products + chain * width * width);
    }
  }
}

static double product_of(const regression *self, int chain, size_t i, size_t j) {
  return self->products[(chain * self->width + i) * self->width + j];
}

/* Of all chains but this one. */
static double training_product(const regression *self, int chain, size_t i, size_t j) {
  double sum = 0;
  for (int other = 0; other < self->layout.chains; other++)
    if (other != chain) sum += product_of(self, other, i, j);
  return sum;
}

static bool diagonalise(regression *self) {
  const size_t n = self->unknowns;
  for (size_t i = 0; i < n; i++) {
    const double square = training_product(self, -1, i, i);
    self->scales[i] = square > 0 ? 1 / sqrt(square) : 0;
  }
  for (int chain = 0; chain < self->layout.chains; chain++) {
    double *matrix = self->vectors + chain * n * n;
    for (size_t i = 0; i < n; i++)
      for (size_t j = 0; j < n; j++)
        matrix[i * n + j] = self->scales[i] * self->scales[j] * training_product(self, chain, i, j);
    if (!fg_eigen((int)n, matrix, self->eigenvalues + chain * n)) return false;
  }
  return true;
}

static void solve(regression *self, int chain, int value, double ridge, double *coefficients) {
  const size_t n = self->unknowns;
  for (size_t i = 0; i < n; i++) {
    self->projected[i] = self->scales[i] * training_product(self, chain, i, n + value);
    coefficients[i] = 0;
  }
  for (size_t mode = 0; mode < n; mode++) {
    const double *vector = self->vectors + (chain * n + mode) * n;
    const double amount =
        fg_dot(n, vector, self->projected) / (self->eigenvalues[chain * n + mode] + ridge);
    for (size_t i = 0; i < n; i++) coefficients[i] += amount * vector[i] * self->scales[i];
  }
}

/* What the coefficients change the held-out squares by. */
static double held_out_change(regression *self, int value, double ridge) {
  const size_t n = self->unknowns;
  double change = 0;
  for (int chain = 0; chain < self->layout.chains; chain++) {
    double *own = self->coefficients + chain * n;
    solve(self, chain, value, ridge, own);
    for (size_t i = 0; i < n; i++) {
      const double *row = self->products + (chain * self->width + i) * self->width;
      change += own[i] * (fg_dot(n, row, own) - 2 * row[n + value]);
    }
  }
  return change;
}

static void map_value(regression *self, int value, bool has_fit) {
  double best = 0, lowest = 0;
  for (int step = 0; has_fit && step < RIDGES; step++) {
    const double ridge = least_ridge * pow(ridge_step, step);
    const double change = held_out_change(self, value, ridge);
    if (!(change < lowest)) continue;
    lowest = change;
    best = ridge;
  }
  if (best > 0) held_out_change(self, value, best);
  const size_t n = self->unknowns;
  for (const fg_controlled_state *state = self->states; state < self->states + self->count;
       state++) {
    for (size_t sample = 0; sample < state->count; sample++) {
      fill_line(self, state, sample, self->lines);
      const double *own = self->coefficients + sample % self->layout.chains * n;
      state->mapped[sample * self->layout.values + value] =
          self->lines[n + value] - (best > 0 ? fg_dot(n, own, self->lines) : 0);
    }
  }
}

fegen_status fg_apply_controls(fg_control_layout layout, int count,
                               const fg_controlled_state *states, fegen_error *error) {
  const size_t n = (size_t)layout.controls * (count > 1 ? 2 : 1), width = n + layout.values;
  fg_arena scratch = {0};
  regression self = {layout,
                     count,
                     states,
                     n,
                     width,
                     FG_NEW(&scratch, double, (layout.chains * width * width)),
                     FG_NEW(&scratch, double, n),
                     FG_NEW(&scratch, double, (layout.chains * n * n)),
                     FG_NEW(&scratch, double, (layout.chains * n)),
                     FG_NEW(&scratch, double, (CHUNK * width)),
                     FG_NEW(&scratch, double, width),
                     FG_NEW(&scratch, double, (layout.chains * n)),
                     FG_NEW(&scratch, double, n)};
  const bool failed = scratch.failed;
  for (int state = 0; !failed && state < count; state++) add_state(&self, &states[state]);
  const bool has_fit = !failed && diagonalise(&self);
  for (int value = 0; !failed && value < layout.values; value++) map_value(&self, value, has_fit);
  fg_arena_free(&scratch);
  return failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}
