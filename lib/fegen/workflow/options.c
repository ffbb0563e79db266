#include "workflow/options.h"

#include <math.h>
#include <string.h>

#include "crystal/crystal.h"
#include "keywords/request.h"
#include "molecule/topology.h"
#include "support/host.h"
#include "support/linalg.h"
#include "support/sized.h"
#include "support/status.h"
#include "train/train_options.h"

enum { DEFAULT_BUDGET = 1000000, DEFAULT_ITERATIONS = 3000 };
static const double default_error = 1e-4;
/* The default error is for the box, and may take hours for a liquid that is far from the reference
 * fluid. That liquid, and any limit, may have this error without a warning. */
static const double tolerated_default_error = 1e-3;
/* In seconds. With a step that outlasts it, a kill still loses less than a minute. */
static const double default_resume_interval = 20;
/* Ten times the rounding of single-precision maps. */
static const double least_error = 1e-6;
/* What their finite differences leave. */
static const double least_property_error = 1e-3;

/* Up to the last field of the first release. */
static const size_t first_size =
    offsetof(fegen_job_options, on_new_estimate) + sizeof(void (*)(void *));

static bool is_positive(double value) { return value > 0 && isfinite(value); }

static fegen_status refuse(const char *problem, fegen_error *error) {
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "%s", problem);
}

static double default_error_of(const fegen_crystal *crystal, const fegen_job_options *options) {
  if (fg_phase_has_molecules(crystal, options)) return FG_USUAL_MOLECULAR_ERROR;
  if (options->nuclei == FEGEN_NUCLEI_QUANTUM) return FG_USUAL_QUANTUM_ERROR;
  if (options->phase == FEGEN_PHASE_LIQUID) return FG_USUAL_LIQUID_ERROR;
  return options->arrangement == FEGEN_ARRANGEMENT_EQUILIBRIUM ? FG_USUAL_SOLUTION_ERROR
                                                               : default_error;
}

static void fill_defaults(const fegen_crystal *crystal, fegen_job_options *options) {
  if (options->temperatures == 0) options->temperatures = 1;
  if (options->pressures == 0) options->pressures = 1;
  if (options->error == 0 && options->budget == 0)
    options->error = default_error_of(crystal, options);
  if (options->budget == 0) options->budget = DEFAULT_BUDGET;
  if (options->iterations == 0) options->iterations = DEFAULT_ITERATIONS;
  if (options->evaluation_cost == 0) options->evaluation_cost = 1;
  if (options->resume_interval == 0) options->resume_interval = default_resume_interval;
  if (options->boltzmann == 0) options->boltzmann = 1;
  if (options->pressure_unit == 0) options->pressure_unit = 1;
  options->train.kt = options->boltzmann * options->temperature;
  options->train.seed = options->seed;
  options->estimate.method = FEGEN_METHOD_TFEP;
  if (options->estimator == FEGEN_ESTIMATOR_TI && options->estimate.sides == 0)
    options->estimate.sides = 2;
  if (!options->phonon_masses) options->phonon_masses = options->masses;
  if (options->phase == FEGEN_PHASE_LIQUID || options->nuclei == FEGEN_NUCLEI_QUANTUM)
    options->phonon_masses = NULL;
}

static fegen_status check_goals(const fegen_job_options *options, fegen_error *error) {
  if (!is_positive(options->boltzmann) || !is_positive(options->pressure_unit))
    return refuse("boltzmann and pressure_unit must be positive, or 0 for 1", error);
  if (!is_positive(options->temperature) ||
      (options->temperatures > 1 && !is_positive(options->last_temperature)))
    return refuse("the temperature must be positive", error);
  if (options->temperatures < 1 || options->temperatures > FG_MOST_TEMPERATURES)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "a sweep has 2 to %d temperatures",
                   FG_MOST_TEMPERATURES);
  if (options->error != 0 && !(options->error >= least_error && isfinite(options->error)))
    return refuse("the maps' single precision limits 'error' to 1e-6; ask for no less", error);
  if (options->budget < FG_LEAST_BUDGET || options->budget > INT64_MAX / 4)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the budget must be between %d and 2^61 evaluations",
                   FG_LEAST_BUDGET);
  if (!is_positive(options->evaluation_cost))
    return refuse("the cost of an evaluation must be positive", error);
  if (options->iterations < 1) return refuse("the iterations must be positive", error);
  if (options->sites > FEGEN_SITES_GIVEN || options->estimator > FEGEN_ESTIMATOR_TI ||
      options->sieve > FEGEN_SIEVE_NO || options->surrogate > FEGEN_SURROGATE_YES ||
      options->hessian > FEGEN_HESSIAN_SPARSE || options->unused || options->spare ||
      options->padding)
    return refuse("unknown sites, estimator, sieve, surrogate or hessian; see fegen.h", error);
  if (options->estimator == FEGEN_ESTIMATOR_TI && options->estimate.sides == 1)
    return refuse("'estimator ti' needs both directions; leave 'sides' out", error);
  return FEGEN_OK;
}

static fegen_status check_sources(const fegen_job_options *options, int atoms, fegen_error *error) {
  const bool strains = options->cell != FEGEN_CELL_FIXED;
  if (options->cell > FEGEN_CELL_TRI || !isfinite(options->pressure))
    return refuse("the cell must be a fegen_cell, and the pressure a number", error);
  if (options->axes < 0 || options->axes > (FEGEN_AXIS_X | FEGEN_AXIS_Y | FEGEN_AXIS_Z))
    return refuse("the axes must be a sum of fegen_axis; see fegen.h", error);
  if (options->axes && !strains)
    return refuse(
        "'axes' says which lengths 'pressure' may change; add 'pressure', or leave it out", error);
  if (options->properties && !options->strain)
    return refuse("the properties need the strain callback; give one, or leave them out", error);
  if (options->property_error != 0 &&
      !(options->properties && options->property_error >= least_property_error &&
        options->property_error < 1))
    return refuse("'property_error' is a share from 0.001 to 1, and needs 'properties yes'", error);
  if (strains && !options->strain)
    return refuse("finding the cell needs the strain callback; give one, or fix the cell", error);
  if ((options->train.data == FEGEN_DATA_GIVEN) != (options->frames_dump && options->ids))
    return refuse("FEGEN_DATA_GIVEN, frames_dump and ids go together; give all or none", error);
  if (options->frames_dump && (strains || options->temperatures > 1))
    return refuse(
        "'data dump' holds for one box and temperature; leave it out with 'pressure' or 'sweep'",
        error);
  const double *const masses[] = {options->masses, options->phonon_masses};
  for (size_t i = 0; i < sizeof masses / sizeof *masses; i++)
    for (int atom = 0; masses[i] && atom < atoms; atom++)
      if (!is_positive(masses[i][atom]) || !is_positive(options->planck))
        return refuse("the thermal wavelength needs positive masses and Planck's constant", error);
  return fg_check_train_options(&options->train, error);
}

static fegen_status check_phase(const fegen_job_options *options, int atoms, fegen_error *error) {
  if (options->phase > FEGEN_PHASE_LIQUID) return refuse("unknown phase; see fegen.h", error);
  if (options->charges && !fg_all_finite(atoms, options->charges))
    return refuse("the charges must be numbers", error);
  if (options->phase == FEGEN_PHASE_CRYSTAL) return FEGEN_OK;
  if (options->load || options->save || options->frames_dump)
    return refuse(
        "a liquid has no model file, and fits its surrogate to its own samples in a few dozen "
        "evaluations; leave out 'load', 'save' and 'data'",
        error);
  if (options->estimator == FEGEN_ESTIMATOR_TI)
    return refuse("'estimator ti' follows a crystal's map; leave it out for a liquid", error);
  if (options->cell > FEGEN_CELL_ISO)
    return refuse(
        "a liquid does not hold a shape, so its cell cannot be 'aniso' or 'tri'; use 'iso'", error);
  if (options->surrogate == FEGEN_SURROGATE_NO)
    return refuse("a liquid always has a surrogate potential; leave 'surrogate no' out", error);
  if (options->axes)
    return refuse("a liquid does not hold a shape, so it has no 'axes'; leave that out", error);
  if (options->estimate.sides < 0 || options->estimate.sides > 2)
    return refuse("the sides must be 1 or 2, or 0 to choose", error);
  for (int atom = 0; options->estimate.wavelengths && atom < atoms; atom++)
    if (!is_positive(options->estimate.wavelengths[atom]))
      return refuse("the thermal wavelengths must be positive", error);
  return FEGEN_OK;
}

static fegen_status check_nuclei(const fegen_job_options *options, fegen_error *error) {
  if (options->nuclei > FEGEN_NUCLEI_QUANTUM) return refuse("unknown nuclei; see fegen.h", error);
  if (options->nuclei == FEGEN_NUCLEI_CLASSICAL)
    return options->beads == 0
               ? FEGEN_OK
               : refuse("'beads' belongs to path integrals; add 'nuclei quantum', or leave it out",
                        error);
  if (options->beads < 0 || options->beads > FEGEN_MOST_BEADS)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the beads must be 1 to %d, or 0 to choose",
                   FEGEN_MOST_BEADS);
  if (!options->masses)
    return refuse("quantum nuclei need the masses and Planck's constant; give both", error);
  const fegen_train_options *train = &options->train;
  if (options->load || options->save || options->frames_dump || options->estimate.steps != 0 ||
      options->estimator == FEGEN_ESTIMATOR_TI || train->model != FEGEN_MODEL_CLUSTER ||
      train->einstein_sd != 0)
    return refuse(
        "'nuclei quantum' has no map and no model file; leave out 'model', 'prior', 'data', "
        "'load', 'save', 'steps' and 'estimator ti'",
        error);
  if (options->estimate.on_sample)
    return refuse("'dump' writes classical atoms; leave it out with 'nuclei quantum'", error);
  if (options->estimate.sides < 0 || options->estimate.sides > 2)
    return refuse("the sides must be 1 or 2, or 0 to choose", error);
  return FEGEN_OK;
}

static bool has_species(const fegen_crystal *crystal, int label) {
  for (int atom = 0; atom < crystal->atoms; atom++)
    if (crystal->species[atom] == label) return true;
  return false;
}

static fegen_status check_arrangement(const fegen_job_options *options,
                                      const fegen_crystal *crystal, fegen_error *error) {
  if (options->arrangement > FEGEN_ARRANGEMENT_EQUILIBRIUM || options->swapped_count < 0 ||
      options->swapped_count > FEGEN_MOST_SWAPPED_SPECIES)
    return refuse("unknown arrangement, or too many swapped species; see fegen.h", error);
  if (options->arrangement == FEGEN_ARRANGEMENT_GIVEN)
    return options->swapped_count == 0
               ? FEGEN_OK
               : refuse("'swap' needs 'arrangement equilibrium'; add that, or leave it out", error);
  if (options->nuclei == FEGEN_NUCLEI_QUANTUM)
    return refuse("'arrangement equilibrium' swaps classical atoms; leave it or 'nuclei' out",
                  error);
  if (options->surrogate == FEGEN_SURROGATE_NO)
    return refuse(
        "'arrangement equilibrium' swaps atoms on a surrogate potential; leave 'surrogate no' out",
        error);
  for (int i = 0; i < options->swapped_count; i++) {
    if (!has_species(crystal, options->swapped[i]))
      return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                     "'swap' names type %d, which no atom has; name only types that are there",
                     options->swapped[i]);
    for (int j = 0; j < i; j++)
      if (options->swapped[i] == options->swapped[j])
        return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "'swap' names type %d twice; name each once",
                       options->swapped[i]);
  }
  return FEGEN_OK;
}

static fegen_status check_resume(const fegen_job_options *options, fegen_error *error) {
  if (!is_positive(options->resume_interval))
    return refuse("resume_interval must be positive, or 0", error);
  if (!options->resume) return FEGEN_OK;
  if (options->estimate.on_sample)
    return refuse("'dump' would miss the samples from before a 'resume'; leave one of the two out",
                  error);
  const char *const others[] = {options->load,   options->frames_dump, options->save,
                                options->report, options->table,       options->page,
                                options->work,   options->tdb};
  for (size_t i = 0; i < sizeof others / sizeof *others; i++)
    if (others[i] && strcmp(others[i], options->resume) == 0)
      return refuse("'resume' needs a file of its own, and another keyword names the same one",
                    error);
  return FEGEN_OK;
}

static void *copy_array(fg_arena *arena, const void *values, int count, size_t size) {
  return values ? fg_arena_copy(arena, values, count, size) : NULL;
}

static void copy_pointees(int atoms, fg_arena *arena, fegen_job_options *options) {
  options->masses = copy_array(arena, options->masses, atoms, sizeof(double));
  options->phonon_masses = copy_array(arena, options->phonon_masses, atoms, sizeof(double));
  options->charges = copy_array(arena, options->charges, atoms, sizeof(double));
  options->ids = copy_array(arena, options->ids, atoms, sizeof(int64_t));
  options->estimate.wavelengths =
      copy_array(arena, options->estimate.wavelengths, atoms, sizeof(double));
  const char **paths[] = {&options->load,   &options->frames_dump, &options->save,
                          &options->report, &options->table,       &options->page,
                          &options->work,   &options->resume,      &options->tdb};
  for (size_t i = 0; i < sizeof paths / sizeof *paths; i++)
    *paths[i] = fg_arena_copy_text(arena, *paths[i]);
  options->context = fg_arena_copy_texts(arena, options->context);
  options->elements = fg_arena_copy_texts(arena, options->elements);
}

fegen_status fg_read_job_options(const fegen_job_options *given, fegen_job_options *options,
                                 fegen_error *error) {
  return fg_sized_read(given, first_size, "fegen_job_options", sizeof *options, options, error);
}

fegen_status fg_refuse_diagram_options(const fegen_job_options *options, fegen_error *error) {
  if (options->pressures <= 1 && !options->without_liquid && !options->isotherms) return FEGEN_OK;
  return refuse("'pressures', 'composition' and 'liquid' belong to a diagram; leave them out",
                error);
}

fegen_status fg_adopt_input(const fegen_host *host, const fegen_crystal *crystal,
                            const fegen_job_options *given, fg_input *input, fegen_error *error) {
  FG_TRY(fg_host_adopt(host, &input->host, error));
  if (!input->host.evaluate) return refuse("the host has no evaluate callback", error);
  FG_TRY(fg_crystal_check_input(crystal, error));
  fegen_job_options *options = &input->options;
  FG_TRY(fg_read_job_options(given, options, error));
  FG_TRY(fg_adopt_topology(options->topology, crystal->atoms, &input->arena, &options->topology,
                           error));
  input->tolerated_error = options->error == 0 ? tolerated_default_error : options->error;
  fill_defaults(crystal, options);
  FG_TRY(check_goals(options, error));
  FG_TRY(check_phase(options, crystal->atoms, error));
  FG_TRY(check_nuclei(options, error));
  FG_TRY(check_arrangement(options, crystal, error));
  FG_TRY(check_sources(options, crystal->atoms, error));
  FG_TRY(check_resume(options, error));
  copy_pointees(crystal->atoms, &input->arena, options);
  if (input->arena.failed) return FG_NO_MEMORY(error);
  input->units = fg_units_of(crystal->units, options->boltzmann, options->pressure_unit);
  input->files = (fg_report_files){options->report, options->table, options->page, options->work,
                                   options->page != NULL};
  input->atoms = crystal->atoms;
  const fegen_crystal components = {.atoms = 2, .species = options->components};
  input->composition = fg_composition_of(options->isotherms ? &components : crystal, &input->arena);
  if (input->arena.failed) return FG_NO_MEMORY(error);
  if (options->tdb)
    FG_TRY(fg_check_database(&input->units, &input->composition, options->elements, error));

  const char *const outputs[] = {options->save, options->report, options->table, options->page,
                                 options->work, options->resume, options->tdb};
  for (size_t i = 0; i < sizeof outputs / sizeof *outputs; i++)
    if (outputs[i]) FG_TRY(fegen_check_writable(&input->host, outputs[i], error));
  return FEGEN_OK;
}
