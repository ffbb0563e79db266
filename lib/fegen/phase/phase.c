/* Which solver a phase gets. */
#include "phase/solver.h"

fegen_status fg_phase_create(const fegen_host *host, const fegen_crystal *crystal,
                             const fegen_job_options *options, bool wants_only_limit,
                             fg_phase **phase, fegen_error *error) {
  const fg_solver *solver = options->phase == FEGEN_PHASE_LIQUID ? &fg_liquid_solver
                            : wants_only_limit                   ? &fg_surrogate_crystal_solver
                                                                 : &fg_map_solver;
  fg_solved_phase *made = NULL;
  const fegen_status status =
      fg_solved_phase_create(solver, host, crystal, options, wants_only_limit, &made, error);
  *phase = made ? &made->phase : NULL;
  return status;
}
