/* From an estimate, or the lack of one, to the thermodynamics of its state point. */
#include <string.h>

#include "phase/solver.h"
#include "quantum/averages.h"

/* Relative. */
static const double stiffness_error = 0.3;

static const fegen_average none = {NAN, NAN};

static fg_estimate_record record_without_values(const fg_system *system) {
  const fg_mat box = fg_given_box(&system->now);
  return (fg_estimate_record){
      .units = system->now.units ? system->now.units : "",
      .has_paths = true,
      .atoms = system->now.atoms,
      .sides = system->options.estimate.sides == 2 ? 2 : 1,
      .seed = system->seed,
      .volume = fabs(fg_mat_determinant(&box)),
      .kt = system->kt,
      .result = {.free_energy = NAN,
                 .error = NAN,
                 .reweighting_term = NAN,
                 .prior_term = NAN,
                 .centre_term = NAN,
                 .wavelength_term = NAN,
                 .work_variance = NAN},
      .has_observables = true,
      .observables = {.potential_energy = none,
                      .entropy = none,
                      .pressure = none,
                      .pressure_tensor = {none, none, none, none, none, none},
                      .square_displacement = none}};
}

static void fill_point(const fg_system *system, const fg_estimate_record *record,
                       fegen_point *point) {
  const fegen_observables *seen = &record->observables;
  const double kt = system->kt, unit = system->options.pressure_unit;
  point->temperature = system->goal.temperature;
  point->kt = kt;
  point->result = record->result;
  point->result.evaluations -= system->first_evaluation;
  point->observables = *seen;
  point->free_energy = (fegen_average){kt * record->result.free_energy, kt * record->result.error};
  point->energy = fg_total_energy(record);
  point->pressure = (fegen_average){unit * seen->pressure.value, unit * seen->pressure.error};
  point->volume.value = record->volume / record->atoms;
  point->method = record->method;
  memcpy(point->box, system->now.box, sizeof point->box);
  memcpy(point->advice, system->advice, sizeof point->advice);
}

/* G is least at the right cell, so what remains of the cell's error enters in second order. It is
 * taken off, and counted in the error too. It enters H in first order, by the share of its work
 * that the expansion gives. Returns the pressure of G. */
static fegen_average allow_for_cell(const fg_solved_phase *self, fg_state_point *result) {
  const fg_cell *cell = &self->system.cell;
  fegen_point *point = &result->point;
  const double volume = point->volume.value;
  const fg_excess_pressure excess = fg_cell_excess(cell, &point->observables);
  const fg_cell_step left = fg_cell_next_step(cell, &excess);
  point->volume.error = hypot(left.volume_change, left.volume_noise) * volume;
  point->enthalpy = (fegen_average){
      point->energy.value + cell->pressure * volume,
      hypot(point->energy.error, self->solvers[0]->expansion * left.pressure_gap * volume)};
  result->infinite.volume =
      (fegen_average){volume * (1 + left.volume_change),
                      volume * hypot(left.volume_noise, stiffness_error * left.volume_change)};
  /* Where that share is measured, H can follow the volume to where it belongs. */
  const fegen_average thermal = result->thermal_pressure;
  const double growth = volume * left.volume_change;
  result->infinite.enthalpy = point->enthalpy;
  if (thermal.error > 0)
    result->infinite.enthalpy =
        (fegen_average){point->enthalpy.value + thermal.value * growth,
                        hypot(point->energy.error,
                              hypot(thermal.error * growth, (fabs(thermal.value) + thermal.error) *
                                                                result->infinite.volume.error))};
  result->bulk_modulus = fg_cell_bulk_modulus(cell);
  if (self->solvers[0]->resists_shear)
    result->shear_energy = fg_cell_shear_energy(cell, &point->observables) * volume;
  return (fegen_average){cell->pressure - left.energy_density, left.energy_density};
}

/* The errors of its terms are correlated, so their sum is the safe bound. */
static fegen_average plus_work(fegen_average energy, fegen_average pressure, double volume) {
  return (fegen_average){energy.value + pressure.value * volume,
                         energy.error + pressure.error * volume};
}

static void add_pressure_work(const fg_solved_phase *self, fg_state_point *result) {
  fegen_point *point = &result->point;
  const double volume = point->volume.value, kt = point->kt;
  fegen_average pressure = point->observables.pressure;
  result->infinite.enthalpy = point->enthalpy = plus_work(point->energy, pressure, volume);
  if (self->system.cell.modes > 0) pressure = allow_for_cell(self, result);
  point->gibbs_energy = plus_work(point->free_energy, pressure, volume);
  if (!self->system.options.limit) return;
  result->infinite.gibbs_energy = point->gibbs_limit = plus_work(
      (fegen_average){kt * point->limit.value, kt * point->limit.error}, pressure, volume);
  /* At a free cell, the second term is what the cell's error leaves, which is independent. */
  if (self->system.wants_only_limit)
    result->infinite.gibbs_energy.error = hypot(kt * point->limit.error, pressure.error * volume);
  result->errors.common_enthalpy = FG_ENTHALPY_SIZE_ERROR / self->system.now.atoms;
  result->infinite.enthalpy.error =
      hypot(result->infinite.enthalpy.error, kt * result->errors.common_enthalpy);
}

static fg_outcome outcome_of(fegen_trust trust, fegen_average gibbs_energy) {
  if (isfinite(gibbs_energy.value + gibbs_energy.error))
    return trust == FEGEN_TRUSTED ? FG_FOUND : FG_IMPRECISE;
  if (!fg_is_phase_failure(trust)) return FG_INCONCLUSIVE;
  return fg_is_crystal_failure(trust) || trust == FEGEN_BOILED ? FG_TOO_HOT : FG_TOO_COLD;
}

static fg_state_point thermodynamics_of(const fg_solved_phase *self, fg_estimate_record *record) {
  const fg_system *system = &self->system;
  fg_state_point result = {
      .point = {.size = sizeof result.point, .gibbs_energy = none, .enthalpy = none},
      .infinite = {none, none, none},
      .excess_potential = none};
  fegen_point *point = &result.point;
  if (system->options.limit) point->limit = point->gibbs_limit = none;
  if (system->options.phonon_masses) point->quantum_correction = NAN;
  if (system->options.arrangement == FEGEN_ARRANGEMENT_EQUILIBRIUM)
    point->solution.chemical_potentials[1] = none;
  *record = record_without_values(system);
  self->solvers[self->active]->record(self->states[self->active], self->has_estimate, record,
                                      &result);
  record->result.trust = system->trust;
  record->result.evaluations = system->meter.evaluations;
  record->advice = system->advice;

  fill_point(system, record, point);
  if (self->has_estimate)
    add_pressure_work(self, &result);
  else if (system->cell.modes > 0)
    point->volume = none;
  result.outcome = outcome_of(system->trust,
                              system->wants_only_limit ? point->gibbs_limit : point->gibbs_energy);
  return result;
}

static double volume_error_in(const fg_state_point *result) {
  return result->point.volume.error / result->point.volume.value;
}

double fg_volume_error_of(const fg_solved_phase *self) {
  fg_estimate_record record;
  const fg_state_point result = thermodynamics_of(self, &record);
  return volume_error_in(&result);
}

fg_state_point fg_state_point_of(const fg_solved_phase *self, fg_estimate_record *record) {
  fg_state_point result = thermodynamics_of(self, record);
  const bool has_sites = fg_phase_has_sites(&self->system.options);
  if (self->system.options.properties)
    result.point.properties = self->has_estimate
                                  ? fg_sampled_properties(&self->properties, &self->system,
                                                          has_sites, volume_error_in(&result))
                                  : fg_unknown_properties(has_sites);
  if (self->system.options.properties)
    fg_add_bead_errors(&result.point, self->system.options.boltzmann,
                       self->system.options.pressure_unit, &result.point.properties);
  return result;
}
