#include "estimate/estimator.h"

#include <stdlib.h>

#include "estimate/trust.h"
#include "support/host.h"
#include "support/linalg.h"
#include "support/status.h"

enum { CHAINS = 8, MOST_STEPS = 100000 };

/* FEAT's default noise; see fg_sde_mover. The plain loss gives a poor score, which counts for less
 * with less noise. */
static const double default_rates[] = {[FEGEN_LOSS_FORCE] = 0.7, [FEGEN_LOSS_PLAIN] = 0.08};

fegen_estimate_options fegen_estimate_defaults(fegen_method method, uint64_t seed) {
  return (fegen_estimate_options){.method = method, .seed = seed, .sides = 1};
}

static fegen_status check_options(const fegen_model *model, const fegen_estimate_options *options,
                                  fegen_error *error) {
  if (options->method > FEGEN_METHOD_MBAR)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "unknown method; see fegen.h");
  if (options->sides != 1 && options->sides != 2)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "sides must be 1 or 2");
  if (options->steps < 0 || options->steps > MOST_STEPS)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "steps must be between 1 and %d", MOST_STEPS);
  if (!(options->diffusion >= 0 && isfinite(options->diffusion)))
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "diffusion must be positive");
  if (options->probes < FEGEN_EXACT_DIVERGENCE || options->probes > FG_MOST_PROBES)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the number of probes must be between 1 and %d",
                   FG_MOST_PROBES);
  if (options->states < 0 || options->states == 1 || options->states > FG_MOST_STATES)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "states must be between 2 and %d", FG_MOST_STATES);
  if (options->marginal < 0 || (options->marginal && model->kind != FEGEN_MODEL_COUPLING))
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "'marginal' takes a positive count and needs 'model coupling', which alone has "
                   "auxiliary variables; leave it out");
  if (options->method != FEGEN_METHOD_FEAT) return FEGEN_OK;
  if (model->kind == FEGEN_MODEL_COUPLING)
    return FG_FAIL(
        error, FEGEN_BAD_ARGUMENT,
        "a coupling flow has no velocity for FEAT to follow; use targeted FEP, or another model");
  if (model->pairing == FEGEN_PAIRING_OT)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "FEAT derives the score from the velocity, which holds only for independent "
                   "pairs, and this model was trained with 'pairing ot'; use targeted FEP, or "
                   "train with 'pairing independent'");
  return FEGEN_OK;
}

static fegen_status sum_wavelengths(fegen_estimator *estimator, fegen_error *error) {
  const double *wavelengths = estimator->options.wavelengths;
  for (int atom = 0; wavelengths && atom < estimator->model->crystal.sites; atom++)
    estimator->log_wavelengths += log(wavelengths[atom]);
  estimator->options.wavelengths = NULL; /* the caller's memory */
  if (isfinite(estimator->log_wavelengths)) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "every thermal wavelength must be positive");
}

static fg_mover *open_mover(fegen_estimator *estimator) {
  const fegen_model *model = estimator->model;
  const fg_model_type *type = fg_model_type_of(model->kind);
  if (estimator->options.method == FEGEN_METHOD_MBAR) return NULL;
  if (model->kind == FEGEN_MODEL_COUPLING)
    return fg_bijection_mover(model, estimator->options.marginal ? estimator->options.marginal : 1,
                              &estimator->device);
  fg_field *field = type->open_field ? type->open_field(model, &estimator->device) : NULL;
  if (estimator->options.method == FEGEN_METHOD_TFEP) {
    estimator->takes_probes = field && field->takes_probes;
    return field ? fg_ode_mover(field, &estimator->device) : NULL;
  }
  const double variance = fg_prior_variance(&model->prior);
  if (estimator->options.diffusion == 0)
    estimator->options.diffusion = sqrt(default_rates[model->loss] * variance);
  const double rate = estimator->options.diffusion * estimator->options.diffusion / variance;
  return fg_sde_mover(field, model->loss, rate, &estimator->device);
}

static fegen_status build(const fegen_host *host, fegen_estimator *estimator, fegen_error *error) {
  const fegen_model *model = estimator->model;
  FG_TRY(fg_host_adopt(host, &estimator->host, error));
  FG_TRY(check_options(model, &estimator->options, error));
  FG_TRY(sum_wavelengths(estimator, error));
  estimator->target = fg_model_target(model, &estimator->host);
  estimator->target.evaluations += estimator->options.other_evaluations;
  estimator->has_prior = !model->needs_prior;
  const fg_kernels *kernels = NULL;
  FG_TRY(fg_choose_kernels(&estimator->host, estimator->options.device, &kernels, error));
  FG_TRY(fg_device_open(kernels, estimator->host.threads, INT32_MAX, &model->prior,
                        &estimator->device, error));
  return fg_transport_open(&model->prior, &estimator->target, &estimator->device,
                           open_mover(estimator), &estimator->transport, error);
}

fegen_status fegen_estimator_create(const fegen_host *host, const fegen_model *model,
                                    const fegen_estimate_options *options,
                                    fegen_estimator **estimator, fegen_error *error) {
  *estimator = NULL;
  fegen_estimator *made = calloc(1, sizeof *made);
  if (!made) return FG_NO_MEMORY(error);
  made->model = model;
  made->options = *options;
  if (options->method == FEGEN_METHOD_MBAR) {
    made->options.sides = 2;
    made->options.observe = 0;
  }
  const fegen_status status = build(host, made, error);
  if (status == FEGEN_OK)
    *estimator = made;
  else
    fegen_estimator_free(made);
  return status;
}

void fegen_estimator_free(fegen_estimator *estimator) {
  if (!estimator) return;
  fg_device_close(&estimator->device);
  free(estimator);
}

static fegen_status start(fegen_estimator *estimator, int64_t samples, fegen_error *error) {
  const fegen_estimate_options *options = &estimator->options;
  FG_TRY(fg_choose_steps(
      estimator, options->planned_samples > samples ? options->planned_samples : samples, error));
  if (options->sides == 2)
    FG_TRY(fg_hmc_start(&estimator->model->prior, &estimator->target, options->seed,
                        FG_STREAM_ESTIMATE_CHAINS, CHAINS, &estimator->device.arena,
                        &estimator->hmc, error));
  estimator->started = true;
  return FEGEN_OK;
}

static fegen_status sample_backward(fegen_estimator *estimator, int count, double *work,
                                    fegen_error *error) {
  fg_transport *transport = &estimator->transport;
  const fg_prior *prior = &estimator->model->prior;
  const size_t rows = prior->rows;
  double *u = estimator->scratch, *gradient = u + rows, *scratch = gradient + rows;
  for (int i = 0; i < count; i++) {
    double *z = transport->z + i * rows, *excess_gradient = transport->gradients + i * rows;
    FG_TRY(fg_hmc_draw(&estimator->hmc, u, &transport->excess[i], gradient, error));
    fg_prior_whiten(prior, u, z, scratch);
    fg_prior_pull(prior, gradient, excess_gradient, scratch);
    transport->excess[i] -= 0.5 * fg_dot(rows, z, z);
    for (size_t row = 0; row < rows; row++) excess_gradient[row] -= z[row];
  }
  if (estimator->options.observe) /* HMC keeps no virials */
    FG_TRY(fg_target_observe(&estimator->target, prior, count, transport->z, transport->excess,
                             NULL, estimator->observations[1] + estimator->count, error));
  fg_transport_backward(transport, fg_key_make(estimator->options.seed, FG_STREAM_BACKWARD),
                        estimator->steps, estimator->drawn, count, work);
  return FEGEN_OK;
}

void fg_screen_work(fegen_estimator *estimator, int count, double zero_weight, double *work) {
  for (int i = 0; i < count; i++) {
    if (isfinite(work[i]) || work[i] == zero_weight) continue;
    estimator->non_finite++;
    work[i] = zero_weight;
  }
}

static void hand_out_samples(const fegen_estimator *estimator, int count, const double *work) {
  const size_t rows = estimator->device.rows;
  double *u = estimator->scratch, *positions = u + rows;
  for (int i = 0; estimator->options.on_sample && i < count; i++) {
    if (!isfinite(work[i])) continue;
    fg_prior_colour(&estimator->model->prior, estimator->transport.z + i * rows, u, positions);
    fg_target_positions(&estimator->target, u, positions);
    estimator->options.on_sample(estimator->options.user, positions, -work[i]);
  }
}

static fegen_status sample_batch(fegen_estimator *estimator, int count, fegen_error *error) {
  double *forward = estimator->forward + estimator->count,
         *backward = estimator->backward + estimator->count;
  if (estimator->options.observe)
    estimator->transport.seen = estimator->observations[0] + estimator->count;
  FG_TRY(fg_transport_forward(&estimator->transport,
                              fg_key_make(estimator->options.seed, FG_STREAM_FORWARD),
                              estimator->steps, estimator->drawn, count, forward, error));
  fg_screen_work(estimator, count, INFINITY, forward);
  hand_out_samples(estimator, count, forward);
  estimator->probe_variance += count * estimator->transport.probe_variance;
  if (estimator->options.sides == 2) {
    FG_TRY(sample_backward(estimator, count, backward, error));
    fg_screen_work(estimator, count, -INFINITY, backward);
  }
  estimator->count += count;
  estimator->drawn += (uint64_t)(count + FG_LANES - 1) / FG_LANES * FG_LANES;
  return FEGEN_OK;
}

static fegen_status reserve(fegen_estimator *estimator, size_t total, fegen_error *error) {
  fg_arena *arena = &estimator->device.arena;
  const size_t used = estimator->count;
  estimator->forward = fg_arena_reserve(arena, estimator->forward, used, total, sizeof(double));
  estimator->backward = fg_arena_reserve(arena, estimator->backward, used, total, sizeof(double));
  for (int side = 0; estimator->options.observe && side < estimator->options.sides; side++)
    estimator->observations[side] =
        fg_arena_reserve(arena, estimator->observations[side], used, total, sizeof(fg_observation));
  estimator->scratch = fg_arena_reserve(
      arena, estimator->scratch, 0, 3 * total + 4 * (size_t)estimator->device.rows, sizeof(double));
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

fegen_status fegen_estimator_sample(fegen_estimator *estimator, int64_t samples,
                                    fegen_error *error) {
  if (samples < 1)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the number of samples must be positive");
  if (samples > FEGEN_MOST_SAMPLES - estimator->count)
    return FG_FAIL(error, FEGEN_TOO_LARGE, "an estimate holds at most %d samples; ask for fewer",
                   FEGEN_MOST_SAMPLES);
  if (!estimator->has_prior)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "the model has been moved; call fegen_model_prepare, then make the estimator");
  FG_TRY(reserve(estimator, estimator->count + samples, error));
  if (estimator->options.method == FEGEN_METHOD_MBAR)
    return fg_climb_ladder(estimator, samples, error);
  if (!estimator->started) FG_TRY(start(estimator, samples, error));
  fg_progress progress = fg_progress_start(&estimator->host, "sampling");
  fegen_status status = FEGEN_OK;
  for (int64_t done = 0; status == FEGEN_OK && done < samples;) {
    const int capacity = estimator->transport.capacity;
    const int count = samples - done < capacity ? (int)(samples - done) : capacity;
    status = sample_batch(estimator, count, error);
    done += count;
    fg_progress_update(&progress, done, samples);
  }
  estimator->one_sided =
      fg_average_exponential(estimator->count, estimator->forward, estimator->scratch);
  if (estimator->options.sides == 2)
    estimator->two_sided = fg_bennett(estimator->count, estimator->forward, estimator->backward,
                                      CHAINS, estimator->scratch);
  return status;
}

static fegen_trust judge(const fegen_estimator *estimator, double statistical_error,
                         double probe_bias) {
  if (estimator->hmc.left_lattice) return FEGEN_LEFT_LATTICE;
  if (estimator->non_finite) return FEGEN_NON_FINITE;
  const fegen_trust overlap = estimator->options.sides == 2
                                  ? fg_judge_two_sided(estimator->count, &estimator->two_sided)
                                  : fg_judge_one_sided(estimator->count, &estimator->one_sided);
  /* A coarse flow also causes heavy tails and disagreeing sides, so it is named before them. */
  if (overlap == FEGEN_POOR_OVERLAP || overlap == FEGEN_TOO_FEW_SAMPLES) return overlap;
  /* The error includes the biases, and the first samples may already beat the wanted one. */
  const double negligible =
      fmax(1e-6, 0.5 * estimator->options.wanted_error) * estimator->model->crystal.sites;
  if (probe_bias > fmax(statistical_error, negligible)) return FEGEN_NOISY_DIVERGENCE;
  return estimator->step_bias > fmax(statistical_error, negligible) ? FEGEN_STEPS_UNCONVERGED
                                                                    : overlap;
}

fegen_result fegen_estimator_result(const fegen_estimator *estimator) {
  const fegen_model *model = estimator->model;
  const double atoms = model->crystal.sites;
  fegen_result result = {.trust = FEGEN_TOO_FEW_SAMPLES,
                         .evaluations = estimator->target.evaluations,
                         .samples = estimator->count,
                         .steps = estimator->steps,
                         .prior_term = -model->prior.log_normaliser / atoms,
                         .centre_term = -(1.5 * log(atoms) + log(model->volume / atoms)) / atoms,
                         .wavelength_term = 3 * estimator->log_wavelengths / atoms};
  if (estimator->count == 0) return result;

  const fg_measurement difference = estimator->options.sides == 2 ? estimator->two_sided.difference
                                                                  : estimator->one_sided.difference;
  result.reweighting_term = difference.value / atoms;
  result.free_energy =
      result.reweighting_term + result.prior_term + result.centre_term + result.wavelength_term;
  result.probes = estimator->transport.journey.probes;
  result.probe_variance = estimator->probe_variance / (double)estimator->count;
  const double probe_bias = result.probes ? fg_probe_bias(result.probe_variance, result.probes,
                                                          result.steps, model->crystal.sites)
                                          : 0;
  result.probe_bias = probe_bias / atoms;
  /* Single-precision maps are good to about 1e-7 per atom. */
  result.error = hypot(hypot(difference.error, estimator->step_bias + probe_bias) / atoms, 1e-7);
  result.ess = estimator->one_sided.effective / (double)estimator->count;
  result.trust = judge(estimator, difference.error, probe_bias);
  result.work_variance = estimator->one_sided.variance;
  result.tail_index = estimator->one_sided.tail_index;
  result.step_bias = estimator->step_bias / atoms;
  return result;
}

fegen_average fegen_estimator_after(const fegen_estimator *estimator, int64_t samples) {
  const fegen_result whole = fegen_estimator_result(estimator);
  if (samples >= estimator->count || estimator->options.method == FEGEN_METHOD_MBAR)
    return (fegen_average){whole.free_energy, whole.error};
  if (samples < 2) return (fegen_average){NAN, INFINITY};
  const fg_measurement early =
      estimator->options.sides == 2
          ? fg_bennett(samples, estimator->forward, estimator->backward, CHAINS, estimator->scratch)
                .difference
          : fg_average_exponential(samples, estimator->forward, estimator->scratch).difference;
  const double atoms = estimator->model->crystal.sites;
  return (fegen_average){whole.free_energy - whole.reweighting_term + early.value / atoms,
                         early.error / atoms};
}

const double *fegen_estimator_work(const fegen_estimator *estimator, int side) {
  if (side == 0) return estimator->forward;
  return estimator->options.sides == 2 && estimator->options.method != FEGEN_METHOD_MBAR
             ? estimator->backward
             : NULL;
}
