#include "stats/trust.h"

#include <math.h>

#include "support/state.h"

/* Below this, the error's own error is over an eighth. */
enum { FEWEST_SAMPLES = 32 };
/* Independent samples that carry weight. With fewer, their mean is far from normal. */
static const double fewest_effective = 20;
/* Weights of a larger Pareto shape converge too slowly to be of use (Vehtari et al.). The index is
 * noisy, and says nothing while more than this share of the samples carry the sum. */
static const double largest_tail_index = 0.7, ample_effective_share = 0.4;
/* In standard errors. Sides in equilibrium break it once in some 100,000 long estimates. */
static const double largest_disagreement = 4.5;
/* The forward weights have the mean 1, so by Markov's inequality their average exceeds e^9, or
 * 8,000, less than once in as many estimates. If it does, the model has found weight where the
 * chains have not been. The margin is in standard errors of the difference. */
static const double largest_forward_surplus = 9, surplus_margin = 4;
/* Four times the samples should halve the error. It has stalled if it keeps this share. */
static const double stalled_share = 0.9;
/* In kT for the whole crystal. A smaller error is rounding, and need not fall. */
static const double least_stalled_error = 1e-3;
/* Of the work. Below the first, Bennett's ratio is as precise as the integral and has no
 * truncation. Above the second, it would need a hundred thousand samples for any overlap. */
static const double least_integrated_variance = 6, most_reweighted_variance = 50;

fegen_trust fg_judge_unidirectional(size_t count, const fg_unidirectional *forward) {
  if (count < FEWEST_SAMPLES) return FEGEN_TOO_FEW_SAMPLES;
  /* Kish's number flatters a run that has missed the rare large weights. The spread of the work
   * predicts it without them. */
  const double predicted = (double)count * exp(-forward->low_spread * forward->low_spread);
  if (!(forward->effective >= fewest_effective && predicted >= fewest_effective))
    return FEGEN_POOR_OVERLAP;
  if (forward->tail_index > largest_tail_index &&
      forward->effective < ample_effective_share * (double)count)
    return FEGEN_HEAVY_TAIL;
  return FEGEN_TRUSTED;
}

bool fg_has_forward_surplus(double surplus, double error) {
  return surplus > largest_forward_surplus + surplus_margin * error;
}

fegen_trust fg_judge_bidirectional(size_t count, const fg_bidirectional *both) {
  if (count < FEWEST_SAMPLES) return FEGEN_TOO_FEW_SAMPLES;
  if ((double)count < fewest_effective * both->inefficiency) return FEGEN_CORRELATED;
  if (!(both->effective >= fewest_effective * sqrt(both->inefficiency))) return FEGEN_POOR_OVERLAP;
  if (both->disagreement > largest_disagreement ||
      fg_has_forward_surplus(both->forward_surplus, both->difference.error))
    return FEGEN_SIDES_DISAGREE;
  return FEGEN_TRUSTED;
}

fegen_trust fg_judge_integral(size_t count, const fg_integral *integral, double harmless) {
  if (count < FEWEST_SAMPLES) return FEGEN_TOO_FEW_SAMPLES;
  if (!isfinite(integral->difference.error)) return FEGEN_POOR_OVERLAP;
  if ((double)count < fewest_effective * integral->inefficiency) return FEGEN_CORRELATED;
  if (integral->excess_variance < -largest_disagreement) return FEGEN_TRUNCATED;
  if (integral->excess_variance > largest_disagreement && integral->truncation > harmless)
    return FEGEN_TRUNCATED;
  return FEGEN_TRUSTED;
}

bool fg_prefers_integral(size_t count, const fg_integral *integral, const fg_bidirectional *both,
                         double harmless) {
  const fegen_trust reweighted = fg_judge_bidirectional(count, both);
  if (!(integral->variance > least_integrated_variance) && reweighted != FEGEN_POOR_OVERLAP)
    return false;
  if (fg_judge_integral(count, integral, harmless) == FEGEN_TRUNCATED)
    return integral->variance > most_reweighted_variance;
  if (reweighted == FEGEN_SIDES_DISAGREE) return false;
  return reweighted != FEGEN_TRUSTED ||
         hypot(integral->difference.error, integral->truncation) < both->difference.error;
}

bool fg_note_error(fg_error_history *history, size_t count, double error) {
  int *length = &history->length;
  if (*length == 0 || (*length < FG_MOST_DOUBLINGS && count >= 2 * history->counts[*length - 1])) {
    history->counts[*length] = count;
    history->errors[(*length)++] = error;
  }
  for (int i = *length - 1; i >= 0 && count >= FG_FEWEST_TO_STALL; i--)
    if (FG_STALL_SPAN * history->counts[i] <= count)
      return fg_error_has_stalled(history->errors[i], error);
  return false;
}

bool fg_error_has_stalled(double early_error, double error) {
  return !(error < least_stalled_error || error < stalled_share * early_error);
}

void fg_keep_error_history(fg_error_history *self, fg_archive *archive) {
  const size_t outer = fg_archive_enter(archive, "history");
  FG_KEEP_INTEGER(archive, self, length, 0, FG_MOST_DOUBLINGS);
  fg_keep_values(archive, "counts", FG_I64, self->length, self->counts);
  fg_keep_values(archive, "errors", FG_F64, self->length, self->errors);
  fg_archive_leave(archive, outer);
}
