#include "estimate/resampler.h"

#include "estimate/estimator.h"
#include "support/status.h"

/* No predicted weight counts for less than this share of the mean. So where the surrogate energy is
 * far too high in energy, candidates are still chosen, and their weights stay bounded. */
static const double least_weight = 0.2;
/* A heavy candidate becomes several samples, but a hole in the surrogate energy must not take them
 * all. */
static const double most_copies = 4;
/* The first try the steps. The second give the work's variance to a tenth. */
enum { TRIAL_CANDIDATES = 32, FIRST_CANDIDATES = 192 };
enum { MOST_TRIED_FRAMES = 128 };

double fg_resampler_mismatch(fegen_estimator *estimator, const fg_frames *samples) {
  fg_transport *transport = &estimator->transport;
  const size_t rows = samples->rows;
  const int count = samples->count < MOST_TRIED_FRAMES ? samples->count : MOST_TRIED_FRAMES;
  /* A backward route starts from the z that it is given, and without steps it stays there. */
  const fg_route on_the_spot = {.backward = true, .predicts = true};
  double residuals[MOST_TRIED_FRAMES] = {0}, sorted[MOST_TRIED_FRAMES];
  for (int first = 0; first < count; first += transport->capacity) {
    const int size = (int)fmin(transport->capacity, count - first);
    for (int i = 0; i < size; i++)
      fg_frame_whiten(samples, first + i, transport->prior, transport->z + i * rows,
                      transport->gradients, estimator->scratch);
    if (fg_transport_map(transport, on_the_spot, size, residuals + first, NULL) != FEGEN_OK)
      return INFINITY;
  }
  for (int i = 0; i < count; i++)
    residuals[i] = isfinite(residuals[i]) ? samples->excess[i] - residuals[i] : INFINITY;
  return log1p(fg_average_exponential(count, residuals, sorted).predicted_scatter);
}

static double weight_of(const fg_resampler *resampler, uint64_t candidate) {
  return fmin(most_copies / resampler->rate,
              fmax(least_weight, exp(resampler->centre - resampler->work[candidate])));
}

static fegen_status predict_work(fegen_estimator *estimator, int steps, int64_t first,
                                 int64_t count, double *work, fegen_error *error) {
  fg_transport *transport = &estimator->transport;
  fg_route route = {estimator->resampler.key, .steps = steps, .is_multistep = true,
                    .predicts = true};
  for (int64_t done = 0; done < count; done += transport->capacity) {
    route.first_sample = first + done;
    FG_TRY(fg_transport_map(transport, route,
                            (int)fmin(transport->capacity, (double)(count - done)), work + done,
                            error));
  }
  for (int64_t i = 0; i < count; i++)
    if (!isfinite(work[i])) work[i] = INFINITY;
  return FEGEN_OK;
}

static fegen_status map_candidates(fegen_estimator *estimator, int64_t count, fegen_error *error) {
  fg_resampler *resampler = &estimator->resampler;
  fg_arena *arena = &estimator->arena;
  const size_t total = resampler->mapped + count;
  resampler->work =
      fg_arena_reserve(arena, resampler->work, resampler->mapped, total, sizeof(double));
  resampler->scratch = fg_arena_reserve(arena, resampler->scratch, 0, total, sizeof(double));
  if (arena->failed) return FG_NO_MEMORY(error);
  FG_TRY(predict_work(estimator, resampler->steps, resampler->mapped, count,
                      resampler->work + resampler->mapped, error));
  resampler->mapped += count;
  return FEGEN_OK;
}

static fegen_status choose_steps(fegen_estimator *estimator, double allowed_variance,
                                 fegen_error *error) {
  fg_resampler *resampler = &estimator->resampler;
  resampler->steps = estimator->steps;
  if (allowed_variance == 0) return FEGEN_OK;
  double fine[TRIAL_CANDIDATES], changes[TRIAL_CANDIDATES];
  FG_TRY(predict_work(estimator, estimator->steps, 0, TRIAL_CANDIDATES, fine, error));
  for (int steps = FG_FEWEST_CANDIDATE_STEPS; steps < estimator->steps; steps += (steps + 1) / 2) {
    FG_TRY(predict_work(estimator, steps, 0, TRIAL_CANDIDATES, changes, error));
    for (int i = 0; i < TRIAL_CANDIDATES; i++) changes[i] -= fine[i];
    const double variance = pow(fg_mean(TRIAL_CANDIDATES, changes).error, 2) * TRIAL_CANDIDATES;
    if (!(variance <= allowed_variance)) continue;
    resampler->steps = steps;
    resampler->step_variance = variance;
    break;
  }
  return FEGEN_OK;
}

fegen_status fg_resampler_prepare(fegen_estimator *estimator, double allowed_variance,
                                  fegen_error *error) {
  fg_resampler *resampler = &estimator->resampler;
  *resampler = (fg_resampler){.key = fg_key_make(estimator->options.seed, FG_STREAM_CANDIDATES)};
  FG_TRY(choose_steps(estimator, allowed_variance, error));
  FG_TRY(map_candidates(estimator, FIRST_CANDIDATES, error));
  resampler->predicted =
      fg_average_exponential(FIRST_CANDIDATES, resampler->work, resampler->scratch);
  resampler->centre = resampler->predicted.difference.value;
  return FEGEN_OK;
}

/* How far the mapping runs ahead depends on the ranks and threads, but no result does. */
static int64_t next_candidates(const fegen_estimator *estimator, int64_t lacking_samples) {
  const fg_transport *transport = &estimator->transport;
  const double rounds = (double)lacking_samples / estimator->resampler.rate / transport->round_size;
  const double workers = transport->pool.workers;
  return (int64_t)fmin(transport->capacity,
                       workers * ceil(rounds / workers) * transport->round_size);
}

fegen_status fg_resampler_choose(fegen_estimator *estimator, int64_t samples, fegen_error *error) {
  fg_resampler *resampler = &estimator->resampler;
  resampler->chosen =
      fg_arena_reserve(&estimator->arena, resampler->chosen, resampler->chosen_count,
                       samples + (size_t)most_copies + 1, sizeof *resampler->chosen);
  if (estimator->arena.failed) return FG_NO_MEMORY(error);
  for (; resampler->chosen_count < samples; resampler->considered++) {
    if (resampler->considered == resampler->mapped)
      FG_TRY(map_candidates(estimator,
                            next_candidates(estimator, samples - resampler->chosen_count), error));
    const int copies = (int)(resampler->rate * weight_of(resampler, resampler->considered) +
                             fg_uniform(resampler->key, resampler->considered));
    for (int copy = 0; copy < copies; copy++)
      resampler->chosen[resampler->chosen_count++] = resampler->considered;
  }
  return FEGEN_OK;
}

double fg_resampler_log_chance(const fg_resampler *resampler, int64_t sample) {
  return log(weight_of(resampler, resampler->chosen[sample]));
}

static int64_t candidates_of(const fg_resampler *resampler, int64_t samples) {
  return (int64_t)resampler->chosen[samples - 1] + 1;
}

static double shift_of(const fg_resampler *resampler, int64_t candidates) {
  double sum = 0;
  for (int64_t i = 0; i < candidates; i++) sum += weight_of(resampler, i);
  return -log(sum / (double)candidates);
}

void fg_resampler_settle(fg_resampler *resampler, int64_t samples, double *work) {
  resampler->candidates = candidates_of(resampler, samples);
  resampler->predicted =
      fg_average_exponential(resampler->candidates, resampler->work, resampler->scratch);
  const double shift = shift_of(resampler, resampler->candidates);
  for (int64_t i = 0; i < samples; i++) work[i] += shift - resampler->shift;
  resampler->shift = shift;
}

fg_measurement fg_resampler_difference(const fg_resampler *resampler, int64_t samples,
                                       const double *work, double *scratch) {
  const int64_t candidates = candidates_of(resampler, samples);
  const fg_measurement own = fg_average_exponential(samples, work, scratch).difference;
  const double predicted_error =
      fg_average_exponential(candidates, resampler->work, resampler->scratch).difference.error;
  const double shift = shift_of(resampler, candidates);

  /* The two parts err together if the surrogate energy understates its large weights. */
  double covariance = 0;
  for (int64_t i = 0; i < samples; i++)
    covariance += (weight_of(resampler, resampler->chosen[i]) * exp(shift) - 1) *
                  expm1(own.value - work[i]) / (double)(samples * candidates);
  const double variance =
      own.error * own.error + predicted_error * predicted_error + 2 * fmax(0, covariance);
  return (fg_measurement){own.value + shift - resampler->shift, sqrt(variance)};
}
