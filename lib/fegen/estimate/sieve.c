#include "estimate/sieve.h"

#include "estimate/estimator.h"
#include "support/status.h"

/* No guessed weight counts for less than this share of the mean. So where the guess is far too
 * high in energy, candidates are still chosen, and their weights stay bounded. */
static const double least_weight = 0.2;
/* A heavy candidate becomes several samples, but a hole in the guess must not take them all. */
static const double most_copies = 4;
/* The first try the steps. The second give the work's variance to a tenth. */
enum { TRIAL_CANDIDATES = 32, FIRST_CANDIDATES = 192 };
enum { MOST_TRIED_FRAMES = 128 };

double fg_sieve_mismatch(fegen_estimator *estimator, const fg_frames *samples) {
  fg_transport *transport = &estimator->transport;
  const size_t rows = samples->rows;
  const int count = samples->count < MOST_TRIED_FRAMES ? samples->count : MOST_TRIED_FRAMES;
  /* A backward route starts from the z that it is given, and without steps it stays there. */
  const fg_route on_the_spot = {.backward = true, .guesses = true};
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

static double weight_of(const fg_sieve *sieve, uint64_t candidate) {
  return fmin(most_copies / sieve->rate,
              fmax(least_weight, exp(sieve->centre - sieve->work[candidate])));
}

static fegen_status guess_work(fegen_estimator *estimator, int steps, int64_t first, int64_t count,
                               double *work, fegen_error *error) {
  fg_transport *transport = &estimator->transport;
  fg_route route = {estimator->sieve.key, .steps = steps, .is_multistep = true, .guesses = true};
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
  fg_sieve *sieve = &estimator->sieve;
  fg_arena *arena = &estimator->arena;
  const size_t total = sieve->mapped + count;
  sieve->work = fg_arena_reserve(arena, sieve->work, sieve->mapped, total, sizeof(double));
  sieve->scratch = fg_arena_reserve(arena, sieve->scratch, 0, total, sizeof(double));
  if (arena->failed) return FG_NO_MEMORY(error);
  FG_TRY(guess_work(estimator, sieve->steps, sieve->mapped, count, sieve->work + sieve->mapped,
                    error));
  sieve->mapped += count;
  return FEGEN_OK;
}

static fegen_status choose_steps(fegen_estimator *estimator, double allowed_variance,
                                 fegen_error *error) {
  fg_sieve *sieve = &estimator->sieve;
  sieve->steps = estimator->steps;
  if (allowed_variance == 0) return FEGEN_OK;
  double fine[TRIAL_CANDIDATES], changes[TRIAL_CANDIDATES];
  FG_TRY(guess_work(estimator, estimator->steps, 0, TRIAL_CANDIDATES, fine, error));
  for (int steps = FG_FEWEST_SIEVE_STEPS; steps < estimator->steps; steps += (steps + 1) / 2) {
    FG_TRY(guess_work(estimator, steps, 0, TRIAL_CANDIDATES, changes, error));
    for (int i = 0; i < TRIAL_CANDIDATES; i++) changes[i] -= fine[i];
    const double variance = pow(fg_mean(TRIAL_CANDIDATES, changes).error, 2) * TRIAL_CANDIDATES;
    if (!(variance <= allowed_variance)) continue;
    sieve->steps = steps;
    sieve->step_variance = variance;
    break;
  }
  return FEGEN_OK;
}

fegen_status fg_sieve_prepare(fegen_estimator *estimator, double allowed_variance,
                              fegen_error *error) {
  fg_sieve *sieve = &estimator->sieve;
  *sieve = (fg_sieve){.key = fg_key_make(estimator->options.seed, FG_STREAM_CANDIDATES)};
  FG_TRY(choose_steps(estimator, allowed_variance, error));
  FG_TRY(map_candidates(estimator, FIRST_CANDIDATES, error));
  sieve->guessed = fg_average_exponential(FIRST_CANDIDATES, sieve->work, sieve->scratch);
  sieve->centre = sieve->guessed.difference.value;
  return FEGEN_OK;
}

/* How far the mapping runs ahead depends on the ranks and threads, but no result does. */
static int64_t next_candidates(const fegen_estimator *estimator, int64_t lacking_samples) {
  const fg_transport *transport = &estimator->transport;
  const double rounds = (double)lacking_samples / estimator->sieve.rate / transport->round_size;
  const double workers = transport->pool.workers;
  return (int64_t)fmin(transport->capacity,
                       workers * ceil(rounds / workers) * transport->round_size);
}

fegen_status fg_sieve_choose(fegen_estimator *estimator, int64_t samples, fegen_error *error) {
  fg_sieve *sieve = &estimator->sieve;
  sieve->chosen = fg_arena_reserve(&estimator->arena, sieve->chosen, sieve->chosen_count,
                                   samples + (size_t)most_copies + 1, sizeof *sieve->chosen);
  if (estimator->arena.failed) return FG_NO_MEMORY(error);
  for (; sieve->chosen_count < samples; sieve->sifted++) {
    if (sieve->sifted == sieve->mapped)
      FG_TRY(map_candidates(estimator, next_candidates(estimator, samples - sieve->chosen_count),
                            error));
    const int copies = (int)(sieve->rate * weight_of(sieve, sieve->sifted) +
                             fg_uniform(sieve->key, sieve->sifted));
    for (int copy = 0; copy < copies; copy++) sieve->chosen[sieve->chosen_count++] = sieve->sifted;
  }
  return FEGEN_OK;
}

double fg_sieve_log_chance(const fg_sieve *sieve, int64_t sample) {
  return log(weight_of(sieve, sieve->chosen[sample]));
}

static int64_t candidates_of(const fg_sieve *sieve, int64_t samples) {
  return (int64_t)sieve->chosen[samples - 1] + 1;
}

static double shift_of(const fg_sieve *sieve, int64_t candidates) {
  double sum = 0;
  for (int64_t i = 0; i < candidates; i++) sum += weight_of(sieve, i);
  return -log(sum / (double)candidates);
}

void fg_sieve_settle(fg_sieve *sieve, int64_t samples, double *work) {
  sieve->candidates = candidates_of(sieve, samples);
  sieve->guessed = fg_average_exponential(sieve->candidates, sieve->work, sieve->scratch);
  const double shift = shift_of(sieve, sieve->candidates);
  for (int64_t i = 0; i < samples; i++) work[i] += shift - sieve->shift;
  sieve->shift = shift;
}

fg_measurement fg_sieve_difference(const fg_sieve *sieve, int64_t samples, const double *work,
                                   double *scratch) {
  const int64_t candidates = candidates_of(sieve, samples);
  const fg_measurement own = fg_average_exponential(samples, work, scratch).difference;
  const double guessed_error =
      fg_average_exponential(candidates, sieve->work, sieve->scratch).difference.error;
  const double shift = shift_of(sieve, candidates);

  /* The two parts err together if the guess understates its large weights. */
  double covariance = 0;
  for (int64_t i = 0; i < samples; i++)
    covariance += (weight_of(sieve, sieve->chosen[i]) * exp(shift) - 1) *
                  expm1(own.value - work[i]) / (double)(samples * candidates);
  const double variance =
      own.error * own.error + guessed_error * guessed_error + 2 * fmax(0, covariance);
  return (fg_measurement){own.value + shift - sieve->shift, sqrt(variance)};
}
