/* The melting point: a job for each phase, and Newton steps in the temperature. Each pass carries
 * both cells, both stand-ins and the crystal's map on to the next. */
#include <stdio.h>
#include <stdlib.h>

#include "job/crossing.h"
#include "job/job.h"
#include "job/options.h"
#include "support/host.h"
#include "support/sized.h"
#include "support/status.h"

enum { CRYSTAL, LIQUID, PHASES };
static const double default_relative_error = 1e-3, least_relative_error = 1e-4;
/* H / kT of melting, until it is measured. Metals have the least, by Richards's rule. */
static const double usual_latent_heat = 1.1;
/* Of the wanted error: for the crystal; the least for the liquid, which takes what that leaves; and
 * for the extrapolation from the last pass. */
static const double crystal_share = 0.65, least_liquid_share = 0.4, extrapolation_share = 0.3;
/* Of the error. Without it, that would be only a tenth smaller, which is not worth a pass. */
static const double harmless_extrapolation = 0.44;
/* Of the temperature: the step away from one at which a phase fails, and the longest of Newton's.
 */
static const double retreat = 0.12, longest_step = 0.25;
/* No phase is tried nearer than this share of the way to where it has failed. */
static const double boldest_share = 0.7;
/* A window narrower than this share of the temperature is not searched. */
static const double narrowest_window = 0.01;
/* The cell's remaining error changes H by about this share of the pressure's work, which is the
 * thermal expansion per unit of ln T. And the box's H / kT per atom is off by about this over N. */
static const double expansion_share = 0.2, enthalpy_size_error = 1.5;
/* Relative. */
static const double stiffness_error = 0.3;

struct fegen_melt {
  fegen_host host;
  fegen_job *jobs[PHASES];
  double wanted_error; /* a temperature; 0 for the default */
  bool has_run;

  fg_melting_pass passes[FG_MOST_PASSES]; /* at which both phases have held */
  int pass_count;
  double too_cold, too_hot; /* where a phase has failed */
  bool is_rough;            /* the present pass: one that Newton's method has not aimed */
  fg_crossing crossing;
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
        "a melting point's maps are those of its stand-ins, and have no files; leave out "
        "'load', 'save' and 'data dump'",
        error);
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
  melt->wanted_error = options.error;
  options.size = sizeof options;
  options.error = default_relative_error; /* until a pass sets it */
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
  melt->too_hot = INFINITY;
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
  const double volume = point->volume.value, pressure = job->cell.pressure;
  const fg_excess_pressure excess = fg_cell_excess(&job->cell, &point->observables);
  const fg_cell_step step = fg_cell_next_step(&job->cell, &excess);
  const double volume_error = hypot(step.volume_noise, stiffness_error * step.volume_change);

  const fegen_average measured = point->observables.pressure;
  const double work = hypot(measured.value - pressure, measured.error) * volume;
  const double enthalpy_error =
      hypot(expansion_share * work, enthalpy_size_error * point->kt / job->crystal.now.atoms);
  return (fg_phase_state){.gibbs_energy = point->gibbs_energy,
                          .enthalpy = {point->energy.value + pressure * volume,
                                       hypot(point->energy.error, enthalpy_error)},
                          .volume = {volume * (1 + step.volume_change), volume * volume_error}};
}

static fegen_status solve_phase(fegen_melt *melt, int phase, double temperature,
                                double wanted_error, fegen_error *error) {
  fegen_job *job = melt->jobs[phase];
  job->options.error = wanted_error;
  job->is_rough = melt->is_rough;
  /* The caller has the other phase's box. A new liquid starts in it. */
  const bool is_new_liquid = phase == LIQUID && !job->stand_in->surveyor.has_stand_in;
  FG_TRY(fg_job_set_deformation(
      job, melt->jobs[is_new_liquid ? CRYSTAL : phase]->crystal.deformation, error));
  FG_TRY(fg_job_solve(job, temperature, error));
  fg_log_phase(&melt->host, &job->units, phase == CRYSTAL ? "crystal" : "liquid", last_point(job),
               state_of(job));
  return FEGEN_OK;
}

static double wanted_at(const fegen_melt *melt, double temperature) {
  return melt->wanted_error > 0 ? melt->wanted_error : default_relative_error * temperature;
}

/* On the safe side, since it sets the errors that the phases may have. */
static double least_latent_heat(const fegen_melt *melt) {
  const fegen_average heat = melt->crossing.latent_heat;
  return fmax(heat.value - heat.error, heat.value / 2);
}

/* Leaves the first finding against either phase, and notes on which side that phase may hold. */
static fegen_status run_pass(fegen_melt *melt, double temperature, fg_finding *finding,
                             fegen_error *error) {
  fg_melting_pass pass = {.temperature = temperature,
                          .kt = melt->jobs[CRYSTAL]->options.boltzmann * temperature};
  const double heat = melt->pass_count > 0 ? least_latent_heat(melt) / pass.kt : usual_latent_heat;
  melt->is_rough = melt->pass_count == 0 || temperature != melt->crossing.temperature.value;
  const double wanted =
      (melt->is_rough ? FG_ROUGHNESS : 1) * heat * wanted_at(melt, temperature) / temperature;
  for (int phase = 0; phase < PHASES; phase++) {
    const double spent =
        hypot(pass.phases[CRYSTAL].gibbs_energy.error / pass.kt, extrapolation_share * wanted);
    const double rest =
        fmax(least_liquid_share * wanted, sqrt(fmax(0, wanted * wanted - spent * spent)));
    FG_TRY(solve_phase(melt, phase, temperature, phase == CRYSTAL ? crystal_share * wanted : rest,
                       error));
    const fegen_point *point = last_point(melt->jobs[phase]);
    pass.phases[phase] = state_of(melt->jobs[phase]);
    *finding = (fg_finding){point->result.trust, point->advice};
    if (finding->trust == FEGEN_TRUSTED) continue;
    const bool is_too_hot = phase == CRYSTAL || finding->trust == FEGEN_BOILED ||
                            finding->trust == FEGEN_CELL_UNSETTLED ||
                            finding->trust == FEGEN_COLLAPSED;
    *(is_too_hot ? &melt->too_hot : &melt->too_cold) = temperature;
    return FEGEN_OK;
  }
  melt->passes[melt->pass_count++] = pass;
  melt->distribution = melt->jobs[LIQUID]->stand_in->found.distribution;
  melt->crossing =
      fg_find_crossing(&pass, melt->pass_count > 1 ? &melt->passes[melt->pass_count - 2] : NULL);
  return FEGEN_OK;
}

/* NaN if there is nowhere left to try. */
static double next_temperature(const fegen_melt *melt, double last) {
  const double cold = melt->too_cold, hot = melt->too_hot;
  if (melt->pass_count == 0) {
    if (cold == 0) return (1 - retreat) * last;
    if (isinf(hot)) return (1 + retreat) * last;
    return hot - cold > narrowest_window * last ? (cold + hot) / 2 : NAN;
  }
  const double good = melt->passes[melt->pass_count - 1].temperature;
  const double lowest = fmax((1 - longest_step) * good, good + boldest_share * (cold - good));
  const double highest = fmin((1 + longest_step) * good, good + boldest_share * (hot - good));
  const double aim = melt->crossing.temperature.value;
  if (aim >= lowest && aim <= highest) return aim;
  const double bound = aim < lowest ? lowest : highest;
  return !isnan(aim) && fabs(bound - good) > narrowest_window * good ? bound : NAN;
}

/* The error is reached, or a nearer pass would hardly lower it. */
static bool has_converged(const fegen_melt *melt) {
  const fegen_average found = melt->crossing.temperature;
  return !melt->is_rough &&
         (found.error <= wanted_at(melt, found.value) ||
          melt->crossing.extrapolation_error <= harmless_extrapolation * found.error);
}

static fg_melting_account account_of(const fegen_melt *melt) {
  const fegen_job *crystal = melt->jobs[CRYSTAL];
  return (fg_melting_account){.result = &melt->result,
                              .units = &crystal->units,
                              .pressure = crystal->options.pressure,
                              .seed = crystal->options.seed,
                              .passes = melt->passes,
                              .pass_count = melt->pass_count,
                              .fluid = &melt->jobs[LIQUID]->stand_in->surveyor.fluid,
                              .distribution = &melt->distribution,
                              .context = crystal->options.context};
}

static fegen_status record(fegen_melt *melt, fg_finding finding, fegen_error *error) {
  const fegen_average none = {NAN, NAN};
  const bool has_value =
      finding.trust == FEGEN_TRUSTED || (finding.trust == FEGEN_STOPPED && melt->pass_count > 0);
  fegen_melting_point *result = &melt->result;
  *result = (fegen_melting_point){.size = sizeof *result,
                                  .temperature = has_value ? melt->crossing.temperature : none,
                                  .latent_heat = has_value ? melt->crossing.latent_heat : none,
                                  .volume_change = has_value ? melt->crossing.volume_change : none,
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

/* A phase that fails everywhere, or for a reason that no temperature cures, keeps its own code. */
static fegen_status search(fegen_melt *melt, fegen_error *error) {
  const fg_finding unfinished = {
      FEGEN_STOPPED, "the search was stopped before it had converged; give it more time"};
  double temperature = melt->jobs[CRYSTAL]->options.temperature;
  fg_finding finding = {0};
  for (int pass = 0; pass < FG_MOST_PASSES && !isnan(temperature); pass++) {
    FG_TRY(run_pass(melt, temperature, &finding, error));
    if (finding.trust == FEGEN_TRUSTED && has_converged(melt)) return record(melt, finding, error);
    FG_TRY(record(melt, unfinished, error));
    if (melt->jobs[CRYSTAL]->meter.has_stopped || melt->jobs[LIQUID]->meter.has_stopped)
      return FEGEN_OK;
    if (finding.trust == FEGEN_TRUSTED)
      fg_log(&melt->host, "melting: the phases cross near T = %s",
             fg_measured(&melt->jobs[CRYSTAL]->units, FG_TEMPERATURE, melt->crossing.temperature)
                 .text);
    temperature = next_temperature(melt, temperature);
  }
  const bool is_one_sided = melt->pass_count == 0 && (melt->too_cold == 0 || isinf(melt->too_hot));
  return record(melt, is_one_sided ? finding : fg_finding_of(FEGEN_NO_CROSSING), error);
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
  if (melt->result.trust == FEGEN_TRUSTED && found.error > wanted_at(melt, found.value))
    fg_warn(&melt->host,
            "the error is %s, above the %s wanted; use a larger box, or raise any 'budget'",
            fg_amount(account.units, FG_TEMPERATURE, found.error, 3).text,
            fg_amount(account.units, FG_TEMPERATURE, wanted_at(melt, found.value), 3).text);
  return fg_sized_write(&melt->result, sizeof *result, sizeof *result, "fegen_melting_point",
                        result, error);
}
