#include "phase/surrogate_search.h"

#include "crystal/composition.h"

/* The fit settles in one to three refits, or in ten for atoms without a core. After so many in one
 * box, the last is taken as it is. */
enum { MOST_REFITS = 24 };
/* With steps of the cell, enough to change the volume sixfold. */
enum { MOST_ROUNDS = 30 + MOST_REFITS };
/* A surrogate stays unless the next would lower the work's variance by more than this factor and
 * this margin, which cover the noise of a few frames. */
static const double settled_factor = 1.5, settled_margin = 0.15;
/* Of the work. The correction's evaluations hardly fall below the first. A comparison of phases
 * spends most of its time on the surrogate itself, so with a cheap force field it takes the second.
 */
static const double harmless_variance = 0.6, cheap_harmless_variance = 2;
/* Of the cost of a step: a form that saves less does not pay for another round. Noise may favour
 * two forms in turn, so that ends after a few rounds. */
static const double simpler_share = 0.8;
enum { LAST_SIMPLIFYING_ROUND = 5 };
/* New frames have about one pair that is nearer than any before. */
enum { MOST_INTRUDERS = 1 };
/* A liquid that expands to so many times the given volume has boiled. */
static const double boiled_expansion = 3;

/* In spacings: a narrower box cuts a surrogate's range below 2.5. */
static const double ample_width = 5.4;
/* Of the work per atom: sound surrogates stay below 0.02. One whose range is cut short lacks a part
 * of the cohesion, and misleads sooner. */
static const double poor_variance = 0.25, poor_narrow_variance = 0.04;

/* As in fg_fluid. */
static unsigned exchanged_types(fg_system *system) {
  const fg_composition composition = fg_composition_of(&system->given, &system->arena);
  unsigned swapped = 0;
  for (int type = 0; type < composition.count && type < FEGEN_MOST_LIQUID_TYPES; type++)
    swapped |= (unsigned)fg_swaps_species(&system->options, composition.labels[type]) << type;
  return __builtin_popcount(swapped) > 1 ? swapped : 0;
}

fegen_status fg_surrogate_search_open(fg_surrogate_search *self, fg_system *system,
                                      fegen_error *error) {
  const fegen_job_options *options = &system->options;
  self->system = system;
  const unsigned exchanged = exchanged_types(system);
  FG_TRY(fg_fitter_open(system->host, &system->given, options->charges,
                        fg_phase_has_sites(options) ? exchanged : 0, fg_meter_stop(&system->meter),
                        options->seed, &self->fitter, error));
  self->fitter.fluid.exchanged = exchanged;
  self->fitter.harmless_variance = system->wants_only_limit && !fg_is_expensive(system)
                                       ? cheap_harmless_variance
                                       : harmless_variance;
  if (options->limit)
    self->fitter.fluid.wave_choice =
        options->charges_are_cut_off ? FG_WAVES_NEVER : FG_WAVES_ALWAYS;
  return FEGEN_OK;
}

void fg_surrogate_search_free(fg_surrogate_search *self) {
  fg_correction_free(&self->correction);
  fg_fitter_free(&self->fitter);
}

void fg_blame_surrogate(fg_surrogate_search *self) {
  fg_system *system = self->system;
  const fg_fluid *fluid = &self->fitter.fluid;
  const bool is_narrow = fluid->width < ample_width * fluid->spacing;
  const double variance = self->work_variance / fluid->atoms;
  if (!fg_is_phase_failure(system->trust) || system->meter.has_seen_collapse ||
      !(variance > (is_narrow ? poor_narrow_variance : poor_variance)))
    return;
  char cure[320] = "start nearer to the phase's own density and temperature";
  if (is_narrow)
    snprintf(cure, sizeof cure,
             "its range is cut short by a narrow box of %s, so make that at least %s wide",
             fg_amount(&system->units, FG_LENGTH, fluid->width, 3).text,
             fg_amount(&system->units, FG_LENGTH, ample_width * fluid->spacing, 3).text);
  system->trust = FEGEN_POOR_OVERLAP;
  snprintf(system->advice, sizeof system->advice,
           "the fitted surrogate is too far from the force field (Var(w)/N %.2g) to say whether "
           "this phase lasts; %s",
           variance, cure);
}

void fg_forget_surrogate(fg_surrogate_search *self) {
  fg_blame_surrogate(self);
  self->at = (fg_surrogate_progress){0};
  self->fitter.has_surrogate = false;
  self->work_variance = 0;
}

/* The chains follow the system's box. */
static fegen_status follow_box(fg_surrogate_search *self, fegen_error *error) {
  const fg_mat box = fg_given_box(&self->system->now);
  fg_fluid_set_box(&self->fitter.fluid, &box);
  if (fg_mat_determinant(&self->system->deformation) < boiled_expansion) return FEGEN_OK;
  return fg_give_up(self->system, fg_finding_of(FEGEN_BOILED), error);
}

static fegen_status start(fg_surrogate_search *self, fegen_error *error) {
  fg_surrogate_progress *at = &self->at;
  FG_TRY(follow_box(self, error));
  fg_fitter_set_kt(&self->fitter, self->system->kt);
  *at = (fg_surrogate_progress){FG_SURROGATE_REFIT, .is_new = !self->fitter.has_surrogate,
                                .is_last_attempt = at->is_last_attempt,
                                .has_corrected_cell = at->has_corrected_cell};
  return at->is_new ? fg_fitter_start(&self->fitter, error) : FEGEN_OK;
}

/* Reduced, per atom. */
static double energy_of(const fg_surrogate_search *self, const fg_cell_step *step) {
  return step->energy_density * pow(self->fitter.fluid.spacing, 3) / self->system->kt;
}

/* A comparison of phases needs only G, which a step leaves off by a tenth of what it releases. */
static bool is_last_cell_step(const fg_surrogate_search *self) {
  const fg_cell_step *step = &self->at.cell_search.step;
  return step->is_within_noise ||
         (self->system->wants_only_limit && step->full_length < FG_LONGEST_CELL_CORRECTION &&
          energy_of(self, step) < self->system->goal.error);
}

static fegen_status step_cell(fg_surrogate_search *self, const fg_refit *refit,
                              fegen_error *error) {
  if (!(refit->seen.pressure.error > 0)) return fg_refuse_missing_virial(error);
  /* A liquid's structure gives its stiffness. Three lengths change, and the mode feels three times
   * the pressure. */
  const double stiffness = 9 * refit->bulk_modulus;
  FG_TRY(fg_step_cell(self->system, &self->at.cell_search, &refit->seen,
                      self->fitter.sites ? NULL : &stiffness, error));
  if (!is_last_cell_step(self)) {
    self->at.is_found = false;
    self->at.refits = 0;
  }
  return follow_box(self, error);
}

static void log_refit(const fg_surrogate_search *self, const fg_refit *refit) {
  const fg_fluid *fluid = &self->fitter.fluid;
  fg_log(self->system->host,
         "%s: V/N = %s has a pressure of %s; the surrogate leaves Var(w)/N %.1e",
         self->fitter.sites ? "crystal" : "liquid",
         fg_amount(&self->system->units, FG_VOLUME, fluid->volume / fluid->atoms, 5).text,
         fg_pressure_text(self->system, refit->seen.pressure).text,
         refit->work_variance / fluid->atoms);
}

/* With so many evaluations to spare. */
static bool affords_refit(const fg_surrogate_search *self, int64_t spared) {
  return fg_evaluations_left(self->system) - (double)spared >=
         fg_frames_per_refit(&self->fitter.fluid) + fg_least_correction(self);
}

/* The next refit's evaluations take less time than a cheaper form saves on a liquid's path. That
 * gives up a settled surrogate, so the budget must suffice to settle another. */
static bool is_worth_simplifying(const fg_surrogate_search *self, const fg_fitted *next) {
  const fg_fitter *fitter = &self->fitter;
  return !fitter->sites && !fg_is_expensive(self->system) && !self->system->goal.is_rough &&
         self->at.rounds < LAST_SIMPLIFYING_ROUND &&
         affords_refit(self, MOST_REFITS * FG_MOST_FRAMES) &&
         fg_surrogate_cost(&next->surrogate, &fitter->fluid) <
             simpler_share * fg_surrogate_cost(&fitter->surrogate, &fitter->fluid);
}

/* The surrogate's samples give a better fit, and a pressure for a Newton step. */
static fegen_status refit_once(fg_surrogate_search *self, fegen_error *error) {
  fg_system *system = self->system;
  fg_surrogate_progress *at = &self->at;
  fg_refit refit;
  FG_TRY(self->refit ? self->refit(self->solver, &refit, error)
                     : fg_fitter_refit(&self->fitter, &refit, error));
  if (system->meter.has_seen_collapse)
    return fg_give_up(system, fg_finding_of(FEGEN_COLLAPSED), error);
  log_refit(self, &refit);
  self->work_variance = refit.work_variance;
  self->bulk_modulus = refit.bulk_modulus;
  /* Atoms that lean on the surrogate's core may belong within it, where no chain would take them.
   */
  const bool leans = refit.next.intruders > MOST_INTRUDERS, is_last = ++at->refits >= MOST_REFITS;
  if (leans && is_last) return fg_give_up(system, fg_finding_of(FEGEN_COLLAPSED), error);
  at->is_found = is_last || (!leans && refit.work_variance <=
                                           settled_factor * refit.next.variance + settled_margin);
  if (at->is_found && !refit.has_melted && is_worth_simplifying(self, &refit.next))
    at->is_found = false;
  if (refit.has_melted && at->is_found)
    return fg_give_up(system, fg_finding_of(FEGEN_LEFT_LATTICE), error);

  /* The pressure under a surrogate that has seen only the starts may be far off. */
  const bool is_free = system->cell.modes > 0;
  if (is_free && !refit.has_melted && (at->rounds > 0 || !at->is_new || at->is_found))
    FG_TRY(step_cell(self, &refit, error));
  if (!at->is_found && !affords_refit(self, 0)) {
    /* Any surrogate gives the free energy, and G's error has what a short step leaves. */
    at->is_found = !leans && !refit.has_melted &&
                   at->cell_search.step.full_length < FG_LARGEST_CELL_STEP &&
                   (at->cell_search.steps > 0) == is_free;
    const fg_finding out_of_budget = {
        FEGEN_TOO_FEW_SAMPLES,
        "the budget ran out before the surrogate and the cell had settled; raise 'budget', or "
        "start nearer to the right density"};
    if (!at->is_found) return fg_give_up(system, out_of_budget, error);
  }
  if (!at->is_found) self->fitter.surrogate = refit.next.surrogate;
  if (at->is_found || ++at->rounds == MOST_ROUNDS) at->stage = FG_SURROGATE_SETTLE;
  return FEGEN_OK;
}

fegen_status fg_settle_surrogate(fg_surrogate_search *self, fegen_error *error) {
  fg_diagnosis diagnosis = {0};
  /* A quantum crystal has no use for classical chains. */
  if (!self->refit || !self->fitter.sites)
    FG_TRY(fg_fitter_settle(&self->fitter, &diagnosis, error));
  /* The chains may have frozen on the way, in a denser box or under a poorer surrogate. */
  if (diagnosis.finding.trust == FEGEN_FROZE && !self->at.is_last_attempt &&
      affords_refit(self, 0)) {
    self->at.is_last_attempt = true;
    return start(self, error);
  }
  if (diagnosis.finding.trust != FEGEN_TRUSTED)
    return fg_give_up(self->system, diagnosis.finding, error);
  self->peak = diagnosis.peak;
  if (self->at.is_found) return FEGEN_OK;
  const fg_finding no_liquid = {
      FEGEN_CELL_UNSETTLED,
      "the volume did not settle, so there may be no liquid at this pressure and temperature; "
      "start nearer to its density, or raise the pressure"};
  return fg_give_up(self->system,
                    self->fitter.sites ? fg_finding_of(FEGEN_CELL_UNSETTLED) : no_liquid, error);
}

/* By the correction's pressure, which is sharper than a refit's. */
static fegen_status review_cell(fg_surrogate_search *self, fegen_error *error) {
  fg_system *system = self->system;
  fg_surrogate_progress *at = &self->at;
  const fg_excess_pressure excess = fg_cell_excess(&system->cell, &self->correction.observables);
  const fg_cell_step step = fg_cell_next_step(&system->cell, &excess);
  at->cell_error = energy_of(self, &step);
  if (!fg_is_worth_stepping(system, &step, at->cell_error) || at->has_corrected_cell ||
      !affords_refit(self, fg_evaluations_spent(system) - at->correction_start))
    return FEGEN_OK;
  at->has_corrected_cell = true;
  at->is_in_use = false;
  at->is_last_attempt = step.full_length < FG_LONGEST_CELL_CORRECTION;
  at->stage = at->is_last_attempt ? FG_SURROGATE_SETTLE : FG_SURROGATE_START;
  FG_TRY(fg_strain_cell(system, &step.strain, error));
  FG_TRY(fg_check_shape(system, error));
  return follow_box(self, error);
}

fegen_status fg_surrogate_search_step(fg_surrogate_search *self, fegen_error *error) {
  if (self->at.stage == FG_SURROGATE_START) return start(self, error);
  if (self->at.stage == FG_SURROGATE_REFIT) return refit_once(self, error);
  if (self->at.stage == FG_SURROGATE_SETTLE) {
    FG_TRY(fg_settle_surrogate(self, error));
    return self->at.stage == FG_SURROGATE_SETTLE ? fg_begin_correction(self, error) : FEGEN_OK;
  }
  FG_TRY(fg_sample_correction(self, error));
  if (!fg_sampling_is_done(&self->at.sampling)) return FEGEN_OK;
  self->at.stage = FG_SURROGATE_DONE;
  return self->system->cell.modes > 0 ? review_cell(self, error) : FEGEN_OK;
}

void fg_refine_surrogate_search(fg_surrogate_search *self) {
  if (self->at.stage < FG_SURROGATE_CORRECT) return;
  self->at.stage = FG_SURROGATE_CORRECT;
  fg_sampling_reopen(&self->at.sampling);
}

fg_phase_progress fg_surrogate_search_progress(const fg_surrogate_search *self) {
  const fg_sampling *sampling = &self->at.sampling;
  if (self->at.stage == FG_SURROGATE_CORRECT)
    return (fg_phase_progress){"sampling the surrogate correction", sampling->error,
                               fg_sampling_workload(sampling)};
  const bool is_settling = self->at.stage == FG_SURROGATE_SETTLE;
  return (fg_phase_progress){
      is_settling ? "equilibrating the surrogate" : "fitting the surrogate", 0, {0, NAN}};
}
