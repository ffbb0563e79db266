/* The samples of an estimate, and the parts of its error. */
#include "estimate/estimator.h"
#include "support/status.h"

/* A bias that the error includes does no harm while it is below the statistical error, this share
 * of the wanted error, or this much per atom. */
static const double harmless_bias_share = 0.5, harmless_bias = 1e-6;

void fg_screen_work(fegen_estimator *estimator, int count, double zero_weight, double *work) {
  for (int i = 0; i < count; i++) {
    if (isfinite(work[i]) || work[i] == zero_weight) continue;
    estimator->non_finite++;
    work[i] = zero_weight;
  }
}

fegen_status fg_reserve_samples(fegen_estimator *estimator, int64_t samples, fegen_error *error) {
  if (samples > FEGEN_MOST_SAMPLES - estimator->count)
    return FG_FAIL(error, FEGEN_TOO_LARGE, "an estimate holds at most %d samples; ask for fewer",
                   FEGEN_MOST_SAMPLES);
  fg_arena *arena = &estimator->arena;
  const size_t used = estimator->count, total = used + samples;
  estimator->forward = fg_arena_reserve(arena, estimator->forward, used, total, sizeof(double));
  estimator->backward = fg_arena_reserve(arena, estimator->backward, used, total, sizeof(double));
  for (int side = 0; estimator->options.observe && side < estimator->options.sides; side++)
    estimator->observations[side] =
        fg_arena_reserve(arena, estimator->observations[side], used, total, sizeof(fg_observation));
  estimator->scratch =
      fg_arena_reserve(arena, estimator->scratch, 0,
                       3 * total + 4 * (size_t)estimator->model->prior.rows, sizeof(double));
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

fg_measurement fg_estimator_difference(const fegen_estimator *estimator) {
  if (estimator->integrates) return estimator->integral.difference;
  if (estimator->resampler.rate > 0) return estimator->resampled;
  return estimator->options.sides == 2 ? estimator->bidirectional.difference
                                       : estimator->unidirectional.difference;
}

double fg_estimator_truncation(const fegen_estimator *estimator) {
  return estimator->integrates ? estimator->integral.truncation : 0;
}

double fg_estimator_step_bias(const fegen_estimator *estimator) {
  if (estimator->coarse_count == 0) return estimator->step_bias;
  const double share = (double)estimator->coarse_count / (double)estimator->count;
  return share * estimator->coarse_bias + (1 - share) * estimator->step_bias;
}

double fg_estimator_probe_bias(const fegen_estimator *estimator) {
  const int probes = estimator->probes;
  if (probes == 0) return 0;
  return fg_probe_bias(estimator->probe_variance / (double)estimator->count, probes,
                       estimator->steps, estimator->model->crystal.sites);
}

double fg_harmless_bias(const fegen_estimator *estimator, double statistical_error) {
  const double per_atom =
      fmax(harmless_bias, harmless_bias_share * estimator->options.wanted_error);
  return fmax(statistical_error, per_atom * estimator->model->crystal.sites);
}
