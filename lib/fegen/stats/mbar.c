/* Newton's method on MBAR's equations: each state's share of all samples equals its count. */
#include "stats/mbar.h"

#include <math.h>
#include <string.h>

#include "support/arena.h"
#include "support/linalg.h"
#include "support/status.h"

enum { MOST_ITERATIONS = 200 };

typedef struct {
  const fg_ladder *ladder;
  double *f;
  double *hessian, *step; /* without the first state */
  double *overlaps, *scratch;
} solver;

static double worth_of(const fg_ladder *ladder, size_t state) {
  return ladder->worths ? ladder->worths[state] : 1;
}

/* The probability that each state produced a sample. Returns the range where it counts. */
static void find_shares(const solver *self, double excess, double *shares, int *begin, int *end) {
  const int states = self->ladder->states;
  double largest = -INFINITY, total = 0;
  for (int k = 0; k < states; k++) {
    const double coupling = self->ladder->couplings[k];
    shares[k] = self->f[k] - (coupling == 0 ? 0 : coupling * excess);
    if (shares[k] > largest) largest = shares[k];
  }
  *begin = states;
  *end = 0;
  for (int k = 0; k < states; k++) {
    total += shares[k] =
        shares[k] > largest - 36 ? worth_of(self->ladder, k) * exp(shares[k] - largest) : 0;
    if (shares[k] > 0 && k < *begin) *begin = k;
    if (shares[k] > 0) *end = k + 1;
  }
  for (int k = 0; k < states; k++) shares[k] /= total;
}

static void linearise(solver *self) {
  const fg_ladder *ladder = self->ladder;
  const size_t n = ladder->states - 1;
  memset(self->hessian, 0, n * n * sizeof(double));
  memset(self->overlaps, 0, n * sizeof(double));
  for (size_t k = 0; k < n; k++) self->step[k] = worth_of(ladder, k + 1) * (double)ladder->samples;
  double shares[FG_MOST_STATES] = {0};
  for (size_t sample = 0; sample < ladder->states * ladder->samples; sample++) {
    int begin = 0, end = 0;
    find_shares(self, ladder->excess[sample], shares, &begin, &end);
    const double worth = worth_of(ladder, sample / ladder->samples);
    for (int k = begin ? begin : 1; k < end; k++) {
      self->step[k - 1] -= worth * shares[k];
      self->overlaps[k - 1] += 4 * shares[k] * shares[k - 1];
      self->hessian[(k - 1) * n + k - 1] += worth * shares[k];
      for (int l = begin ? begin : 1; l < end; l++)
        self->hessian[(k - 1) * n + l - 1] -= worth * shares[k] * shares[l];
    }
  }
}

static void start_from_neighbours(solver *self) {
  const fg_ladder *ladder = self->ladder;
  const size_t n = ladder->samples;
  for (int k = 1; k < ladder->states; k++) {
    for (size_t i = 0; i < 2 * n; i++)
      self->scratch[i] =
          (ladder->couplings[k] - ladder->couplings[k - 1]) * ladder->excess[(k - 1) * n + i];
    self->f[k] =
        self->f[k - 1] +
        fg_bennett(n, self->scratch, self->scratch + n, 1, self->scratch + 2 * n).difference.value;
  }
}

static bool iterate(solver *self) {
  const int n = self->ladder->states - 1;
  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    linearise(self);
    if (!fg_solve_positive(n, self->hessian, self->step)) return false;
    double largest = 0;
    for (int k = 0; k < n; k++) largest = fmax(largest, fabs(self->step[k]));
    for (int k = 0; k < n; k++) self->f[k + 1] += self->step[k] / fmax(1, largest);
    if (largest < 1e-8) return true;
  }
  return false;
}

/* Each sample moves the last free energy by its shares times a row of the inverse Hessian. The
 * variance of those influences, with their correlation along the chains, gives the error. */
static void find_error(solver *self, fg_mbar *result) {
  const fg_ladder *ladder = self->ladder;
  const int n = ladder->states - 1;
  linearise(self);
  for (int k = 0; k < n; k++) self->step[k] = k == n - 1;
  if (!fg_solve_positive(n, self->hessian, self->step)) return;
  double variance = 0, squares = 0, shares[FG_MOST_STATES] = {0};
  for (int state = 0; state <= n; state++) {
    for (size_t i = 0; i < ladder->samples; i++) {
      int begin = 0, end = 0;
      find_shares(self, ladder->excess[state * ladder->samples + i], shares, &begin, &end);
      self->scratch[i] = worth_of(ladder, state) * fg_dot(n, shares + 1, self->step);
      squares += shares[n] * shares[n];
    }
    const double inefficiency = fg_inefficiency(ladder->samples, self->scratch, ladder->chains);
    variance += inefficiency *
                pow(fg_mean(ladder->samples, self->scratch).error * (double)ladder->samples, 2);
    result->ends.inefficiency = fmax(result->ends.inefficiency, inefficiency);
  }
  result->ends.difference.error = sqrt(variance);
  result->effective = pow((double)ladder->samples, 2) / squares;
  result->ends.effective = INFINITY;
  for (int k = 0; k < n; k++)
    result->ends.effective = fmin(result->ends.effective, self->overlaps[k]);
}

fegen_status fg_solve_mbar(const fg_ladder *ladder, fg_mbar *result, fegen_error *error) {
  *result = (fg_mbar){.ends = {.difference.error = INFINITY, .inefficiency = 1}};
  fg_arena arena = {0};
  const size_t states = ladder->states;
  solver self = {.ladder = ladder,
                 .f = result->free_energies,
                 .hessian = FG_NEW(&arena, double, (states * states)),
                 .step = FG_NEW(&arena, double, states),
                 .overlaps = FG_NEW(&arena, double, states),
                 .scratch = FG_NEW(&arena, double, 5 * ladder->samples)};
  const bool failed = arena.failed;
  if (!failed) {
    start_from_neighbours(&self);
    if (iterate(&self)) find_error(&self, result);
    result->ends.difference.value = self.f[states - 1];
  }
  fg_arena_free(&arena);
  return failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}
