/* The first steps to the cell, on a few samples of an Einstein crystal that are strained along with
 * the box. They cost no training, and cannot melt in a box that is still too large. Their stiffness
 * is that of a hot crystal whose atoms cannot relax, so it errs on the stiff side, where Newton's
 * method cannot overshoot. The static lattice's may be far off to either side. */
#include "job/job.h"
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
  fegen_job *job;
  size_t rows;
  double amplitude;
  double *normals, *displacements, *positions, *forces; /* [SAMPLES][rows] */
  double virials[SAMPLES][6];
  fg_excess_pressure excess;
} einstein_probe;

/* Evaluates the samples in the job's present box, with their displacements deformed so. */
static fegen_status measure(einstein_probe *self, const fg_mat *deformation, fegen_error *error) {
  const fegen_crystal *crystal = &self->job->crystal.now;
  const fegen_host *host = &self->job->meter.host;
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

  const fg_mat box = fg_given_box(crystal);
  const double volume = fabs(fg_mat_determinant(&box));
  fegen_observables seen = {0};
  for (int k = 0; k < 6; k++) {
    double virial = k < 3 ? crystal->atoms * self->job->kt : 0;
    for (int i = 0; i < SAMPLES; i++) virial += self->virials[i][k] / SAMPLES;
    seen.pressure_tensor[k].value = virial / volume;
    if (k < 3) seen.pressure.value += virial / (3 * volume);
  }
  self->excess = fg_cell_excess(&self->job->cell, &seen);
  return FEGEN_OK;
}

/* Scales the displacements until the forces hold kT in each, and leaves their measurement. */
static fegen_status measure_at_temperature(einstein_probe *self, fegen_error *error) {
  const double largest = largest_amplitude * self->job->crystal.spacing;
  const size_t length = SAMPLES * self->rows;
  for (int round = 1;; round++) {
    FG_TRY(measure(self, &fg_identity, error));
    const double temperature =
        -fg_dot(length, self->forces, self->displacements) / ((double)length * self->job->kt);
    if (fabs(temperature - 1) < temperature_tolerance || round == MOST_AMPLITUDE_ROUNDS ||
        (temperature < 1 && self->amplitude >= largest))
      return FEGEN_OK;
    const double change = temperature > 0 ? 1 / sqrt(temperature) : largest_amplitude_change;
    self->amplitude = fmin(largest, self->amplitude * fmin(change, largest_amplitude_change));
  }
}

/* By central differences. Ends in the box where it began. */
static fegen_status measure_stiffness(einstein_probe *self, bool *is_sound, fegen_error *error) {
  fegen_job *job = self->job;
  const int modes = job->cell.modes;
  const fg_mat start = job->crystal.deformation;
  double stiffness[FG_MOST_CELL_MODES * FG_MOST_CELL_MODES] = {0};
  for (int mode = 0; mode < modes; mode++) {
    for (int sign = -1; sign <= 1; sign += 2) {
      fg_modes_vector strain = {{0}};
      strain.of[mode] = sign * probe_strain;
      const fg_mat deformation = fg_cell_deformation(&job->cell, &strain);
      FG_TRY(fg_job_set_deformation(job, fg_mat_times(&start, &deformation), error));
      FG_TRY(measure(self, &deformation, error));
      for (int other = 0; other < modes; other++)
        stiffness[mode * modes + other] -= sign * self->excess.value.of[other] / (2 * probe_strain);
    }
  }
  *is_sound = fg_cell_set_stiffness(&job->cell, stiffness);
  return fg_job_set_deformation(job, start, error);
}

static fegen_status require_virial(const einstein_probe *self, fegen_error *error) {
  const double square = fg_dot(6, self->virials[0], self->virials[0]);
  if (square > 0 || !fg_all_finite(self->rows, self->forces)) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_INCONSISTENT_POTENTIAL,
                 "the force field gives no virial, so the cell at a pressure cannot be found; have "
                 "it return one, or leave 'pressure' out");
}

static fegen_status approach(einstein_probe *self, int64_t last_evaluation, fegen_error *error) {
  fegen_job *job = self->job;
  const fg_mat start = job->crystal.deformation;
  fg_cell at_start = job->cell;
  for (int step = 0; step < MOST_STEPS; step++) {
    FG_TRY(measure_at_temperature(self, error));
    if (step == 0) FG_TRY(require_virial(self, error));
    const fg_excess_pressure excess = self->excess;
    bool is_sound = false;
    FG_TRY(measure_stiffness(self, &is_sound, error));
    if (!is_sound || !fg_all_finite(job->cell.modes, excess.value.of)) {
      if (step == 0) return fg_job_give_up(job, fg_finding_of(FEGEN_NON_FINITE), error);
      break;
    }
    if (step == 0) at_start = job->cell;

    const fg_cell_step next = fg_cell_next_step(&job->cell, &excess);
    if (next.full_length < close_enough) return FEGEN_OK;
    FG_TRY(fg_job_deform(job, fg_cell_deformation(&job->cell, &next.strain), error));
    if (fg_job_evaluations(job) >= last_evaluation) return FEGEN_OK;
  }
  /* The Einstein crystal has no cell here. The real one still may, and will say what fails. */
  job->cell = at_start;
  return fg_job_set_deformation(job, start, error);
}

fegen_status fg_job_approach_cell(fegen_job *job, int64_t last_evaluation, fegen_error *error) {
  fg_arena scratch = {0};
  const size_t rows = 3 * (size_t)job->crystal.now.atoms;
  einstein_probe self = {.job = job,
                         .rows = rows,
                         .amplitude = first_amplitude * job->crystal.spacing,
                         .normals = FG_NEW(&scratch, double, (SAMPLES * rows)),
                         .displacements = FG_NEW(&scratch, double, (SAMPLES * rows)),
                         .positions = FG_NEW(&scratch, double, (SAMPLES * rows)),
                         .forces = FG_NEW(&scratch, double, (SAMPLES * rows))};
  for (int i = 0; !scratch.failed && i < SAMPLES; i += 2) {
    double *normals = self.normals + i * rows;
    fg_normals(fg_key_make(job->seed, FG_STREAM_CELL_PROBE), i, (int)rows, normals);
    for (size_t row = 0; row < rows; row++) normals[rows + row] = -normals[row];
  }
  const fegen_status status =
      scratch.failed ? FG_NO_MEMORY(error) : approach(&self, last_evaluation, error);
  fg_arena_free(&scratch);
  return status;
}
