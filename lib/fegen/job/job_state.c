/* What every stage of a job does to its state. */
#include <string.h>

#include "estimate/estimator.h"
#include "job/job.h"
#include "support/status.h"

/* From so many atoms, or under this budget, a full pilot for the steps would cost a good part of
 * what the estimate does. */
enum { LARGE_CRYSTAL = 2000, TIGHT_BUDGET = 2000 };
/* From this cost on, doubling the mapping to save a tenth of the evaluations pays. */
enum { EXPENSIVE_COST = 10 };

int64_t fg_job_evaluations(const fegen_job *job) {
  return job->earlier_evaluations + job->meter.evaluations;
}

bool fg_job_is_tight(const fegen_job *job) { return job->options.budget < TIGHT_BUDGET; }

bool fg_job_is_expensive(const fegen_job *job) {
  return job->options.evaluation_cost >= EXPENSIVE_COST;
}

double fg_job_wavelength_term(const fegen_job *job) {
  double sum = 0;
  for (int atom = 0; job->wavelengths && atom < job->crystal.now.atoms; atom++)
    sum += log(job->wavelengths[atom]);
  return 3 * sum / job->crystal.now.atoms;
}

fg_text fg_job_pressure_text(const fegen_job *job, fegen_average pressure) {
  const double factor = job->units.pressure;
  return fg_measured(&job->units, FG_PRESSURE,
                     (fegen_average){factor * pressure.value, factor * pressure.error});
}

fegen_status fg_job_give_up(fegen_job *job, fg_finding finding, fegen_error *error) {
  job->failure = finding.trust;
  return FG_FAIL(error, FEGEN_UNSTABLE, "%s", finding.advice);
}

fegen_status fg_job_set_deformation(fegen_job *job, fg_mat deformation, fegen_error *error) {
  fg_job_crystal *crystal = &job->crystal;
  const fg_mat given_box = fg_given_box(&crystal->given);
  const fg_mat box = fg_mat_times(&given_box, &deformation);
  memcpy(crystal->now.box, &box, sizeof box);
  for (int atom = 0; atom < crystal->given.atoms; atom++) {
    const fg_vec site = fg_vec_times(fg_vec_at(crystal->given.positions + 3 * atom), &deformation);
    memcpy(crystal->positions + 3 * atom, site.x, sizeof site.x);
  }
  crystal->deformation = deformation;
  crystal->spacing = crystal->given_spacing * cbrt(fg_mat_determinant(&deformation));
  job->model.is_current = job->model.chain_starts.is_exact = false;
  fg_meter_watch(&job->meter, &crystal->now, crystal->spacing, job->kt);

  if (job->options.strain(job->options.user, &crystal->now) == 0) return FEGEN_OK;
  job->meter.caller_failed = true;
  return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the box could not be strained");
}

fegen_status fg_job_deform(fegen_job *job, fg_mat deformation, fegen_error *error) {
  return fg_job_set_deformation(job, fg_mat_times(&job->crystal.deformation, &deformation), error);
}

void fg_job_drop_estimator(fegen_job *job) {
  fegen_estimator_free(job->estimator);
  job->estimator = NULL;
  fg_frames_free(&job->model.own_samples);
}

fegen_status fg_job_new_estimator(fegen_job *job, fegen_estimate_options options,
                                  fegen_error *error) {
  fg_job_drop_estimator(job);
  options.observe = 1;
  job->model.model->is_expensive = fg_job_is_expensive(job);
  FG_TRY(
      fegen_estimator_create(&job->meter.host, job->model.model, &options, &job->estimator, error));
  fegen_estimator *estimator = job->estimator;
  estimator->choice = job->options.estimator;
  estimator->chain_starts = &job->model.chain_starts;
  /* Each chain costs evaluations before its first sample. */
  if (fg_job_is_tight(job)) estimator->chains = FG_MOST_CHAINS / 2;
  estimator->has_small_pilot =
      job->crystal.now.atoms >= LARGE_CRYSTAL || fg_job_is_tight(job) || fg_job_is_expensive(job);
  return FEGEN_OK;
}

fegen_status fg_job_keep_chains(fegen_job *job, const fg_hmc *hmc, fegen_error *error) {
  fg_hmc_keep(hmc, &job->arena, &job->model.chain_starts);
  return job->arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}
