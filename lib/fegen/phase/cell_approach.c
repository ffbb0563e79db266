/* The first steps to the cell, on a few samples of an Einstein crystal that are strained along with
 * the box. They cost no training, and cannot melt in a box that is still too large. Their stiffness
 * is that of a hot crystal whose atoms cannot relax, so it errs on the stiff side, where Newton's
 * method cannot overshoot. The static lattice's may be far off to either side. */
#include "phase/system.h"
#include "support/linalg.h"
#include "support/random.h"
#include "support/status.h"

/* In pairs +-u, so that the noise of first order cancels. */
enum { SAMPLES = 4 };
/* At the largest step, enough to halve a length. */
enum { MOST_STEPS = 40 };
enum { MOST_AMPLITUDE_ROUNDS = 4 };
/* The Einstein crystal's cell is about this far from the real one, so it is followed no closer. */
static const double close_enough = 0.01;
/* Wide enough to average over a shell of neighbours that crosses a cutoff. */
static const double probe_strain = 0.005;
/* Of one coordinate, in spacings: a cold start, and more than a crystal has at melting. */
static const double first_amplitude = 0.01, largest_amplitude = 0.1;
/* The amplitude is right when equipartition gives the temperature to this share, and it changes by
 * at most this factor in a round. */
static const double temperature_tolerance = 0.25, largest_amplitude_change = 3;

typedef struct {
  fg_system *system;
  size_t rows;
  double amplitude;
  double *normals, *displacements, *positions, *forces; /* [SAMPLES][rows] */
  double virials[SAMPLES][6];
  bool has_virial;
  fegen_observables seen;
} einstein_probe;

/* Molecules move as a whole, and have more room than their bonds suggest. */
static double spacing_of(const fg_system *system) {
  if (!fg_has_molecules(&system->molecules)) return system->spacing;
  const fg_mat box = fg_given_box(&system->now);
  return cbrt(fabs(fg_mat_determinant(&box)) / system->now.atoms);
}

/* Evaluates the samples in the system's present box, with their displacements deformed so. */
static fegen_status measure(einstein_probe *self, const fg_mat *deformation, fegen_error *error) {
  const fegen_crystal *crystal = &self->system->now;
  const fegen_host *host = &self->system->meter.host;
  for (size_t i = 0; i < SAMPLES * self->rows; i += 3) {
    const fg_vec u = fg_vec_times(fg_vec_at(self->normals + i), deformation);
    for (size_t k = 0; k < 3; k++) {
      self->displacements[i + k] = self->amplitude * u.x[k];
      self->positions[i + k] = crystal->positions[i % self->rows + k] + self->displacements[i + k];
    }
  }
  double energies[SAMPLES];
  if (host->evaluate(host->user, SAMPLES, self->positions, energies, self->forces,
                     self->virials[0]))
    return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the potential could not be evaluated");

  const fg_molecules *molecules = &self->system->molecules;
  for (int i = 0; i < SAMPLES; i++) {
    self->has_virial = self->has_virial || fg_dot(6, self->virials[i], self->virials[i]) > 0;
    fg_make_virial_molecular(molecules, molecules->offsets, self->forces + i * self->rows,
                             self->system->kt, self->virials[i]);
  }
  const fg_mat box = fg_given_box(crystal);
  const double volume = fabs(fg_mat_determinant(&box));
  fegen_observables seen = {0};
  for (int k = 0; k < 6; k++) {
    double virial = k < 3 ? crystal->atoms * self->system->kt : 0;
    for (int i = 0; i < SAMPLES; i++) virial += self->virials[i][k] / SAMPLES;
    seen.pressure_tensor[k].value = virial / volume;
    if (k < 3) seen.pressure.value += virial / (3 * volume);
  }
  self->seen = seen;
  return FEGEN_OK;
}

/* Scales the displacements until the forces hold kT in each, and leaves their measurement. */
static fegen_status measure_at_temperature(einstein_probe *self, fegen_error *error) {
  const double largest = largest_amplitude * spacing_of(self->system);
  const size_t length = SAMPLES * self->rows;
  for (int round = 1;; round++) {
    FG_TRY(measure(self, &fg_identity, error));
    const double temperature = -fg_dot(length, self->forces, self->displacements) /
                               (SAMPLES * 3.0 * fg_site_count(self->system) * self->system->kt);
    if (fabs(temperature - 1) < temperature_tolerance || round == MOST_AMPLITUDE_ROUNDS ||
        (temperature < 1 && self->amplitude >= largest))
      return FEGEN_OK;
    const double change = temperature > 0 ? 1 / sqrt(temperature) : largest_amplitude_change;
    self->amplitude = fmin(largest, self->amplitude * fmin(change, largest_amplitude_change));
  }
}

/* By central differences. Ends in the box where it began. */
static fegen_status measure_stiffness(einstein_probe *self, double *stiffness, fegen_error *error) {
  fg_system *system = self->system;
  const int modes = system->cell.modes;
  const fg_mat start = system->deformation;
  for (int mode = 0; mode < modes; mode++) {
    for (int sign = -1; sign <= 1; sign += 2) {
      fg_modes_vector strain = {{0}};
      strain.of[mode] = sign * probe_strain;
      const fg_mat deformation = fg_cell_deformation(&system->cell, &strain);
      FG_TRY(fg_system_deform(system, fg_mat_times(&start, &deformation), error));
      FG_TRY(measure(self, &deformation, error));
      const fg_excess_pressure excess = fg_cell_excess(&system->cell, &self->seen);
      for (int other = 0; other < modes; other++)
        stiffness[mode * modes + other] -= sign * excess.value.of[other] / (2 * probe_strain);
    }
  }
  return fg_system_deform(system, start, error);
}

static fegen_status approach(einstein_probe *self, int64_t most_evaluations, fegen_error *error) {
  fg_system *system = self->system;
  const int64_t first_evaluation = system->meter.evaluations;
  const fg_mat start = system->deformation;
  fg_cell at_start = system->cell;
  for (int step = 0; step < MOST_STEPS; step++) {
    FG_TRY(measure_at_temperature(self, error));
    if (step == 0 && !self->has_virial && fg_all_finite(self->rows, self->forces))
      return fg_refuse_missing_virial(error);
    const fegen_observables measured = self->seen;
    double stiffness[FG_MOST_CELL_MODES * FG_MOST_CELL_MODES] = {0};
    FG_TRY(measure_stiffness(self, stiffness, error));
    /* The amplitude changes from step to step, so no step learns from the last. */
    fg_cell_search search = {0};
    if (!fg_cell_plan(&system->cell, &search, &measured, stiffness)) {
      if (step == 0) return fg_give_up(system, fg_finding_of(FEGEN_NON_FINITE), error);
      break;
    }
    if (step == 0) at_start = system->cell;
    if (search.step.full_length < close_enough) return FEGEN_OK;
    FG_TRY(fg_strain_cell(system, &search.step.strain, error));
    if (system->meter.evaluations - first_evaluation >= most_evaluations) return FEGEN_OK;
  }
  /* The Einstein crystal has no cell here. The real one still may, and will say what fails. */
  system->cell = at_start;
  return fg_system_deform(system, start, error);
}

fegen_status fg_approach_cell(fg_system *system, int64_t most_evaluations, fegen_error *error) {
  if (system->cell.modes == 0 || system->knows_stiffness) return FEGEN_OK;
  system->knows_stiffness = true;
  fg_arena scratch = {0};
  const size_t rows = 3 * (size_t)system->now.atoms;
  einstein_probe self = {.system = system,
                         .rows = rows,
                         .amplitude = first_amplitude * spacing_of(system),
                         .normals = FG_NEW(&scratch, double, (SAMPLES * rows)),
                         .displacements = FG_NEW(&scratch, double, (SAMPLES * rows)),
                         .positions = FG_NEW(&scratch, double, (SAMPLES * rows)),
                         .forces = FG_NEW(&scratch, double, (SAMPLES * rows))};
  for (int i = 0; !scratch.failed && i < SAMPLES; i += 2) {
    double *normals = self.normals + i * rows;
    fg_normals(fg_key_make(system->seed, FG_STREAM_CELL_PROBE), i, (int)rows, normals);
    const fg_molecules *molecules = &system->molecules;
    for (int place = 0; place < molecules->atoms; place++)
      if (molecules->parents[place] >= 0)
        ((fg_vec *)normals)[molecules->members[place]] =
            ((fg_vec *)normals)[molecules->members[molecules->parents[place]]];
    for (size_t row = 0; row < rows; row++) normals[rows + row] = -normals[row];
  }
  const fegen_status status =
      scratch.failed ? FG_NO_MEMORY(error) : approach(&self, most_evaluations, error);
  fg_arena_free(&scratch);
  return status == FEGEN_OK ? fg_check_shape(system, error) : status;
}
