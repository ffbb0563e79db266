/* The whole job: from a crystal to its free energy at one temperature after another. */
#include "job/job.h"

#include <stdlib.h>
#include <string.h>

#include "estimate/estimator.h"
#include "job/options.h"
#include "support/host.h"
#include "support/status.h"

/* A loaded model is at the job's temperature within this share. */
static const double same_temperature = 1e-9;

static fegen_status adopt_crystal(const fegen_crystal *given, fg_arena *arena,
                                  fg_job_crystal *crystal, fegen_error *error) {
  const size_t rows = 3 * (size_t)given->atoms;
  crystal->given = *given;
  crystal->given.positions = crystal->given_positions =
      fg_arena_copy(arena, given->positions, rows, sizeof(double));
  crystal->given.species = fg_arena_copy(arena, given->species, given->atoms, sizeof(int));
  if (given->units)
    crystal->given.units = fg_arena_copy(arena, given->units, strlen(given->units) + 1, 1);
  crystal->now = crystal->given;
  crystal->now.positions = crystal->positions =
      fg_arena_copy(arena, given->positions, rows, sizeof(double));
  crystal->deformation = fg_identity;
  if (arena->failed) return FG_NO_MEMORY(error);
  FG_TRY(fg_find_spacing(given, &crystal->given_spacing, error));
  crystal->spacing = crystal->given_spacing;
  return FEGEN_OK;
}

static fegen_status build(const fegen_host *host, const fegen_crystal *crystal,
                          const fegen_job_options *given, fegen_job *job, fegen_error *error) {
  fegen_host caller;
  FG_TRY(fg_host_adopt(host, &caller, error));
  if (!caller.evaluate)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the host has no evaluate callback");
  FG_TRY(fg_crystal_check_input(crystal, error));
  FG_TRY(fg_adopt_job_options(given, crystal->atoms, &job->arena, &job->options, error));
  const fegen_job_options *options = &job->options;
  job->wavelengths = FG_NEW(&job->arena, double, crystal->atoms);
  job->points = FG_NEW(&job->arena, fegen_point, options->temperatures);
  FG_TRY(adopt_crystal(crystal, &job->arena, &job->crystal, error));
  fg_meter_open(&caller, options, &job->meter);
  job->cell = fg_cell_open(options->cell, options->pressure / options->pressure_unit);
  job->model.recipe = options->train;

  const char *const outputs[] = {options->save, options->report, options->table, options->page,
                                 options->work};
  for (size_t i = 0; i < sizeof outputs / sizeof *outputs; i++)
    if (outputs[i]) FG_TRY(fegen_check_writable(&caller, outputs[i], error));
  if (options->load) FG_TRY(fg_job_load_model(job, error));

  /* Now, rather than after the training. */
  fegen_estimate_options estimate = options->estimate;
  if (estimate.sides == 0) estimate.sides = 1;
  const fegen_model *loaded = job->model.model;
  return fg_check_estimate_options(loaded ? loaded->kind : options->train.model, &estimate, error);
}

fegen_status fegen_job_create(const fegen_host *host, const fegen_crystal *crystal,
                              const fegen_job_options *options, fegen_job **job,
                              fegen_error *error) {
  fegen_job *made = calloc(1, sizeof *made);
  const fegen_status status =
      made ? build(host, crystal, options, made, error) : FG_NO_MEMORY(error);
  if (status != FEGEN_OK) fegen_job_free(made);
  *job = status == FEGEN_OK ? made : NULL;
  return status;
}

void fegen_job_free(fegen_job *job) {
  if (!job) return;
  fg_job_drop_estimator(job);
  fegen_model_free(job->model.model);
  fg_archive_free(&job->model.loaded);
  fg_arena_free(&job->arena);
  free(job);
}

static void enter_temperature(fegen_job *job) {
  const int index = job->point_count;
  job->kt = job->options.boltzmann * fg_job_temperature(&job->options, index);
  /* The high bits give each temperature samples of its own. */
  job->seed = job->options.seed + ((uint64_t)index << 48);
  job->failure = FEGEN_TRUSTED;
  job->model.chain_starts.chains = 0;
  job->meter.has_seen_collapse = false;
  fg_meter_watch(&job->meter, &job->crystal.now, job->crystal.spacing, job->kt);
  fg_job_drop_estimator(job);
  const fegen_model *model = job->model.model;
  if (model && fabs(model->kt / job->kt - 1) > same_temperature) job->model.is_current = false;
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
  if (job->point_count == 0) {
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

/* Why a temperature has no estimate. FEGEN_TRUSTED if the fault is the caller's or the input's. */
static fg_finding explain(const fegen_job *job, fegen_status status, const char *message) {
  const bool is_physics = status == FEGEN_UNSTABLE || status == FEGEN_POTENTIAL_FAILED;
  if (!is_physics || job->meter.caller_failed) return fg_finding_of(FEGEN_TRUSTED);
  if (job->meter.has_stopped && job->failure == FEGEN_TRUSTED) return fg_finding_of(FEGEN_STOPPED);
  if (job->meter.has_seen_collapse) return fg_finding_of(FEGEN_COLLAPSED);
  if (job->failure != FEGEN_TRUSTED) return (fg_finding){job->failure, message};
  return (fg_finding){status == FEGEN_UNSTABLE ? FEGEN_UNSTABLE_LATTICE : FEGEN_NON_FINITE,
                      message};
}

static fegen_status solve_next_temperature(fegen_job *job, fegen_error *error) {
  const int64_t first_evaluation = fg_job_evaluations(job);
  if (job->point_count == 0) job->earlier_evaluations += job->options.other_evaluations;
  const fg_mat last_good_cell = job->crystal.deformation;
  enter_temperature(job);

  fegen_error problem = {""};
  fg_finding finding = {0};
  const fegen_status status =
      estimate(job, first_evaluation + job->options.budget, &finding, &problem);
  if (status != FEGEN_OK) {
    finding = explain(job, status, problem.message);
    fg_job_drop_estimator(job);
    job->knows_stiffness = false;
    if (job->options.cell != FEGEN_CELL_FIXED && !job->meter.caller_failed)
      FG_TRY(fg_job_set_deformation(job, last_good_cell, error));
    if (finding.trust == FEGEN_TRUSTED) return FG_FAIL(error, status, "%s", problem.message);
  }
  return fg_job_record(job, finding.trust, finding.advice,
                       fg_job_evaluations(job) - first_evaluation, error);
}

fegen_status fegen_job_run(fegen_job *job, fegen_error *error) {
  if (job->has_run) return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "a job runs once; make a new one");
  job->has_run = true;
  while (job->point_count < job->options.temperatures) {
    FG_TRY(solve_next_temperature(job, error));
    if (job->points[job->point_count - 1].result.trust == FEGEN_STOPPED) break;
  }
  return FEGEN_OK;
}
