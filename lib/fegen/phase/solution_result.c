/* The free energy of a solid solution from its parts, and what reports say of it. */
#include "phase/map_solver.h"
#include "phase/solution_solver.h"

/* Of the volume per atom: two types' partial volumes differ by less, if they mix at all. That takes
 * an error of the pressure into their chemical potentials. */
static const double partial_volume_share = 0.3;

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
  const double of_order =
      (self->chemistry.solution.species_count - 1) * self->chemistry.clustering / 2;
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

/* The mean of 3 ln(wavelength) over the atoms of a species. */
static double wavelength_term_of(const fg_system *system, int species) {
  double sum = 0, count = 0;
  for (int atom = 0; system->wavelengths && atom < system->now.atoms; atom++) {
    if (system->given.species[atom] != species) continue;
    sum += 3 * log(system->wavelengths[atom]);
    count++;
  }
  return sum / fmax(1, count);
}

static fegen_solution solution_of(const fg_solution *self) {
  const fg_system *system = self->search.system;
  const fegen_average pressure = self->search.correction.observables.pressure;
  const double gap =
      system->cell.modes > 0 ? hypot(pressure.value - system->cell.pressure, pressure.error) : 0;
  const double of_cell = gap * partial_volume_share * self->search.fitter.fluid.volume /
                         (system->now.atoms * system->kt);
  fegen_solution solution = self->chemistry.solution;
  for (int a = 1; a < solution.species_count; a++) {
    fegen_average *own = &solution.chemical_potentials[a];
    own->value += wavelength_term_of(system, solution.species[a]) -
                  wavelength_term_of(system, solution.species[0]);
    own->error = hypot(own->error, of_cell);
  }
  return solution;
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
  point->solution = has_estimate ? solution_of(self) : fg_unknown_solution(&search->fitter.fluid);
  if (!has_estimate) return;
  if (search->system->options.limit) point->limit = fg_solution_limit(self);
  result->thermal_pressure = search->correction.thermal_pressure;
  result->errors.common = hypot(self->inner.solved->phase.result.errors.common, size_error(self));
  point->quantum_correction = average_point(self)->quantum_correction;
  point->truncation_error = average_point(self)->truncation_error;
}

void fg_describe_solution(const void *state, fg_report *report) {
  const fg_solution *self = state;
  const fegen_solution solution = solution_of(self);
  char remark[96];
  for (int b = 1; b < solution.species_count; b++) {
    snprintf(remark, sizeof remark, " kT, of type %d less type %d", solution.species[b],
             solution.species[0]);
    fg_summarise(report, "mu", FG_NUMBER, solution.chemical_potentials[b], remark);
  }
  for (int a = 0; a < solution.species_count; a++) {
    for (int b = a + 1; b < solution.species_count; b++) {
      snprintf(remark, sizeof remark, " (Warren-Cowley, first neighbours of types %d and %d)",
               solution.species[a], solution.species[b]);
      fg_summarise(report, "alpha", FG_NUMBER, solution.short_range_order[0][a][b], remark);
    }
  }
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
  fg_add_count(group, "chemical_samples", self->sample_count);
  fg_describe_phonons(self->inner.solved->states[0], report);
}
