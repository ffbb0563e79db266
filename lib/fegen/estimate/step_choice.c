#include "estimate/step_choice.h"

#include "estimate/pilot.h"
#include "support/host.h"
#include "support/status.h"

enum {
  PILOT = FG_PILOT_SIZE,
  PILOT_PROBES = 4,
  MOST_ODE_STEPS = 64,
  FEWEST_SDE_STEPS = 32,
  MOST_SDE_STEPS = 2048
};

/* The share of the expected error that the ODE's bias may take. It then adds 3% to the error, or
 * next to nothing where evaluations are expensive. */
static const double bias_share = 0.25, expensive_bias_share = 0.1;
/* The pilot's ends are evaluated anew once the steps have grown by this factor. */
enum { REEVALUATING_FACTOR = 4 };
/* The rounding of a single-precision flow, per coordinate: no step count gets below it. */
static const double flow_rounding = 2e-7;
/* Past these variances of the work a run gives up on that many sides, so the error that it can be
 * expected to reach grows no further. */
static const double most_unidirectional_variance = 3, most_bidirectional_variance = 12;
/* The probes may add this much to the work's variance, or this share of its own if that is more. */
static const double probe_variance_floor = 0.08, probe_variance_share = 0.2;
/* Of the probes' noise: a variance that is smaller cannot be seen behind it. */
static const double least_noise_share = 0.1;
/* What an SDE's finite steps may add to the work's variance, by the number of sides. */
static const double sde_variances[] = {[1] = 0.5, [2] = 1.5};

/* Of the finite values, with the worst outliers at the high end left out: they carry no weight. */
static double robust_variance(int size, const double work[PILOT]) {
  double finite[PILOT], scratch[PILOT];
  for (int i = 0; i < size; i++) finite[i] = isnan(work[i]) ? INFINITY : work[i];
  const fg_unidirectional sample = fg_average_exponential(size, finite, scratch);
  return fmin(sample.variance, 2 * sample.low_spread * sample.low_spread);
}

/* Of the fine run's work without the probes' noise, which may hide a small variance altogether. */
static double own_variance(const fg_pilot *pilot) {
  double work[PILOT];
  fg_pilot_work(pilot, &pilot->fine, work);
  const double noise = pilot->fine.probe_variance;
  return fmax(least_noise_share * noise, robust_variance(pilot->size, work) - noise);
}

/* What is left of a variance after the probes' noise is uncertain by a share of both. Steps chosen
 * for too wide a work would leave a bias beyond the error, so they are chosen for the least. */
static double least_variance(const fg_pilot *pilot) {
  const double noise = pilot->fine.probe_variance, own = own_variance(pilot);
  if (noise == 0) return own;
  const double uncertainty = (own + noise) * sqrt(2.0 / pilot->size);
  return fmax(least_noise_share * noise, own - 2 * uncertainty);
}

static double allowed_bias(const fegen_estimator *estimator, double variance, int64_t samples) {
  /* The squared error of one sample, for Gaussian work. */
  const double relative = estimator->options.sides == 2
                              ? 2 * expm1(fmin(variance, most_bidirectional_variance) / 4)
                              : expm1(fmin(variance, most_unidirectional_variance));
  const double expected = fmax(sqrt(relative / (double)samples),
                               estimator->options.wanted_error * estimator->model->crystal.sites);
  return fmax((estimator->target.is_expensive ? expensive_bias_share : bias_share) * expected,
              flow_rounding * estimator->model->prior.rows);
}

bool fg_steps_suffice(const fegen_estimator *estimator, int64_t planned_samples) {
  return estimator->step_bias + fg_estimator_probe_bias(estimator) <=
         allowed_bias(estimator, estimator->pilot_variance, planned_samples);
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

static double forward_bias(const fg_pilot *pilot) {
  double coarse[PILOT], fine[PILOT];
  fg_pilot_work(pilot, &pilot->coarse, coarse);
  fg_pilot_work(pilot, &pilot->fine, fine);
  return bias_bound(pilot->size, coarse, fine);
}

/* Half as many steps again cut the bias fivefold in theory; count on fourfold. Below four steps the
 * theory does not hold yet. */
static bool settle_on(int *steps, double *bias, double allowed) {
  if (*bias <= allowed || *steps >= MOST_ODE_STEPS) return true;
  if (!(*bias <= 4 * allowed && *steps >= 4)) return false;
  *steps = *steps * 3 / 2;
  *bias /= 4;
  return true;
}

/* The fine run becomes the coarse one, and a run of these steps follows. */
static fegen_status refine(fg_pilot *pilot, fg_route route, int steps, fegen_error *error) {
  const fg_pilot_run spare = pilot->coarse;
  pilot->coarse = pilot->fine;
  pilot->fine = spare;
  route.steps = steps;
  return fg_pilot_map(pilot, route, &pilot->fine, error);
}

/* Doubles the steps until doing so no longer changes the work of the same samples. */
static fegen_status double_steps(fg_pilot *pilot, fg_route route, int64_t samples,
                                 fegen_error *error) {
  fegen_estimator *estimator = pilot->estimator;
  const bool fixed = estimator->options.steps > 0;
  int steps = fixed                            ? estimator->options.steps
              : estimator->target.is_expensive ? 4
                                               : 2,
      evaluated_steps = 0;
  FG_TRY(refine(pilot, route, steps, error));
  for (;; steps *= 2) {
    FG_TRY(refine(pilot, route, 2 * steps, error));
    if (2 * steps >= REEVALUATING_FACTOR * evaluated_steps) {
      FG_TRY(fg_pilot_evaluate(pilot, &pilot->fine, error));
      evaluated_steps = 2 * steps;
    }
    estimator->pilot_variance = own_variance(pilot);
    estimator->steps = steps;
    estimator->step_bias = forward_bias(pilot);
    const double allowed = allowed_bias(estimator, least_variance(pilot), samples);
    if (fixed || settle_on(&estimator->steps, &estimator->step_bias, allowed)) break;
  }
  if (estimator->steps != 4 || !route.is_multistep || estimator->target.is_expensive)
    return FEGEN_OK;

  /* Three steps often suffice for Adams's method, and the fine run can tell. */
  route.steps = 3;
  FG_TRY(fg_pilot_map(pilot, route, &pilot->coarse, error));
  const double bias = forward_bias(pilot);
  if (!(bias <= allowed_bias(estimator, estimator->pilot_variance, samples))) return FEGEN_OK;
  estimator->steps = route.steps;
  estimator->step_bias = bias;
  return FEGEN_OK;
}

/* The step count is found with probes that stay the same in time, at a small part of the cost of
 * exact divergences. Then enough probes are taken to add little to the work's variance. */
static fegen_status choose_with_probes(fg_pilot *pilot, int64_t samples, fegen_error *error) {
  fegen_estimator *estimator = pilot->estimator;
  const int asked = estimator->options.probes;
  FG_TRY(
      double_steps(pilot, (fg_route){.probes = PILOT_PROBES, .same_probes = true}, samples, error));
  if (asked == 1)
    fg_log(&estimator->host,
           "divergence: using 2 probes, since the correction needs their scatter");
  if (asked) {
    estimator->probes = asked == FEGEN_EXACT_DIVERGENCE ? 0 : asked == 1 ? 2 : asked;
    return FEGEN_OK;
  }
  FG_TRY(refine(pilot, (fg_route){.probes = PILOT_PROBES}, estimator->steps, error));
  const double noise = PILOT_PROBES * pilot->fine.probe_variance; /* of one probe */
  const double own = own_variance(pilot), allowed = allowed_bias(estimator, own, samples);
  const int sites = estimator->model->crystal.sites;
  int probes = PILOT_PROBES;
  while (noise / probes > fmax(probe_variance_floor, probe_variance_share * own) ||
         fg_probe_bias(noise / probes, probes, estimator->steps, sites) > allowed) {
    probes += PILOT_PROBES;
    if (probes < 3 * sites && probes <= FG_MOST_PROBES) continue;
    probes = 0; /* the exact divergence is no more expensive */
    break;
  }
  estimator->probes = probes;
  return FEGEN_OK;
}

static bool has_field(const fegen_estimator *estimator) {
  return fg_model_type_of(estimator->model->kind)->open_field != NULL;
}

static fegen_status choose_forward(fg_pilot *pilot, int64_t samples, fegen_error *error) {
  fegen_estimator *estimator = pilot->estimator;
  if (estimator->takes_probes) return choose_with_probes(pilot, samples, error);
  /* Only then does the field start at zero. Given steps are Runge and Kutta's. */
  const fegen_model *model = estimator->model;
  estimator->is_multistep = model->loss == FEGEN_LOSS_FORCE && model->prior.einstein_sd == 0 &&
                            estimator->options.steps == 0;
  return double_steps(pilot, (fg_route){.is_multistep = estimator->is_multistep}, samples, error);
}

/* The ends stay the same on the way back, so their energy is not needed. */
static fegen_status choose_backward(fg_pilot *pilot, int64_t samples, fegen_error *error) {
  fegen_estimator *estimator = pilot->estimator;
  fg_pilot_run *run = &pilot->fine;
  FG_TRY(
      fg_pilot_map(pilot, (fg_route){.steps = estimator->steps, .is_multistep = true}, run, error));
  const double allowed = allowed_bias(estimator, estimator->pilot_variance, samples);
  int steps = estimator->steps > 2 ? 4 : 2;
  FG_TRY(fg_pilot_map(pilot, (fg_route){.backward = true, .steps = steps}, run, error));
  for (;; steps *= 2) {
    const fg_pilot_run coarse = *run;
    FG_TRY(fg_pilot_map(pilot, (fg_route){.backward = true, .steps = 2 * steps}, run, error));
    double bias = bias_bound(pilot->size, coarse.path_work, run->path_work);
    estimator->backward_steps = steps;
    if (!settle_on(&estimator->backward_steps, &bias, allowed)) continue;
    estimator->step_bias = fmax(estimator->step_bias, bias);
    return FEGEN_OK;
  }
}

static fegen_status with_pilot(fegen_status (*choose)(fg_pilot *, int64_t, fegen_error *),
                               fegen_estimator *estimator, int64_t samples, fegen_error *error) {
  fg_arena scratch = {0};
  fg_pilot pilot;
  fegen_status status = fg_pilot_open(estimator, &scratch, &pilot, error);
  if (status == FEGEN_OK) status = choose(&pilot, samples, error);
  fg_arena_free(&scratch);
  return status;
}

fegen_status fg_choose_ode_steps(fegen_estimator *estimator, int64_t planned_samples,
                                 fegen_error *error) {
  return has_field(estimator) ? with_pilot(choose_forward, estimator, planned_samples, error)
                              : FEGEN_OK;
}

fegen_status fg_choose_backward_steps(fegen_estimator *estimator, int64_t planned_samples,
                                      fegen_error *error) {
  if (estimator->is_multistep)
    return with_pilot(choose_backward, estimator, planned_samples, error);
  estimator->backward_steps = estimator->steps;
  return FEGEN_OK;
}

/* An SDE's work is exact for any step count, but has a variance that falls as 1 / steps. That part
 * is measured on a coarse grid, where it dominates. */
fegen_status fg_choose_sde_steps(fegen_estimator *estimator, int64_t planned_samples,
                                 fegen_error *error) {
  (void)planned_samples;
  estimator->steps = estimator->options.steps ? estimator->options.steps : FEWEST_SDE_STEPS;
  if (estimator->options.steps || !has_field(estimator)) return FEGEN_OK;
  double work[PILOT];
  for (int first = 0; first < PILOT; first += estimator->transport.capacity) {
    const fg_route route = {fg_key_make(estimator->options.seed, FG_STREAM_PILOT), first,
                            .steps = FEWEST_SDE_STEPS};
    FG_TRY(fg_transport_forward(&estimator->transport, route,
                                (int)fmin(PILOT - first, estimator->transport.capacity),
                                work + first, error));
  }
  const double steps =
      FEWEST_SDE_STEPS * robust_variance(PILOT, work) / sde_variances[estimator->options.sides];
  estimator->steps = (int)fmax(FEWEST_SDE_STEPS, fmin(MOST_SDE_STEPS, 8 * ceil(steps / 8)));
  return FEGEN_OK;
}
