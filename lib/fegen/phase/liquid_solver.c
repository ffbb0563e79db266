/* The stages of a liquid's state point: the surrogate, the correction from it to the caller's
 * potential, and the switching path to it from the reference fluid. */
#include "phase/liquid_solver.h"

/* Of the wanted error, for what the size of a wide box leaves. */
static const double size_share = 0.4;
/* Of the wanted error: the limit's may be so much larger without a warning. */
static const double tolerated_excess = 1.1;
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

static fegen_status open_solver(void *state, fg_system *system, fegen_error *error) {
  fg_surrogate_search *search = &((fg_liquid *)state)->search;
  FG_TRY(fg_surrogate_search_open(search, system, error));
  fg_system_set_spacing(system, usual_distance * search->fitter.fluid.spacing);
  warn_of_mixed_charges(system, &search->fitter.fluid);
  return FEGEN_OK;
}

static fegen_status begin(void *state, const fegen_point *neighbour, fegen_error *error) {
  fg_surrogate_search *search = &((fg_liquid *)state)->search;
  search->at = (fg_surrogate_progress){0};
  if (!neighbour || search->fitter.has_surrogate) return FEGEN_OK;
  const fg_mat given = fg_given_box(&search->system->given), inverse = fg_mat_inverse(&given);
  return fg_system_deform(search->system, fg_mat_times(&inverse, (const fg_mat *)neighbour->box),
                          error);
}

static double wanted_error(const fg_system *system) {
  return system->goal.error > 0 ? system->goal.error : FG_USUAL_LIQUID_ERROR;
}

static fegen_status follow_path(fg_liquid *self, fg_chains *chains, uint64_t seed, double spent,
                                fg_switching_path *path, fegen_error *error) {
  fg_system *system = self->search.system;
  const fg_error_goal goal = {fg_error_left(&self->search, wanted_error(system), spent),
                              fg_error_left(&self->search, system->goal.tolerated_error, spent),
                              system->goal.is_rough};
  FG_TRY(fg_follow_switching_path(chains, seed, goal, path, error));
  if (path->finding.trust != FEGEN_TRUSTED) return fg_give_up(system, path->finding, error);
  if (path->has_stalled)
    fg_set_finding(
        system, (fg_finding){FEGEN_ERROR_STALLED,
                             "the error does not fall with the switches, so the liquid changes too "
                             "slowly to reach equilibrium; raise the temperature, or ask for a "
                             "larger 'error'"});
  return FEGEN_OK;
}

/* Only the correction is left to the caller's box, and it hardly depends on the size. */
static fegen_average limit_of(const fg_surrogate_search *search, const fg_switching_path *path,
                              const fg_limit_cube *cube) {
  const fg_fluid *fluid = &search->fitter.fluid;
  const double correction =
      (search->correction.difference.value - 0.5 * fg_long_wave_gain(&search->correction)) /
      fluid->atoms;
  return (fegen_average){
      fg_ideal_limit(fluid) + fg_wavelength_term(search->system) + path->excess.value -
          cube->surplus.value + correction,
      hypot(hypot(path->excess.error, cube->surplus.error), fg_correction_error(search, true))};
}

/* The path in the cube gives the limit. It gives the caller's box too if that is the cube, or is
 * much larger: what a box has more than the limit falls as 1 / N. */
static fegen_status follow_path_in_cube(fg_liquid *self, const fg_limit_cube *cube,
                                        fg_switching_path *path, fegen_error *error) {
  const fg_system *system = self->search.system;
  const double spent =
      hypot(fg_correction_error(&self->search, system->options.limit), cube->surplus.error);
  FG_TRY(follow_path(self, cube->chains, cube->seed, spent, path, error));
  self->limit = limit_of(&self->search, path, cube);
  const double lost = 1 - (double)cube->chains->workers->fluid->atoms / system->now.atoms;
  path->excess = (fg_measurement){path->excess.value - lost * cube->surplus.value,
                                  hypot(path->excess.error, lost * cube->surplus.error)};
  return FEGEN_OK;
}

/* At a fixed density, a liquid under tension would open a bubble in a large enough box. That gains
 * at least the elastic energy. */
static void judge_tension(const fg_liquid *self) {
  fg_system *system = self->search.system;
  if (system->cell.modes > 0 || system->trust != FEGEN_TRUSTED) return;
  const fegen_average pressure = self->search.correction.observables.pressure;
  const double tension = -pressure.value - tension_deviations * pressure.error;
  const double volume = pow(self->search.fitter.fluid.spacing, 3);
  const double gain = tension * tension * volume / (2 * self->search.bulk_modulus * system->kt);
  if (tension > 0 && gain > self->limit.error)
    fg_set_finding(
        system,
        (fg_finding){
            FEGEN_BOILED,
            "the liquid is under tension, so at this density the infinite system has two phases, "
            "and "
            "the limit is only that of the stretched liquid; use 'pressure 0', or a negative "
            "'pressure' if you want that metastable state"});
}

/* The correction has planned by the work's low side alone, and a poor fit may show in the other. */
static void blame_cube(fg_surrogate_search *search, fg_finding finding) {
  search->work_variance = fmax(search->work_variance, search->correction.forward.variance);
  fg_set_finding(search->system, finding);
  fg_blame_surrogate(search);
}

static fegen_status find_free_energies(fg_liquid *self, fg_limit_cube *cube, fegen_error *error) {
  fg_system *system = self->search.system;
  fg_fitter *fitter = &self->search.fitter;
  const fg_cube_goal goal = {self->search.peak, size_share * wanted_error(system), system->seed};
  const bool is_large = fg_exceeds_limit_cube(&fitter->fluid, &fitter->surrogate, goal);
  const bool needs_cube = system->options.limit || is_large;
  if (needs_cube)
    FG_TRY(fg_limit_cube_open(&fitter->chains, &fitter->surrogate, goal, cube, error));
  const bool has_cube = needs_cube && cube->finding.trust == FEGEN_TRUSTED;
  if (system->options.limit && !has_cube) blame_cube(&self->search, cube->finding);
  if (system->wants_only_limit && !has_cube)
    return fg_give_up(system, (fg_finding){system->trust, system->advice}, error);

  if (has_cube && (system->wants_only_limit || cube->chains == &fitter->chains ||
                   (is_large && cube->fluid.atoms < fitter->fluid.atoms)))
    return follow_path_in_cube(self, cube, &self->path, error);
  FG_TRY(follow_path(self, &fitter->chains, system->seed, fg_correction_error(&self->search, false),
                     &self->path, error));
  if (!system->options.limit || !has_cube) return FEGEN_OK;
  /* The box's own estimate stands, whatever becomes of the cube. */
  fg_switching_path in_cube = {0};
  const fegen_status status = follow_path_in_cube(self, cube, &in_cube, error);
  if (status == FEGEN_UNSTABLE) blame_cube(&self->search, in_cube.finding);
  return status == FEGEN_UNSTABLE || system->meter.has_stopped ? FEGEN_OK : status;
}

static void conclude(fg_liquid *self) {
  const fg_system *system = self->search.system;
  self->distribution = fg_liquid_distribution(&self->search.correction);
  if (system->wants_only_limit) return;
  const bool is_out_of_budget = fg_is_correction_out_of_budget(&self->search);
  fg_warn_of_cut(system, hypot(self->path.excess.error, fg_correction_error(&self->search, false)),
                 is_out_of_budget);
  if (!system->options.limit) return;
  const double wanted = system->goal.error;
  if (system->goal.tolerated_error == wanted && self->limit.error > tolerated_excess * wanted &&
      !system->meter.has_stopped && !is_out_of_budget)
    fg_warn(system->host,
            "this box gives the limit only to %.2e, and %.2e is wanted; use %.0f atoms in a cube",
            self->limit.error, wanted,
            ceil(2 * fg_local_atoms(&self->search) * self->limit.error / wanted));
  judge_tension(self);
}

static fegen_status step(void *state, bool *is_done, fegen_error *error) {
  fg_liquid *self = state;
  if (self->search.at.stage != FG_SURROGATE_DONE)
    return fg_surrogate_search_step(&self->search, error);
  self->limit = (fegen_average){NAN, NAN};
  fg_limit_cube cube = {0};
  const fegen_status status = find_free_energies(self, &cube, error);
  fg_limit_cube_free(&cube);
  FG_TRY(status);
  conclude(self);
  *is_done = true;
  return FEGEN_OK;
}

static void give_up(void *state) { fg_forget_surrogate(&((fg_liquid *)state)->search); }

static void record(const void *state, bool has_estimate, fg_estimate_record *estimate,
                   fegen_point *point) {
  const fg_liquid *self = state;
  const fegen_result of_surrogate = {.error = self->path.excess.error,
                                     .prior_term = self->path.excess.value,
                                     .centre_term = fg_ideal_term(&self->search.fitter.fluid)};
  fg_record_correction(&self->search, has_estimate ? &of_surrogate : NULL, estimate);
  if (has_estimate && self->search.system->options.limit) point->limit = self->limit;
}

static void close_solver(void *state) { fg_surrogate_search_free(&((fg_liquid *)state)->search); }

const fg_solver fg_liquid_solver = {.phase_name = "liquid",
                                    .size = sizeof(fg_liquid),
                                    .expansion = FG_LIQUID_EXPANSION,
                                    .open = open_solver,
                                    .begin = begin,
                                    .step = step,
                                    .give_up = give_up,
                                    .record = record,
                                    .describe = fg_describe_liquid,
                                    .describe_structure = fg_describe_liquid_structure,
                                    .close = close_solver};
