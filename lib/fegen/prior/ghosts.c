/* With y the prior's gradient on the ghosts, and M the inverse of their own block of K, their
 * energy is y M y / 2 + ln det(2 pi M) / 2. */
#include "prior/ghosts.h"

#include <string.h>

#include "crystal/decoration.h"
#include "support/linalg.h"
#include "support/status.h"

static int row_of(const fg_prior *prior, int ghost_row) {
  return 3 * prior->crystal->decoration->vacancies[ghost_row / 3] + ghost_row % 3;
}

/* y from z. `scratch` holds 2 rows, here and below. */
static void gather(const fg_prior *prior, const double *z, double *y, double *scratch) {
  fg_modes_apply(&prior->modes, prior->root_precision, z, scratch);
  fg_modes_transform(&prior->modes, true, prior->modes.width, scratch, scratch + prior->rows);
  for (int i = 0; i < prior->ghost_rows; i++) y[i] = scratch[row_of(prior, i)];
}

/* The transpose of that. */
static void scatter(const fg_prior *prior, const double *y, double *z, double *scratch) {
  memset(scratch, 0, (size_t)prior->rows * sizeof *scratch);
  for (int i = 0; i < prior->ghost_rows; i++) scratch[row_of(prior, i)] = y[i];
  fg_modes_transform(&prior->modes, false, prior->modes.width, scratch, scratch + prior->rows);
  fg_modes_apply(&prior->modes, prior->root_precision, scratch, z);
}

fegen_status fg_prepare_ghosts(fg_prior *prior, fg_arena *scratch, fegen_error *error) {
  const size_t n = prior->ghost_rows;
  double *block = FG_NEW(scratch, double, (n * n)), *spare = FG_NEW(scratch, double, (n * n));
  double *values = FG_NEW(scratch, double, n),
         *z = FG_NEW(scratch, double, 3 * (size_t)prior->rows);
  if (scratch->failed) return FG_NO_MEMORY(error);
  fg_poll poll = fg_poll_open(prior->stop);
  for (size_t i = 0; i < n; i++) {
    FG_TRY(fg_poll_before(&poll, 2 * fg_prior_operations(prior), error));
    values[i] = 1;
    scatter(prior, values, z, z + prior->rows);
    gather(prior, z, block + i * n, z + prior->rows);
    values[i] = 0;
  }
  if (!fg_eigen((int)n, block, values) || !(values[0] > 0))
    return FG_FAIL(error, FEGEN_UNSTABLE,
                   "the prior does not hold the vacant sites; check that the crystal is stable");
  prior->ghost_log_normaliser = 0;
  for (size_t i = 0; i < n; i++) {
    values[i] = 1 / values[i];
    prior->ghost_log_normaliser += 0.5 * log(2 * M_PI * values[i]);
  }
  fg_from_eigen((int)n, block, values, spare, prior->ghost_covariance);
  return FEGEN_OK;
}

double fg_ghost_energy(const fg_prior *prior, const double *z, double *gradient, double *scratch) {
  const size_t n = prior->ghost_rows, rows = prior->rows;
  if (n == 0) return 0;
  double *y = scratch + 2 * rows, *offsets = scratch + 3 * rows;
  gather(prior, z, y, scratch);
  for (size_t i = 0; i < n; i++) offsets[i] = fg_dot(n, prior->ghost_covariance + i * n, y);
  const double energy = 0.5 * fg_dot(n, y, offsets) + prior->ghost_log_normaliser;
  if (!gradient) return energy;

  double *pulled = y;
  scatter(prior, offsets, pulled, scratch);
  for (size_t row = 0; row < rows; row++) gradient[row] += pulled[row];
  return energy;
}
