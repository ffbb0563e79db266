/* A job's stages for a crystal: the sites, the model, the estimate and the limit. */
#include "estimate/estimator.h"
#include "job/job.h"
#include "support/status.h"

/* A loaded model is at the job's temperature within this share. */
static const double same_temperature = 1e-9;

static fegen_status open_crystal(fegen_job *job, fegen_error *error) {
  const fegen_job_options *options = &job->options;
  FG_TRY(fg_find_spacing(&job->crystal.given, &job->crystal.given_spacing, error));
  job->model.recipe = options->train;
  if (options->load) FG_TRY(fg_job_load_model(job, error));

  /* Now, rather than after the training. */
  fegen_estimate_options estimate = options->estimate;
  if (estimate.sides == 0) estimate.sides = 1;
  const fegen_model *loaded = job->model.model;
  return fg_check_estimate_options(loaded ? loaded->kind : options->train.model, &estimate, error);
}

/* A pilot judges a model that has changed its cell or its temperature, and in a sweep it measures a
 * new one for later comparison. Another size alone leaves a model as good as it was. */
static fegen_status provide_model(fegen_job *job, fegen_error *error) {
  const fegen_model *model = job->model.model;
  if (job->options.cell != FEGEN_CELL_FIXED) return fg_job_find_cell(job, error);
  if (!model)
    return job->options.temperatures > 1 ? fg_job_pilot(job, error) : fg_job_train(job, error);
  if (model->strained || fabs(model->kt / job->kt - 1) > same_temperature)
    return fg_job_pilot(job, error);
  return fg_job_carry_model(job, error);
}

static fegen_status estimate(fegen_job *job, int64_t last_evaluation, fg_finding *finding,
                             fegen_error *error) {
  job->model.chain_starts.chains = 0;
  fg_job_drop_estimator(job);
  const fegen_model *model = job->model.model;
  if (model && fabs(model->kt / job->kt - 1) > same_temperature) job->model.is_current = false;
  if (job->point_count == 0) {
    fg_job_warn_of_vacuum(job);
    if (job->options.limit) fg_job_check_box_for_limit(job);
    FG_TRY(fg_job_recover_sites(job, error));
    FG_TRY(fegen_check_potential(&job->meter.host, &job->crystal.now, job->kt, error));
  }
  FG_TRY(provide_model(job, error));
  FG_TRY(fg_job_save_model(job, error));
  FG_TRY(fg_job_begin_sampling(job, last_evaluation, error));
  fg_inspection inspection;
  FG_TRY(fg_job_inspect(job, &inspection, error));
  FG_TRY(fg_job_sample(job, last_evaluation, finding, error));

  if (finding->trust == FEGEN_TRUSTED && fg_job_contradicts(job, &inspection))
    return fg_job_give_up(job, fg_finding_of(FEGEN_DRIFTING), error);
  if (finding->trust != FEGEN_TRUSTED && job->meter.has_seen_collapse)
    return fg_job_give_up(job, fg_finding_of(FEGEN_COLLAPSED), error);
  return job->options.limit ? fg_job_find_limit(job, &job->limit, error) : FEGEN_OK;
}

static fegen_status give_account(fegen_job *job, fg_account *account, fegen_error *error) {
  *account = fg_account_of(job->estimator);
  if (!job->options.phonon_masses) return FEGEN_OK;
  account->phonons = &job->phonons;
  account->frequency_unit = job->kt / job->options.planck;
  const fegen_status status = fg_job_find_phonons(job, &job->phonons, error);
  if (status != FEGEN_POTENTIAL_FAILED || !job->meter.has_stopped) return status;
  fg_warn(&job->meter.host,
          "the job was stopped before its phonons, so it has no quantum correction");
  account->phonons = NULL;
  return FEGEN_OK;
}

static void give_up(fegen_job *job, fg_finding *finding) {
  (void)finding;
  fg_job_drop_estimator(job);
}

const fg_phase fg_crystal_phase = {open_crystal, estimate, give_account, give_up};
