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

/* The same for the sparse solver, which has a map of its own, and always both directions. */
static bool allows_sparse(const fegen_job_options *options) {
  fegen_job_options rest = *options;
  if (rest.estimator == FEGEN_ESTIMATOR_TI) rest.estimator = FEGEN_ESTIMATOR_AUTO;
  return leaves_method_open(&rest) && options->estimate.sides != 1 &&
         options->hessian != FEGEN_HESSIAN_DENSE && options->nuclei == FEGEN_NUCLEI_CLASSICAL;
}

/* `subject` is what needs it. */
static fegen_status check_sparse(const fegen_job_options *options, const char *subject,
                                 fegen_error *error) {
  if (options->nuclei == FEGEN_NUCLEI_QUANTUM)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "'nuclei quantum' does not cover %s; leave one of the two out", subject);
  if (allows_sparse(options)) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                 "with %s there is only the sparse prior and its own map; leave out 'model', "
                 "'prior', 'data', 'load', 'save', 'steps', 'sides 1', 'estimator reweight' and "
                 "'hessian dense'",
                 subject);
}

/* Whatever needs a surrogate potential, which knows nothing of bonds or of a sparse prior. */
static const char *keyword_of_surrogate(const fegen_job_options *options) {
  if (!fg_phase_has_sites(options)) return "a liquid";
  if (options->arrangement == FEGEN_ARRANGEMENT_EQUILIBRIUM) return "'arrangement equilibrium'";
  return options->surrogate == FEGEN_SURROGATE_YES ? "'surrogate yes'" : NULL;
}

/* Leaves only their numbers. */
static fegen_status count_molecules(const fegen_crystal *crystal, const fegen_job_options *options,
                                    fg_molecules *counted, fegen_error *error) {
  fg_arena scratch = {0};
  fg_molecules all = {0};
  double *positions = FG_NEW(&scratch, double, 3 * (size_t)crystal->atoms);
  const fegen_status status = positions ? fg_find_molecules(crystal, options->topology, NULL,
                                                            &scratch, &all, positions, error)
                                        : FG_NO_MEMORY(error);
  fg_arena_free(&scratch);
  *counted = (fg_molecules){.atoms = all.atoms, .count = all.count, .rigid_count = all.rigid_count};
  return status;
}

bool fg_phase_has_molecules(const fegen_crystal *crystal, const fegen_job_options *options) {
  fg_molecules molecules;
  return options->topology && allows_sparse(options) &&
         count_molecules(crystal, options, &molecules, NULL) == FEGEN_OK &&
         fg_has_molecules(&molecules);
}

static fegen_status starts_sparse(const fegen_crystal *crystal, const fegen_job_options *options,
                                  bool *is_sparse, fegen_error *error) {
  *is_sparse = options->hessian == FEGEN_HESSIAN_SPARSE;
  if (!*is_sparse && !options->topology) return FEGEN_OK;
  if (keyword_of_surrogate(options))
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "%s does not cover %s; leave one of the two out",
                   keyword_of_surrogate(options),
                   options->topology ? "molecules" : "'hessian sparse'");
  if (*is_sparse) FG_TRY(check_sparse(options, "'hessian sparse'", error));
  fg_molecules molecules;
  FG_TRY(count_molecules(crystal, options, &molecules, error));
  if (molecules.rigid_count > 0) FG_TRY(check_sparse(options, "rigid molecules", error));
  *is_sparse = *is_sparse || (fg_has_molecules(&molecules) && allows_sparse(options));
  if (*is_sparse && molecules.count < 2)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "the crystal needs at least 2 molecules; replicate it");
  return FEGEN_OK;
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
  return !options->topology && check_surrogate(crystal, options, "", NULL) == FEGEN_OK;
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
  fg_solver_choice choice = {.first = &fg_map_solver, .may_be_sparse = allows_sparse(options)};
  if (wants_only_limit) {
    if (options->surrogate != FEGEN_SURROGATE_NO && !options->topology)
      choice = (fg_solver_choice){.first = &fg_surrogate_crystal_solver};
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
  bool is_sparse = false;
  FG_TRY(starts_sparse(crystal, options, &is_sparse, error));
  if (fg_phase_has_sites(options) && !wants_only_limit && options->surrogate == FEGEN_SURROGATE_YES)
    FG_TRY(check_surrogate(crystal, options, "surrogate yes", error));
  if (fg_phase_has_sites(options) && is_solution(crystal, options))
    FG_TRY(check_surrogate(crystal, options, "arrangement equilibrium", error));
  fg_solver_choice choice = options->nuclei == FEGEN_NUCLEI_QUANTUM
                                ? quantum_choice(crystal, options, wants_only_limit)
                                : classical_choice(crystal, options, wants_only_limit);
  if (is_sparse) choice = (fg_solver_choice){.first = &fg_sparse_solver};
  choice.wants_only_limit = wants_only_limit;
  fg_solved_phase *made = NULL;
  FG_TRY(fg_solved_phase_create(choice, host, crystal, options, &made, error));
  *phase = &made->phase;
  return FEGEN_OK;
}
