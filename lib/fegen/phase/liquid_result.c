/* A liquid's free energies from its paths and its correction, and what reports say of it. */
#include "phase/liquid_solver.h"

/* The path in the cube serves a box that is the cube, or is much larger: what a box has more than
 * the limit falls as 1 / N. */
fg_path_result fg_liquid_path_result(const fg_liquid *self) {
  if (self->has_path[FG_IN_BOX]) return fg_path_result_of(&self->paths[FG_IN_BOX]);
  fg_path_result result = fg_path_result_of(&self->paths[FG_IN_CUBE]);
  const fg_limit_cube *cube = &self->cube;
  const double lost =
      1 - (double)cube->chains->workers->fluid->atoms / self->search.system->now.atoms;
  result.ends.excess =
      (fg_measurement){result.ends.excess.value - lost * cube->surplus.value,
                       hypot(result.ends.excess.error, lost * cube->surplus.error)};
  return result;
}

/* Only the correction is left to the caller's box, and it hardly depends on the size. */
fegen_average fg_liquid_limit(const fg_liquid *self) {
  if (!self->has_path[FG_IN_CUBE]) return (fegen_average){NAN, NAN};
  const fg_surrogate_search *search = &self->search;
  const fg_fluid *fluid = &search->fitter.fluid;
  const fg_measurement excess = fg_path_result_of(&self->paths[FG_IN_CUBE]).ends.excess,
                       surplus = self->cube.surplus;
  const double correction =
      (search->correction.difference.value - 0.5 * fg_long_wave_gain(&search->correction)) /
      fluid->atoms;
  return (fegen_average){
      fg_ideal_limit(fluid) + fg_wavelength_term(search->system) + excess.value - surplus.value +
          correction,
      hypot(hypot(excess.error, surplus.error), fg_correction_error(search, true))};
}

void fg_record_liquid(const void *state, bool has_estimate, fg_estimate_record *estimate,
                      fg_state_point *result) {
  const fg_liquid *self = state;
  if (self->search.fitter.fluid.exchanged)
    result->point.solution = fg_unknown_solution(&self->search.fitter.fluid);
  if (!has_estimate) {
    fg_record_correction(&self->search, NULL, estimate);
    return;
  }
  const fg_measurement excess = fg_liquid_path_result(self).ends.excess;
  const fegen_result of_surrogate = {.error = excess.error,
                                     .prior_term = excess.value,
                                     .centre_term = fg_ideal_term(&self->search.fitter.fluid)};
  fg_record_correction(&self->search, &of_surrogate, estimate);
  if (self->has_chemistry) fg_record_chemistry(&self->chemistry, &self->search, result);
  if (!self->search.system->options.limit) return;
  result->thermal_pressure = self->search.correction.thermal_pressure;
  result->point.limit = fg_liquid_limit(self);
  if (!self->has_path[FG_IN_CUBE]) return;
  result->errors.inherited = fg_path_result_of(&self->paths[FG_IN_CUBE]).inherited_error;
  result->errors.common =
      hypot(fg_size_allowance(&self->search, self->search.correction.forward.variance),
            hypot(self->cube.surplus.error,
                  fg_path_result_of(&self->paths[FG_IN_CUBE]).ends.reference.error));
}

void fg_describe_liquid(const void *state, fg_report *report) {
  const fg_liquid *self = state;
  const fg_path_result result = fg_liquid_path_result(self), *path = &result;
  if (self->has_chemistry) fg_summarise_chemistry(&self->chemistry, &self->search, report);
  fg_add_line(
      report->summary, "surrogate", "%s; %lld switches from %s give it +- %.1e",
      fg_describe_surrogate(&self->search, self->search.correction.states, "liquid", report).text,
      (long long)path->switches,
      path->inherited_error > 0 ? "the last state point" : "the reference fluid",
      path->ends.excess.error);
  fegen_record *group = fg_group(report->values, "liquid", NULL);
  fg_add_real(group, "reference_packing", path->ends.packing);
  fg_add_real(group, "reference_excess", path->ends.reference.value);
  fg_add_real(group, "reference_error", path->ends.reference.error);
  fg_add_real(group, "stand_in_error", path->ends.excess.error);
  fg_add_real(group, "inherited_error", path->inherited_error);
  fg_add_count(group, "switches", path->switches);
  fg_add_count(group, "switch_steps", path->steps);
}

/* Where all pairs of types would be too many lines, the plot has only the like ones. */
void fg_describe_distribution(const fg_fluid *fluid, const fg_radial_distribution *distribution,
                              fg_report *report) {
  const double width = distribution->range / FG_RADIAL_BINS;
  if (width == 0) return;
  fegen_record *group = fg_with_comment(fg_group(report->values, "radial_distribution", NULL),
                                        "g(r) of each pair of types, in bins from 0");
  fg_add_quantity(group, "bin_width", NULL, FG_LENGTH, width);
  const fg_text distance = fg_labelled(&report->units, FG_LENGTH, "r");
  fg_plot plot = {
      .title = "Radial distribution of the liquid", .x_label = distance.text, .y_label = "g(r)"};
  fg_plot_point points[FG_MOST_SERIES][FG_RADIAL_BINS];
  char key[48], names[FG_MOST_SERIES][48];
  for (int a = 0, count = 0; a < fluid->slots.types; a++) {
    for (int b = a; b < fluid->slots.types; b++) {
      const double *values = distribution->of[fg_type_pair(a, b)];
      snprintf(key, sizeof key, "types_%d_%d", fluid->labels[a], fluid->labels[b]);
      fg_add_array(group, key, FG_RADIAL_BINS, values);
      if (b > a && fg_type_pairs(fluid) > FG_MOST_SERIES) continue;
      for (int bin = 0; bin < FG_RADIAL_BINS; bin++)
        points[count][bin] = (fg_plot_point){(bin + 0.5) * width, values[bin], 0};
      snprintf(names[count], sizeof *names, "types %d, %d", fluid->labels[a], fluid->labels[b]);
      plot.series[count] =
          (fg_series){fluid->slots.types > 1 ? names[count] : NULL, points[count], FG_RADIAL_BINS};
      count++;
    }
  }
  fg_print_plot(report->plots.file, &plot);
}

void fg_describe_liquid_structure(const void *state, fg_report *report) {
  const fg_liquid *self = state;
  fg_describe_distribution(&self->search.fitter.fluid, &self->distribution, report);
}
