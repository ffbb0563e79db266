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

static void print_report(FILE *file, const void *content) {
  const fegen_estimator *estimator = content;
  const fegen_model *model = estimator->model;
  const fegen_result result = fegen_estimator_result(estimator);
  print_text(file, "fegen_version", fegen_version());
  fputs("inputs:\n", file);
  print_text(file, "  method", (const char *[]){"tfep", "feat", "mbar"}[estimator->options.method]);
  print_text(file, "  model", fg_model_type_of(model->kind)->name);
  print_text(file, "  prior", model->prior.einstein_sd > 0 ? "einstein" : "harmonic");
  print_text(file, "  units", model->units);
  fprintf(file, "  atoms: %d\n  sides: %d\n  seed: %llu\n", model->crystal.sites, estimator->options.sides,
          (unsigned long long)estimator->options.seed);
  print_number(file, "  volume", fg_crystal_volume(&model->crystal));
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
  fprintf(file, "cost:\n  evaluations: %lld\n  training_evaluations: %lld\n  samples: %lld\n  steps: %d\n",
          (long long)result.evaluations, (long long)model->evaluations, (long long)result.samples, result.steps);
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

fegen_status fegen_estimator_write_report(const fegen_estimator *estimator, const char *path,
                                          fegen_error *error) {
  return fg_write_file(&estimator->host, path, print_report, estimator, error);
}

static void print_work(FILE *file, const void *content) {
  const fegen_estimator *estimator = content;
  const bool both = estimator->options.sides == 2 && estimator->options.method != FEGEN_METHOD_MBAR;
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
