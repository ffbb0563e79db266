#include "workflow/binary_phases.h"

#include <string.h>
#include <strings.h>

#include "crystal/primitive_cell.h"
#include "keywords/request.h"
#include "support/random.h"
#include "support/status.h"
#include "workflow/candidates.h"
#include "workflow/force_fields.h"

/* Relative. */
static const double same_mass = 1e-6;

static fegen_status refuse(const char *problem, fegen_error *error) {
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "%s", problem);
}

static fegen_status find_components(const fegen_candidate *candidates, int count, int *components,
                                    fegen_error *error) {
  const bool are_given = components[0] != components[1];
  int found = are_given ? 2 : 0;
  for (int i = 0; i < count; i++) {
    fegen_candidate own;
    FG_TRY(fg_read_candidate(candidates, i, &own, error));
    FG_TRY(fg_crystal_check_input(own.crystal, error));
    for (int atom = 0; atom < own.crystal->atoms; atom++) {
      const int label = own.crystal->species[atom];
      if ((found > 0 && label == components[0]) || (found > 1 && label == components[1])) continue;
      if (found == 2)
        return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                       "'composition' mixes types %d and %d, and a crystal has atoms of type %d; "
                       "give every atom one of those two",
                       components[0], components[1], label);
      components[found++] = label;
    }
  }
  if (found < 2)
    return refuse("'composition' needs two components, and the crystals have one; name both",
                  error);
  if (!are_given && components[0] > components[1]) {
    const int first = components[1];
    components[1] = components[0];
    components[0] = first;
  }
  return FEGEN_OK;
}

fegen_status fg_check_binary_options(const fegen_candidate *candidates, int count,
                                     fegen_job_options *options, fegen_error *error) {
  const double *range = options->compositions;
  if (options->isotherms < 0 || options->isotherms > FG_MOST_ISOTHERMS)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the table has 1 to %d temperatures",
                   FG_MOST_ISOTHERMS);
  if (!(0 <= range[0] && range[0] < range[1] && range[1] <= 1))
    return refuse("'composition' takes two shares from 0 to 1, and the second must be the higher",
                  error);
  if (options->pressures > 1)
    return refuse("'composition' makes a diagram at one pressure; use 'pressure', not 'pressures'",
                  error);
  if (options->nuclei != FEGEN_NUCLEI_CLASSICAL)
    return refuse("'composition' swaps classical atoms; leave it or 'nuclei' out", error);
  if (options->surrogate == FEGEN_SURROGATE_NO)
    return refuse("'composition' swaps atoms on a surrogate potential, so they can have no bonds",
                  error);
  if (!options->strain_sets_species)
    return refuse(
        "'composition' changes the atoms' types, which a long-range dispersion sum, or a `strain` "
        "without strain_sets_species, cannot follow; use a force field that can",
        error);
  const char *const *elements = options->elements;
  if (elements && elements[0] &&
      (!elements[1] || elements[2] || strcasecmp(elements[0], elements[1]) == 0 ||
       strpbrk(elements[1], "<>&'\"")))
    return refuse("'composition' has two components; give 'elements' two different symbols", error);
  return find_components(candidates, count, options->components, error);
}

/* A component's mass or wavelength, from an atom of any candidate. It stays if none has one. */
static fegen_status find_property(const fg_runner *runner, const char *const *names, int component,
                                  bool is_mass, double *value, fegen_error *error) {
  bool is_found = false;
  for (int i = 0; i < runner->count; i++) {
    const fg_runner_system *system = &runner->systems[i];
    const fegen_job_options *options = &system->input.options;
    const double *values = is_mass ? options->masses : options->estimate.wavelengths;
    for (int atom = 0; values && atom < system->crystal.atoms; atom++) {
      if (system->crystal.species[atom] != options->components[component]) continue;
      if (is_found && fabs(values[atom] - *value) > same_mass * *value)
        return FG_FAIL(
            error, FEGEN_WRONG_CRYSTAL,
            "an atom of type %d in the crystal '%s' has another mass than an earlier one; "
            "give each type one mass in all crystals",
            options->components[component], names[i]);
      *value = values[atom];
      is_found = true;
    }
  }
  return FEGEN_OK;
}

static fegen_status find_masses(fg_binary_phases *self, const char *const *names,
                                fegen_error *error) {
  const fegen_job_options *options = &self->runner->systems->input.options;
  for (int i = 0; i < 2; i++) {
    self->masses[i] = options->component_masses[i];
    self->wavelengths[i] = options->estimate.wavelengths ? *options->estimate.wavelengths : 1;
    FG_TRY(find_property(self->runner, names, i, true, &self->masses[i], error));
    FG_TRY(find_property(self->runner, names, i, false, &self->wavelengths[i], error));
    if (options->masses && !(self->masses[i] > 0 && isfinite(self->masses[i])))
      return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                     "'composition' needs the mass of type %d; set it, or give an atom that type",
                     options->components[i]);
  }
  return FEGEN_OK;
}

static fegen_status classify(const fg_runner_system *system, const char *name,
                             fg_binary_phase *phase, fegen_error *error) {
  const fegen_crystal *crystal = &system->crystal;
  const fegen_job_options *options = &system->input.options;
  *phase = (fg_binary_phase){name, FG_SOLID_SOLUTION, crystal->atoms, 0};
  for (int atom = 0; atom < crystal->atoms; atom++) {
    phase->solutes += crystal->species[atom] == options->components[1];
    if (options->charges && options->charges[atom] != 0)
      return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                     "the crystal '%s' has charges, and 'composition' would change their sum; use "
                     "neutral atoms",
                     name);
  }
  if (phase->solutes == 0 || phase->solutes == phase->atoms) return FEGEN_OK;
  fg_arena scratch = {0};
  fg_crystal lattice;
  const fegen_status status =
      fg_crystal_reduce(crystal, FG_SITE_TOLERANCE, &scratch, &lattice, error);
  if (status == FEGEN_OK && lattice.cells > 1) phase->kind = FG_LINE_COMPOUND;
  fg_arena_free(&scratch);
  return status == FEGEN_TOO_LARGE ? FEGEN_OK : status;
}

static fegen_status create(void *user, const fg_binary_point *point, fg_phase **phase,
                           fegen_error *error) {
  fg_binary_phases *self = user;
  const fg_binary_phase *kind = &self->data->phases[point->phase];
  const bool is_liquid = kind->kind == FG_LIQUID_MIXTURE;
  const fg_runner_system *system =
      &self->runner->systems[is_liquid ? self->liquids_crystal : point->phase];
  fegen_job_options options = system->input.options;
  fegen_crystal crystal = system->crystal;
  fg_arena_free(&self->arena);
  int *species = FG_NEW(&self->arena, int, crystal.atoms);
  double *masses = FG_NEW(&self->arena, double, crystal.atoms),
         *wavelengths = FG_NEW(&self->arena, double, crystal.atoms);
  if (self->arena.failed) return FG_NO_MEMORY(error);

  /* A random arrangement, which leaves the cell its symmetry. */
  const fg_key key = fg_key_make(options.seed, FG_STREAM_SOLUTES);
  for (int atom = 0, left = point->solutes; atom < crystal.atoms; atom++) {
    const bool is_second = kind->kind == FG_LINE_COMPOUND
                               ? crystal.species[atom] == options.components[1]
                               : fg_uniform(key, atom) * (crystal.atoms - atom) < left;
    left -= is_second;
    species[atom] = options.components[is_second];
    masses[atom] = self->masses[is_second];
    wavelengths[atom] = self->wavelengths[is_second];
  }
  crystal.species = species;
  if (options.masses) options.masses = masses;
  options.estimate.wavelengths = wavelengths;
  options.phonon_masses = options.charges = NULL;
  options.temperatures = 1;
  options.other_evaluations = 0;
  /* The high bits of a seed are the state points'. */
  options.seed += (uint64_t)point->phase << 40;
  if (kind->kind != FG_LINE_COMPOUND && !fg_is_pure(self->data, point))
    options.arrangement = FEGEN_ARRANGEMENT_EQUILIBRIUM;
  if (is_liquid) {
    options.phase = FEGEN_PHASE_LIQUID;
    options.cell = FEGEN_CELL_ISO;
  }
  fegen_error cause;
  const fegen_status status =
      fg_phase_create(&system->input.host, &crystal, &options, true, phase, &cause);
  if (status != FEGEN_OK)
    return FG_FAIL(error, status, "for the %s, %.700s", kind->name, cause.message);
  (*phase)->name = kind->name;
  return FEGEN_OK;
}

/* So that a mistake in the input shows now, and not at some later state point. */
static fegen_status check_phase(fg_binary_phases *self, int index, fegen_error *error) {
  const fg_binary_phase *kind = &self->data->phases[index];
  for (int solutes = 0; solutes <= 1; solutes++) {
    fg_phase *phase = NULL;
    FG_TRY(create(self, &(fg_binary_point){index, .solutes = solutes}, &phase, error));
    phase->type->free(phase);
  }
  const fegen_host *host = &self->runner->systems->input.host;
  if (kind->kind == FG_LINE_COMPOUND)
    fg_log(host,
           "diagram: the %s has both types on ordered sites, so it is a line compound at x = %.4g",
           kind->name, (double)kind->solutes / kind->atoms);
  else if (kind->kind == FG_SOLID_SOLUTION)
    fg_log(host, "diagram: the %s is a solid solution on %d sites", kind->name, kind->atoms);
  return FEGEN_OK;
}

fegen_status fg_binary_phases_open(const fg_runner *runner, const char *const *names,
                                   int liquids_crystal, fg_binary_search *search,
                                   fg_binary_phases *self, fegen_error *error) {
  fg_binary_data *data = &search->data;
  *self = (fg_binary_phases){runner, data, .liquids_crystal = liquids_crystal};
  search->source = (fg_binary_source){self, create};
  FG_TRY(find_masses(self, names, error));
  for (int i = 0; i < runner->count; i++) {
    FG_TRY(classify(&runner->systems[i], names[i], &data->phases[data->phase_count++], error));
    search->other_evaluations +=
        runner->systems[i].input.options.other_evaluations + fg_comparing_evaluations(runner, i);
  }
  if (liquids_crystal != FG_NO_PHASE)
    data->phases[data->phase_count++] =
        (fg_binary_phase){"liquid", FG_LIQUID_MIXTURE, data->phases[liquids_crystal].atoms, 0};
  for (int i = 0; i < data->phase_count; i++) FG_TRY(check_phase(self, i, error));
  return FEGEN_OK;
}
