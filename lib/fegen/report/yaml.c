/* The report as YAML. */
#include <string.h>

#include "report/account.h"
#include "report/quantities.h"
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

static void print_pressure(FILE *file, const fg_units *units, const char *name,
                           fegen_average density) {
  char key[48];
  snprintf(key, sizeof key, "%s_in_pressure_units", name);
  print_average(file, key,
                (fegen_average){units->pressure * density.value, units->pressure * density.error});
}

static void print_unit_names(FILE *file, const fg_units *units) {
  fputs("unit_names:\n", file);
  print_text(file, "  energy", units->names[FG_ENERGY]);
  print_text(file, "  length", units->names[FG_LENGTH]);
  print_text(file, "  pressure", units->names[FG_PRESSURE]);
  print_text(file, "  temperature", units->names[FG_TEMPERATURE]);
  print_text(file, "  frequency", units->names[FG_FREQUENCY]);
}

static void print_observables(FILE *file, const fg_units *units, fegen_observables seen) {
  static const char *const components[] = {"pressure_xx", "pressure_yy", "pressure_zz",
                                           "pressure_xy", "pressure_xz", "pressure_yz"};
  fputs("observables: # pressures are energies per volume here, unless their key says otherwise\n",
        file);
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
  print_average(file, "pressure_in_energy_per_volume", seen.pressure);
  print_pressure(file, units, "pressure", seen.pressure);
  for (int k = 0; k < 6; k++) print_pressure(file, units, components[k], seen.pressure_tensor[k]);
}

static void print_estimate(FILE *file, const fg_account *account) {
  const fegen_result result = account->result;
  print_text(file, "fegen_version", fegen_version());
  fputs("inputs:\n", file);
  print_text(file, "  method", account->method->name);
  print_text(file, "  model", account->model);
  const bool is_liquid = account->method == &fg_surrogate_method;
  print_text(file, "  phase", is_liquid ? "liquid" : "crystal");
  if (!is_liquid)
    print_text(file, "  prior", account->has_einstein_prior ? "einstein" : "harmonic");
  print_text(file, "  units", account->units);
  fprintf(file, "  atoms: %d\n  sides: %d\n  seed: %llu\n", account->atoms, account->sides,
          (unsigned long long)account->seed);
  print_number(file, "  volume", account->volume);
  print_number(file, "  kt", account->kt);
  fputs("result:\n", file);
  print_number(file, "  reduced_free_energy", result.free_energy);
  print_number(file, "  reduced_error", result.error);
  print_number(file, "  free_energy", result.free_energy * account->kt);
  print_number(file, "  error", result.error * account->kt);
  fprintf(file, "  trust: %d\n", result.trust);
  print_text(file, "  advice", account->advice);
  fputs("terms:\n", file);
  print_number(file, "  reweighting", result.reweighting_term);
  print_number(file, is_liquid ? "  stand_in" : "  prior", result.prior_term);
  print_number(file, is_liquid ? "  ideal_gas" : "  centre_of_mass", result.centre_term);
  print_number(file, "  wavelength", result.wavelength_term);
  fprintf(
      file,
      "cost:\n  evaluations: %lld\n  training_evaluations: %lld\n  samples: %lld\n  steps: %d\n",
      (long long)result.evaluations, (long long)account->training_evaluations,
      (long long)result.samples, result.steps);
  fputs("diagnostics:\n", file);
  print_number(file, "  ess", result.ess);
  print_number(file, "  work_variance", result.work_variance);
  print_number(file, "  tail_index", result.tail_index);
  print_number(file, "  skew_index", account->skew_index);
  print_number(file, "  step_bias", result.step_bias);
  fprintf(file, "  probes: %d\n", result.probes);
  print_number(file, "  probe_variance", result.probe_variance);
  print_number(file, "  probe_bias", result.probe_bias);
  fprintf(file, "  non_finite_samples: %lld\n", (long long)account->non_finite);
  if (account->resampler) {
    const fg_resampler *resampler = account->resampler;
    fprintf(file, "  candidates: %lld\n", (long long)resampler->candidates);
    print_number(file, "  candidate_ess",
                 resampler->predicted.effective / (double)resampler->candidates);
    print_number(file, "  candidate_work_variance", resampler->predicted.variance);
  }
  if (account->sides == 1) return;
  print_number(file, "  overlap_samples", account->bidirectional.effective);
  print_number(file, "  disagreement", account->bidirectional.disagreement);
  print_number(file, "  inefficiency", account->bidirectional.inefficiency);
  print_number(file, "  hmc_acceptance", account->acceptance);
  print_number(file, "  hop_share", account->crossing_share);
  if (account->method != &fg_ti_method) return;
  print_number(file, "  truncation_error", account->truncation / account->atoms);
  print_number(file, "  excess_variance", account->excess_variance);
}

static void print_phonons(FILE *file, const fg_account *account) {
  const double width = account->phonons->bin_width * account->frequency_unit;
  fputs("phonons: # frequencies are cycles per time unit\n", file);
  print_number(file, "  bin_width", width);
  fputs("  density_of_states: # per atom and frequency, in bins from 0\n", file);
  for (int bin = 0; bin < FG_PHONON_BINS; bin++)
    fprintf(file, "    - %.6e\n", account->phonons->modes[bin] / width);
}

static void print_distribution(FILE *file, const fg_fluid *fluid,
                               const fg_radial_distribution *distribution) {
  fputs("radial_distribution: # g(r) of each pair of types, in bins from 0\n", file);
  print_number(file, "  bin_width", distribution->range / FG_RADIAL_BINS);
  for (int a = 0; a < fluid->slots.types; a++) {
    for (int b = a; b < fluid->slots.types; b++) {
      fprintf(file, "  types_%d_%d: [", fluid->labels[a], fluid->labels[b]);
      for (int bin = 0; bin < FG_RADIAL_BINS; bin++)
        fprintf(file, "%s%.4f", bin > 0 ? ", " : "", distribution->of[fg_type_pair(a, b)][bin]);
      fputs("]\n", file);
    }
  }
}

static void print_liquid(FILE *file, const fg_liquid_account *liquid) {
  fputs("liquid:\n", file);
  print_number(file, "  pair_range", liquid->surrogate->pair_range);
  print_number(file, "  shell_range", liquid->surrogate->shell_range);
  print_number(file, "  largest_wave", liquid->surrogate->largest_wave);
  print_number(file, "  reference_packing", liquid->path.packing);
  print_number(file, "  reference_excess", liquid->path.reference.value);
  print_number(file, "  reference_error", liquid->path.reference.error);
  print_number(file, "  stand_in_error", liquid->path.excess.error);
  fprintf(file, "  switches: %lld\n  switch_steps: %lld\n  states: %d\n",
          (long long)liquid->path.switches, (long long)liquid->path.steps, liquid->states);
  print_distribution(file, liquid->fluid, &liquid->distribution);
}

static void print_quantity(FILE *file, int indent, const char *lead, const fg_quantity *quantity,
                           const char *suffix) {
  fprintf(file, "%*s%s", indent, lead, quantity->key);
  print_number(file, suffix, quantity->value);
  if (!quantity->has_error) return;
  fprintf(file, "%*s%s%s", indent, "", quantity->key, suffix);
  print_number(file, "_error", quantity->error);
}

/* The first line starts with `lead`, and the others with as many spaces. */
static void print_quantities(FILE *file, const char *lead, const fg_quantities *quantities) {
  const int indent = (int)strlen(lead);
  for (const fg_quantity *quantity = quantities->items; quantity->key; quantity++)
    print_quantity(file, indent, quantity == quantities->items ? lead : "", quantity, "");
  for (const fg_quantity *quantity = quantities->items; quantity->key; quantity++)
    if (quantity->dimension == FG_PRESSURE)
      print_quantity(file, indent, "", quantity, "_in_pressure_units");
}

static void print_points(FILE *file, fg_rows rows) {
  if (rows.count > 0) fputs("points:\n", file);
  for (int i = 0; i < rows.count; i++) {
    const fg_quantities quantities = rows.row(rows.items, i);
    print_quantities(file, "  - ", &quantities);
  }
}

static void print_context(FILE *file, const char *const *context) {
  if (context && context[0]) fputs("context:\n", file);
  for (const char *const *pair = context; pair && pair[0] && pair[1]; pair += 2) {
    fputs("  ", file);
    print_text(file, pair[0], pair[1]);
  }
}

typedef struct {
  const fg_job_account *job;
  const char *appendix;
} report;

static void print_report(FILE *file, const void *content) {
  const report *parts = content;
  const fg_job_account *job = parts->job;
  print_estimate(file, job->account);
  if (job->account->has_observables) print_observables(file, job->units, job->account->observables);
  print_context(file, job->context);
  print_points(file, fg_point_rows(job->points, job->point_count));
  if (job->account->liquid) print_liquid(file, job->account->liquid);
  if (job->account->phonons) print_phonons(file, job->account);
  print_unit_names(file, job->units);
  if (parts->appendix) fputs(parts->appendix, file);
}

fegen_status fg_write_yaml(const fegen_host *host, const char *path, const fg_job_account *job,
                           fegen_error *error) {
  return fg_write_file(host, path, print_report, &(report){job, NULL}, error);
}

fegen_status fegen_estimator_write_report(const fegen_estimator *estimator, const char *path,
                                          const char *const *context, const char *appendix,
                                          fegen_error *error) {
  const fg_account account = fg_account_of(estimator);
  const fg_units units = fg_units_of(account.units, 0, 0);
  const fg_job_account alone = {.units = &units, .account = &account, .context = context};
  return fg_write_file(&estimator->host, path, print_report, &(report){&alone, appendix}, error);
}

static void print_melting(FILE *file, const void *content) {
  const fg_melting_account *account = content;
  print_text(file, "fegen_version", fegen_version());
  fprintf(file, "inputs:\n  atoms: %d\n  seed: %llu\nresult:\n", account->fluid->atoms,
          (unsigned long long)account->seed);
  const fg_quantities result = fg_melting_quantities(account);
  print_quantities(file, "  ", &result);
  print_text(file, "  advice", account->result->advice);
  print_context(file, account->context);
  print_points(file, fg_pass_rows(account));
  if (account->pass_count > 0) print_distribution(file, account->fluid, account->distribution);
  print_unit_names(file, account->units);
}

fegen_status fg_write_melting_yaml(const fegen_host *host, const char *path,
                                   const fg_melting_account *account, fegen_error *error) {
  return fg_write_file(host, path, print_melting, account, error);
}
