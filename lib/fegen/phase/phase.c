/* Which solvers a phase gets. */
#include "phase/solver.h"
#include "support/status.h"
#include "surrogate/fluid.h"

/* Whether the options ask for nothing that only a map of the force field itself gives. */
static bool leaves_method_open(const fegen_job_options *options) {
  const fegen_train_options *train = &options->train;
  return train->model == FEGEN_MODEL_CLUSTER && train->einstein_sd == 0 && train->frames == 0 &&
         train->data == FEGEN_DATA_HMC && !options->load && !options->save &&
         options->estimator == FEGEN_ESTIMATOR_AUTO && options->estimate.steps == 0;
}

/* `keyword` is what asks for one. */
static fegen_status check_surrogate(const fegen_crystal *crystal, const fegen_job_options *options,
                                    const char *keyword, fegen_error *error) {
  if (!leaves_method_open(options))
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "'%s' leaves no map of the force field itself; leave it out, or leave out "
                   "'model', 'prior', 'data', 'load', 'save', 'estimator' and 'steps'",
                   keyword);
  fg_arena scratch = {0};
  fg_fluid fluid;
  fegen_error cause;
  const fegen_status status = fg_fluid_open(crystal, NULL, &scratch, &fluid, &cause);
  fg_arena_free(&scratch);
  if (status == FEGEN_OK) return FEGEN_OK;
  return FG_FAIL(error, status, "'%s' has the limits of a liquid: %s", keyword, cause.message);
}

static bool may_have_surrogate(const fegen_crystal *crystal, const fegen_job_options *options) {
  return check_surrogate(crystal, options, "", NULL) == FEGEN_OK;
}

static bool has_several_species(const fegen_crystal *crystal) {
  for (int atom = 1; atom < crystal->atoms; atom++)
    if (crystal->species[atom] != *crystal->species) return true;
  return false;
}

/* A crystal of one species has one arrangement. */
static bool is_solution(const fegen_crystal *crystal, const fegen_job_options *options) {
  return options->arrangement == FEGEN_ARRANGEMENT_EQUILIBRIUM && has_several_species(crystal);
}

static fg_solver_choice classical_choice(const fegen_crystal *crystal,
                                         const fegen_job_options *options, bool wants_only_limit) {
  if (!fg_phase_has_sites(options)) return (fg_solver_choice){.first = &fg_liquid_solver};
  if (is_solution(crystal, options)) return (fg_solver_choice){.first = &fg_solution_solver};
  fg_solver_choice choice = {.first = &fg_map_solver};
  if (wants_only_limit) {
    if (options->surrogate != FEGEN_SURROGATE_NO) choice.first = &fg_surrogate_crystal_solver;
  } else if (options->surrogate == FEGEN_SURROGATE_YES) {
    choice.second = &fg_surrogate_crystal_solver;
    choice.starts_with_second = true;
  } else if (options->surrogate == FEGEN_SURROGATE_AUTO &&
             (options->evaluation_cost >= FG_EXPENSIVE_COST || has_several_species(crystal)) &&
             may_have_surrogate(crystal, options)) {
    choice.second = &fg_surrogate_crystal_solver;
  }
  return choice;
}

/* A path takes so many evaluations that a surrogate is tried wherever there can be one. */
static fg_solver_choice quantum_choice(const fegen_crystal *crystal,
                                       const fegen_job_options *options, bool wants_only_limit) {
  if (!fg_phase_has_sites(options)) return (fg_solver_choice){.first = &fg_quantum_liquid_solver};
  if (options->surrogate == FEGEN_SURROGATE_NO || !may_have_surrogate(crystal, options))
    return (fg_solver_choice){.first = &fg_quantum_crystal_solver};
  if (wants_only_limit) return (fg_solver_choice){.first = &fg_quantum_surrogate_solver};
  return (fg_solver_choice){&fg_quantum_crystal_solver, &fg_quantum_surrogate_solver,
                            .starts_with_second = true};
}

fegen_status fg_phase_create(const fegen_host *host, const fegen_crystal *crystal,
                             const fegen_job_options *options, bool wants_only_limit,
                             fg_phase **phase, fegen_error *error) {
  *phase = NULL;
  if (fg_phase_has_sites(options) && !wants_only_limit && options->surrogate == FEGEN_SURROGATE_YES)
    FG_TRY(check_surrogate(crystal, options, "surrogate yes", error));
  if (fg_phase_has_sites(options) && is_solution(crystal, options))
    FG_TRY(check_surrogate(crystal, options, "arrangement equilibrium", error));
  fg_solver_choice choice = options->nuclei == FEGEN_NUCLEI_QUANTUM
                                ? quantum_choice(crystal, options, wants_only_limit)
                                : classical_choice(crystal, options, wants_only_limit);
  choice.wants_only_limit = wants_only_limit;
  fg_solved_phase *made = NULL;
  FG_TRY(fg_solved_phase_create(choice, host, crystal, options, &made, error));
  *phase = &made->phase;
  return FEGEN_OK;
}
