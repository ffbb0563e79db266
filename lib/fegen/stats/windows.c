#include "stats/windows.h"

#include <math.h>
#include <string.h>

#include "support/arena.h"
#include "support/status.h"

/* Independent samples, for a mean that is near to normal. */
static const double fewest_independent = 20;

/* Samples that miss the large weights give too high a value, by as much as Gaussian work says. The
 * truth lies between the two, so half of that is taken off, and counts as an error too. */
static void allow_for_missed_weight(const fg_windows *windows, fg_window_estimate *self) {
  const double mean = fg_mean(windows->count, windows->works[0]).value;
  const double bias = self->difference.value - (mean - self->forward.variance / 2);
  if (!(bias > 0 && isfinite(bias))) return;
  const double variance_error = self->forward.variance * sqrt(2.0 / (double)windows->count);
  self->difference.value -= bias / 2;
  self->difference.error = hypot(self->difference.error, hypot(bias, variance_error) / 2);
}

static void reweight(const fg_windows *windows, fg_window_estimate *self) {
  const size_t count = windows->count;
  const double *work = windows->works[0];
  double *weights = windows->weights[0];
  self->difference = self->forward.difference;
  for (size_t i = 0; i < count; i++) weights[i] = exp(self->difference.value - work[i]);
  const double inefficiency = fmax(fg_inefficiency(count, weights, windows->chains),
                                   fg_inefficiency(count, work, windows->chains));
  self->difference.error *= sqrt(inefficiency);
  self->both.inefficiency = inefficiency;
  self->trust = fg_judge_unidirectional(count, &self->forward);
  if (self->trust == FEGEN_TRUSTED && self->forward.effective < fewest_independent * inefficiency)
    self->trust = FEGEN_CORRELATED;
  if (self->trust == FEGEN_POOR_OVERLAP) allow_for_missed_weight(windows, self);
}

/* MBAR has no test of its own that the states are in equilibrium, so each window gets Bennett's. */
static void test_windows(const fg_windows *windows, double *scratch, fg_bidirectional *both) {
  const size_t count = windows->count;
  both->effective = INFINITY;
  for (int state = 1; state < windows->states; state++) {
    const double rise = windows->couplings[state] - windows->couplings[state - 1];
    for (size_t i = 0; i < count; i++) {
      scratch[i] = rise * windows->works[state - 1][i];
      scratch[count + i] = rise * windows->works[state][i];
    }
    const fg_bidirectional window =
        fg_bennett(count, scratch, scratch + count, windows->chains, scratch + 2 * count);
    both->effective = fmin(both->effective, window.effective);
    both->disagreement = fmax(both->disagreement, window.disagreement);
    both->forward_surplus = fmax(both->forward_surplus, window.forward_surplus);
  }
}

static double weight_on_ladder(const fg_ladder *ladder, const fg_mbar *solved, double work) {
  if (!isfinite(work)) return 0;
  const int last = ladder->states - 1;
  double total = 0;
  for (int state = 0; state <= last; state++)
    total +=
        ladder->worths[state] * exp(solved->free_energies[state] - solved->free_energies[last] +
                                    (1 - ladder->couplings[state]) * work);
  return 1 / total;
}

static fegen_status join_states(const fg_windows *windows, double *scratch,
                                fg_window_estimate *self, fegen_error *error) {
  const size_t count = windows->count;
  double worths[FG_MOST_STATES];
  for (int state = 0; state < windows->states; state++) {
    memcpy(scratch + state * count, windows->works[state], count * sizeof(double));
    worths[state] = 1 / fg_inefficiency(count, windows->works[state], windows->chains);
  }
  fg_mbar solved;
  const fg_ladder ladder = {windows->states,    windows->chains, count,
                            windows->couplings, scratch,         worths};
  FG_TRY(fg_solve_mbar(&ladder, &solved, error));
  self->both = solved.ends;
  self->difference = solved.ends.difference;
  test_windows(windows, scratch, &self->both);
  self->trust = fg_judge_bidirectional(count, &self->both);
  for (int state = 0; state < windows->states; state++)
    for (size_t i = 0; i < count; i++)
      windows->weights[state][i] =
          worths[state] * weight_on_ladder(&ladder, &solved, windows->works[state][i]);
  return FEGEN_OK;
}

fegen_status fg_estimate_windows(const fg_windows *windows, fg_window_estimate *estimate,
                                 fegen_error *error) {
  enum { BENNETT_SCRATCH = 5 };
  fg_arena arena = {0};
  double *scratch = FG_NEW(&arena, double, (BENNETT_SCRATCH + windows->states) * windows->count);
  if (!scratch) return FG_NO_MEMORY(error);
  *estimate = (fg_window_estimate){
      .forward = fg_average_exponential(windows->count, windows->works[0], scratch)};
  fegen_status status = FEGEN_OK;
  if (windows->states == 1)
    reweight(windows, estimate);
  else
    status = join_states(windows, scratch, estimate, error);
  fg_arena_free(&arena);
  return status;
}
