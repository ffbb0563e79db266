/* Finding a surrogate and the cell together: each refit of the surrogate's samples gives a
 * better fit, and a pressure for a Newton step. */
#include <stdio.h>

#include "job/job.h"
#include "support/host.h"
#include "support/status.h"

/* The fit settles in one to three refits, or in ten for atoms without a core. After so many in one
 * box, the last is taken as it is. */
enum { MOST_REFITS = 24 };
/* With steps of the cell, enough to change the volume sixfold. */
enum { MOST_ROUNDS = 30 + MOST_REFITS };
/* A surrogate stays unless the next would lower the work's variance by more than this factor and
 * this margin, which cover the noise of a few frames. */
static const double settled_factor = 1.5, settled_margin = 0.15;
/* New frames have about one pair that is nearer than any before. */
enum { MOST_INTRUDERS = 1 };
/* A liquid that expands to so many times the given volume has boiled. */
static const double boiled_expansion = 3;

/* A cell that still adds this share of the wanted error is corrected once more. The surrogate's
 * ranges have room for that strain. A longer one shows that the search ended on a chance pressure,
 * so it goes on. */
static const double cell_error_share = 0.2, longest_correction = 0.01;

/* Only a step against a pressure of so many standard errors shows the stiffness. The search also
 * takes smaller ones while its fit settles, and their noise would soften the cell. */
static const double telling_deviations = 6;

/* In spacings: a narrower box cuts a surrogate's range below 2.5. */
static const double ample_width = 5.4;
/* Of the work per atom: sound surrogates stay below 0.02. One whose range is cut short lacks a part
 * of the cohesion, and misleads sooner. */
static const double poor_variance = 0.25, poor_narrow_variance = 0.04;

fegen_status fg_job_open_surrogate(fegen_job *job, fegen_error *error) {
  job->surrogate = FG_NEW(&job->arena, fg_job_surrogate, 1);
  if (!job->surrogate) return FG_NO_MEMORY(error);
  fg_fitter *fitter = &job->surrogate->fitter;
  FG_TRY(fg_fitter_open(&job->meter.host, &job->crystal.given, job->options.charges,
                        fg_meter_stop(&job->meter), job->options.seed, fitter, error));
  if (job->options.limit)
    fitter->fluid.wave_choice = job->options.charges_are_cut_off ? FG_WAVES_NEVER : FG_WAVES_ALWAYS;
  return FEGEN_OK;
}

fg_finding fg_job_blame_surrogate(fegen_job *job, fg_finding finding) {
  fg_job_surrogate *own = job->surrogate;
  const fg_fluid *fluid = &own->fitter.fluid;
  const bool is_narrow = fluid->width < ample_width * fluid->spacing;
  const double variance = own->work_variance / fluid->atoms;
  if (!fg_is_phase_failure(finding.trust) || job->meter.has_seen_collapse ||
      !(variance > (is_narrow ? poor_narrow_variance : poor_variance)))
    return finding;
  const int length =
      snprintf(own->advice, sizeof own->advice,
               "the fitted surrogate is too far from the force field (Var(w)/N %.2g) "
               "to say whether this phase lasts; ",
               variance);
  char *cure = own->advice + length;
  if (is_narrow)
    snprintf(cure, sizeof own->advice - length,
             "its range is cut short by a narrow box of %s, so make that at least %s wide",
             fg_amount(&job->units, FG_LENGTH, fluid->width, 3).text,
             fg_amount(&job->units, FG_LENGTH, ample_width * fluid->spacing, 3).text);
  else
    snprintf(cure, sizeof own->advice - length,
             "start nearer to the phase's own density and temperature");
  return (fg_finding){FEGEN_POOR_OVERLAP, own->advice};
}

void fg_job_forget_surrogate(fegen_job *job, fg_finding *finding) {
  *finding = fg_job_blame_surrogate(job, *finding);
  job->surrogate->fitter.has_surrogate = false;
  job->surrogate->work_variance = 0;
}

static fegen_status deform(fegen_job *job, const fg_modes_vector *strain, fegen_error *error) {
  FG_TRY(fg_job_deform(job, fg_cell_deformation(&job->cell, strain), error));
  const fg_mat box = fg_given_box(&job->crystal.now);
  fg_fluid_set_box(&job->surrogate->fitter.fluid, &box);
  FG_TRY(fg_job_check_shape(job, error));
  if (fg_mat_determinant(&job->crystal.deformation) < boiled_expansion) return FEGEN_OK;
  return fg_job_give_up(job, fg_finding_of(FEGEN_BOILED), error);
}

typedef struct {
  bool has_stepped;
  fg_excess_pressure excess;
  fg_cell_step step;
  double least_stiffness; /* of a liquid: what a step that went too far has shown */
} cell_history;

static bool is_telling(const fegen_job *job, const cell_history *history) {
  for (int mode = 0; history->has_stepped && mode < job->cell.modes; mode++)
    if (fabs(history->excess.value.of[mode]) > telling_deviations * history->excess.noise.of[mode])
      return true;
  return false;
}

/* A liquid's structure gives its stiffness, until the steps are short enough to correct it. A
 * sluggish one is far stiffer than its structure says, which shows when a step goes too far. */
static fegen_status plan_step(fegen_job *job, const fg_refit *refit, cell_history *history,
                              fegen_error *error) {
  const fg_excess_pressure excess = fg_cell_excess(&job->cell, &refit->seen);
  if (!isfinite(excess.value.of[0]) || refit->seen.pressure.error == 0)
    return FG_FAIL(
        error, FEGEN_INCONSISTENT_POTENTIAL,
        "the force field gives no virial, so the cell at a pressure cannot be found; have "
        "it return one, or leave 'pressure' out");
  const double before = history->excess.value.of[0], now = excess.value.of[0];
  if (is_telling(job, history) && before * now < 0)
    history->least_stiffness = (before - now) / history->step.strain.of[0];
  /* Three lengths change, and the mode feels three times the pressure. */
  const double stiffness = fmax(9 * refit->bulk_modulus, history->least_stiffness);
  const bool is_liquid = job->options.phase == FEGEN_PHASE_LIQUID;
  if (is_telling(job, history) && (!is_liquid || history->step.full_length < FG_LARGEST_CELL_STEP))
    fg_cell_learn(&job->cell, &history->excess, &history->step.strain, &excess);
  else if (is_liquid && !fg_cell_set_stiffness(&job->cell, &stiffness))
    return fg_job_give_up(job, fg_finding_of(FEGEN_NON_FINITE), error);
  *history = (cell_history){true, excess, fg_cell_next_step(&job->cell, &excess),
                            history->least_stiffness};
  return FEGEN_OK;
}

static void log_refit(const fegen_job *job, const fg_refit *refit) {
  const fg_fluid *fluid = &job->surrogate->fitter.fluid;
  fg_log(&job->meter.host, "%s: V/N = %s has a pressure of %s; the surrogate leaves Var(w)/N %.1e",
         job->options.phase == FEGEN_PHASE_LIQUID ? "liquid" : "crystal",
         fg_amount(&job->units, FG_VOLUME, fluid->volume / fluid->atoms, 5).text,
         fg_job_pressure_text(job, refit->seen.pressure).text, refit->work_variance / fluid->atoms);
}

static bool affords_refit(const fegen_job *job, int64_t last_evaluation) {
  return (double)(last_evaluation - fg_job_evaluations(job)) >=
         FG_MOST_FRAMES + fg_job_least_correction(job);
}

static const fg_finding out_of_budget = {
    FEGEN_TOO_FEW_SAMPLES,
    "the budget ran out before the surrogate and the cell had settled; raise 'budget', or start "
    "nearer to the right density"};

/* `is_found` stays false if the cell does not settle. */
static fegen_status search(fegen_job *job, int64_t last_evaluation, bool *is_found,
                           fegen_error *error) {
  fg_fitter *fitter = &job->surrogate->fitter;
  /* The first surrogate has seen only the starts, and its pressure may be far off. */
  const bool is_new = !fitter->has_surrogate;
  if (is_new) FG_TRY(fg_fitter_start(fitter, error));
  cell_history history = {0};
  for (int rounds = 0, refits = 0; rounds < MOST_ROUNDS && !*is_found; rounds++) {
    fg_refit refit;
    FG_TRY(fg_fitter_refit(fitter, &refit, error));
    if (job->meter.has_seen_collapse)
      return fg_job_give_up(job, fg_finding_of(FEGEN_COLLAPSED), error);
    log_refit(job, &refit);
    job->surrogate->work_variance = refit.work_variance;
    job->surrogate->bulk_modulus = refit.bulk_modulus;
    /* Atoms that lean on the surrogate's repulsive core may belong beyond it, where no chain would
     * take them.
     */
    const bool leans = refit.next.intruders > MOST_INTRUDERS;
    const bool is_last = ++refits >= MOST_REFITS;
    if (leans && is_last) return fg_job_give_up(job, fg_finding_of(FEGEN_COLLAPSED), error);
    *is_found = is_last || (!leans && refit.work_variance <=
                                          settled_factor * refit.next.variance + settled_margin);

    if (refit.has_melted) {
      if (*is_found) return fg_job_give_up(job, fg_finding_of(FEGEN_LEFT_LATTICE), error);
    } else if (job->options.cell != FEGEN_CELL_FIXED && (rounds > 0 || !is_new || *is_found)) {
      FG_TRY(plan_step(job, &refit, &history, error));
      FG_TRY(deform(job, &history.step.strain, error));
      if (!history.step.is_within_noise) {
        *is_found = false;
        refits = 0;
      }
    }
    if (*is_found) break;
    if (!affords_refit(job, last_evaluation)) {
      /* Any surrogate gives the free energy, and G's error has what a short step leaves. */
      *is_found = !leans && !refit.has_melted && history.step.full_length < FG_LARGEST_CELL_STEP &&
                  history.has_stepped == (job->options.cell != FEGEN_CELL_FIXED);
      return *is_found ? FEGEN_OK : fg_job_give_up(job, out_of_budget, error);
    }
    fitter->surrogate = refit.next.surrogate;
  }
  return FEGEN_OK;
}

static fegen_status find_surrogate(fegen_job *job, int64_t last_evaluation, fegen_error *error) {
  fg_fitter *fitter = &job->surrogate->fitter;
  const fg_mat box = fg_given_box(&job->crystal.now);
  fg_fluid_set_box(&fitter->fluid, &box);
  fg_fitter_set_kt(fitter, job->kt);
  bool is_found = false;
  fg_diagnosis diagnosis = {0};
  /* The chains may have frozen on the way, in a denser box or under a poorer surrogate. */
  for (int attempt = 0; attempt < 2; attempt++) {
    is_found = false;
    FG_TRY(search(job, last_evaluation, &is_found, error));
    FG_TRY(fg_fitter_settle(fitter, &diagnosis, error));
    if (diagnosis.finding.trust != FEGEN_FROZE || !affords_refit(job, last_evaluation)) break;
  }
  if (diagnosis.finding.trust != FEGEN_TRUSTED)
    return fg_job_give_up(job, diagnosis.finding, error);
  job->surrogate->peak = diagnosis.peak;
  if (is_found) return FEGEN_OK;
  if (fitter->sites) return fg_job_give_up(job, fg_finding_of(FEGEN_CELL_UNSETTLED), error);
  const fg_finding unsettled = {
      FEGEN_CELL_UNSETTLED,
      "the volume did not settle, so there may be no liquid at this pressure "
      "and temperature; start nearer to its density, or raise the pressure"};
  return fg_job_give_up(job, unsettled, error);
}

/* By the surrogate correction's pressure, which is sharper than a refit's. */
static fegen_status find_remaining_step(fegen_job *job, fg_cell_step *step, fegen_error *error) {
  fg_job_surrogate *own = job->surrogate;
  fegen_observables seen;
  FG_TRY(fg_liquid_observables(&own->step, &seen, error));
  const fg_excess_pressure excess = fg_cell_excess(&job->cell, &seen);
  *step = fg_cell_next_step(&job->cell, &excess);
  own->cell_error = step->energy_density * pow(own->fitter.fluid.spacing, 3) / job->kt;
  return FEGEN_OK;
}

static fegen_status correct_cell(fegen_job *job, int64_t last_evaluation, const fg_cell_step *step,
                                 fegen_error *error) {
  FG_TRY(deform(job, &step->strain, error));
  if (!(step->full_length < longest_correction)) return find_surrogate(job, last_evaluation, error);
  fg_diagnosis diagnosis;
  FG_TRY(fg_fitter_settle(&job->surrogate->fitter, &diagnosis, error));
  if (diagnosis.finding.trust == FEGEN_TRUSTED) return FEGEN_OK;
  return fg_job_give_up(job, diagnosis.finding, error);
}

fegen_status fg_job_reach_surrogate(fegen_job *job, int64_t last_evaluation, fg_finding *finding,
                                    fegen_error *error) {
  fg_job_surrogate *own = job->surrogate;
  FG_TRY(find_surrogate(job, last_evaluation, error));
  const int64_t before = fg_job_evaluations(job);
  FG_TRY(fg_job_take_correction(job, last_evaluation, finding, error));
  if (job->options.cell == FEGEN_CELL_FIXED) return FEGEN_OK;

  fg_cell_step step;
  FG_TRY(find_remaining_step(job, &step, error));
  const bool is_worth_it =
      own->cell_error > cell_error_share * job->options.error && !step.is_within_noise;
  const int64_t cost = fg_job_evaluations(job) - before;
  if (!is_worth_it || job->is_rough || !affords_refit(job, last_evaluation - cost)) return FEGEN_OK;
  FG_TRY(correct_cell(job, last_evaluation, &step, error));
  FG_TRY(fg_job_take_correction(job, last_evaluation, finding, error));
  return find_remaining_step(job, &step, error);
}
