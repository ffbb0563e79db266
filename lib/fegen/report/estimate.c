#include "report/estimate.h"

#include <math.h>

#include "support/linalg.h"

enum { BINS = 40 };
/* One in so many of the largest work values is left out of the histogram, which they would squash.
 */
enum { OUTLIER_PERIOD = 200 };

static fegen_average scaled(double factor, fegen_average average) {
  return (fegen_average){factor * average.value, factor * average.error};
}

static void add_inputs_and_result(fegen_record *values, const fg_estimate_record *estimate) {
  const fegen_result *result = &estimate->result;
  fegen_record *group = fg_group(values, "inputs", NULL);
  fg_add_text(group, "method", estimate->name);
  fg_add_text(group, "model", estimate->model);
  fg_add_text(group, "phase", estimate->prior ? "crystal" : "liquid");
  if (estimate->prior) fg_add_text(group, "prior", estimate->prior);
  fg_add_text(group, "units", estimate->units);
  fg_add_count(group, "atoms", estimate->atoms);
  if (estimate->molecules) fg_add_count(group, "molecules", estimate->molecules);
  fg_add_count(group, "sides", estimate->sides);
  fg_add_count(group, "seed", estimate->seed);
  fg_add_real(group, "volume", estimate->volume);
  fg_add_real(group, "kt", estimate->kt);

  group = fg_group(values, "result", NULL);
  fg_add_real(group, "reduced_free_energy", result->free_energy);
  fg_add_real(group, "reduced_error", result->error);
  fg_add_quantity(group, "free_energy", NULL, FG_ENERGY, result->free_energy * estimate->kt);
  fg_add_quantity(group, "error", NULL, FG_ENERGY, result->error * estimate->kt);
  fg_add_count(group, "trust", result->trust);
  fg_add_text(group, "advice", estimate->advice);

  group = fg_as_diagnostic(fg_group(values, "terms", "Terms of βF/N"));
  fg_add_quantity(group, "reweighting", "Reweighting", FG_NUMBER, result->reweighting_term);
  if (estimate->prior) {
    fg_add_quantity(group, "prior", "Gaussian prior", FG_NUMBER, result->prior_term);
    fg_add_quantity(group, "centre_of_mass", "Centre of mass", FG_NUMBER, result->centre_term);
  } else {
    fg_add_quantity(group, "stand_in", "Surrogate potential", FG_NUMBER, result->prior_term);
    fg_add_quantity(group, "ideal_gas", "Ideal gas", FG_NUMBER, result->centre_term);
  }
  fg_add_quantity(group, "wavelength", "Thermal wavelength", FG_NUMBER, result->wavelength_term);
}

static void add_diagnostics(fegen_record *values, const fg_estimate_record *estimate) {
  const fegen_result *result = &estimate->result;
  fegen_record *group = fg_group(values, "cost", NULL);
  fg_add_count(group, "evaluations", result->evaluations);
  fg_add_count(group, "training_evaluations", estimate->training_evaluations);
  fg_add_count(group, "samples", result->samples);
  fg_add_count(group, "steps", result->steps);

  group = fg_group(values, "diagnostics", NULL);
  fg_add_real(group, "ess", result->ess);
  fg_add_real(group, "work_variance", result->work_variance);
  fg_add_real(group, "tail_index", result->tail_index);
  fg_add_real(group, "skew_index", estimate->skew_index);
  fg_add_real(group, "step_bias", result->step_bias);
  fg_add_count(group, "probes", result->probes);
  fg_add_real(group, "probe_variance", result->probe_variance);
  fg_add_real(group, "probe_bias", result->probe_bias);
  fg_add_count(group, "non_finite_samples", estimate->non_finite);
  if (estimate->sides == 1) return;
  fg_add_real(group, "overlap_samples", estimate->bidirectional.effective);
  fg_add_real(group, "disagreement", estimate->bidirectional.disagreement);
  fg_add_real(group, "inefficiency", estimate->bidirectional.inefficiency);
  fg_add_real(group, "hmc_acceptance", estimate->acceptance);
  fg_add_real(group, "hop_share", estimate->crossing_share);
}

static void add_average(fegen_record *parent, const char *name, const char *suffix,
                        fegen_average average) {
  char key[64];
  snprintf(key, sizeof key, "%s%s", name, suffix);
  fg_add_real(fg_group(parent, key, NULL), "value", average.value);
  fg_add_real(fg_group(parent, key, NULL), "error", average.error);
}

static void add_pressures(fegen_record *group, const char *suffix, double unit,
                          const fegen_observables *seen) {
  static const char *const components[] = {"pressure_xx", "pressure_yy", "pressure_zz",
                                           "pressure_xy", "pressure_xz", "pressure_yz"};
  add_average(group, "pressure", suffix, scaled(unit, seen->pressure));
  for (int k = 0; k < 6; k++)
    add_average(group, components[k], suffix, scaled(unit, seen->pressure_tensor[k]));
}

static void add_observables(fg_report *report, const fegen_observables *seen) {
  fegen_record *group =
      fg_with_comment(fg_group(report->values, "observables", NULL),
                      "pressures are energies per volume here, unless their key says otherwise");
  add_average(group, "potential_energy", "", seen->potential_energy);
  add_average(group, "entropy", "", seen->entropy);
  add_pressures(group, "", 1, seen);
  add_average(group, "msd", "", seen->square_displacement);
  for (int s = 0; s < seen->species_count; s++) {
    char type[16];
    snprintf(type, sizeof type, "%d", seen->species[s]);
    add_average(group, "msd_type_", type, seen->species_square_displacements[s]);
  }
  add_average(group, "pressure", "_in_energy_per_volume", seen->pressure);
  add_pressures(group, "_in_pressure_units", report->units.pressure, seen);
}

fegen_average fg_total_energy(const fg_estimate_record *estimate) {
  if (estimate->quantum_energy) return *estimate->quantum_energy;
  const fegen_average potential = estimate->observables.potential_energy;
  const double kinetic = 1.5 - estimate->constraints / (2.0 * estimate->atoms);
  return (fegen_average){potential.value + kinetic * estimate->kt, potential.error};
}

static void summarise(fg_report *report, const fg_estimate_record *estimate) {
  const fegen_result *result = &estimate->result;
  const fegen_average reduced = {result->free_energy, result->error};
  const char *directions = estimate->sides == 2 ? ", bidirectional" : ", unidirectional";
  fg_add_line(
      report->summary, "", "free energy by %s%s, T = %s, %d atoms", estimate->title,
      estimate->has_paths ? directions : "",
      fg_amount(&report->units, FG_TEMPERATURE, estimate->kt / report->units.boltzmann, 6).text,
      estimate->atoms);
  fg_summarise(report, "beta F/N", FG_NUMBER, reduced, "");
  fg_summarise(report, "F/N", FG_ENERGY, scaled(estimate->kt, reduced), "");
  if (estimate->molecules)
    fg_summarise(report, "F/molecule", FG_ENERGY,
                 scaled(estimate->kt * estimate->atoms / estimate->molecules, reduced), "");
  if (estimate->has_observables && !isnan(result->free_energy)) {
    const fegen_observables *seen = &estimate->observables;
    fg_summarise(report, "E/N", FG_ENERGY, fg_total_energy(estimate), " (kinetic included)");
    fg_summarise(report, "S/Nk", FG_NUMBER, seen->entropy, "");
    fg_summarise(report, "pressure", FG_PRESSURE, scaled(report->units.pressure, seen->pressure),
                 "");
    if (estimate->prior) fg_summarise(report, "<u^2>", FG_AREA, seen->square_displacement, "");
  }
  if (result->samples == 0) return;
  char steps[48] = "";
  if (result->steps)
    snprintf(steps, sizeof steps, estimate->has_paths ? ", %d steps each" : " in each of %d states",
             result->steps);
  fg_add_line(report->summary, "samples", "%lld%s%s, ESS %.1f%%, Var(w)/N %.2e",
              (long long)result->samples, estimate->work[1] ? " each way" : "", steps,
              100 * result->ess, result->work_variance / estimate->atoms);
}

/* As the two corners of each bar's top. */
static void fill_histogram(const double *work, int64_t count, double low, double width,
                           double origin, fg_plot_point corners[2 * BINS]) {
  double densities[BINS] = {0};
  for (int64_t i = 0; i < count; i++) {
    const double bin = floor((work[i] - low) / width);
    if (bin >= 0 && bin < BINS) densities[(int)bin] += 1 / (width * (double)count);
  }
  for (int bin = 0; bin < BINS; bin++) {
    const double start = low + bin * width - origin;
    corners[2 * bin] = (fg_plot_point){start, densities[bin], 0};
    corners[2 * bin + 1] = (fg_plot_point){start + width, densities[bin], 0};
  }
}

static void plot_work(fg_report *report, const fg_estimate_record *estimate) {
  const double *const *works = estimate->work;
  const int64_t count = estimate->result.samples;
  double *sorted = FG_NEW(&report->arena, double, (2 * count));
  size_t finite = 0;
  for (int side = 0; sorted && side < 2 && works[side]; side++)
    for (int64_t i = 0; i < count; i++)
      if (isfinite(works[side][i])) sorted[finite++] = works[side][i];
  if (finite < 2) return;
  fg_sort(finite, sorted);
  const double high = sorted[finite - 1 - finite / OUTLIER_PERIOD];
  const double width = (high - sorted[0]) / BINS + 1e-12; /* not 0, even for constant work */

  fg_plot plot = {.title = "Work distribution",
                  .x_label = "work less the free energy difference, in kT",
                  .y_label = "density"};
  fg_plot_point corners[2][2 * BINS];
  for (int side = 0; side < 2 && works[side]; side++) {
    fill_histogram(works[side], count, sorted[0], width, estimate->difference, corners[side]);
    plot.series[side] = (fg_series){side ? "backward" : "forward", corners[side], 2 * (size_t)BINS};
  }
  fg_print_plot(report->diagnostics.file, &plot);
}

void fg_report_estimate(fg_report *report, const fg_estimate_record *estimate) {
  add_inputs_and_result(report->values, estimate);
  add_diagnostics(report->values, estimate);
  if (estimate->has_observables) add_observables(report, &estimate->observables);
  summarise(report, estimate);
  for (int side = 0; side < 2 && estimate->work[side]; side++)
    fg_add_array(fg_with_comment(report->work, estimate->work_note), side ? "backward" : "forward",
                 estimate->result.samples, estimate->work[side]);
  if (report->diagnostics.file) plot_work(report, estimate);
}

void fg_summarise_cost(fg_report *report, const fg_estimate_record *estimate) {
  fg_add_line(report->summary, "evaluations", "%lld, training included",
              (long long)estimate->result.evaluations);
}
