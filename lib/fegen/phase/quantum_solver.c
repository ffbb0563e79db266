/* The stages of a state point with quantum nuclei. */
#include "phase/quantum_solver.h"

#include "phase/limit_box.h"
#include "phase/liquid_solver.h"

/* Of the work on single beads. Each of a surrogate's evaluations saves a whole path's, so its fit
 * aims lower than that of classical atoms. A prior that is as good needs no surrogate. */
static const double harmless_variance = 0.3;
/* A surrogate must leave no more than this share of the prior's variance. */
static const double useful_variance_share = 0.5;
/* Several times what six free strains take. */
enum { MOST_CELL_STEPS = 30 };
/* After an estimate. The prior's own cell may be a percent from the crystal's. */
enum { MOST_CORRECTED_CELLS = 2, MOST_CORRECTED_PRIOR_CELLS = 6 };
/* The first steps to the cell take one in so many evaluations of the budget, at most. */
enum { BUDGET_PER_APPROACH = 5 };
/* Of the wanted error: the beads may leave so much without a warning. */
static const double tolerated_bead_share = 0.9;
/* Relative. */
static const double mass_tolerance = 1e-9;

static bool is_same_isotope(const fg_system *system, int one, int other) {
  const double *masses = system->options.masses;
  return system->given.species[one] == system->given.species[other] &&
         fabs(masses[one] - masses[other]) <= mass_tolerance * masses[one];
}

static fegen_status find_species(fg_quantum *self, fegen_error *error) {
  fg_system *system = self->system;
  self->composition = fg_composition_of(&system->given, &system->arena);
  self->species = FG_NEW(&system->arena, int, system->given.atoms);
  self->isotopes = FG_NEW(&system->arena, int, system->given.atoms);
  int *firsts = FG_NEW(&system->arena, int, system->given.atoms), isotope_count = 0;
  if (system->arena.failed) return FG_NO_MEMORY(error);
  for (int atom = 0; atom < system->given.atoms; atom++) {
    int *species = &self->species[atom], *isotope = &self->isotopes[atom];
    while (self->composition.labels[*species] != system->given.species[atom]) ++*species;
    while (*isotope < isotope_count && !is_same_isotope(system, atom, firsts[*isotope])) ++*isotope;
    if (*isotope == isotope_count) firsts[isotope_count++] = atom;
  }
  return FEGEN_OK;
}

static fegen_status open_crystal(void *state, fg_system *system, fegen_error *error) {
  fg_quantum *self = state;
  self->system = system;
  FG_TRY(fg_check_box_for_comparison(system, error));
  double spacing = 0;
  FG_TRY(fg_find_spacing(&system->given, &spacing, error));
  fg_system_set_spacing(system, spacing);
  return find_species(self, error);
}

/* The search is open. */
static fegen_status open_surrogate(fg_quantum *self, fegen_error *error) {
  fg_surrogate_search *search = &self->search;
  self->has_surrogate = true;
  search->refit = fg_refit_to_rings;
  search->solver = self;
  search->fitter.harmless_variance = harmless_variance;
  FG_TRY(fg_surrogate_host_open(&search->fitter.workers, &self->system->given, &self->surrogate,
                                error));
  self->surrogate.host.log = NULL;
  self->surrogate.workers.stop = fg_meter_stop(&self->system->meter);
  return FEGEN_OK;
}

static fegen_status open_surrogate_crystal(void *state, fg_system *system, fegen_error *error) {
  fg_quantum *self = state;
  FG_TRY(open_crystal(self, system, error));
  FG_TRY(fg_surrogate_search_open(&self->search, system, error));
  return open_surrogate(self, error);
}

static fegen_status open_liquid(void *state, fg_system *system, fegen_error *error) {
  fg_quantum *self = state;
  self->system = system;
  FG_TRY(fg_open_liquid_search(&self->search, system, error));
  FG_TRY(find_species(self, error));
  FG_TRY(open_surrogate(self, error));
  return fg_inner_phase_open(&self->classical, system, &self->search.fitter.workers, 0, error);
}

static void start_again(fg_quantum *self) {
  fg_close_rings(self);
  self->stage = FG_QUANTUM_START;
  self->harmonic.is_fitted = false;
  self->cell_search = (fg_cell_search){0};
  self->search.at = (fg_surrogate_progress){0};
  self->corrected_cells = 0;
}

static fegen_status begin(void *state, const fegen_point *neighbour, fegen_error *error) {
  fg_quantum *self = state;
  start_again(self);
  return fg_is_quantum_crystal(self) ? FEGEN_OK
                                     : fg_begin_liquid_search(&self->search, neighbour, error);
}

static void give_up(void *state) {
  fg_quantum *self = state;
  if (self->has_surrogate) fg_forget_surrogate(&self->search);
  start_again(self);
}

static fegen_status start(fg_quantum *self, fegen_error *error) {
  fg_system *system = self->system;
  fg_fitter *fitter = &self->search.fitter;
  self->stage = FG_QUANTUM_SEARCH;
  if (!fg_is_quantum_crystal(self)) return FEGEN_OK;
  if (!system->has_sites) fg_warn_of_vacuum(system);
  FG_TRY(fg_prepare_sites(system, error));
  FG_TRY(fg_approach_cell(system, system->goal.budget / BUDGET_PER_APPROACH, error));
  if (fitter->has_surrogate) return FEGEN_OK;
  self->stage = FG_QUANTUM_FIT_PRIOR;
  if (!self->has_surrogate) return FEGEN_OK;
  const fg_mat box = fg_given_box(&system->now);
  fg_fluid_set_box(&fitter->fluid, &box);
  return fitter->sites ? FEGEN_OK : fg_fitter_set_sites(fitter, system->now.positions, error);
}

/* Whether the solver without a surrogate stands behind this one. */
static bool may_hand_over(const fg_quantum *self) {
  return self->has_surrogate && fg_is_quantum_crystal(self) && !self->system->wants_only_limit &&
         self->system->options.surrogate == FEGEN_SURROGATE_AUTO;
}

static fegen_status fit_prior(fg_quantum *self, fg_solver_news *news, fegen_error *error) {
  fg_system *system = self->system;
  fegen_observables seen;
  FG_TRY(fg_probe_quantum_prior(self, &seen, error));
  FG_TRY(fg_check_beads(self, false, error));
  /* A sweep's later temperatures may be far less harmonic. */
  if (may_hand_over(self) && self->prior_variance < harmless_variance &&
      system->options.temperatures == 1)
    *news = FG_HANDS_OVER;
  self->stage = self->has_surrogate ? FG_QUANTUM_SEARCH : FG_QUANTUM_PREPARE;
  if (self->has_surrogate || system->cell.modes == 0) return FEGEN_OK;
  fg_log(system->host, "cell: the quantum prior has a pressure of %s",
         fg_pressure_text(system, seen.pressure).text);
  FG_TRY(fg_step_cell(system, &self->cell_search, &seen, NULL, error));
  if (self->cell_search.step.is_within_noise) return FEGEN_OK;
  self->stage = FG_QUANTUM_FIT_PRIOR;
  if (self->cell_search.steps < MOST_CELL_STEPS) return FEGEN_OK;
  return fg_give_up(system, fg_finding_of(FEGEN_CELL_UNSETTLED), error);
}

static fegen_status search(fg_quantum *self, fg_solver_news *news, fegen_error *error) {
  fg_surrogate_search *own = &self->search;
  if (own->at.stage != FG_SURROGATE_SETTLE) return fg_surrogate_search_step(own, error);
  FG_TRY(fg_settle_surrogate(own, error));
  if (own->at.stage != FG_SURROGATE_SETTLE) return FEGEN_OK;
  self->stage = FG_QUANTUM_PREPARE;
  if (may_hand_over(self) &&
      own->work_variance > fmax(harmless_variance, useful_variance_share * self->prior_variance) &&
      self->system->goal.number == 0) {
    fg_log(
        self->system->host,
        "the surrogate potential is no nearer to the force field than the prior is, so the force "
        "field itself is sampled");
    *news = FG_HANDS_OVER;
  }
  return FEGEN_OK;
}

static fegen_status prepare(fg_quantum *self, fegen_error *error) {
  fg_system *system = self->system;
  FG_TRY(fg_check_beads(self, true, error));
  if (self->has_surrogate) FG_TRY(fg_enter_surrogate(self, error));
  if (fg_is_quantum_crystal(self)) {
    if (self->has_surrogate || !self->harmonic.is_fitted ||
        self->harmonic.box_number != system->box_number)
      FG_TRY(fg_fit_harmonic_crystal(
          self, self->has_surrogate ? &self->surrogate.host : system->host, error));
    if (system->options.limit && !self->lacks_limit)
      self->lacks_limit =
          !fg_box_gives_limit(system) || !fg_lattice_gives_limit(system, &self->harmonic.crystal);
    if (system->wants_only_limit && self->lacks_limit)
      return FG_FAIL(
          error, FEGEN_BAD_ARGUMENT,
          "a melting point or a diagram of quantum nuclei takes the limit from the given "
          "box; use a perfect crystal in a cube of at least 100 atoms");
  }
  FG_TRY(fg_open_rings(self, fg_planned_beads(self), error));
  fg_log(system->host, "each atom is a ring of %d beads", self->ring.beads);
  if (fg_is_quantum_crystal(self))
    FG_TRY(fg_measure_confinement(&self->sampler, &self->confinement, error));
  self->correction_start = fg_evaluations_spent(system);
  FG_TRY(fg_begin_ring_correction(self, error));
  self->stage = FG_QUANTUM_CORRECT;
  return FEGEN_OK;
}

/* By the correction's pressure, which is sharper than the search's. */
static fegen_status review_cell(fg_quantum *self, fegen_error *error) {
  fg_system *system = self->system;
  const fg_excess_pressure excess = fg_cell_excess(&system->cell, &self->averages.observables);
  const fg_cell_step step = fg_cell_next_step(&system->cell, &excess);
  const double volume = fabs(fg_mat_determinant(&self->ring.nuclei.box)) / system->now.atoms;
  self->search.at.cell_error = step.energy_density * volume / system->kt;
  const int most = self->has_surrogate ? MOST_CORRECTED_CELLS : MOST_CORRECTED_PRIOR_CELLS;
  if (!fg_is_worth_stepping(system, &step, self->search.at.cell_error) ||
      self->corrected_cells >= most || !fg_affords_another_correction(self))
    return FEGEN_OK;
  self->corrected_cells++;
  self->stage = FG_QUANTUM_PREPARE;
  FG_TRY(fg_step_cell(system, &self->cell_search, &self->averages.observables, NULL, error));
  if (!self->has_surrogate) return FEGEN_OK;
  const fg_mat box = fg_given_box(&system->now);
  fg_fluid_set_box(&self->search.fitter.fluid, &box);
  if (step.full_length < FG_LONGEST_CELL_CORRECTION) return FEGEN_OK;
  self->stage = FG_QUANTUM_SEARCH;
  self->search.at = (fg_surrogate_progress){0};
  return FEGEN_OK;
}

/* The classical liquid is examined by its own solver, but the quantum one may freeze or boil where
 * that does not. Its centroids are taken not to have diffused, which is the stricter test. */
static fegen_status examine_liquid(fg_quantum *self, fegen_error *error) {
  fg_fitter *fitter = &self->search.fitter;
  fg_hand_back_centroids(self, fg_last_chains(&self->correction.ladder));
  FG_TRY(fg_fitter_renew_tables(fitter, error));
  fitter->chains.mixing_moves = 0;
  fg_diagnosis diagnosis;
  FG_TRY(fg_diagnose(&fitter->chains, &diagnosis, error));
  return diagnosis.finding.trust == FEGEN_GLASS
             ? FEGEN_OK
             : fg_give_up(self->system, diagnosis.finding, error);
}

/* Samples with other beads do not mix, so more beads mean new rings. */
static fegen_status sample(fg_quantum *self, fg_ring_estimate *estimate, bool *is_done,
                           fegen_error *error) {
  FG_TRY(fg_sample_rings(self, estimate, error));
  *is_done = fg_sampling_is_done(&estimate->sampling);
  const bool has_ended_batch = estimate->sampling.lacking == estimate->sampling.batch;
  if (!has_ended_batch || !fg_replan_beads(self)) return FEGEN_OK;
  *is_done = false;
  self->stage = FG_QUANTUM_PREPARE;
  return FEGEN_OK;
}

static fegen_status correct(fg_quantum *self, fegen_error *error) {
  bool is_done = false;
  FG_TRY(sample(self, &self->correction, &is_done, error));
  if (!is_done) return FEGEN_OK;
  if (self->system->cell.modes > 0) FG_TRY(review_cell(self, error));
  if (self->stage != FG_QUANTUM_CORRECT) return FEGEN_OK;
  if (self->has_surrogate && self->coupling.ladder.states == 0) {
    if (!fg_is_quantum_crystal(self)) FG_TRY(examine_liquid(self, error));
    FG_TRY(fg_begin_ring_coupling(self, error));
  }
  self->stage = self->has_surrogate ? FG_QUANTUM_COUPLE : FG_QUANTUM_DONE;
  return FEGEN_OK;
}

static fg_goal classical_goal(const fg_quantum *self) {
  fg_goal goal = self->system->goal;
  const double spent = hypot(fg_ring_correction_error(self), fg_ring_coupling_error(self));
  goal.error = fg_error_left(&self->search, fg_quantum_error(self), spent);
  goal.tolerated_error =
      fmax(goal.error, fg_error_left(&self->search, goal.tolerated_error, spent));
  goal.budget = FG_INNER_BUDGET;
  goal.volume = 0;
  return goal;
}

static fegen_status couple(fg_quantum *self, fegen_error *error) {
  bool is_done = false;
  FG_TRY(sample(self, &self->coupling, &is_done, error));
  if (!is_done) return FEGEN_OK;
  self->stage = fg_is_quantum_crystal(self) ? FG_QUANTUM_DONE : FG_QUANTUM_CLASSICAL;
  /* The beads' error is now measured. */
  FG_TRY(fg_average_correction(self, error));
  if (fg_is_quantum_crystal(self)) return FEGEN_OK;

  fg_solved_phase *inner = self->classical.solved;
  const fg_goal goal = classical_goal(self);
  if (self->has_begun_classical) return inner->phase.type->refine(&inner->phase, &goal, error);
  FG_TRY(fg_system_deform(&inner->system, self->system->deformation, error));
  FG_TRY(fg_inner_phase_set(&self->classical, &self->search.fitter.surrogate, self->system->kt,
                            error));
  self->has_begun_classical = true;
  return inner->phase.type->begin(&inner->phase, &goal, NULL, error);
}

static fg_finding classical_finding(const fg_quantum *self) {
  const fegen_point *point = &self->classical.solved->phase.result.point;
  return (fg_finding){point->result.trust, point->advice};
}

static fegen_status solve_classical(fg_quantum *self, fegen_error *error) {
  fg_phase *inner = &self->classical.solved->phase;
  if (inner->is_solving) FG_TRY(inner->type->step(inner, error));
  if (inner->is_solving) return FEGEN_OK;
  self->stage = FG_QUANTUM_DONE;
  return inner->result.outcome <= FG_IMPRECISE
             ? FEGEN_OK
             : fg_give_up(self->system, classical_finding(self), error);
}

static void warn_of_shortfall(const fg_quantum *self, double reached, fegen_average limit) {
  const fg_system *system = self->system;
  const double of_beads = self->averages.path_integral.bead_error;
  fg_warn_of_cut(system, reached, self->correction.sampling.action == FG_OUT_OF_BUDGET);
  if (system->goal.error > 0 && of_beads > tolerated_bead_share * system->goal.error)
    fg_warn(system->host, "%d beads leave an error of %.2e, and %.2e is wanted; raise 'beads'",
            self->ring.beads, of_beads, system->goal.error);
  if (self->moments->count == 0) return;
  if (isnan(limit.value))
    fg_warn_of_unstable_waves(system);
  else if (limit.error > system->goal.tolerated_error && self->gain.size_error > reached / 2)
    fg_warn_of_narrow_box(system, &self->gain, limit.error);
}

static void conclude(fg_quantum *self) {
  fg_system *system = self->system;
  fg_set_finding(system, fg_judge_rings(self));
  fg_warn_of_exchange(self);
  fg_estimate_record record = {.kt = system->kt};
  fg_state_point result = {0};
  fg_record_quantum(self, true, &record, &result);
  if (!fg_is_quantum_crystal(self)) {
    if (system->trust == FEGEN_TRUSTED) fg_set_finding(system, classical_finding(self));
    self->distribution = self->pair_counts;
    fg_normalise_counts(&self->search.fitter.fluid, self->counted_weight, &self->distribution);
    if (system->options.limit)
      fg_judge_tension(&self->search, record.observables.pressure, result.point.limit.error);
  }
  if (!system->wants_only_limit) warn_of_shortfall(self, record.result.error, result.point.limit);
}

static fegen_status step(void *state, fg_solver_news *news, fegen_error *error) {
  fg_quantum *self = state;
  switch (self->stage) {
    case FG_QUANTUM_START: return start(self, error);
    case FG_QUANTUM_FIT_PRIOR: return fit_prior(self, news, error);
    case FG_QUANTUM_SEARCH: return search(self, news, error);
    case FG_QUANTUM_PREPARE: return prepare(self, error);
    case FG_QUANTUM_CORRECT: return correct(self, error);
    case FG_QUANTUM_COUPLE: return couple(self, error);
    case FG_QUANTUM_CLASSICAL: return solve_classical(self, error);
    case FG_QUANTUM_DONE: break;
  }
  conclude(self);
  *news = FG_HAS_ESTIMATE;
  return FEGEN_OK;
}

static void refine(void *state, bool is_tighter) {
  fg_quantum *self = state;
  if (self->stage < FG_QUANTUM_CORRECT) return;
  self->stage = is_tighter && fg_replan_beads(self) ? FG_QUANTUM_PREPARE : FG_QUANTUM_CORRECT;
  fg_sampling_reopen(&self->correction.sampling);
  fg_sampling_reopen(&self->coupling.sampling);
}

static fg_phase_progress progress(const void *state) {
  const fg_quantum *self = state;
  if (self->stage == FG_QUANTUM_SEARCH) return fg_surrogate_search_progress(&self->search);
  if (self->stage == FG_QUANTUM_CLASSICAL) {
    const fg_phase *inner = &self->classical.solved->phase;
    return (fg_phase_progress){"solving the classical liquid of the surrogate", 0,
                               inner->type->progress(inner).work};
  }
  if (self->stage < FG_QUANTUM_CORRECT)
    return (fg_phase_progress){"preparing the ring polymers", 0, {0, NAN}};
  const bool corrects = self->stage == FG_QUANTUM_CORRECT;
  const fg_sampling *sampling = corrects ? &self->correction.sampling : &self->coupling.sampling;
  return (fg_phase_progress){
      corrects ? "sampling paths on the force field" : "sampling paths on the surrogate",
      sampling->error,
      sampling->has_begun ? fg_sampling_workload(sampling) : (fg_workload){0, NAN}};
}

static void close_solver(void *state) {
  fg_quantum *self = state;
  fg_close_rings(self);
  fg_arena_free(&self->harmonic.arena);
  fg_inner_phase_close(&self->classical);
  fg_surrogate_host_free(&self->surrogate);
  fg_surrogate_search_free(&self->search);
}

#define SHARED_BY_QUANTUM_SOLVERS                                                           \
  .size = sizeof(fg_quantum), .begin = begin, .refine = refine, .step = step,               \
  .progress = progress, .sample_source = fg_quantum_sample_source, .keep = fg_keep_quantum, \
  .give_up = give_up, .record = fg_record_quantum, .describe = fg_describe_quantum,         \
  .close = close_solver

const fg_solver fg_quantum_crystal_solver = {.phase_name = "crystal",
                                             .expansion = FG_CRYSTAL_EXPANSION,
                                             .resists_shear = true,
                                             .open = open_crystal,
                                             SHARED_BY_QUANTUM_SOLVERS};
const fg_solver fg_quantum_surrogate_solver = {.phase_name = "crystal",
                                               .expansion = FG_CRYSTAL_EXPANSION,
                                               .resists_shear = true,
                                               .open = open_surrogate_crystal,
                                               SHARED_BY_QUANTUM_SOLVERS};
const fg_solver fg_quantum_liquid_solver = {.phase_name = "liquid",
                                            .expansion = FG_LIQUID_EXPANSION,
                                            .open = open_liquid,
                                            .describe_structure = fg_describe_quantum_liquid,
                                            SHARED_BY_QUANTUM_SOLVERS};
