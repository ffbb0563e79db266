#include "phase/system.h"

#include <string.h>

#include "crystal/box_shape.h"
#include "support/status.h"

fegen_status fg_system_open(const fegen_host *host, const fegen_crystal *crystal,
                            const fegen_job_options *options, fg_system *system,
                            fegen_error *error) {
  fg_arena *arena = &system->arena;
  const int atoms = crystal->atoms;
  system->options = *options;
  system->units = fg_units_of(crystal->units, options->boltzmann, options->pressure_unit);
  fg_meter_open(host, options, &system->meter);
  system->host = &system->meter.host;
  system->cell = fg_cell_open(options->cell, options->axes, 0);
  if (options->masses)
    system->wavelengths = FG_NEW(arena, double, atoms);
  else if (options->estimate.wavelengths)
    system->wavelengths =
        fg_arena_copy(arena, options->estimate.wavelengths, atoms, sizeof(double));

  system->given = *crystal;
  system->given.positions = system->given_positions =
      fg_arena_copy(arena, crystal->positions, atoms, sizeof(fg_vec));
  system->given.species = fg_arena_copy(arena, crystal->species, atoms, sizeof(int));
  system->given.units = fg_arena_copy_text(arena, crystal->units);
  system->now = system->given;
  system->now.positions = system->positions =
      fg_arena_copy(arena, crystal->positions, atoms, sizeof(fg_vec));
  system->deformation = fg_identity;
  double *scratch = FG_NEW(arena, double, atoms);
  for (int edge = 0; !arena->failed && edge < 3; edge++)
    system->crosses_vacuum[edge] = fg_crosses_vacuum(crystal, edge, scratch);
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

fegen_status fg_system_find_molecules(fg_system *system, const fegen_topology *topology,
                                      fegen_error *error) {
  FG_TRY(fg_find_molecules(&system->given, topology, system->options.phonon_masses, &system->arena,
                           &system->molecules, system->given_positions, error));
  memcpy(system->positions, system->given_positions, system->given.atoms * sizeof(fg_vec));
  return FEGEN_OK;
}

void fg_system_set_spacing(fg_system *system, double spacing) {
  system->given_spacing = spacing;
  system->spacing = spacing * cbrt(fg_mat_determinant(&system->deformation));
  fg_meter_watch(&system->meter, &system->now, system->spacing, system->kt);
}

void fg_system_set_goal(fg_system *system, const fg_goal *goal) {
  const fegen_job_options *options = &system->options;
  system->goal = *goal;
  system->options.budget = goal->budget;
  system->kt = options->boltzmann * goal->temperature;
  system->cell.pressure = goal->pressure;
  /* The high bits give each state point samples of its own. */
  system->seed = options->seed + ((uint64_t)goal->number << 48);
  fg_meter_watch(&system->meter, &system->now, system->spacing, system->kt);
  for (int atom = 0; options->masses && atom < system->now.atoms; atom++)
    system->wavelengths[atom] =
        fegen_thermal_wavelength(options->planck, options->masses[atom], system->kt);
}

static fegen_status give_box(fg_system *system, const fegen_crystal *crystal, fegen_error *error) {
  if (!system->options.strain || system->options.strain(system->options.user, crystal) == 0)
    return FEGEN_OK;
  system->meter.caller_failed = true;
  return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the box could not be strained");
}

fegen_status fg_system_enter(fg_system *system, fegen_error *error) {
  return give_box(system, &system->now, error);
}

void fg_deform_given(const fg_system *system, const fg_mat *deformation, double *positions,
                     fegen_crystal *crystal) {
  const fg_mat given_box = fg_given_box(&system->given);
  const fg_mat box = fg_mat_times(&given_box, deformation);
  memcpy(crystal->box, &box, sizeof box);
  for (int atom = 0; atom < system->given.atoms; atom++) {
    const fg_vec offset =
        system->molecules.offsets ? system->molecules.offsets[atom] : (fg_vec){{0}};
    const fg_vec centre = fg_vec_sub(fg_vec_at(system->given.positions + 3 * atom), offset);
    ((fg_vec *)positions)[atom] = fg_vec_add(fg_vec_times(centre, deformation), 1, offset);
  }
  crystal->positions = positions;
}

fegen_status fg_system_deform(fg_system *system, fg_mat deformation, fegen_error *error) {
  fg_deform_given(system, &deformation, system->positions, &system->now);
  system->deformation = deformation;
  system->box_number++;
  fg_system_set_spacing(system, system->given_spacing);
  return fg_system_enter(system, error);
}

fegen_status fg_system_visit(fg_system *system, fg_mat further, fg_arena *scratch,
                             fegen_error *error) {
  fegen_crystal crystal = system->now;
  double *positions = FG_NEW(scratch, double, 3 * (size_t)crystal.atoms);
  if (!positions) return FG_NO_MEMORY(error);
  const fg_mat deformation = fg_mat_times(&system->deformation, &further);
  fg_deform_given(system, &deformation, positions, &crystal);
  return give_box(system, &crystal, error);
}

fegen_status fg_system_change_species(fg_system *system, int atom, int species,
                                      fegen_error *error) {
  fg_arena scratch = {0};
  fegen_crystal crystal = system->now;
  int *changed = fg_arena_copy(&scratch, crystal.species, crystal.atoms, sizeof(int));
  if (!changed) return FG_NO_MEMORY(error);
  changed[atom] = species;
  crystal.species = changed;
  const fegen_status status = give_box(system, &crystal, error);
  fg_arena_free(&scratch);
  return status;
}

bool fg_swaps_species(const fegen_job_options *options, int species) {
  for (int i = 0; i < options->swapped_count; i++)
    if (options->swapped[i] == species) return true;
  return options->arrangement == FEGEN_ARRANGEMENT_EQUILIBRIUM && options->swapped_count == 0;
}

int64_t fg_evaluations_spent(const fg_system *system) {
  return system->meter.evaluations - system->first_evaluation;
}

double fg_evaluations_left(const fg_system *system) {
  const int64_t of_properties = system->options.properties ? system->goal.budget / 2 : 0;
  return (double)(system->goal.budget - of_properties - fg_evaluations_spent(system));
}

double fg_whole_error(const fg_system *system) {
  return system->goal.error > 0 ? system->goal.error * system->now.atoms
                                : 1 / sqrt((double)system->goal.budget);
}

bool fg_is_expensive(const fg_system *system) {
  return system->options.evaluation_cost >= FG_EXPENSIVE_COST;
}

bool fg_hands_over_readily(const fg_system *system) {
  return system->has_alternative && fg_is_expensive(system);
}

double fg_wavelength_term(const fg_system *system) {
  double sum = 0;
  for (int atom = 0; system->wavelengths && atom < system->now.atoms; atom++)
    sum += log(system->wavelengths[atom]);
  return 3 * sum / system->now.atoms;
}

fg_text fg_pressure_text(const fg_system *system, fegen_average pressure) {
  const double factor = system->units.pressure;
  return fg_measured(&system->units, FG_PRESSURE,
                     (fegen_average){factor * pressure.value, factor * pressure.error});
}

void fg_set_finding(fg_system *system, fg_finding finding) {
  system->trust = finding.trust;
  if (finding.advice != system->advice)
    snprintf(system->advice, sizeof system->advice, "%s", finding.advice);
}

fegen_status fg_give_up(fg_system *system, fg_finding finding, fegen_error *error) {
  system->failure = finding.trust;
  return FG_FAIL(error, FEGEN_UNSTABLE, "%s", finding.advice);
}

fg_finding fg_blame_cut(const fg_system *system, fg_finding finding, bool is_out_of_budget) {
  if (finding.trust == FEGEN_TRUSTED) return finding;
  if (system->meter.has_stopped)
    finding.advice =
        "the job was stopped before its samples sufficed to trust the error; give it more time";
  else if (is_out_of_budget && system->options.estimate.sides != 1)
    finding.advice =
        "the budget ran out before the samples sufficed to trust the error, which may be far "
        "larger than stated; raise 'budget', or use fewer atoms";
  return finding;
}

void fg_warn_of_cut(const fg_system *system, double reached, bool is_out_of_budget) {
  const double wanted = system->goal.error;
  if (system->meter.has_stopped)
    fg_warn(system->host, "the job was stopped at an error of %.2e", reached);
  else if (is_out_of_budget && wanted > 0 && !(reached <= wanted))
    fg_warn(system->host, "the budget ran out at an error of %.2e; raise 'budget' to reach %.2e",
            reached, wanted);
}
