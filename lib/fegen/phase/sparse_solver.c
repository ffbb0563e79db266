/* The stages of a crystal's state point from a sparse prior: the sites and the prior, the cell, and
 * the integration. */
#include "phase/sparse_solver.h"

#include <string.h>

#include "phase/limit_box.h"

/* Several times what six free strains take. */
enum { MOST_CELL_STEPS = 30 };
/* In each entry of the deformation. Beyond it, the force constants are fitted again. */
static const double harmless_strain = 0.015;
/* A cell's noise adds about this many kT for each free strain, over the samples. It may add a share
 * of the wanted error, and takes a number of samples within these bounds. */
static const double cell_noise = 3, cell_error_share = 0.3;
enum { FEWEST_CELL_SAMPLES = 48, MOST_CELL_SAMPLES = 2048 };

static fegen_status open_solver(void *state, fg_system *system, fegen_error *error) {
  fg_sparse *self = state;
  self->system = system;
  FG_TRY(fg_check_box_for_comparison(system, error));
  if (system->wants_only_limit && !fg_box_gives_limit(system))
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "the box is too narrow for the thermodynamic limit, which a diagram compares; "
                   "replicate it to the width that the warning names");
  double spacing = 0;
  FG_TRY(fg_find_spacing(&system->given, &spacing, error));
  fg_system_set_spacing(system, spacing);
  const double *wavelengths = system->options.masses ? NULL : system->wavelengths;
  for (int atom = 0; wavelengths && atom < system->now.atoms; atom++)
    if (!(wavelengths[atom] > 0 && isfinite(wavelengths[atom])))
      return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "every thermal wavelength must be positive");
  self->first_positions = FG_NEW(&system->arena, double, 3 * (size_t)system->now.atoms);
  self->first_offsets = FG_NEW(&system->arena, fg_vec, system->now.atoms);
  return system->arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

static void give_up(void *state) {
  fg_sparse *self = state;
  self->stage = FG_SPARSE_START;
  fg_drop_sparse_prior(self);
}

static fegen_status begin(void *state, const fegen_point *neighbour, fegen_error *error) {
  (void)neighbour, (void)error;
  fg_sparse *self = state;
  fg_sparse_ladder_free(&self->ladder);
  self->stage = FG_SPARSE_START;
  self->draws = 0;
  self->cell_search = (fg_cell_search){0};
  self->chain_starts.chains = self->response.box_number = 0;
  self->has_cell = self->system->cell.modes == 0;
  return FEGEN_OK;
}

static void log_molecules(const fg_system *system) {
  const fg_molecules *molecules = &system->molecules;
  int free_atoms = 0;
  for (int molecule = 0; molecule < molecules->count; molecule++)
    free_atoms += fg_molecule_size(molecules, molecule) == 1;
  fg_log(system->host, "molecules: %d rigid and %d flexible, and %d free atoms",
         molecules->rigid_count, molecules->count - molecules->rigid_count - free_atoms,
         free_atoms);
}

static fegen_status start(fg_sparse *self, fegen_error *error) {
  fg_system *system = self->system;
  if (!system->has_sites) {
    fg_warn_of_vacuum(system);
    if (fg_has_molecules(&system->molecules)) log_molecules(system);
  }
  if (system->options.limit && !self->lacks_limit) self->lacks_limit = !fg_box_gives_limit(system);
  FG_TRY(fg_prepare_sites(system, error));
  FG_TRY(fg_approach_cell(system, INT64_MAX, error));
  if (!self->has_prior) {
    const size_t bytes = system->given.atoms * sizeof(fg_vec);
    memcpy(self->first_positions, system->given_positions, bytes);
    memcpy(self->first_offsets, system->molecules.offsets, bytes);
    FG_TRY(fg_open_sparse_prior(self, error));
  }
  fg_sparse_target_follow(&self->target, &system->now, system->kt);
  fg_restart_fit(&self->prior);
  self->stage = FG_SPARSE_FIT;
  return FEGEN_OK;
}

static fg_key next_fit_key(fg_sparse *self) {
  return fg_key_branch(fg_key_make(self->system->seed, FG_STREAM_PRIOR_FIT), self->draws++);
}

static fegen_status fit(fg_sparse *self, fegen_error *error) {
  fg_system *system = self->system;
  FG_TRY(fg_fit_round(&self->prior, &self->target, next_fit_key(self), &system->failure, error));
  FG_TRY(fg_adopt_sites(self, error));
  /* A prior that has settled will do, so the samples get most of a small budget. */
  const bool is_short = fg_evaluations_left(system) < (double)fg_evaluations_spent(system);
  if (!fg_is_fitted(&self->prior) && !(is_short && self->prior.averaged > 1)) return FEGEN_OK;
  fg_log(system->host, "prior: sparse, after %d rounds of its fit", self->prior.rounds);
  self->fitted_deformation = system->deformation;
  self->stage = FG_SPARSE_START_CHAINS;
  return FEGEN_OK;
}

static fegen_status start_chains(fg_sparse *self, fegen_error *error) {
  const fegen_job_options *options = &self->system->options;
  if (options->on_new_estimate) options->on_new_estimate(options->user);
  self->draws++;
  self->sampling = (fg_sampling){0};
  FG_TRY(fg_open_sparse_ladder(self, error));
  FG_TRY(fg_start_ladder(&self->ladder, &self->chain_starts, error));
  self->stage = self->has_cell ? FG_SPARSE_SAMPLE : FG_SPARSE_FIND_CELL;
  return FEGEN_OK;
}

static bool is_strained_since_fit(const fg_sparse *self) {
  for (int i = 0; i < 9; i++)
    if (fabs(self->system->deformation.m[i / 3][i % 3] - self->fitted_deformation.m[i / 3][i % 3]) >
        harmless_strain)
      return true;
  return false;
}

static fegen_status step_cell(fg_sparse *self, fegen_error *error) {
  fg_system *system = self->system;
  const fegen_observables measured = self->ladder.observables;
  fg_log(system->host, "cell: %.6g x %.6g x %s has a pressure of %s", system->now.box[0][0],
         system->now.box[1][1], fg_amount(&system->units, FG_LENGTH, system->now.box[2][2], 6).text,
         fg_pressure_text(system, measured.pressure).text);
  fg_hmc_keep(&fg_crystal_state(&self->ladder)->chains, &system->arena, &self->chain_starts);
  if (system->arena.failed) return FG_NO_MEMORY(error);
  self->chain_starts.is_exact = false;
  FG_TRY(fg_step_cell(system, &self->cell_search, &measured, NULL, error));
  self->has_cell = self->cell_search.step.is_within_noise;
  if (!self->has_cell && self->cell_search.steps >= MOST_CELL_STEPS)
    return fg_give_up(system, fg_finding_of(FEGEN_CELL_UNSETTLED), error);
  fg_sparse_target_follow(&self->target, &system->now, system->kt);
  if (is_strained_since_fit(self)) {
    fg_restart_fit(&self->prior);
    self->stage = FG_SPARSE_FIT;
    return FEGEN_OK;
  }
  self->stage = FG_SPARSE_START_CHAINS;
  FG_TRY(fg_relax_sites(&self->prior, &self->target, next_fit_key(self), error));
  return fg_adopt_sites(self, error);
}

/* A cell that is clearly wrong shows that in few samples. */
static fegen_status find_cell(fg_sparse *self, fegen_error *error) {
  const fg_system *system = self->system;
  FG_TRY(fg_sample_for_cell(self, error));
  const size_t count = fg_crystal_state(&self->ladder)->count;
  if (count % FEWEST_CELL_SAMPLES != 0) return FEGEN_OK;
  FG_TRY(fg_check_chains(self, error));
  FG_TRY(fg_average_crystal(&self->ladder, error));
  const fg_excess_pressure excess = fg_cell_excess(&system->cell, &self->ladder.observables);
  const double needed =
      cell_noise * system->cell.modes / (cell_error_share * fg_whole_error(system));
  const bool goes_on = fg_cell_next_step(&system->cell, &excess).is_within_noise &&
                       (double)count < fmin(needed, MOST_CELL_SAMPLES) && !system->goal.is_rough &&
                       fg_evaluations_left(system) > (double)fg_evaluations_spent(system);
  return goes_on ? FEGEN_OK : step_cell(self, error);
}

static fegen_status step(void *state, fg_solver_news *news, fegen_error *error) {
  fg_sparse *self = state;
  switch (self->stage) {
    case FG_SPARSE_START: return start(self, error);
    case FG_SPARSE_FIT: return fit(self, error);
    case FG_SPARSE_START_CHAINS: return start_chains(self, error);
    case FG_SPARSE_FIND_CELL: return find_cell(self, error);
    case FG_SPARSE_SAMPLE: break;
  }
  bool is_done = false;
  FG_TRY(fg_sample_ladder(self, &is_done, error));
  if (!is_done) return FEGEN_OK;
  *news = FG_HAS_ESTIMATE;
  return fg_finish_sparse_estimate(self, error);
}

static void refine(void *state, bool is_tighter) {
  (void)is_tighter;
  fg_sampling_reopen(&((fg_sparse *)state)->sampling);
}

static fg_phase_progress progress(const void *state) {
  const fg_sparse *self = state;
  if (self->stage == FG_SPARSE_SAMPLE)
    return (fg_phase_progress){"sampling", self->sampling.error,
                               fg_sampling_workload(&self->sampling)};
  return (fg_phase_progress){
      self->has_cell ? "fitting the prior" : "finding the cell and the prior", 0, {0, NAN}};
}

const fg_solver fg_sparse_solver = {.phase_name = "crystal",
                                    .size = sizeof(fg_sparse),
                                    .expansion = FG_CRYSTAL_EXPANSION,
                                    .resists_shear = true,
                                    .open = open_solver,
                                    .begin = begin,
                                    .refine = refine,
                                    .step = step,
                                    .progress = progress,
                                    .sample_source = fg_sparse_sample_source,
                                    .keep = fg_keep_sparse,
                                    .give_up = give_up,
                                    .record = fg_record_sparse,
                                    .describe = fg_describe_sparse,
                                    .close = give_up};
