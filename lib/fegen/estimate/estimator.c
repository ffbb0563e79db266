/* The life of an estimate, whatever its method. */
#include "estimate/estimator.h"

#include <stdlib.h>

#include "estimate/paths.h"
#include "stats/mbar.h"
#include "support/host.h"
#include "support/status.h"

/* Single-precision maps are good to about this, per atom. */
static const double rounding_error = 1e-7;

static const fg_method *const methods[] = {&fg_tfep_method, &fg_feat_method, &fg_mbar_method,
                                           &fg_ti_method};

double fegen_thermal_wavelength(double planck, double mass, double kt) {
  return planck / sqrt(2 * M_PI * mass * kt);
}

fegen_estimate_options fegen_estimate_defaults(fegen_method method, uint64_t seed) {
  return (fegen_estimate_options){.method = method, .seed = seed, .sides = 1};
}

fegen_status fg_check_estimate_options(fegen_model_kind model,
                                       const fegen_estimate_options *options, fegen_error *error) {
  if (options->sides != 1 && options->sides != 2)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "sides must be 1 or 2");
  if (options->steps < 0 || options->steps > FG_MOST_PATH_STEPS)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "steps must be between 1 and %d", FG_MOST_PATH_STEPS);
  if (!(options->diffusion >= 0 && isfinite(options->diffusion)))
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "diffusion must be positive");
  if (options->probes < FEGEN_EXACT_DIVERGENCE || options->probes > FG_MOST_PROBES)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the number of probes must be between 1 and %d",
                   FG_MOST_PROBES);
  if (options->states < 0 || options->states == 1 || options->states > FG_MOST_STATES)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "states must be between 2 and %d", FG_MOST_STATES);
  if (options->marginal < 0 || (options->marginal && !fg_model_type_of(model)->open_mover))
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "'marginal' takes a positive count and needs 'model coupling', which alone has "
                   "auxiliary variables; leave it out");
  return FEGEN_OK;
}

static fegen_status sum_wavelengths(fegen_estimator *estimator, fegen_error *error) {
  const double *wavelengths = estimator->options.wavelengths;
  for (int atom = 0; wavelengths && atom < fg_crystal_atoms(&estimator->model->crystal); atom++)
    estimator->log_wavelengths += log(wavelengths[atom]);
  estimator->options.wavelengths = NULL; /* the caller's memory */
  if (isfinite(estimator->log_wavelengths)) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "every thermal wavelength must be positive");
}

static fegen_status open_transport(fegen_estimator *estimator, fegen_error *error) {
  const fg_kernels *kernels = NULL;
  FG_TRY(fg_choose_kernels(&estimator->host, estimator->options.device, &kernels, error));
  return fg_transport_open(&estimator->model->prior, &estimator->target, kernels,
                           estimator->method->open_mover, estimator, &estimator->transport, error);
}

fegen_status fg_estimator_follow_map(fegen_estimator *estimator, fegen_error *error) {
  fg_transport_close(&estimator->transport);
  estimator->transport = (fg_transport){0};
  return open_transport(estimator, error);
}

static fegen_status build(const fegen_host *host, fegen_estimator *estimator, fegen_error *error) {
  const fegen_model *model = estimator->model;
  FG_TRY(fg_host_adopt(host, &estimator->host, error));
  for (size_t i = 0; i < sizeof methods / sizeof methods[0]; i++)
    if (methods[i]->id == estimator->options.method) estimator->method = methods[i];
  const fg_method *method = estimator->method;
  if (!method) return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "unknown method; see fegen.h");
  if (method->adopt_options) FG_TRY(method->adopt_options(estimator, error));
  FG_TRY(fg_check_estimate_options(model->kind, &estimator->options, error));
  FG_TRY(sum_wavelengths(estimator, error));
  estimator->target = fg_model_target(model, &estimator->host);
  estimator->target.evaluations += estimator->options.other_evaluations;
  estimator->has_prior = !model->needs_prior;
  return open_transport(estimator, error);
}

fegen_status fegen_estimator_create(const fegen_host *host, const fegen_model *model,
                                    const fegen_estimate_options *options,
                                    fegen_estimator **estimator, fegen_error *error) {
  *estimator = NULL;
  fegen_estimator *made = calloc(1, sizeof *made);
  if (!made) return FG_NO_MEMORY(error);
  made->model = model;
  made->options = *options;
  made->choice = FEGEN_ESTIMATOR_REWEIGHT;
  made->chains = FG_MOST_CHAINS;
  const fegen_status status = build(host, made, error);
  if (status == FEGEN_OK)
    *estimator = made;
  else
    fegen_estimator_free(made);
  return status;
}

void fegen_estimator_free(fegen_estimator *estimator) {
  if (!estimator) return;
  fg_transport_close(&estimator->transport);
  fg_arena_free(&estimator->arena);
  free(estimator);
}

fegen_status fegen_estimator_sample(fegen_estimator *estimator, int64_t samples,
                                    fegen_error *error) {
  if (samples < 1)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the number of samples must be positive");
  if (!estimator->has_prior)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "the model has been moved; call fegen_model_prepare, then make the estimator");
  FG_TRY(fg_reserve_samples(estimator, samples, error));
  return estimator->method->sample(estimator, samples, error);
}

void fegen_estimator_add_evaluations(fegen_estimator *estimator, int64_t evaluations) {
  estimator->target.evaluations += evaluations;
}

const char *fegen_estimator_advice(const fegen_estimator *estimator) {
  return fg_judge_estimate(estimator).advice;
}

fegen_result fegen_estimator_result(const fegen_estimator *estimator) {
  const fegen_model *model = estimator->model;
  const double atoms = fg_crystal_atoms(&model->crystal), sites = model->crystal.sites;
  fegen_result result = {.trust = FEGEN_TOO_FEW_SAMPLES,
                         .evaluations = estimator->target.evaluations,
                         .samples = estimator->count,
                         .steps = estimator->steps,
                         .prior_term = -model->prior.log_normaliser / atoms,
                         .centre_term = fg_centre_term(sites, atoms, model->volume),
                         .wavelength_term = 3 * estimator->log_wavelengths / atoms};
  if (estimator->count == 0) return result;

  const fg_measurement difference = fg_estimator_difference(estimator);
  result.reweighting_term = difference.value / atoms;
  result.free_energy =
      result.reweighting_term + result.prior_term + result.centre_term + result.wavelength_term;
  result.probes = estimator->probes;
  result.probe_variance = estimator->probe_variance / (double)estimator->count;
  const double probe_bias = fg_estimator_probe_bias(estimator);
  result.probe_bias = probe_bias / atoms;
  const double biases =
      hypot(fg_estimator_step_bias(estimator) + probe_bias, fg_estimator_truncation(estimator));
  result.error = hypot(hypot(difference.error, biases) / atoms, rounding_error);
  result.ess = estimator->unidirectional.effective / (double)estimator->count;
  result.trust = fg_judge_estimate(estimator).trust;
  result.work_variance = estimator->unidirectional.variance;
  result.tail_index = estimator->unidirectional.tail_index;
  result.step_bias = fg_estimator_step_bias(estimator) / atoms;
  return result;
}

fegen_average fegen_estimator_after(const fegen_estimator *estimator, int64_t samples) {
  const fegen_result whole = fegen_estimator_result(estimator);
  if (samples >= estimator->count || !estimator->method->has_paths)
    return (fegen_average){whole.free_energy, whole.error};
  if (samples < 2) return (fegen_average){NAN, INFINITY};
  const fg_measurement early = fg_paths_difference(estimator, samples);
  const double atoms = fg_crystal_atoms(&estimator->model->crystal);
  return (fegen_average){whole.free_energy - whole.reweighting_term + early.value / atoms,
                         early.error / atoms};
}

const double *fegen_estimator_work(const fegen_estimator *estimator, int side) {
  if (side == 0) return estimator->forward;
  return estimator->options.sides == 2 && estimator->method->has_paths ? estimator->backward : NULL;
}
