/* The melting point: a job for each phase, and Newton steps in the temperature. Each pass carries
 * both cells, both surrogates and the crystal's map on to the next. */
#include <stdio.h>
#include <stdlib.h>

#include "job/job.h"
#include "job/melt_search.h"
#include "job/options.h"
#include "support/host.h"
#include "support/sized.h"
#include "support/status.h"

enum { CRYSTAL, LIQUID, PHASES };
static const double least_relative_error = 1e-4;
/* H / kT of melting, until it is measured. Metals have the least, by Richards's rule. */
static const double usual_latent_heat = 1.1;
/* Of the wanted error: for the crystal; the least for the liquid, which takes what that leaves; and
 * for the extrapolation from the last pass. */
static const double crystal_share = 0.65, least_liquid_share = 0.4, extrapolation_share = 0.3;
/* The box's H / kT per atom is off by about this over N. */
static const double enthalpy_size_error = 1.5;
/* Relative. */
static const double stiffness_error = 0.3;

struct fegen_melt {
  fegen_host host;
  fegen_job *jobs[PHASES];
  bool has_run;
  fg_melt_search search;
  fg_finding failure; /* of the last pass that had no values */

  /* At the last pass that had values. */
  fg_finding doubt;    /* of their errors */
  double shear_energy; /* per atom of the crystal */
  fg_radial_distribution distribution;
  fegen_melting_point result;
};

static fegen_status refuse(const char *problem, fegen_error *error) {
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "%s", problem);
}

static fegen_status check_options(const fegen_job_options *options, fegen_error *error) {
  if (options->temperatures > 1 || options->phase != FEGEN_PHASE_CRYSTAL || options->work ||
      options->estimate.on_sample)
    return refuse(
        "a melting point chooses its own temperatures and phases; leave out 'sweep', "
        "'phase', 'work' and 'dump'",
        error);
  if (options->load || options->save || options->frames_dump)
    return refuse(
        "a melting point's maps are those of its surrogates, and have no files; leave out "
        "'load', 'save' and 'data dump'",
        error);
  if (options->axes)
    return refuse("a melting point frees every length of the crystal; leave out 'axes'", error);
  if (options->error != 0 &&
      !(options->error >= least_relative_error * options->temperature && isfinite(options->error)))
    return refuse(
        "'error' is a temperature here, and the limit of infinite size holds it above "
        "0.01% of the melting point; ask for no less",
        error);
  return FEGEN_OK;
}

static fegen_status build(const fegen_host *host, const fegen_crystal *crystal,
                          const fegen_job_options *given, fegen_melt *melt, fegen_error *error) {
  FG_TRY(fg_host_adopt(host, &melt->host, error));
  fegen_job_options options;
  FG_TRY(fg_read_job_options(given, &options, error));
  FG_TRY(check_options(&options, error));
  melt->search = (fg_melt_search){.guess = options.temperature, .wanted_error = options.error};
  options.size = sizeof options;
  options.error = FG_DEFAULT_MELTING_ERROR; /* until a pass sets it */
  options.temperatures = FG_MOST_PASSES;
  options.last_temperature = options.temperature;
  options.limit = 1;
  if (options.cell == FEGEN_CELL_FIXED) options.cell = FEGEN_CELL_ISO;
  /* The crystal's job keeps the paths, and checks them. */
  FG_TRY(fg_job_create(host, crystal, &options, &fg_melting_crystal_phase, &melt->jobs[CRYSTAL],
                       error));

  options.phase = FEGEN_PHASE_LIQUID;
  options.cell = FEGEN_CELL_ISO;
  options.estimator = FEGEN_ESTIMATOR_AUTO;
  options.report = options.table = options.page = NULL;
  options.other_evaluations = 0;
  FG_TRY(fegen_job_create(host, crystal, &options, &melt->jobs[LIQUID], error));
  for (int phase = 0; phase < PHASES; phase++) melt->jobs[phase]->serves_melt = true;
  return FEGEN_OK;
}

fegen_status fegen_melt_create(const fegen_host *host, const fegen_crystal *crystal,
                               const fegen_job_options *options, fegen_melt **melt,
                               fegen_error *error) {
  fegen_melt *made = calloc(1, sizeof *made);
  const fegen_status status =
      made ? build(host, crystal, options, made, error) : FG_NO_MEMORY(error);
  if (status != FEGEN_OK) fegen_melt_free(made);
  *melt = status == FEGEN_OK ? made : NULL;
  return status;
}

void fegen_melt_free(fegen_melt *melt) {
  for (int phase = 0; melt && phase < PHASES; phase++) fegen_job_free(melt->jobs[phase]);
  free(melt);
}

static const fegen_point *last_point(const fegen_job *job) {
  return &job->points[job->point_count - 1];
}

/* The point is the infinite system's. Its volume is taken on to the pressure that was asked for. */
static fg_phase_state state_of(const fegen_job *job) {
  const fegen_point *point = last_point(job);
  if (!job->has_estimate) return (fg_phase_state){{NAN, NAN}, {NAN, NAN}, {NAN, NAN}};
  const double volume = point->volume.value;
  const fg_excess_pressure excess = fg_cell_excess(&job->cell, &point->observables);
  const fg_cell_step step = fg_cell_next_step(&job->cell, &excess);
  const double volume_error = hypot(step.volume_noise, stiffness_error * step.volume_change);

  const double size_error = enthalpy_size_error * point->kt / job->crystal.now.atoms;
  return (fg_phase_state){
      .gibbs_energy = point->gibbs_energy,
      .enthalpy = {point->enthalpy.value, hypot(point->enthalpy.error, size_error)},
      .volume = {volume * (1 + step.volume_change), volume * volume_error}};
}

static fegen_status solve_phase(fegen_melt *melt, int phase, fg_pass_plan plan, double wanted_error,
                                fegen_error *error) {
  fegen_job *job = melt->jobs[phase];
  job->options.error = wanted_error;
  job->is_rough = plan.is_rough;
  /* The caller has the other phase's box. A new liquid starts in it. */
  const bool is_new_liquid = phase == LIQUID && !job->surrogate->fitter.has_surrogate;
  FG_TRY(fg_job_set_deformation(
      job, melt->jobs[is_new_liquid ? CRYSTAL : phase]->crystal.deformation, error));
  FG_TRY(fg_job_solve(job, plan.temperature, error));
  fg_log_phase(&melt->host, &job->units, phase == CRYSTAL ? "crystal" : "liquid", last_point(job),
               state_of(job));
  return FEGEN_OK;
}

/* Of beta G / N, for both phases together. The latent heat is taken on the safe side. */
static double wanted_in_pass(const fegen_melt *melt, fg_pass_plan plan, double kt) {
  const fegen_average heat = melt->search.crossing.latent_heat;
  const double least_heat = melt->search.pass_count > 0
                                ? fmax(heat.value - heat.error, heat.value / 2) / kt
                                : usual_latent_heat;
  return (plan.is_rough ? FG_ROUGHNESS : 1) * least_heat *
         fg_melt_wanted_error(&melt->search, plan.temperature) / plan.temperature;
}

static fg_failure_kind kind_of_failure(fegen_trust trust) {
  if (!fg_is_phase_failure(trust)) return FG_INCONCLUSIVE;
  return fg_is_crystal_failure(trust) || trust == FEGEN_BOILED ? FG_TOO_HOT : FG_TOO_COLD;
}

/* A phase whose error is in doubt still has values that point the way. */
static fegen_status run_pass(fegen_melt *melt, fg_pass_plan plan, fegen_error *error) {
  fg_melting_pass pass = {.temperature = plan.temperature,
                          .kt = melt->jobs[CRYSTAL]->options.boltzmann * plan.temperature};
  const double wanted = wanted_in_pass(melt, plan, pass.kt);
  fg_finding doubt = fg_finding_of(FEGEN_TRUSTED);
  for (int phase = 0; phase < PHASES; phase++) {
    const double spent =
        hypot(pass.phases[CRYSTAL].gibbs_energy.error / pass.kt, extrapolation_share * wanted);
    const double rest =
        fmax(least_liquid_share * wanted, sqrt(fmax(0, wanted * wanted - spent * spent)));
    FG_TRY(solve_phase(melt, phase, plan, phase == CRYSTAL ? crystal_share * wanted : rest, error));
    const fegen_point *point = last_point(melt->jobs[phase]);
    const fg_finding finding = {point->result.trust, point->advice};
    pass.phases[phase] = state_of(melt->jobs[phase]);
    if (!isfinite(point->gibbs_energy.value + point->gibbs_energy.error)) {
      melt->failure = finding.trust == FEGEN_TRUSTED ? fg_finding_of(FEGEN_NON_FINITE) : finding;
      fg_melt_add_failure(&melt->search, plan, kind_of_failure(finding.trust));
      return FEGEN_OK;
    }
    if (doubt.trust == FEGEN_TRUSTED) doubt = finding;
  }
  fg_melt_add_pass(&melt->search, &pass, plan.is_rough);
  melt->doubt = doubt;
  melt->shear_energy = fg_job_shear_energy(melt->jobs[CRYSTAL], last_point(melt->jobs[CRYSTAL]));
  melt->distribution = melt->jobs[LIQUID]->surrogate->found.distribution;
  fg_log(&melt->host, "melting: the phases cross near T = %s",
         fg_measured(&melt->jobs[CRYSTAL]->units, FG_TEMPERATURE, melt->search.crossing.temperature)
             .text);
  return FEGEN_OK;
}

static fg_melting_account account_of(const fegen_melt *melt) {
  const fegen_job *crystal = melt->jobs[CRYSTAL];
  return (fg_melting_account){.result = &melt->result,
                              .units = &crystal->units,
                              .pressure = crystal->options.pressure,
                              .seed = crystal->options.seed,
                              .passes = melt->search.passes,
                              .pass_count = melt->search.pass_count,
                              .fluid = &melt->jobs[LIQUID]->surrogate->fitter.fluid,
                              .distribution = &melt->distribution,
                              .context = crystal->options.context};
}

static fegen_status record(fegen_melt *melt, fg_finding finding, bool has_value,
                           fegen_error *error) {
  const fegen_average none = {NAN, NAN};
  const fg_crossing *crossing = &melt->search.crossing;
  fegen_melting_point *result = &melt->result;
  *result = (fegen_melting_point){.size = sizeof *result,
                                  .temperature = has_value ? crossing->temperature : none,
                                  .latent_heat = has_value ? crossing->latent_heat : none,
                                  .volume_change = has_value ? crossing->volume_change : none,
                                  .evaluations = fg_job_evaluations(melt->jobs[CRYSTAL]) +
                                                 fg_job_evaluations(melt->jobs[LIQUID]),
                                  .trust = finding.trust};
  snprintf(result->advice, sizeof result->advice, "%s", finding.advice);

  const fegen_job_options *options = &melt->jobs[CRYSTAL]->options;
  const fg_melting_account account = account_of(melt);
  if (options->report) FG_TRY(fg_write_melting_yaml(&melt->host, options->report, &account, error));
  if (options->table) FG_TRY(fg_write_melting_table(&melt->host, options->table, &account, error));
  if (options->page) FG_TRY(fg_write_melting_page(&melt->host, options->page, &account, error));
  return FEGEN_OK;
}

static fegen_status conclude(fegen_melt *melt, fegen_error *error) {
  const fg_melt_outcome outcome = fg_melt_outcome_of(&melt->search);
  if (outcome == FG_MELT_FAILED) return record(melt, melt->failure, false, error);
  if (outcome == FG_MELT_NO_CROSSING)
    return record(melt, fg_finding_of(FEGEN_NO_CROSSING), false, error);

  /* A rough pass has had no verdict on its samples. */
  if (melt->search.was_rough) return record(melt, melt->failure, true, error);
  const fg_crossing *crossing = &melt->search.crossing;
  const double lowering =
      crossing->temperature.value * melt->shear_energy / crossing->latent_heat.value;
  const bool is_sheared =
      melt->doubt.trust == FEGEN_TRUSTED && lowering > crossing->temperature.error;
  return record(melt, is_sheared ? fg_finding_of(FEGEN_SHEARED) : melt->doubt, true, error);
}

static fegen_status search(fegen_melt *melt, fegen_error *error) {
  const fg_finding unfinished = {
      FEGEN_STOPPED, "the search was stopped before it had converged; give it more time"};
  melt->failure = fg_finding_of(FEGEN_NO_CROSSING);
  for (fg_pass_plan plan; !isnan((plan = fg_melt_next_pass(&melt->search)).temperature);) {
    FG_TRY(run_pass(melt, plan, error));
    FG_TRY(record(melt, unfinished, melt->search.pass_count > 0, error));
    if (melt->jobs[CRYSTAL]->meter.has_stopped || melt->jobs[LIQUID]->meter.has_stopped)
      return FEGEN_OK;
  }
  return conclude(melt, error);
}

fegen_status fegen_melt_run(fegen_melt *melt, fegen_melting_point *result, fegen_error *error) {
  if (melt->has_run) return refuse("a melt runs once; make a new one", error);
  /* A size that is not set shows now, rather than at the end. */
  FG_TRY(fg_sized_write(&melt->result, sizeof *result, sizeof *result, "fegen_melting_point",
                        result, error));
  melt->has_run = true;
  FG_TRY(search(melt, error));
  fegen_job *crystal = melt->jobs[CRYSTAL];
  FG_TRY(fg_job_set_deformation(crystal, crystal->crystal.deformation, error));

  const fg_melting_account account = account_of(melt);
  fg_log_melting(&melt->host, &account);
  const fegen_average found = melt->result.temperature;
  const double wanted = fg_melt_wanted_error(&melt->search, found.value);
  if (melt->result.trust == FEGEN_TRUSTED && found.error > wanted)
    fg_warn(&melt->host,
            "the error is %s, above the %s wanted; use a larger box, or raise any 'budget'",
            fg_amount(account.units, FG_TEMPERATURE, found.error, 3).text,
            fg_amount(account.units, FG_TEMPERATURE, wanted, 3).text);
  return fg_sized_write(&melt->result, sizeof *result, sizeof *result, "fegen_melting_point",
                        result, error);
}
