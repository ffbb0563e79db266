/* The stages of a solid solution's state point. */
#include "phase/solution_solver.h"

#include "crystal/primitive_cell.h"
#include "phase/limit_box.h"
#include "support/state.h"
#include "surrogate/state.h"
#include "surrogate/swaps.h"

/* Of the wanted error: the average atom's crystal is the cheapest part. */
static const double average_share = 0.3;
/* The first steps to the cell take one in so many evaluations of the budget, at most. */
enum { BUDGET_PER_APPROACH = 5 };
/* Of the wanted error: the limit's may be so much larger without a warning. */
static const double tolerated_excess = 1.1;

/* One solute has the same surroundings on every site of a Bravais lattice, or of a basis of two. */
static bool has_one_arrangement(const fg_solution *self) {
  const fg_fluid *fluid = &self->search.fitter.fluid;
  int most = 0;
  for (int type = 0; type < fluid->slots.types; type++)
    if (fg_is_swapped(fluid, type)) most = (int)fmax(most, fluid->slots.counts[type]);
  if (fg_swapped_atoms(fluid) != most + 1) return false;
  fegen_crystal sites = self->search.system->given;
  sites.species = self->average.species;
  fg_arena scratch = {0};
  fg_crystal lattice;
  const bool is_so =
      fg_crystal_reduce(&sites, FG_SITE_TOLERANCE, &scratch, &lattice, NULL) == FEGEN_OK &&
      (lattice.basis_count <= 2 || lattice.cells == most + 1);
  fg_arena_free(&scratch);
  return is_so;
}

static fegen_status open_solver(void *state, fg_system *system, fegen_error *error) {
  fg_solution *self = state;
  FG_TRY(fg_check_box_for_comparison(system, error));
  double spacing = 0;
  FG_TRY(fg_find_spacing(&system->given, &spacing, error));
  fg_system_set_spacing(system, spacing);
  FG_TRY(fg_surrogate_search_open(&self->search, system, error));
  FG_TRY(fg_check_exchanges(&self->search.fitter.fluid, error));
  FG_TRY(fg_average_atom_open(&self->search.fitter.workers, &system->arena, &self->average, error));
  system->site_species = self->average.species;
  self->search.fitter.fluid.has_one_arrangement = has_one_arrangement(self);
  return FEGEN_OK;
}

static fegen_status begin(void *state, const fegen_point *neighbour, fegen_error *error) {
  (void)neighbour, (void)error;
  fg_solution *self = state;
  self->search.at = (fg_surrogate_progress){0};
  self->stage = FG_SOLUTION_SEARCH;
  fg_forget_chemistry(&self->chemistry);
  return FEGEN_OK;
}

static fegen_status open_inner(fg_solution *self, fegen_error *error) {
  return fg_inner_phase_open(&self->inner, self->search.system, &self->average.workers, 0, error);
}

static fegen_status prepare(fg_solution *self, fegen_error *error) {
  fg_system *system = self->search.system;
  fg_fitter *fitter = &self->search.fitter;
  if (!system->has_sites) fg_warn_of_vacuum(system);
  FG_TRY(fg_prepare_sites(system, error));
  if (!fitter->sites) {
    FG_TRY(open_inner(self, error));
    const fg_mat box = fg_given_box(&system->now);
    fg_fluid_set_box(&fitter->fluid, &box);
    FG_TRY(fg_fitter_set_sites(fitter, system->now.positions, error));
  }
  return fg_approach_cell(system, system->goal.budget / BUDGET_PER_APPROACH, error);
}

/* Of the surrogate's chains, before the correction spends evaluations on them. */
static fegen_status check_mixing(fg_solution *self, fegen_error *error) {
  const fg_fitter *fitter = &self->search.fitter;
  fg_order orders[FG_FLUID_CHAINS];
  FG_TRY(
      fg_measure_order(&fitter->workers, fitter->sites, fitter->chains.fractions, orders, error));
  double ordering = 0, separation = 0;
  for (int chain = 0; chain < FG_FLUID_CHAINS; chain++) {
    ordering += orders[chain].ordering / FG_FLUID_CHAINS;
    separation += orders[chain].separation / FG_FLUID_CHAINS;
  }
  fg_finding finding = fg_judge_order(ordering, separation);
  if (finding.trust == FEGEN_TRUSTED && fitter->chains.mixing_moves == FG_MOST_MIXING_MOVES)
    finding = (fg_finding){FEGEN_CORRELATED,
                           "hardly any swap is accepted, since the types differ too much or each "
                           "keeps to sites of its own; name those that mix with 'swap', or raise "
                           "the temperature"};
  return finding.trust == FEGEN_TRUSTED ? FEGEN_OK
                                        : fg_give_up(self->search.system, finding, error);
}

static fegen_status search(fg_solution *self, fegen_error *error) {
  fg_surrogate_search *own = &self->search;
  if (own->at.stage == FG_SURROGATE_START) FG_TRY(prepare(self, error));
  if (own->at.stage == FG_SURROGATE_SETTLE) {
    FG_TRY(fg_settle_surrogate(own, error));
    FG_TRY(check_mixing(self, error));
    return fg_begin_correction(own, error);
  }
  FG_TRY(fg_surrogate_search_step(own, error));
  if (own->at.stage != FG_SURROGATE_DONE) return FEGEN_OK;
  self->stage = FG_SOLUTION_OBSERVE;
  return fg_has_rearranged(own) || fg_fitter_has_melted(&own->fitter)
             ? fg_give_up(own->system, fg_finding_of(FEGEN_LEFT_LATTICE), error)
             : FEGEN_OK;
}

static fg_goal average_goal(const fg_solution *self) {
  const fg_goal *goal = &self->search.system->goal;
  return (fg_goal){
      .number = goal->number,
      .temperature = goal->temperature,
      .error = average_share * (goal->error > 0 ? goal->error : FG_USUAL_SOLUTION_ERROR),
      .tolerated_error = INFINITY,
      .budget = FG_INNER_BUDGET};
}

/* Gives the average atom's surrogate to the two that use it. */
static fegen_status enter_average(fg_solution *self, fegen_error *error) {
  fg_surrogate_search *own = &self->search;
  const fg_surrogate spread = fg_spread_average_atom(&self->average, &own->fitter.fluid);
  FG_TRY(fg_mixing_open(&own->fitter.chains, &spread, own->system->seed, &self->mixing, error));
  return fg_inner_phase_set(&self->inner, &self->average.surrogate, own->system->kt, error);
}

static fegen_status observe(fg_solution *self, fegen_error *error) {
  fg_surrogate_search *own = &self->search;
  bool is_done = false;
  FG_TRY(fg_sample_chemistry(&self->chemistry, own, &is_done, error));
  if (!is_done) return FEGEN_OK;
  const fg_chemistry *seen = &self->chemistry.averages;
  if (seen->finding.trust != FEGEN_TRUSTED) return fg_give_up(own->system, seen->finding, error);
  /* The box has a free energy of its own, but it says nothing of the infinite system's. */
  if (seen->has_precipitate && own->system->options.limit)
    return fg_give_up(own->system, fg_finding_of(FEGEN_SEPARATES), error);

  self->stage = FG_SOLUTION_AVERAGE;
  fg_solved_phase *inner = self->inner.solved;
  const fg_goal goal = average_goal(self);
  if (own->at.is_in_use) return inner->phase.type->refine(&inner->phase, &goal, error);
  FG_TRY(fg_fit_average_atom(&self->average, &own->fitter.surrogate, &own->fitter.chains, error));
  FG_TRY(fg_system_deform(&inner->system, own->system->deformation, error));
  FG_TRY(enter_average(self, error));
  self->mixing_sampling = (fg_sampling){0};
  own->at.is_in_use = true;
  return inner->phase.type->begin(&inner->phase, &goal, NULL, error);
}

static fg_finding average_finding(const fg_solution *self) {
  const fegen_point *point = &self->inner.solved->phase.result.point;
  return (fg_finding){point->result.trust, point->advice};
}

static fegen_status solve_average(fg_solution *self, fegen_error *error) {
  fg_phase *inner = &self->inner.solved->phase;
  if (inner->is_solving) FG_TRY(inner->type->step(inner, error));
  if (inner->is_solving) return FEGEN_OK;
  self->stage = FG_SOLUTION_MIX;
  if (inner->result.outcome <= FG_IMPRECISE) return FEGEN_OK;
  const fg_finding finding = average_finding(self);
  return fg_give_up(
      self->search.system,
      finding.trust != FEGEN_TRUSTED ? finding : fg_finding_of(FEGEN_UNSTABLE_LATTICE), error);
}

static void warn_of_shortfall(const fg_solution *self) {
  const fg_surrogate_search *own = &self->search;
  const fg_system *system = own->system;
  fg_warn_of_cut(system, hypot(fg_error_before_mixing(self), fg_mixing_error(self)),
                 fg_is_correction_out_of_budget(own));
  fg_warn_of_chemistry(&self->chemistry, own);
  const double limit_error = system->options.limit ? fg_solution_limit(self).error : 0;
  if (limit_error > tolerated_excess * system->goal.tolerated_error)
    fg_warn_of_small_box(own, limit_error);
}

static fegen_status mix(fg_solution *self, fg_solver_news *news, fegen_error *error) {
  fg_system *system = self->search.system;
  FG_TRY(fg_sample_mixing(self, error));
  if (!fg_sampling_is_done(&self->mixing_sampling)) return FEGEN_OK;
  const fegen_trust trust = self->mixing.estimate.trust;
  if (system->trust == FEGEN_TRUSTED) fg_set_finding(system, average_finding(self));
  if (system->trust == FEGEN_TRUSTED && trust != FEGEN_TRUSTED)
    fg_set_finding(system,
                   (fg_finding){trust,
                                "the arrangements change too slowly to reach equilibrium, "
                                "as they do near ordering or separation; raise the temperature"});
  if (!system->wants_only_limit) warn_of_shortfall(self);
  *news = FG_HAS_ESTIMATE;
  return FEGEN_OK;
}

static fegen_status step(void *state, fg_solver_news *news, fegen_error *error) {
  fg_solution *self = state;
  switch (self->stage) {
    case FG_SOLUTION_SEARCH: return search(self, error);
    case FG_SOLUTION_OBSERVE: return observe(self, error);
    case FG_SOLUTION_AVERAGE: return solve_average(self, error);
    case FG_SOLUTION_MIX: break;
  }
  return mix(self, news, error);
}

static void refine(void *state, bool is_tighter) {
  (void)is_tighter;
  fg_solution *self = state;
  self->stage = FG_SOLUTION_SEARCH;
  fg_refine_surrogate_search(&self->search);
  fg_sampling_reopen(&self->mixing_sampling);
}

static fg_phase_progress progress(const void *state) {
  const fg_solution *self = state;
  const fg_sampling *sampling = &self->mixing_sampling;
  const fg_workload unknown = {0, NAN};
  switch (self->stage) {
    case FG_SOLUTION_SEARCH: return fg_surrogate_search_progress(&self->search);
    case FG_SOLUTION_OBSERVE:
      return (fg_phase_progress){"sampling the chemical potentials", 0, unknown};
    case FG_SOLUTION_AVERAGE:
      return (fg_phase_progress){"solving the average atom's crystal", 0, unknown};
    case FG_SOLUTION_MIX: break;
  }
  return (fg_phase_progress){"sampling the arrangements on the surrogate", sampling->error,
                             sampling->has_begun ? fg_sampling_workload(sampling) : unknown};
}

static fegen_status keep_mixing(fg_solution *self, bool has_estimate, fg_archive *archive,
                                fegen_error *error) {
  const size_t outer = fg_archive_enter(archive, "mixing");
  fg_keep_surrogate(&self->average.surrogate, self->search.fitter.fluid.spacing, archive);
  FG_TRY(fg_archive_status(archive, error));
  if (archive->is_read) FG_TRY(enter_average(self, error));
  fg_keep_sampling(&self->mixing_sampling, archive);
  FG_TRY(fg_keep_mixing(&self->mixing, archive, error));
  fg_archive_require(archive, self->mixing.count > 0 || !has_estimate, "count");
  fg_archive_leave(archive, outer);
  /* Within a batch, the statistics wait for its end. */
  return archive->is_read && (has_estimate || self->mixing_sampling.lacking == 0)
             ? fg_mixing_update(&self->mixing, error)
             : FEGEN_OK;
}

static fegen_status keep(void *state, bool has_estimate, fg_archive *archive, fegen_error *error) {
  fg_solution *self = state;
  fg_surrogate_search *own = &self->search;
  FG_TRY(fg_keep_surrogate_search(own, has_estimate, archive, error));
  const bool has_sites = own->fitter.sites != NULL;
  const fg_solution_stage latest = own->at.stage < FG_SURROGATE_DONE ? FG_SOLUTION_SEARCH
                                   : own->at.is_in_use               ? FG_SOLUTION_MIX
                                                                     : FG_SOLUTION_OBSERVE;
  self->stage =
      (fg_solution_stage)fg_keep_integer(archive, "solution_stage", self->stage, 0, latest);
  fg_archive_require(archive, has_sites || own->at.stage == FG_SURROGATE_START, "has_sites");
  fg_archive_require(archive, self->stage == FG_SOLUTION_MIX || !has_estimate, "solution_stage");
  FG_TRY(
      fg_keep_chemistry(&self->chemistry, own, self->stage > FG_SOLUTION_OBSERVE, archive, error));
  if (!has_sites) return FEGEN_OK;

  const size_t outer = fg_archive_enter(archive, "inner");
  if (archive->is_read) FG_TRY(open_inner(self, error));
  FG_TRY(fg_keep_inner_phase(&self->inner, own->at.is_in_use, has_estimate, archive, error));
  fg_archive_leave(archive, outer);
  return own->at.is_in_use ? keep_mixing(self, has_estimate, archive, error) : FEGEN_OK;
}

static void give_up(void *state) {
  fg_solution *self = state;
  fg_forget_surrogate(&self->search);
  self->stage = FG_SOLUTION_SEARCH;
}

static void close_solver(void *state) {
  fg_solution *self = state;
  fg_mixing_free(&self->mixing);
  fg_arena_free(&self->chemistry.arena);
  fg_inner_phase_close(&self->inner);
  fg_surrogate_search_free(&self->search);
}

const fg_solver fg_solution_solver = {.phase_name = "crystal",
                                      .size = sizeof(fg_solution),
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
                                      .record = fg_record_solution,
                                      .describe = fg_describe_solution,
                                      .close = close_solver};
