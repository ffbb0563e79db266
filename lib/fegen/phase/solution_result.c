/* The free energy of a solid solution from its parts, and what reports say of it. */
#include "phase/map_solver.h"
#include "phase/solution_solver.h"

static const fegen_point *average_point(const fg_solution *self) {
  return &self->inner.solved->phase.result.point;
}

double fg_error_before_mixing(const fg_solution *self) {
  return hypot(fg_correction_error(&self->search, false), average_point(self)->result.error);
}

double fg_mixing_error(const fg_solution *self) {
  return self->mixing.estimate.difference.error / self->search.system->now.atoms;
}

/* Per atom: from the average atom to the surrogate, without the number of arrangements. */
static double mixing_term(const fg_solution *self) {
  return -self->mixing.estimate.difference.value / self->search.system->now.atoms;
}

/* A box lacks the longest wave of each concentration, and of the static displacements. */
static double size_error(const fg_solution *self) {
  const fg_surrogate_search *search = &self->search;
  const double atoms = search->system->now.atoms;
  const double of_order = (self->chemistry.averages.solution.species_count - 1) *
                          self->chemistry.averages.clustering / 2;
  return hypot(fg_size_allowance(search, search->correction.forward.variance),
               hypot(of_order, fg_mixing_relaxation(&self->mixing) / atoms) / atoms);
}

fegen_average fg_solution_limit(const fg_solution *self) {
  const fg_surrogate_search *search = &self->search;
  const fegen_average average = average_point(self)->limit;
  return (fegen_average){average.value - fg_ideal_mixing_limit(&search->fitter.fluid) +
                             mixing_term(self) +
                             search->correction.difference.value / search->system->now.atoms +
                             fg_wavelength_term(search->system),
                         hypot(hypot(average.error, fg_mixing_error(self)),
                               hypot(fg_correction_error(search, false), size_error(self)))};
}

void fg_record_solution(const void *state, bool has_estimate, fg_estimate_record *estimate,
                        fg_state_point *result) {
  const fg_solution *self = state;
  const fg_surrogate_search *search = &self->search;
  fegen_point *point = &result->point;
  fegen_result of_surrogate = {0};
  if (has_estimate) {
    of_surrogate = average_point(self)->result;
    of_surrogate.reweighting_term += mixing_term(self) - fg_ideal_mixing(&search->fitter.fluid);
    of_surrogate.error = hypot(of_surrogate.error, fg_mixing_error(self));
  }
  estimate->prior = "harmonic";
  fg_record_correction(search, has_estimate ? &of_surrogate : NULL, estimate);
  estimate->title = "swaps on a surrogate potential";
  point->solution = fg_unknown_solution(&search->fitter.fluid);
  if (!has_estimate) return;
  fg_record_chemistry(&self->chemistry, search, result);
  if (search->system->options.limit) point->limit = fg_solution_limit(self);
  result->thermal_pressure = search->correction.thermal_pressure;
  result->errors.common = hypot(self->inner.solved->phase.result.errors.common, size_error(self));
  point->quantum_correction = average_point(self)->quantum_correction;
  point->truncation_error = average_point(self)->truncation_error;
}

void fg_describe_solution(const void *state, fg_report *report) {
  const fg_solution *self = state;
  fg_summarise_chemistry(&self->chemistry, &self->search, report);
  fg_add_line(
      report->summary, "surrogate", "%s; %zu samples in each of %d states give it +- %.1e",
      fg_describe_surrogate(&self->search, self->search.correction.states, "surrogate", report)
          .text,
      self->mixing.count, self->mixing.states,
      hypot(fg_mixing_error(self), average_point(self)->result.error));
  fegen_record *group = fg_group(report->values, "solution", NULL);
  fg_add_real(group, "ideal_mixing", -fg_ideal_mixing(&self->search.fitter.fluid));
  fg_add_count(group, "mixing_states", self->mixing.states);
  fg_add_count(group, "mixing_samples", self->mixing.count);
  fg_add_count(group, "chemical_samples", self->chemistry.sample_count);
  fg_describe_phonons(self->inner.solved->states[0], report);
}
