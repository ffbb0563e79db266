#include "phase/chemistry_sampler.h"

#include "support/state.h"

/* The chemical potentials aim at so many times the free energy's error. They may take the second in
 * evaluations, and more for an error below the usual one. */
static const double chemical_error_ratio = 20, usual_chemistry_evaluations = 1500;
/* The first so many give an error, and it is checked after each so many more. */
enum { FEWEST_CHEMISTRY_SAMPLES = 128, SAMPLES_PER_CHECK = 32 };
/* Relative to the largest charge. */
static const double charge_tolerance = 1e-6;
/* Of the volume per atom: two types' partial volumes differ by less, if they mix at all. That takes
 * an error of the pressure into their chemical potentials. */
static const double partial_volume_share = 0.3;

/* A change of type would charge the box, and a swap would change every wave of Coulomb's law. */
fegen_status fg_check_exchanges(const fg_fluid *fluid, fegen_error *error) {
  const int first = fg_first_exchanged(fluid);
  for (int type = first; type < fluid->slots.types; type++)
    if (fg_is_exchanged(fluid, type) &&
        fabs(fluid->charges[type] - fluid->charges[first]) > charge_tolerance)
      return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                     "types %d and %d differ in charge, and 'arrangement equilibrium' swaps only "
                     "atoms of one charge; name those with 'swap'",
                     fluid->labels[first], fluid->labels[type]);
  return FEGEN_OK;
}

void fg_forget_chemistry(fg_chemistry_sampler *self) {
  self->sample_count = self->chemistry_evaluations = 0;
}

static fegen_status change_species(void *system, int atom, int species, fegen_error *error) {
  return fg_system_change_species(system, atom, species, error);
}

static fegen_status add_sweep(fg_chemistry_sampler *self, fg_surrogate_search *search,
                              fegen_error *error) {
  fg_system *system = search->system;
  const size_t count = self->sample_count;
  self->samples = fg_arena_reserve(&self->arena, self->samples, count, count + FG_FLUID_CHAINS,
                                   sizeof *self->samples);
  if (self->arena.failed) return FG_NO_MEMORY(error);
  const int64_t before = fg_evaluations_spent(system);
  fg_mts_states states = {0};
  double log_weights[FG_FLUID_CHAINS];
  FG_TRY(fg_correction_sweep(&search->correction, &states, log_weights, error));
  const bool can_change = system->options.strain && system->options.strain_sets_species;
  const fegen_status status = fg_observe_chemistry(
      &search->fitter.chains, &search->fitter.target, &states,
      (fg_species_changer){system, can_change ? change_species : NULL},
      fg_key_make(system->seed, FG_STREAM_EXCHANGES), count, self->samples + count, error);
  if (can_change && !system->meter.caller_failed) FG_TRY(fg_system_enter(system, error));
  FG_TRY(status);
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++)
    self->samples[count + chain].log_weight = log_weights[chain];
  self->sample_count += FG_FLUID_CHAINS;
  self->chemistry_evaluations += fg_evaluations_spent(system) - before;
  return FEGEN_OK;
}

static bool has_enough(const fg_chemistry_sampler *self, const fg_system *system) {
  if (fg_evaluations_left(system) <= 0) return true;
  if (self->sample_count < FEWEST_CHEMISTRY_SAMPLES) return false;
  const double wanted = system->goal.error > 0 ? system->goal.error : FG_USUAL_SOLUTION_ERROR;
  /* A diagram has the values of G to fall back on. */
  const double effort = fmax(!system->wants_only_limit, pow(FG_USUAL_SOLUTION_ERROR / wanted, 2));
  if ((double)self->chemistry_evaluations >= usual_chemistry_evaluations * effort) return true;
  if ((double)self->sample_count <
      fg_samples_for_scatter(&(fg_sampling_state){0}, self->averages.scatter))
    return false;
  const fegen_solution *solution = &self->averages.solution;
  for (int a = 1; a < solution->species_count; a++)
    if (solution->chemical_potentials[a].error > chemical_error_ratio * wanted) return false;
  return true;
}

fegen_status fg_sample_chemistry(fg_chemistry_sampler *self, fg_surrogate_search *search,
                                 bool *is_done, fegen_error *error) {
  /* Samples of another box, or with other weights, do not mix. */
  if (self->observed_correction != search->at.correction_start ||
      self->observed_states != (size_t)search->correction.states)
    fg_forget_chemistry(self);
  self->observed_correction = search->at.correction_start;
  self->observed_states = search->correction.states;

  *is_done = false;
  if (self->sample_count > 0 && self->sample_count % SAMPLES_PER_CHECK == 0) {
    FG_TRY(fg_average_chemistry(&search->fitter.fluid, self->sample_count, self->samples,
                                &self->averages, error));
    *is_done = has_enough(self, search->system);
  }
  return *is_done ? FEGEN_OK : add_sweep(self, search, error);
}

fegen_status fg_keep_chemistry(fg_chemistry_sampler *self, const fg_surrogate_search *search,
                               bool is_done, fg_archive *archive, fegen_error *error) {
  FG_KEEP_COUNT(archive, self, observed_correction);
  FG_KEEP_INTEGER(archive, self, observed_states, 0, FG_MOST_WINDOWS);
  FG_KEEP_COUNT(archive, self, chemistry_evaluations);
  FG_KEEP_INTEGER(archive, self, sample_count, is_done, FEGEN_MOST_SAMPLES);
  self->samples = fg_keep_array(archive, "chemistry",
                                self->sample_count * sizeof *self->samples / sizeof(double),
                                self->samples, &self->arena);
  FG_TRY(fg_archive_status(archive, error));
  if (!archive->is_read || !is_done) return FEGEN_OK;
  return fg_average_chemistry(&search->fitter.fluid, self->sample_count, self->samples,
                              &self->averages, error);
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

/* From unit wavelengths in the present box, to the caller's wavelengths at the wanted pressure. */
static fegen_average complete(const fg_surrogate_search *search, const fegen_solution *solution,
                              int place, fegen_average potential) {
  const fg_system *system = search->system;
  const fegen_average pressure = search->correction.observables.pressure;
  const double gap =
      system->cell.modes > 0 ? hypot(pressure.value - system->cell.pressure, pressure.error) : 0;
  const double of_cell =
      gap * partial_volume_share * search->fitter.fluid.volume / (system->now.atoms * system->kt);
  return (fegen_average){potential.value + wavelength_term_of(system, solution->species[place]) -
                             wavelength_term_of(system, solution->species[0]),
                         hypot(potential.error, of_cell)};
}

static fegen_solution solution_of(const fg_chemistry_sampler *self,
                                  const fg_surrogate_search *search) {
  fegen_solution solution = self->averages.solution;
  for (int a = 1; a < solution.species_count; a++)
    solution.chemical_potentials[a] =
        complete(search, &solution, a, solution.chemical_potentials[a]);
  return solution;
}

void fg_record_chemistry(const fg_chemistry_sampler *self, const fg_surrogate_search *search,
                         fg_state_point *result) {
  result->point.solution = solution_of(self, search);
  result->excess_potential =
      complete(search, &self->averages.solution, 1, self->averages.excess_potential);
}

void fg_summarise_chemistry(const fg_chemistry_sampler *self, const fg_surrogate_search *search,
                            fg_report *report) {
  const fegen_solution solution = solution_of(self, search);
  char remark[96];
  for (int b = 1; b < solution.species_count; b++) {
    snprintf(remark, sizeof remark, " kT, of type %d less type %d", solution.species[b],
             solution.species[0]);
    fg_summarise(report, "mu", FG_NUMBER, solution.chemical_potentials[b], remark);
  }
  for (int a = 0; search->fitter.sites && a < solution.species_count; a++) {
    for (int b = a + 1; b < solution.species_count; b++) {
      snprintf(remark, sizeof remark, " (Warren-Cowley, first neighbours of types %d and %d)",
               solution.species[a], solution.species[b]);
      fg_summarise(report, "alpha", FG_NUMBER, solution.short_range_order[0][a][b], remark);
    }
  }
}

void fg_warn_of_chemistry(const fg_chemistry_sampler *self, const fg_surrogate_search *search) {
  if (isnan(self->averages.solution.chemical_potentials[1].value))
    fg_warn(search->system->host,
            "the force field %s an atom's type, so the chemical potentials are NaN; take them from "
            "the free energies of two compositions",
            self->averages.ignores_species ? "has not felt a change of" : "cannot change");
}
