/* A state point as a row. Scripts read the columns by number, so new ones go at the end. */
#include "report/estimate.h"
#include "report/properties.h"

static void add_path_integral(fegen_record *row, const fegen_path_integral *own) {
  const fg_column columns[] = {
      {FG_REAL, "beads", "Beads", FG_NUMBER, 0, {own->beads, 0}},
      {FG_REAL, "bead_error", "Error of βF/N from the beads", FG_NUMBER, 0, {own->bead_error, 0}},
      {FG_MEASURED, "kinetic_energy", "Kinetic energy per atom", FG_ENERGY, 0,
       own->kinetic_energy}};
  fg_add_columns(row, sizeof columns / sizeof *columns, columns);
  for (int s = 0; s < own->species_count && s < FEGEN_MOST_SPECIES; s++) {
    char key[48], label[48];
    snprintf(key, sizeof key, "kinetic_energy_type_%d", own->species[s]);
    snprintf(label, sizeof label, "Kinetic energy of type %d", own->species[s]);
    fg_add_columns(row, 1,
                   &(fg_column){FG_MEASURED, key, own->species_count > 1 ? label : NULL, FG_ENERGY,
                                0, own->species_kinetic_energies[s]});
  }
}

static void add_solution(fegen_record *row, const fegen_solution *own) {
  const int count = own->species_count < FEGEN_MOST_SWAPPED_SPECIES ? own->species_count
                                                                    : FEGEN_MOST_SWAPPED_SPECIES;
  char key[64], label[64];
  for (int b = 1; b < count; b++) {
    snprintf(key, sizeof key, "chemical_potential_type_%d", own->species[b]);
    snprintf(label, sizeof label, "β(μ of type %d − μ of type %d)", own->species[b],
             own->species[0]);
    fg_add_columns(
        row, 1, &(fg_column){FG_MEASURED, key, label, FG_NUMBER, 0, own->chemical_potentials[b]});
  }
  for (int shell = 0; shell < 2; shell++) {
    for (int a = 0; a < count; a++) {
      for (int b = a + 1; b < count; b++) {
        snprintf(key, sizeof key, "warren_cowley_%d_types_%d_%d", shell + 1, own->species[a],
                 own->species[b]);
        snprintf(label, sizeof label, "Warren–Cowley α of types %d and %d", own->species[a],
                 own->species[b]);
        fg_add_columns(row, 1,
                       &(fg_column){FG_MEASURED, key, shell == 0 ? label : NULL, FG_NUMBER, 0,
                                    own->short_range_order[shell][a][b]});
      }
    }
  }
}

static void add_molecules(fegen_record *row, const fegen_point *point) {
  const fegen_average reduced = {point->result.free_energy, point->result.error};
  fg_column columns[] = {
      {FG_MEASURED, "reduced_free_energy_per_molecule", "βF per molecule", FG_NUMBER, 0, reduced},
      {FG_MEASURED, "free_energy_per_molecule", "F per molecule", FG_ENERGY, 0, point->free_energy},
      {FG_MEASURED, "gibbs_energy_per_molecule", "G per molecule", FG_ENERGY, FG_HEADLINE,
       point->gibbs_energy},
      {FG_MEASURED, "enthalpy_per_molecule", "H per molecule", FG_ENERGY, 0, point->enthalpy},
      {FG_MEASURED, "entropy_per_molecule", "S/k per molecule", FG_NUMBER, 0,
       point->observables.entropy},
      {FG_MEASURED, "volume_per_molecule", "V per molecule", FG_VOLUME, 0, point->volume},
      {FG_MEASURED, "gibbs_limit_per_molecule", "G per molecule of the infinite system", FG_ENERGY,
       FG_OPTIONAL, point->gibbs_limit}};
  const double atoms = (double)point->atoms / point->molecules;
  for (fg_column *own = columns; own < columns + sizeof columns / sizeof *columns; own++)
    own->number = (fegen_average){atoms * own->number.value, atoms * own->number.error};
  fg_add_quantity(row, "molecules", "Molecules", FG_NUMBER, point->molecules);
  fg_add_columns(row, sizeof columns / sizeof *columns, columns);
}

void fg_add_point(fegen_record *row, const fegen_point *point) {
  const fegen_result *result = &point->result;
  const fegen_observables *seen = &point->observables;
  const fg_column columns[] = {
      {FG_REAL, "temperature", "Temperature", FG_TEMPERATURE, FG_HEADLINE, {point->temperature, 0}},
      {FG_MEASURED,
       "reduced_free_energy",
       "βF/N",
       FG_NUMBER,
       0,
       {result->free_energy, result->error}},
      {FG_MEASURED, "free_energy", "F/N", FG_ENERGY, FG_HEADLINE, point->free_energy},
      {FG_MEASURED, "gibbs_energy", "G/N", FG_ENERGY, FG_HEADLINE, point->gibbs_energy},
      {FG_MEASURED, "energy", "E/N, kinetic included", FG_ENERGY, 0, point->energy},
      {FG_MEASURED, "entropy", "S/Nk", FG_NUMBER, FG_HEADLINE, seen->entropy},
      {FG_MEASURED, "pressure", "Pressure", FG_PRESSURE, 0, point->pressure},
      {FG_MEASURED, "msd", "Mean square displacement", FG_AREA, 0, seen->square_displacement},
      {FG_MEASURED, "volume", "V/N", FG_VOLUME, FG_HEADLINE, point->volume},
      {FG_REAL, "lx", "lx", FG_LENGTH, 0, {point->box[0][0], 0}},
      {FG_REAL, "ly", "ly", FG_LENGTH, 0, {point->box[1][1], 0}},
      {FG_REAL, "lz", "lz", FG_LENGTH, 0, {point->box[2][2], 0}},
      {FG_REAL, "xy", "xy", FG_LENGTH, 0, {point->box[1][0], 0}},
      {FG_REAL, "xz", "xz", FG_LENGTH, 0, {point->box[2][0], 0}},
      {FG_REAL, "yz", "yz", FG_LENGTH, 0, {point->box[2][1], 0}},
      {FG_REAL, "ess", "Effective share of the samples", FG_NUMBER, 0, {result->ess, 0}},
      {FG_REAL, "evaluations", "Evaluations", FG_NUMBER, 0, {(double)result->evaluations, 0}},
      {FG_REAL, "trust", "Trust code", FG_NUMBER, FG_HEADLINE, {result->trust, 0}},
      {FG_MEASURED, "reduced_limit", "βF/N of the infinite system", FG_NUMBER, FG_OPTIONAL,
       point->limit},
      {FG_REAL,
       "quantum_correction",
       "Quantum correction to βF/N",
       FG_NUMBER,
       FG_OPTIONAL,
       {point->quantum_correction, 0}},
      {FG_MEASURED, "gibbs_limit", "G/N of the infinite system", FG_ENERGY, FG_OPTIONAL,
       point->gibbs_limit},
      {FG_MEASURED, "enthalpy", "H/N", FG_ENERGY, 0, point->enthalpy},
      {FG_MEASURED, "pressure_in_pressure_units", NULL, FG_PRESSURE, FG_ALIAS, point->pressure}};
  fg_add_columns(row, sizeof columns / sizeof *columns, columns);
  fg_add_property_columns(row, &point->properties);
  if (point->path_integral.species_count > 0) add_path_integral(row, &point->path_integral);
  add_solution(row, &point->solution);
  if (point->molecules > 0) add_molecules(row, point);
}
