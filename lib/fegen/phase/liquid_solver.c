/* The stages of a liquid's state point: the surrogate, the correction from it to the caller's
 * potential, and the switching path to it from the reference fluid. */
#include "phase/liquid_solver.h"

/* Of the wanted error, for what the size of a wide box leaves. A precise path takes no longer in a
 * wider box, but a rough one does. */
static const double size_share = 0.28, rough_size_share = 0.6;
/* Of the wanted error: the path of a binary diagram's mixture makes up for no more than this. */
static const double binary_share = 0.7;
/* In spacings: stands for the shortest distance, by which the meter tells a collapse. */
static const double usual_distance = 0.7;

/* A tension of so many standard errors is no chance. */
static const double tension_deviations = 4;
/* Of a type's largest charge: smaller ones of the other sign may come from charge equilibration. */
static const double opposite_charge_share = 0.5;

static void warn_of_mixed_charges(const fg_system *system, const fg_fluid *fluid) {
  const double *charges = system->options.charges;
  for (int type = 0; charges && type < fluid->slots.types; type++) {
    double lowest = 0, highest = 0;
    for (int atom = 0; atom < fluid->atoms; atom++) {
      if (fluid->types[atom] != type) continue;
      lowest = fmin(lowest, charges[atom]);
      highest = fmax(highest, charges[atom]);
    }
    if (fmin(-lowest, highest) > opposite_charge_share * fmax(-lowest, highest))
      fg_warn(system->host,
              "atom type %d has charges of both signs, but counts as one species, so the free "
              "energy lacks their entropy of mixing; if they are different ions, give each its own "
              "type",
              fluid->labels[type]);
  }
}

fegen_status fg_open_liquid_search(fg_surrogate_search *search, fg_system *system,
                                   fegen_error *error) {
  FG_TRY(fg_surrogate_search_open(search, system, error));
  fg_system_set_spacing(system, usual_distance * search->fitter.fluid.spacing);
  warn_of_mixed_charges(system, &search->fitter.fluid);
  return FEGEN_OK;
}

static fegen_status open_solver(void *state, fg_system *system, fegen_error *error) {
  fg_liquid *self = state;
  FG_TRY(fg_open_liquid_search(&self->search, system, error));
  const fg_fluid *fluid = &self->search.fitter.fluid;
  return fluid->exchanged ? fg_check_exchanges(fluid, error) : FEGEN_OK;
}

fegen_status fg_begin_liquid_search(fg_surrogate_search *search, const fegen_point *neighbour,
                                    fegen_error *error) {
  search->at = (fg_surrogate_progress){0};
  if (!neighbour || search->fitter.has_surrogate) return FEGEN_OK;
  const fg_mat given = fg_given_box(&search->system->given), inverse = fg_mat_inverse(&given);
  return fg_system_deform(search->system, fg_mat_times(&inverse, (const fg_mat *)neighbour->box),
                          error);
}

static fegen_status begin(void *state, const fegen_point *neighbour, fegen_error *error) {
  fg_liquid *self = state;
  for (int place = FG_IN_BOX; place <= FG_IN_CUBE; place++)
    if (self->solved[place].atoms > 0) self->neighbours[place] = self->solved[place];
  fg_forget_chemistry(&self->chemistry);
  self->has_chemistry = false;
  return fg_begin_liquid_search(&self->search, neighbour, error);
}

static double wanted_error(const fg_system *system) {
  return system->goal.error > 0 ? system->goal.error : FG_USUAL_LIQUID_ERROR;
}

/* Its types sort themselves slowly, so even the shortest path is long. Its neighbours and its
 * chemical potential make up for what it lacks. */
static bool is_in_binary_diagram(const fg_liquid *self) {
  return self->search.system->wants_only_limit && self->search.fitter.fluid.exchanged;
}

static fg_cube_goal cube_goal(const fg_liquid *self) {
  const fg_surrogate_search *search = &self->search;
  const bool is_brief = search->system->goal.is_rough || is_in_binary_diagram(self);
  return (fg_cube_goal){search->peak,
                        (is_brief ? rough_size_share : size_share) * wanted_error(search->system),
                        search->system->seed, self->neighbours[FG_IN_CUBE].atoms};
}

/* The errors that a path does not change. */
static double spent_error(const fg_liquid *self, int place) {
  if (place == FG_IN_BOX) return fg_correction_error(&self->search, false);
  return hypot(fg_correction_error(&self->search, self->search.system->options.limit),
               self->cube.surplus.error);
}

static fg_path_goal path_goal(const fg_liquid *self, int place) {
  const fg_system *system = self->search.system;
  const double most_spent =
      is_in_binary_diagram(self) ? binary_share * wanted_error(system) : INFINITY;
  const double spent = fmin(most_spent, spent_error(self, place));
  return (fg_path_goal){
      {fg_error_left(&self->search, wanted_error(system), spent),
       fg_error_left(&self->search, system->goal.tolerated_error, spent), system->goal.is_rough},
      system->goal.followers,
      &self->neighbours[place]};
}

/* The box's own estimate stands, whatever becomes of the cube. */
static void lose_cube(fg_liquid *self, fg_finding finding) {
  self->has_path[FG_IN_CUBE] = false;
  self->cube_trust = finding.trust;
  snprintf(self->cube_advice, sizeof self->cube_advice, "%s", finding.advice);
}

/* The correction has planned by the work's low side alone, and a poor fit may show in the other. */
static void blame_cube(fg_liquid *self) {
  fg_surrogate_search *search = &self->search;
  search->work_variance = fmax(search->work_variance, search->correction.forward.variance);
  fg_set_finding(search->system, (fg_finding){self->cube_trust, self->cube_advice});
  fg_blame_surrogate(search);
}

/* A cube gives the limit, and the free energy of a box that is much larger. */
static fegen_status plan_paths(fg_liquid *self, fegen_error *error) {
  fg_system *system = self->search.system;
  fg_fitter *fitter = &self->search.fitter;
  fg_limit_cube *cube = &self->cube;
  const fg_cube_goal goal = cube_goal(self);
  const bool is_large = fg_exceeds_limit_cube(&fitter->fluid, &fitter->surrogate, goal);
  const bool needs_cube = system->options.limit || is_large;
  if (needs_cube)
    FG_TRY(fg_limit_cube_open(&fitter->chains, &fitter->surrogate, goal, cube, error));
  lose_cube(self, system->options.limit ? cube->finding : fg_finding_of(FEGEN_TRUSTED));
  const bool has_cube = needs_cube && cube->finding.trust == FEGEN_TRUSTED;
  if (system->wants_only_limit && !has_cube) {
    blame_cube(self);
    return fg_give_up(system, (fg_finding){system->trust, system->advice}, error);
  }
  const bool serves_box =
      has_cube && (system->wants_only_limit || cube->chains == &fitter->chains ||
                   (is_large && cube->fluid.atoms < fitter->fluid.atoms));
  self->has_path[FG_IN_BOX] = !serves_box;
  self->has_path[FG_IN_CUBE] = serves_box || (has_cube && system->options.limit);
  for (int place = FG_IN_BOX; place <= FG_IN_CUBE; place++)
    if (self->has_path[place]) fg_begin_liquid_path(self, place);
  self->search.at.is_in_use = true;
  self->is_tighter = false;
  return FEGEN_OK;
}

/* After the correction has gone on for another goal. */
static void refine_paths(fg_liquid *self) {
  if (self->is_tighter && self->has_path[FG_IN_CUBE] &&
      !fg_limit_cube_serves(&self->cube, cube_goal(self)))
    self->search.at.is_in_use = false;
  for (int place = FG_IN_BOX; place <= FG_IN_CUBE; place++)
    if (self->has_path[place]) fg_path_refine(&self->paths[place], path_goal(self, place));
  self->is_tighter = false;
}

/* -1 if all are done. */
static int unfinished_path(const fg_liquid *self) {
  for (int place = FG_IN_BOX; place <= FG_IN_CUBE; place++)
    if (self->has_path[place] && self->paths[place].stage != FG_PATH_DONE) return place;
  return -1;
}

static fegen_status step_path(fg_liquid *self, int place, fegen_error *error) {
  fg_system *system = self->search.system;
  fg_finding finding;
  const fegen_status status =
      fg_path_step(&self->paths[place], path_goal(self, place), &finding, error);
  if (status == FEGEN_OK && finding.trust == FEGEN_TRUSTED) return FEGEN_OK;
  if (place == FG_IN_CUBE && self->has_path[FG_IN_BOX] &&
      (status == FEGEN_OK || system->meter.has_stopped)) {
    lose_cube(self, finding);
    return FEGEN_OK;
  }
  return status == FEGEN_OK ? fg_give_up(system, finding, error) : status;
}

/* At a fixed density, a liquid under tension would open a bubble in a large enough box. That gains
 * at least the elastic energy. */
void fg_judge_tension(const fg_surrogate_search *search, fegen_average pressure,
                      double limit_error) {
  fg_system *system = search->system;
  if (system->cell.modes > 0 || system->trust != FEGEN_TRUSTED) return;
  const double tension = -pressure.value - tension_deviations * pressure.error;
  const double volume = pow(search->fitter.fluid.spacing, 3);
  const double gain = tension * tension * volume / (2 * search->bulk_modulus * system->kt);
  if (tension > 0 && gain > limit_error)
    fg_set_finding(
        system,
        (fg_finding){
            FEGEN_BOILED,
            "the liquid is under tension, so at this density the infinite system has two phases, "
            "and "
            "the limit is only that of the stretched liquid; use 'pressure 0', or a negative "
            "'pressure' if you want that metastable state"});
}

static void conclude(fg_liquid *self) {
  fg_system *system = self->search.system;
  self->distribution = fg_liquid_distribution(&self->search.correction);
  const fg_finding stalled = {
      FEGEN_ERROR_STALLED,
      "the error does not fall with the switches, so the liquid changes too slowly to reach "
      "equilibrium; raise the temperature, or ask for a larger 'error'"};
  for (int place = FG_IN_BOX; place <= FG_IN_CUBE; place++) {
    if (!self->has_path[place]) continue;
    const fg_switching_path *path = &self->paths[place];
    const fg_path_result result = fg_path_result_of(path);
    if (result.has_stalled)
      fg_set_finding(system, stalled);
    else if (!system->goal.is_rough)
      self->solved[place] = fg_solved_surrogate_of(&self->search.fitter.surrogate,
                                                   path->surrogate->workers->fluid, result.ends);
  }
  if (self->cube_trust != FEGEN_TRUSTED) blame_cube(self);
  if (system->wants_only_limit) return;
  if (self->has_chemistry) fg_warn_of_chemistry(&self->chemistry, &self->search);
  fg_warn_of_cut(system,
                 hypot(fg_liquid_path_result(self).ends.excess.error,
                       fg_correction_error(&self->search, false)),
                 fg_is_correction_out_of_budget(&self->search));
  if (!system->options.limit) return;
  fg_warn_of_small_box(&self->search, fg_liquid_limit(self).error);
  fg_judge_tension(&self->search, self->search.correction.observables.pressure,
                   fg_liquid_limit(self).error);
}

static bool lacks_chemistry(const fg_liquid *self) {
  return self->search.fitter.fluid.exchanged && !self->has_chemistry;
}

static fegen_status step(void *state, fg_solver_news *news, fegen_error *error) {
  fg_liquid *self = state;
  const fg_surrogate_progress *at = &self->search.at;
  if (at->stage != FG_SURROGATE_DONE) {
    FG_TRY(fg_surrogate_search_step(&self->search, error));
    if (at->stage == FG_SURROGATE_DONE && at->is_in_use) refine_paths(self);
    return FEGEN_OK;
  }
  if (lacks_chemistry(self))
    return fg_sample_chemistry(&self->chemistry, &self->search, &self->has_chemistry, error);
  if (!at->is_in_use) return plan_paths(self, error);
  if (unfinished_path(self) >= 0) return step_path(self, unfinished_path(self), error);
  conclude(self);
  *news = FG_HAS_ESTIMATE;
  return FEGEN_OK;
}

static void refine(void *state, bool is_tighter) {
  fg_liquid *self = state;
  self->is_tighter = self->is_tighter || is_tighter;
  self->has_chemistry = false;
  fg_refine_surrogate_search(&self->search);
}

static fg_phase_progress progress(const void *state) {
  const fg_liquid *self = state;
  if (self->search.at.stage != FG_SURROGATE_DONE)
    return fg_surrogate_search_progress(&self->search);
  if (lacks_chemistry(self))
    return (fg_phase_progress){"sampling the chemical potentials", 0, {0, NAN}};
  const int place = self->search.at.is_in_use ? unfinished_path(self) : -1;
  if (place < 0) return (fg_phase_progress){"measuring the long waves", 0, {0, NAN}};
  const fg_switching_path *path = &self->paths[place];
  if (path->stage != FG_PATH_SWITCH)
    return (fg_phase_progress){"tuning the switching path", 0, {0, NAN}};
  const double reached = hypot(fg_path_result_of(path).ends.excess.error, spent_error(self, place));
  return (fg_phase_progress){
      path->route.kind == FG_NEIGHBOUR_WAYPOINT ? "switching from the last state point"
      : place == FG_IN_BOX                      ? "switching from the reference fluid"
                                                : "switching from the reference fluid in a cube",
      isfinite(reached) ? reached : 0, fg_path_workload(path, path_goal(self, place))};
}

static void give_up(void *state) { fg_forget_surrogate(&((fg_liquid *)state)->search); }

static void close_solver(void *state) {
  fg_liquid *self = state;
  for (int place = FG_IN_BOX; place <= FG_IN_CUBE; place++) fg_path_free(&self->paths[place]);
  fg_limit_cube_free(&self->cube);
  fg_arena_free(&self->chemistry.arena);
  fg_surrogate_search_free(&self->search);
}

const fg_solver fg_liquid_solver = {.phase_name = "liquid",
                                    .size = sizeof(fg_liquid),
                                    .expansion = FG_LIQUID_EXPANSION,
                                    .open = open_solver,
                                    .begin = begin,
                                    .refine = refine,
                                    .step = step,
                                    .progress = progress,
                                    .sample_source = fg_surrogate_sample_source,
                                    .keep = fg_keep_liquid,
                                    .give_up = give_up,
                                    .record = fg_record_liquid,
                                    .describe = fg_describe_liquid,
                                    .describe_structure = fg_describe_liquid_structure,
                                    .close = close_solver};
