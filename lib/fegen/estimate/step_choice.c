#include "estimate/step_choice.h"

#include "support/host.h"
#include "support/status.h"

enum {
  PILOT = 2 * FG_LANES,
  PILOT_PROBES = 4,
  MOST_ODE_STEPS = 64,
  FEWEST_SDE_STEPS = 32,
  MOST_SDE_STEPS = 2048
};

/* The share of the expected error that the ODE's bias may take. It then adds 3% to the error. */
static const double bias_share = 0.25;
/* The rounding of a single-precision flow, per coordinate: no step count gets below it. */
static const double flow_rounding = 2e-7;
/* Past these variances of the work a run gives up on that many sides, so the error that it can be
 * expected to reach grows no further. */
static const double most_one_sided_variance = 3, most_two_sided_variance = 12;
/* The probes may add this much to the work's variance, or this share of its own if that is more. */
static const double probe_variance_floor = 0.08, probe_variance_share = 0.2;
/* What an SDE's finite steps may add to the work's variance, by the number of sides. */
static const double sde_variances[] = {[1] = 0.5, [2] = 1.5};

static int pilot_size(const fegen_estimator *estimator) {
  return estimator->has_small_pilot ? PILOT / 2 : PILOT;
}

static fegen_status pilot_work(fegen_estimator *estimator, int steps, double work[PILOT],
                               fegen_error *error) {
  fg_transport *transport = &estimator->transport;
  const fg_key key = fg_key_make(estimator->options.seed, FG_STREAM_PILOT);
  const int size = pilot_size(estimator);
  double variance = 0;
  for (int first = 0; first < size; first += transport->capacity) {
    const int count = size - first < transport->capacity ? size - first : transport->capacity;
    FG_TRY(fg_transport_forward(transport, key, steps, first, count, work + first, error));
    variance += transport->probe_variance * count / size;
  }
  transport->probe_variance = variance;
  return FEGEN_OK;
}

/* Of the finite values, with the worst outliers at the high end left out: they carry no weight. */
static double robust_variance(int size, const double work[PILOT]) {
  double finite[PILOT], scratch[PILOT];
  for (int i = 0; i < size; i++) finite[i] = isnan(work[i]) ? INFINITY : work[i];
  const fg_one_sided sample = fg_average_exponential(size, finite, scratch);
  return fmin(sample.variance, 2 * sample.low_spread * sample.low_spread);
}

/* Of the pilot's work without the probes' noise, which may hide a small variance altogether. */
static double own_variance(const fegen_estimator *estimator, const double work[PILOT]) {
  const double noise = estimator->transport.probe_variance;
  return fmax(0.1 * noise, robust_variance(pilot_size(estimator), work) - noise);
}

static double allowed_bias(const fegen_estimator *estimator, double variance, int64_t samples) {
  /* The squared error of one sample, for Gaussian work. */
  const double relative = estimator->options.sides == 2
                              ? 2 * expm1(fmin(variance, most_two_sided_variance) / 4)
                              : expm1(fmin(variance, most_one_sided_variance));
  const double expected = fmax(sqrt(relative / (double)samples),
                               estimator->options.wanted_error * estimator->model->crystal.sites);
  return fmax(bias_share * expected, flow_rounding * estimator->device.rows);
}

/* A bound on the bias of the coarser work. The error is of fourth order in the step. */
static double bias_bound(int size, const double coarse[PILOT], const double fine[PILOT]) {
  double changes[PILOT];
  int count = 0;
  for (int i = 0; i < size; i++)
    if (isfinite(coarse[i] - fine[i])) changes[count++] = coarse[i] - fine[i];
  const fg_measurement change = fg_mean(count, changes);
  return (fabs(change.value) + change.error) * 16 / 15;
}

/* Doubles the steps until doing so no longer changes the work of the same samples. */
static fegen_status double_steps(fegen_estimator *estimator, int64_t samples, fegen_error *error) {
  const bool fixed = estimator->options.steps > 0;
  double coarse[PILOT], fine[PILOT];
  int steps = fixed ? estimator->options.steps : 2;
  FG_TRY(pilot_work(estimator, steps, fine, error));
  for (;; steps *= 2) {
    for (int i = 0; i < pilot_size(estimator); i++) coarse[i] = fine[i];
    FG_TRY(pilot_work(estimator, 2 * steps, fine, error));
    estimator->pilot_variance = own_variance(estimator, fine);
    const double allowed = allowed_bias(estimator, estimator->pilot_variance, samples);
    const double bias = bias_bound(pilot_size(estimator), coarse, fine);
    estimator->steps = steps;
    estimator->step_bias = bias;
    if (fixed || bias <= allowed || steps >= MOST_ODE_STEPS) return FEGEN_OK;
    /* Half as many steps again cut the bias fivefold in theory; count on fourfold. */
    if (bias <= 4 * allowed && steps >= 4) {
      estimator->steps = steps * 3 / 2;
      estimator->step_bias = bias / 4;
      return FEGEN_OK;
    }
  }
}

/* The step count is found with probes that stay the same in time, at a small part of the cost of
 * exact divergences. Then enough probes are taken to add little to the work's variance. */
static fegen_status choose_with_probes(fegen_estimator *estimator, int64_t samples,
                                       fegen_error *error) {
  fg_journey *journey = &estimator->transport.journey;
  const int asked = estimator->options.probes;
  journey->probes = PILOT_PROBES;
  journey->same_probes = true;
  FG_TRY(double_steps(estimator, samples, error));
  journey->same_probes = false;
  if (asked == 1)
    fg_log(&estimator->host,
           "divergence: using 2 probes, since the correction needs their scatter");
  if (asked) {
    journey->probes = asked == FEGEN_EXACT_DIVERGENCE ? 0 : asked == 1 ? 2 : asked;
    return FEGEN_OK;
  }
  double work[PILOT];
  FG_TRY(pilot_work(estimator, estimator->steps, work, error));
  const double noise = PILOT_PROBES * estimator->transport.probe_variance; /* of one probe */
  const double own = own_variance(estimator, work), allowed = allowed_bias(estimator, own, samples);
  const int sites = estimator->model->crystal.sites;
  while (noise / journey->probes > fmax(probe_variance_floor, probe_variance_share * own) ||
         fg_probe_bias(noise / journey->probes, journey->probes, estimator->steps, sites) >
             allowed) {
    journey->probes += PILOT_PROBES;
    if (journey->probes < 3 * sites && journey->probes <= FG_MOST_PROBES) continue;
    journey->probes = 0; /* the exact divergence is no dearer */
    break;
  }
  return FEGEN_OK;
}

static bool has_field(const fegen_estimator *estimator) {
  return fg_model_type_of(estimator->model->kind)->open_field != NULL;
}

fegen_status fg_choose_ode_steps(fegen_estimator *estimator, int64_t planned_samples,
                                 fegen_error *error) {
  if (!has_field(estimator)) return FEGEN_OK;
  return estimator->takes_probes ? choose_with_probes(estimator, planned_samples, error)
                                 : double_steps(estimator, planned_samples, error);
}

/* An SDE's work is exact for any step count, but has a variance that falls as 1 / steps. That part
 * is measured on a coarse grid, where it dominates. */
fegen_status fg_choose_sde_steps(fegen_estimator *estimator, int64_t planned_samples,
                                 fegen_error *error) {
  (void)planned_samples;
  estimator->steps = estimator->options.steps ? estimator->options.steps : FEWEST_SDE_STEPS;
  if (estimator->options.steps || !has_field(estimator)) return FEGEN_OK;
  double work[PILOT];
  FG_TRY(pilot_work(estimator, FEWEST_SDE_STEPS, work, error));
  const double steps = FEWEST_SDE_STEPS * robust_variance(pilot_size(estimator), work) /
                       sde_variances[estimator->options.sides];
  estimator->steps = (int)fmax(FEWEST_SDE_STEPS, fmin(MOST_SDE_STEPS, 8 * ceil(steps / 8)));
  return FEGEN_OK;
}
