/* Finding the cell at a pressure, by Newton steps on measured pressures. */
#include "phase/system.h"
#include "support/host.h"
#include "support/linalg.h"
#include "support/status.h"

/* The strain at constant volume beyond which the cell is another structure's. The Bain path from
 * bcc to fcc takes 0.23, and graphite at 10 GPa under 0.1. */
static const double largest_shape_change = 0.2;
/* A cell that still adds this share of the wanted error is corrected once more. The second is for a
 * comparison of phases, where it adds in quadrature. */
static const double cell_error_share = 0.2, compared_cell_share = 0.45;

/* The largest principal strain, once the change of volume is taken out. */
static double shape_change(const fg_mat *deformation) {
  const fg_mat transpose = fg_mat_transpose(deformation);
  fg_mat metric = fg_mat_times(deformation, &transpose);
  double squares[3];
  if (!fg_eigen(3, (double *)&metric, squares)) return INFINITY;
  const double mean = log(fg_mat_determinant(deformation)) / 3;
  return fmax(mean - 0.5 * log(squares[0]), 0.5 * log(squares[2]) - mean);
}

fegen_status fg_strain_cell(fg_system *system, const fg_modes_vector *strain, fegen_error *error) {
  const fg_mat further = fg_cell_deformation(&system->cell, strain);
  return fg_system_deform(system, fg_mat_times(&system->deformation, &further), error);
}

bool fg_is_worth_stepping(const fg_system *system, const fg_cell_step *step, double cell_error) {
  const double share = system->wants_only_limit ? compared_cell_share : cell_error_share;
  return cell_error > share * system->goal.error && !step->is_within_noise &&
         !system->goal.is_rough;
}

fegen_status fg_check_shape(fg_system *system, fegen_error *error) {
  if (shape_change(&system->deformation) < largest_shape_change) return FEGEN_OK;
  const fg_finding finding = {
      FEGEN_CELL_UNSETTLED,
      "the cell changed its shape by over a fifth, so the crystal turns into another structure at "
      "this pressure and temperature; start from that structure, or keep the shape with 'iso'"};
  return fg_give_up(system, finding, error);
}

void fg_warn_of_vacuum(const fg_system *system) {
  char full_axes[4] = "";
  bool strains_vacuum = false;
  for (int edge = 0, count = 0; edge < 3; edge++) {
    if (!system->crosses_vacuum[edge])
      full_axes[count++] = (char)('x' + edge);
    else if (system->options.axes == 0 || system->options.axes & (FEGEN_AXIS_X << edge))
      strains_vacuum = true;
  }
  if (!strains_vacuum || system->options.cell == FEGEN_CELL_FIXED) return;
  fg_warn(system->host,
          "'pressure' strains a vacuum, whose volume is arbitrary and counts in V and G; %s%s'",
          *full_axes ? "hold its width with 'axes " : "leave out 'pressure", full_axes);
}

fegen_status fg_refuse_missing_virial(fegen_error *error) {
  return FG_FAIL(error, FEGEN_INCONSISTENT_POTENTIAL,
                 "the force field gives no virial or stress, so the cell at a pressure cannot be "
                 "found; have it return one, or leave 'pressure' out");
}

fegen_status fg_step_cell(fg_system *system, fg_cell_search *search,
                          const fegen_observables *measured, const double *stiffness,
                          fegen_error *error) {
  if (!fg_cell_plan(&system->cell, search, measured, stiffness))
    return fg_give_up(system, fg_finding_of(FEGEN_NON_FINITE), error);
  FG_TRY(fg_strain_cell(system, &search->step.strain, error));
  return fg_check_shape(system, error);
}
