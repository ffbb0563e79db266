/* The stages of a crystal's state point through a surrogate potential.
 *
 * A strongly anharmonic crystal takes thousands of samples, and its limit needs hundreds of atoms.
 * So it gets a surrogate as a liquid does. An inner phase solves that through a map, without an
 * evaluation, and the correction leads to the caller's potential. */
#include "phase/inner_phase.h"
#include "phase/limit_box.h"
#include "phase/map_solver.h"
#include "phase/surrogate_search.h"
#include "support/state.h"

/* Near melting, the limit's own error is usually below this over the atoms. It may take the second
 * share of the error that is left for the surrogate, and the inner box's estimate takes the third.
 */
static const double limit_error_by_atoms = 0.2, limit_share = 0.7, box_share = 0.6;
/* The other phase can make up for a limit with so many times its error. Beyond that, the box grows.
 */
static const double tolerated_excess = 1.15;
/* The first steps to the cell take one in so many evaluations of the budget, at most. */
enum { BUDGET_PER_APPROACH = 5 };

/* After so many rounds, later fits lower the work's variance by no more than this factor. */
enum { EARLY_ROUNDS = 2 };
static const double early_allowance = 2;

typedef struct {
  fg_surrogate_search search;
  fg_inner_phase inner;
  bool has_grown;             /* or has shrunk: the inner box, for this goal */
  double seen_error_by_atoms; /* as limit_error_by_atoms, from a box that has had to grow; or 0 */
} surrogate_crystal;

static fegen_status open_solver(void *state, fg_system *system, fegen_error *error) {
  FG_TRY(fg_check_box_for_comparison(system, error));
  double spacing = 0;
  FG_TRY(fg_find_spacing(&system->given, &spacing, error));
  fg_system_set_spacing(system, spacing);
  FG_TRY(fg_surrogate_search_open(&((surrogate_crystal *)state)->search, system, error));
  /* Now, rather than when the inner phase starts. */
  fegen_estimate_options estimate = system->options.estimate;
  if (estimate.sides == 0) estimate.sides = 1;
  return fg_check_estimate_options(system->options.train.model, &estimate, error);
}

static fegen_status begin(void *state, const fegen_point *neighbour, fegen_error *error) {
  (void)neighbour, (void)error;
  surrogate_crystal *self = state;
  self->search.at = (fg_surrogate_progress){0};
  self->has_grown = false;
  return FEGEN_OK;
}

/* With 0 atoms, in the caller's own box. Any other gets at least the narrowest inner box. */
static fegen_status open_inner(surrogate_crystal *self, double atoms, fegen_error *error) {
  self->search.at.is_in_use = false;
  return fg_inner_phase_open(&self->inner, self->search.system, &self->search.fitter.workers,
                             fmin(FG_WIDEST_INNER_BOX, cbrt(atoms)), error);
}

static fegen_status prepare(surrogate_crystal *self, fegen_error *error) {
  fg_system *system = self->search.system;
  if (!system->has_sites) fg_warn_of_vacuum(system);
  FG_TRY(fg_prepare_sites(system, error));
  /* A map of a large box is trained sooner than it is tested on the next surrogate. */
  if (system->wants_only_limit)
    FG_TRY(open_inner(
        self,
        fmax(limit_error_by_atoms, system->goal.is_rough ? 0 : self->seen_error_by_atoms) /
            (limit_share * system->goal.error),
        error));
  else if (!self->inner.solved)
    FG_TRY(open_inner(self, 0, error));
  if (!self->search.fitter.sites) {
    const fg_mat box = fg_given_box(&system->now);
    fg_fluid_set_box(&self->search.fitter.fluid, &box);
    FG_TRY(fg_fitter_set_sites(&self->search.fitter, system->now.positions, error));
  }
  return fg_approach_cell(system, system->goal.budget / BUDGET_PER_APPROACH, error);
}

static double error_left(const surrogate_crystal *self) {
  const fg_system *system = self->search.system;
  return fg_error_left(&self->search, system->goal.error,
                       fg_correction_error(&self->search, system->wants_only_limit));
}

static fg_goal inner_goal(const surrogate_crystal *self) {
  const fg_system *system = self->search.system;
  return (fg_goal){.number = system->goal.number,
                   .temperature = system->goal.temperature,
                   .error = (system->wants_only_limit ? box_share : 1) * error_left(self),
                   .tolerated_error = INFINITY,
                   .budget = FG_INNER_BUDGET};
}

static fegen_status begin_inner(surrogate_crystal *self, fegen_error *error) {
  fg_system *system = self->search.system;
  fg_solved_phase *inner = self->inner.solved;
  FG_TRY(fg_system_deform(&inner->system, system->deformation, error));
  FG_TRY(fg_inner_phase_set(&self->inner, &self->search.fitter.surrogate, system->kt, error));
  self->search.at.is_in_use = true;
  const fg_goal goal = inner_goal(self);
  return inner->phase.type->begin(&inner->phase, &goal, NULL, error);
}

/* What the correction has shown. A map can still try the caller's own box, if that is in doubt. */
static fegen_status review_correction(surrogate_crystal *self, fegen_error *error) {
  fg_system *system = self->search.system;
  if (fg_fitter_has_melted(&self->search.fitter) ||
      (fg_has_rearranged(&self->search) && !system->wants_only_limit))
    return fg_give_up(system, fg_finding_of(FEGEN_LEFT_LATTICE), error);
  if (system->trust != FEGEN_TRUSTED && !system->wants_only_limit &&
      !fg_is_correction_out_of_budget(&self->search))
    return fg_give_up(system, (fg_finding){system->trust, system->advice}, error);
  fg_phase *inner = &self->inner.solved->phase;
  const fg_goal goal = inner_goal(self);
  return self->search.at.is_in_use ? inner->type->refine(inner, &goal, error) : FEGEN_OK;
}

static bool pays(const fg_surrogate_search *search) {
  const fg_system *system = search->system;
  if (system->variance_to_beat == 0) return true;
  const bool is_final = search->at.stage == FG_SURROGATE_SETTLE;
  if (!is_final && (search->at.stage != FG_SURROGATE_REFIT || search->at.rounds < EARLY_ROUNDS))
    return true;
  const double variance = search->work_variance / (is_final ? 1 : early_allowance);
  const double error = fg_whole_error(system);
  return fg_expected_evaluations(variance, fg_correction_share(search) * error) <=
         system->evaluations_to_beat + fg_expected_evaluations(system->variance_to_beat, error);
}

static fegen_status step_search(surrogate_crystal *self, fg_solver_news *news, fegen_error *error) {
  fg_surrogate_search *search = &self->search;
  if (search->at.stage == FG_SURROGATE_START) FG_TRY(prepare(self, error));
  FG_TRY(fg_surrogate_search_step(search, error));
  if (search->at.stage == FG_SURROGATE_DONE) return review_correction(self, error);
  if (pays(search)) return FEGEN_OK;
  fg_log(search->system->host,
         "the surrogate potential is too far from the force field to save evaluations, so the "
         "force field itself is sampled");
  *news = FG_HANDS_OVER;
  return FEGEN_OK;
}

static fegen_average limit_of(const surrogate_crystal *self) {
  const fg_surrogate_search *search = &self->search;
  const fegen_average inner = self->inner.solved->phase.result.point.limit;
  const double correction = search->correction.difference.value / search->system->now.atoms;
  return (fegen_average){inner.value + fg_wavelength_term(search->system) + correction,
                         hypot(inner.error, fg_correction_error(search, true))};
}

static fegen_status conclude(surrogate_crystal *self, fg_solver_news *news, fegen_error *error) {
  fg_system *system = self->search.system;
  const fg_state_point *inner = &self->inner.solved->phase.result;
  const fg_finding finding = {inner->point.result.trust, inner->point.advice};
  if (inner->outcome > FG_IMPRECISE)
    return fg_give_up(
        system, finding.trust != FEGEN_TRUSTED ? finding : fg_finding_of(FEGEN_UNSTABLE_LATTICE),
        error);
  /* The work's variance grows with the box, so a map may still serve the narrowest. */
  if (finding.trust != FEGEN_TRUSTED && !system->goal.is_rough && !system->meter.has_stopped &&
      fg_inner_phase_can_shrink(&self->inner)) {
    self->has_grown = true;
    return open_inner(self, 1, error);
  }
  const int atoms = self->inner.solved->system.now.atoms;
  const double excess = inner->point.limit.error / error_left(self);
  const double spent = fg_correction_error(&self->search, true);
  const bool falls_short =
      hypot(inner->point.limit.error, spent) > tolerated_excess * fmax(system->goal.error, spent);
  if (system->wants_only_limit && !system->goal.is_rough && !self->has_grown && falls_short &&
      2 * atoms < pow(FG_WIDEST_INNER_BOX, 3)) {
    self->has_grown = true;
    const double more_atoms = atoms * fmax(2, excess / limit_share);
    self->seen_error_by_atoms = more_atoms * limit_share * system->goal.error;
    return open_inner(self, more_atoms, error);
  }
  if (system->trust == FEGEN_TRUSTED && !system->goal.is_rough) fg_set_finding(system, finding);
  *news = FG_HAS_ESTIMATE;
  if (system->wants_only_limit || system->meter.has_stopped) return FEGEN_OK;
  fg_warn_of_cut(system,
                 hypot(inner->point.result.error, fg_correction_error(&self->search, false)),
                 fg_is_correction_out_of_budget(&self->search));
  if (system->options.limit) fg_warn_of_small_box(&self->search, limit_of(self).error);
  return FEGEN_OK;
}

static fegen_status step(void *state, fg_solver_news *news, fegen_error *error) {
  surrogate_crystal *self = state;
  if (self->search.at.stage != FG_SURROGATE_DONE) return step_search(self, news, error);
  if (!self->search.at.is_in_use) return begin_inner(self, error);
  fg_phase *inner = &self->inner.solved->phase;
  if (inner->is_solving) FG_TRY(inner->type->step(inner, error));
  return inner->is_solving ? FEGEN_OK : conclude(self, news, error);
}

static void refine(void *state, bool is_tighter) {
  surrogate_crystal *self = state;
  if (is_tighter) self->has_grown = false;
  fg_refine_surrogate_search(&self->search);
}

static fg_phase_progress progress(const void *state) {
  const surrogate_crystal *self = state;
  if (self->search.at.stage != FG_SURROGATE_DONE || !self->search.at.is_in_use)
    return fg_surrogate_search_progress(&self->search);
  const fg_phase *inner = &self->inner.solved->phase;
  fg_phase_progress own = inner->type->progress(inner);
  own.stage = isnan(own.work.left) ? "training a map of the surrogate"
                                   : "sampling the surrogate through a map";
  if (own.error > 0) own.error = hypot(own.error, fg_correction_error(&self->search, false));
  return own;
}

static fegen_status keep(void *state, bool has_estimate, fg_archive *archive, fegen_error *error) {
  surrogate_crystal *self = state;
  fg_surrogate_search *search = &self->search;
  FG_TRY(fg_keep_surrogate_search(search, has_estimate, archive, error));
  FG_KEEP_FLAG(archive, self, has_grown);
  if (fg_keeps(archive, "seen_error_by_atoms")) FG_KEEP_REALS(archive, self, seen_error_by_atoms);
  const bool has_sites = search->fitter.sites != NULL;
  fg_archive_require(archive, has_sites || search->at.stage == FG_SURROGATE_START, "has_sites");
  if (!has_sites) return FEGEN_OK;

  const size_t outer = fg_archive_enter(archive, "inner");
  FG_KEEP_WITHIN(archive, &self->inner, width, 0, FG_WIDEST_INNER_BOX);
  FG_TRY(fg_archive_status(archive, error));
  if (archive->is_read)
    FG_TRY(fg_inner_phase_open(&self->inner, search->system, &search->fitter.workers,
                               self->inner.width, error));
  FG_TRY(fg_keep_inner_phase(&self->inner, search->at.is_in_use, has_estimate, archive, error));
  fg_archive_leave(archive, outer);
  if (!archive->is_read || !search->at.is_in_use) return FEGEN_OK;
  return fg_inner_phase_set(&self->inner, &search->fitter.surrogate, search->system->kt, error);
}

static void give_up(void *state) { fg_forget_surrogate(&((surrogate_crystal *)state)->search); }

/* The correction's displacements count from the sites, and the inner phase's from the mean
 * positions. So the correction gives only how the caller's potential changes them. */
static void move_displacements(fegen_average *own, fegen_average of_surrogate,
                               fegen_average inner) {
  *own = (fegen_average){inner.value + own->value - of_surrogate.value,
                         hypot(inner.error, own->error)};
}

static void record(const void *state, bool has_estimate, fg_estimate_record *estimate,
                   fg_state_point *result) {
  fegen_point *point = &result->point;
  const surrogate_crystal *self = state;
  const fg_surrogate_search *search = &self->search;
  const fegen_point *inner = has_estimate ? &self->inner.solved->phase.result.point : NULL;
  estimate->prior = search->system->options.train.einstein_sd > 0 ? "einstein" : "harmonic";
  fg_record_correction(search, inner ? &inner->result : NULL, estimate);
  if (!inner) return;
  if (search->system->options.limit) point->limit = limit_of(self);
  result->thermal_pressure = search->correction.thermal_pressure;
  result->errors.common = hypot(self->inner.solved->phase.result.errors.common,
                                fg_size_allowance(search, search->correction.forward.variance));
  point->quantum_correction = inner->quantum_correction;
  point->truncation_error = inner->truncation_error;
  fegen_observables *own = &estimate->observables;
  const fegen_observables *of_surrogate = &search->correction.of_surrogate;
  move_displacements(&own->square_displacement, of_surrogate->square_displacement,
                     inner->observables.square_displacement);
  for (int s = 0; s < own->species_count; s++)
    move_displacements(&own->species_square_displacements[s],
                       of_surrogate->species_square_displacements[s],
                       inner->observables.species_square_displacements[s]);
}

static void describe(const void *state, fg_report *report) {
  const surrogate_crystal *self = state;
  const fegen_result *inner = &self->inner.solved->phase.result.point.result;
  fg_add_line(
      report->summary, "surrogate", "%s; %lld samples through a map give it +- %.1e",
      fg_describe_surrogate(&self->search, self->search.correction.states, "surrogate", report)
          .text,
      (long long)inner->samples, inner->error);
  fegen_record *group = fg_group(report->values, "surrogate", NULL);
  fg_add_count(group, "samples", inner->samples);
  fg_add_real(group, "reduced_error", inner->error);
  fg_describe_phonons(self->inner.solved->states[0], report);
}

static void close_solver(void *state) {
  surrogate_crystal *self = state;
  fg_inner_phase_close(&self->inner);
  fg_surrogate_search_free(&self->search);
}

const fg_solver fg_surrogate_crystal_solver = {.phase_name = "crystal",
                                               .size = sizeof(surrogate_crystal),
                                               .expansion = FG_CRYSTAL_EXPANSION,
                                               .resists_shear = true,
                                               .open = open_solver,
                                               .begin = begin,
                                               .refine = refine,
                                               .step = step,
                                               .progress = progress,
                                               .sample_source = fg_surrogate_sample_source,
                                               .keep = keep,
                                               .give_up = give_up,
                                               .record = record,
                                               .describe = describe,
                                               .close = close_solver};
