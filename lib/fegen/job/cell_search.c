/* Finding the cell at a pressure, by Newton steps on the pressures of short estimates. */
#include "job/job.h"
#include "support/host.h"
#include "support/linalg.h"
#include "support/status.h"

/* Several times what six free strains take. */
enum { MOST_STEPS = 30 };
/* The strain at constant volume beyond which the cell is another structure's. The Bain path from
 * bcc to fcc takes 0.23, and graphite at 10 GPa under 0.1. */
static const double largest_shape_change = 0.2;

/* The largest principal strain, once the change of volume is taken out. */
static double shape_change(const fg_mat *deformation) {
  const fg_mat transpose = fg_mat_transpose(deformation);
  fg_mat metric = fg_mat_times(deformation, &transpose);
  double squares[3];
  if (!fg_eigen(3, (double *)&metric, squares)) return INFINITY;
  const double mean = log(fg_mat_determinant(deformation)) / 3;
  return fmax(mean - 0.5 * log(squares[0]), 0.5 * log(squares[2]) - mean);
}

fegen_status fg_job_check_shape(fegen_job *job, fegen_error *error) {
  if (shape_change(&job->crystal.deformation) < largest_shape_change) return FEGEN_OK;
  const fg_finding finding = {
      FEGEN_CELL_UNSETTLED,
      "the cell changed its shape by over a fifth, so the crystal turns into another structure at "
      "this pressure and temperature; start from that structure, or keep the shape with 'iso'"};
  return fg_job_give_up(job, finding, error);
}

void fg_job_warn_of_vacuum(const fegen_job *job) {
  char full_axes[4] = "";
  bool strains_vacuum = false;
  for (int edge = 0, count = 0; edge < 3; edge++) {
    if (!job->crystal.crosses_vacuum[edge])
      full_axes[count++] = (char)('x' + edge);
    else if (job->options.axes == 0 || job->options.axes & (FEGEN_AXIS_X << edge))
      strains_vacuum = true;
  }
  if (!strains_vacuum || job->options.cell == FEGEN_CELL_FIXED) return;
  fg_warn(&job->meter.host,
          "'pressure' strains a vacuum, whose volume is arbitrary and counts in V and G; %s%s'",
          *full_axes ? "hold its width with 'axes " : "leave out 'pressure", full_axes);
}

static void log_cell(const fegen_job *job, const fegen_observables *measured) {
  const fegen_crystal *crystal = &job->crystal.now;
  fg_log(&job->meter.host, "cell: %.6g x %.6g x %s has a pressure of %s", crystal->box[0][0],
         crystal->box[1][1], fg_amount(&job->units, FG_LENGTH, crystal->box[2][2], 6).text,
         fg_job_pressure_text(job, measured->pressure).text);
}

fegen_status fg_job_find_cell(fegen_job *job, fegen_error *error) {
  if (!job->knows_stiffness) FG_TRY(fg_job_approach_cell(job, INT64_MAX, error));
  job->knows_stiffness = true;

  fg_excess_pressure previous = {0};
  fg_cell_step step = {0};
  for (int count = 0; count < MOST_STEPS; count++) {
    FG_TRY(fg_job_check_shape(job, error));
    FG_TRY(fg_job_pilot(job, error));
    const fegen_observables measured = fegen_estimator_observables(job->estimator);
    log_cell(job, &measured);
    const fg_excess_pressure excess = fg_cell_excess(&job->cell, &measured);
    if (!fg_all_finite(job->cell.modes, excess.value.of))
      return fg_job_give_up(job, fg_finding_of(FEGEN_NON_FINITE), error);

    if (count > 0) fg_cell_learn(&job->cell, &previous, &step.strain, &excess);
    previous = excess;
    step = fg_cell_next_step(&job->cell, &excess);
    FG_TRY(fg_job_deform(job, fg_cell_deformation(&job->cell, &step.strain), error));
    if (step.is_within_noise) return fg_job_carry_model(job, error);
  }
  return fg_job_give_up(job, fg_finding_of(FEGEN_CELL_UNSETTLED), error);
}
