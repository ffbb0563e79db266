/* From a temperature's estimate, or the lack of one, to its point and the reports. */
#include <stdio.h>
#include <string.h>

#include "job/job.h"
#include "support/host.h"
#include "support/sized.h"
#include "support/status.h"

/* Up to the last field of the first release. */
static const size_t first_point_size = offsetof(fegen_point, advice) + 768;

/* d ln V / d ln T, on the large side: a pressure that is off changes H by this share of its work.
 */
static const double crystal_expansion = 0.25, liquid_expansion = 0.7;

static fg_account account_without_estimate(const fegen_job *job) {
  const fegen_average none = {NAN, NAN};
  const fegen_train_options *recipe = &job->model.recipe;
  const fg_mat box = fg_given_box(&job->crystal.now);
  return (fg_account){.method = job->surrogate ? &fg_surrogate_method : &fg_tfep_method,
                      .model = job->surrogate ? "stand-in" : fg_model_type_of(recipe->model)->name,
                      .units = job->crystal.now.units ? job->crystal.now.units : "",
                      .has_einstein_prior = recipe->einstein_sd > 0,
                      .atoms = job->crystal.now.atoms,
                      .sides = job->options.estimate.sides == 2 ? 2 : 1,
                      .seed = job->seed,
                      .volume = fabs(fg_mat_determinant(&box)),
                      .kt = job->kt,
                      .result = {.free_energy = NAN,
                                 .error = NAN,
                                 .reweighting_term = NAN,
                                 .prior_term = NAN,
                                 .centre_term = NAN,
                                 .wavelength_term = NAN,
                                 .work_variance = NAN},
                      .has_observables = true,
                      .observables = {.potential_energy = none,
                                      .entropy = none,
                                      .pressure = none,
                                      .pressure_tensor = {none, none, none, none, none, none},
                                      .square_displacement = none}};
}

/* G is least at the right cell, so what remains of the cell's error enters in second order. It is
 * taken off, and counted in the error too. It enters H in first order. */
static void add_pressure_work(const fegen_job *job, fegen_point *point) {
  const double volume = point->volume.value;
  fegen_average pressure = point->observables.pressure;
  /* The errors of E and P are correlated, so their sum is the safe bound. */
  point->enthalpy = (fegen_average){point->energy.value + pressure.value * volume,
                                    point->energy.error + pressure.error * volume};
  if (job->options.cell != FEGEN_CELL_FIXED) {
    const fg_excess_pressure excess = fg_cell_excess(&job->cell, &point->observables);
    const fg_cell_step remaining = fg_cell_next_step(&job->cell, &excess);
    point->volume.error = hypot(remaining.volume_change, remaining.volume_noise) * volume;
    const double expansion =
        job->options.phase == FEGEN_PHASE_LIQUID ? liquid_expansion : crystal_expansion;
    point->enthalpy =
        (fegen_average){point->energy.value + job->cell.pressure * volume,
                        hypot(point->energy.error, expansion * remaining.pressure_gap * volume)};
    pressure =
        (fegen_average){job->cell.pressure - remaining.energy_density, remaining.energy_density};
  }
  const fegen_average work = {pressure.value * volume, pressure.error * volume};
  point->gibbs_energy =
      (fegen_average){point->free_energy.value + work.value, point->free_energy.error + work.error};
  if (job->options.limit)
    point->gibbs_limit = (fegen_average){point->kt * point->limit.value + work.value,
                                         point->kt * point->limit.error + work.error};
}

static fegen_method method_of(const fg_account *account) {
  if (account->liquid && account->sides == 2) return FEGEN_METHOD_MBAR;
  return account->method == &fg_ti_method ? FEGEN_METHOD_TI : FEGEN_METHOD_TFEP;
}

static fegen_point point_of(const fegen_job *job, const fg_account *account) {
  const fegen_observables *seen = &account->observables;
  const double kt = job->kt, unit = job->options.pressure_unit;
  fegen_point point = {
      .size = sizeof point,
      .temperature = job->temperature,
      .kt = kt,
      .result = account->result,
      .observables = *seen,
      .free_energy = {kt * account->result.free_energy, kt * account->result.error},
      .gibbs_energy = {NAN, NAN},
      .energy = {seen->potential_energy.value + 1.5 * kt, seen->potential_energy.error},
      .pressure = {unit * seen->pressure.value, unit * seen->pressure.error},
      .volume = {account->volume / account->atoms, 0},
      .enthalpy = {NAN, NAN},
      .method = method_of(account),
      .truncation_error = account->truncation / account->atoms};
  if (job->options.limit) point.limit = point.gibbs_limit = (fegen_average){NAN, NAN};
  if (job->options.limit && job->has_estimate) point.limit = job->limit;
  if (job->options.phonon_masses)
    point.quantum_correction = account->phonons ? account->phonons->quantum_correction : NAN;
  memcpy(point.box, job->crystal.now.box, sizeof point.box);
  snprintf(point.advice, sizeof point.advice, "%s", account->advice);
  if (job->has_estimate)
    add_pressure_work(job, &point);
  else if (job->options.cell != FEGEN_CELL_FIXED)
    point.volume = (fegen_average){NAN, NAN};
  return point;
}

static fegen_status write_files(const fegen_job *job, const fg_account *account,
                                fegen_error *error) {
  const fegen_job_options *options = &job->options;
  const fegen_host *host = &job->meter.host;
  const fg_job_account all = {.units = &job->units,
                              .points = job->points,
                              .point_count = job->point_count,
                              .at_constant_pressure = options->cell != FEGEN_CELL_FIXED,
                              .context = options->context,
                              .account = account,
                              .estimator = job->estimator,
                              .losses = job->model.losses,
                              .loss_count = job->model.loss_count};
  if (options->report) FG_TRY(fg_write_yaml(host, options->report, &all, error));
  if (options->table) FG_TRY(fg_write_table(host, options->table, &all, error));
  if (options->page) FG_TRY(fg_write_page(host, options->page, &all, error));
  if (!options->work || !job->has_estimate) return FEGEN_OK;
  return fg_write_work(host, options->work, account, error);
}

double fg_job_shear_energy(const fegen_job *job, const fegen_point *point) {
  if (job->options.cell == FEGEN_CELL_FIXED || job->options.phase == FEGEN_PHASE_LIQUID) return 0;
  return fg_cell_shear_energy(&job->cell, &point->observables) * point->volume.value;
}

static void log_point(const fegen_job *job, const fegen_point *point) {
  const fegen_host *host = &job->meter.host;
  if (job->options.cell != FEGEN_CELL_FIXED)
    fg_log(host, "G/N = %s, with V/N = %s",
           fg_measured(&job->units, FG_ENERGY, point->gibbs_energy).text,
           fg_measured(&job->units, FG_VOLUME, point->volume).text);
  if (job->options.limit && !isnan(point->limit.value))
    fg_log(host, "the infinite %s has beta F/N = %s and G/N = %s",
           job->surrogate ? "liquid" : "crystal", fg_rounded(point->limit, "+-").text,
           fg_measured(&job->units, FG_ENERGY, point->gibbs_limit).text);
  const double shear = fg_job_shear_energy(job, point);
  if (shear > point->gibbs_energy.error)
    fg_warn(
        host,
        "the cell is left under a shear stress that adds roughly %s to G/N, which is more than "
        "its error; to relax it, use 'pressure P aniso', or 'pressure P tri' in a triclinic box",
        fg_amount(&job->units, FG_ENERGY, shear, 2).text);
  if (point->quantum_correction > point->result.error)
    fg_log(
        host,
        "this result is classical; quantum harmonic atoms would add %.3g to beta F/N (entry 22), "
        "which is more than its error",
        point->quantum_correction);
}

fegen_status fg_job_record(fegen_job *job, fegen_trust trust, const char *advice,
                           int64_t evaluations, fegen_error *error) {
  fg_account account = account_without_estimate(job);
  if (job->has_estimate) FG_TRY(job->phase->give_account(job, &account, error));
  account.result.trust = trust;
  account.result.evaluations = fg_job_evaluations(job);
  account.advice = advice;

  fegen_point point = point_of(job, &account);
  point.result.evaluations = evaluations;
  job->points[job->point_count++] = point;
  if (job->serves_melt) return FEGEN_OK;
  fg_log_account(&job->meter.host, &account, &job->units);
  if (job->has_estimate) log_point(job, &point);
  return write_files(job, &account, error);
}

int fegen_job_point_count(const fegen_job *job) { return job->point_count; }

fegen_status fegen_job_point(const fegen_job *job, int index, fegen_point *point,
                             fegen_error *error) {
  if (index < 0 || index >= job->point_count)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "the job has %d points, counted from 0, and none at %d; run it first",
                   job->point_count, index);
  return fg_sized_write(&job->points[index], sizeof *point, first_point_size, "fegen_point", point,
                        error);
}

fegen_status fegen_job_result(const fegen_job *job, fegen_point *point, fegen_error *error) {
  FG_TRY(fegen_job_point(job, job->point_count - 1, point, error));
  point->result.evaluations = fg_job_evaluations(job);
  for (int i = 0; i < job->point_count; i++) {
    if (job->points[i].result.trust == FEGEN_TRUSTED) continue;
    point->result.trust = job->points[i].result.trust;
    memcpy(point->advice, job->points[i].advice, sizeof point->advice);
  }
  return FEGEN_OK;
}
