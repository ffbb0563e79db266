/* An estimate as text files. */
#include "estimate/estimator.h"
#include "support/atomic_file.h"

static void print_number(FILE *file, const char *key, double value) {
  if (isfinite(value))
    fprintf(file, "%s: %.10e\n", key, value);
  else
    fprintf(file, "%s: %s\n", key, isnan(value) ? ".nan" : value > 0 ? ".inf" : "-.inf");
}

static void print_text(FILE *file, const char *key, const char *text) {
  fprintf(file, "%s: \"", key);
  for (const unsigned char *c = (const unsigned char *)text; *c; c++)
    fprintf(file, *c < ' ' || *c == '"' || *c == '\\' || *c == 127 ? "\\x%02x" : "%c", *c);
  fputs("\"\n", file);
}

static void print_average(FILE *file, const char *key, fegen_average average) {
  fprintf(file, "  %s:\n", key);
  print_number(file, "    value", average.value);
  print_number(file, "    error", average.error);
}

static void print_observables(FILE *file, const fegen_estimator *estimator) {
  static const char *const components[] = {"pressure_xx", "pressure_yy", "pressure_zz",
                                           "pressure_xy", "pressure_xz", "pressure_yz"};
  const fegen_observables seen = fegen_estimator_observables(estimator);
  fputs("observables: # pressures are energies per volume here\n", file);
  print_average(file, "potential_energy", seen.potential_energy);
  print_average(file, "entropy", seen.entropy);
  print_average(file, "pressure", seen.pressure);
  for (int k = 0; k < 6; k++) print_average(file, components[k], seen.pressure_tensor[k]);
  print_average(file, "msd", seen.square_displacement);
  for (int s = 0; s < seen.species_count; s++) {
    char key[32];
    snprintf(key, sizeof key, "msd_type_%d", seen.species[s]);
    print_average(file, key, seen.species_square_displacements[s]);
  }
}

static void print_estimate(FILE *file, const fegen_estimator *estimator) {
  const fegen_model *model = estimator->model;
  const fegen_result result = fegen_estimator_result(estimator);
  print_text(file, "fegen_version", fegen_version());
  fputs("inputs:\n", file);
  print_text(file, "  method", (const char *[]){"tfep", "feat", "mbar"}[estimator->options.method]);
  print_text(file, "  model", fg_model_type_of(model->kind)->name);
  print_text(file, "  prior", model->prior.einstein_sd > 0 ? "einstein" : "harmonic");
  print_text(file, "  units", model->units);
  fprintf(file, "  atoms: %d\n  sides: %d\n  seed: %llu\n", model->crystal.sites,
          estimator->options.sides, (unsigned long long)estimator->options.seed);
  print_number(file, "  volume", model->volume);
  print_number(file, "  kt", model->kt);
  fputs("result:\n", file);
  print_number(file, "  reduced_free_energy", result.free_energy);
  print_number(file, "  reduced_error", result.error);
  print_number(file, "  free_energy", result.free_energy * model->kt);
  print_number(file, "  error", result.error * model->kt);
  fprintf(file, "  trust: %d\n", result.trust);
  print_text(file, "  advice", fegen_trust_advice(result.trust));
  fputs("terms:\n", file);
  print_number(file, "  reweighting", result.reweighting_term);
  print_number(file, "  prior", result.prior_term);
  print_number(file, "  centre_of_mass", result.centre_term);
  print_number(file, "  wavelength", result.wavelength_term);
  fprintf(
      file,
      "cost:\n  evaluations: %lld\n  training_evaluations: %lld\n  samples: %lld\n  steps: %d\n",
      (long long)result.evaluations, (long long)model->evaluations, (long long)result.samples,
      result.steps);
  fputs("diagnostics:\n", file);
  print_number(file, "  ess", result.ess);
  print_number(file, "  work_variance", result.work_variance);
  print_number(file, "  tail_index", result.tail_index);
  print_number(file, "  step_bias", result.step_bias);
  fprintf(file, "  probes: %d\n", result.probes);
  print_number(file, "  probe_variance", result.probe_variance);
  print_number(file, "  probe_bias", result.probe_bias);
  fprintf(file, "  non_finite_samples: %lld\n", (long long)estimator->non_finite);
  if (estimator->options.sides == 1) return;
  print_number(file, "  overlap_samples", estimator->two_sided.effective);
  print_number(file, "  disagreement", estimator->two_sided.disagreement);
  print_number(file, "  inefficiency", estimator->two_sided.inefficiency);
  print_number(file, "  hmc_acceptance", fg_hmc_acceptance(&estimator->hmc));
}

typedef struct {
  const fegen_estimator *estimator;
  const char *const *context, *appendix;
} report;

static void print_report(FILE *file, const void *content) {
  const report *parts = content;
  print_estimate(file, parts->estimator);
  if (parts->estimator->options.observe) print_observables(file, parts->estimator);
  if (parts->context && parts->context[0]) fputs("context:\n", file);
  for (const char *const *pair = parts->context; pair && pair[0] && pair[1]; pair += 2) {
    fputs("  ", file);
    print_text(file, pair[0], pair[1]);
  }
  if (parts->appendix) fputs(parts->appendix, file);
}

fegen_status fegen_estimator_write_report(const fegen_estimator *estimator, const char *path,
                                          const char *const *context, const char *appendix,
                                          fegen_error *error) {
  return fg_write_file(&estimator->host, path, print_report,
                       &(report){estimator, context, appendix}, error);
}

static void print_work(FILE *file, const void *content) {
  const fegen_estimator *estimator = content;
  const bool both = fegen_estimator_work(estimator, 1) != NULL;
  fputs("# Reduced work of the whole crystal, counted from prior to target on both sides\n", file);
  fputs(both ? "# sample forward backward\n" : "# sample forward\n", file);
  for (int64_t i = 0; i < estimator->count; i++) {
    fprintf(file, "%lld %.15g", (long long)i + 1, estimator->forward[i]);
    if (both) fprintf(file, " %.15g", estimator->backward[i]);
    fputc('\n', file);
  }
}

fegen_status fegen_estimator_write_work(const fegen_estimator *estimator, const char *path,
                                        fegen_error *error) {
  return fg_write_file(&estimator->host, path, print_work, estimator, error);
}
