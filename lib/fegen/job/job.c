/* The whole job: from a crystal or a liquid to its free energy at one temperature after another. */
#include "job/job.h"

#include <stdlib.h>
#include <string.h>

#include "crystal/box_shape.h"
#include "job/options.h"
#include "support/host.h"
#include "support/status.h"

static fegen_status adopt_crystal(const fegen_crystal *given, fg_arena *arena,
                                  fg_job_crystal *crystal, fegen_error *error) {
  const size_t rows = 3 * (size_t)given->atoms;
  double *scratch = FG_NEW(arena, double, given->atoms);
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
  for (int edge = 0; !arena->failed && edge < 3; edge++)
    crystal->crosses_vacuum[edge] = fg_crosses_vacuum(given, edge, scratch);
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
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
  const double *fixed = options->masses ? NULL : options->estimate.wavelengths;
  if (fixed) job->wavelengths = fg_arena_copy(&job->arena, fixed, crystal->atoms, sizeof(double));
  if (options->masses) job->wavelengths = FG_NEW(&job->arena, double, crystal->atoms);
  job->points = FG_NEW(&job->arena, fegen_point, options->temperatures);
  FG_TRY(adopt_crystal(crystal, &job->arena, &job->crystal, error));
  job->units = fg_units_of(crystal->units, options->boltzmann, options->pressure_unit);
  fg_meter_open(&caller, options, &job->meter);
  job->cell =
      fg_cell_open(options->cell, options->axes, options->pressure / options->pressure_unit);

  const char *const outputs[] = {options->save, options->report, options->table, options->page,
                                 options->work};
  for (size_t i = 0; i < sizeof outputs / sizeof *outputs; i++)
    if (outputs[i]) FG_TRY(fegen_check_writable(&caller, outputs[i], error));
  job->has_default_error = given->error == 0;
  if (!job->phase)
    job->phase = options->phase == FEGEN_PHASE_LIQUID ? &fg_liquid_phase : &fg_crystal_phase;
  FG_TRY(job->phase->open(job, error));
  job->crystal.spacing = job->crystal.given_spacing;
  return FEGEN_OK;
}

fegen_status fg_job_create(const fegen_host *host, const fegen_crystal *crystal,
                           const fegen_job_options *options, const fg_phase *phase, fegen_job **job,
                           fegen_error *error) {
  fegen_job *made = calloc(1, sizeof *made);
  if (made) made->phase = phase;
  const fegen_status status =
      made ? build(host, crystal, options, made, error) : FG_NO_MEMORY(error);
  if (status != FEGEN_OK) fegen_job_free(made);
  *job = status == FEGEN_OK ? made : NULL;
  return status;
}

fegen_status fegen_job_create(const fegen_host *host, const fegen_crystal *crystal,
                              const fegen_job_options *options, fegen_job **job,
                              fegen_error *error) {
  return fg_job_create(host, crystal, options, NULL, job, error);
}

void fegen_job_free(fegen_job *job) {
  if (!job) return;
  fg_job_drop_estimator(job);
  fegen_model_free(job->model.model);
  fg_archive_free(&job->model.loaded);
  if (job->surrogate) {
    fegen_job_free(job->surrogate->inner);
    fg_surrogate_host_free(&job->surrogate->inner_host);
    fg_correction_free(&job->surrogate->step);
    fg_fitter_free(&job->surrogate->fitter);
  }
  fg_arena_free(&job->arena);
  free(job);
}

static void enter_temperature(fegen_job *job, double temperature) {
  job->temperature = temperature;
  job->kt = job->options.boltzmann * temperature;
  /* The high bits give each temperature samples of its own. */
  job->seed = job->options.seed + ((uint64_t)job->point_count << 48);
  job->failure = FEGEN_TRUSTED;
  job->meter.has_seen_collapse = false;
  fg_meter_watch(&job->meter, &job->crystal.now, job->crystal.spacing, job->kt);
  for (int atom = 0; job->options.masses && atom < job->crystal.now.atoms; atom++)
    job->wavelengths[atom] =
        fegen_thermal_wavelength(job->options.planck, job->options.masses[atom], job->kt);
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

fegen_status fg_job_solve(fegen_job *job, double temperature, fegen_error *error) {
  const int64_t first_evaluation = fg_job_evaluations(job);
  if (job->point_count == 0) job->earlier_evaluations += job->options.other_evaluations;
  const fg_mat last_good_cell = job->crystal.deformation;
  enter_temperature(job, temperature);

  fegen_error problem = {""};
  fg_finding finding = {0};
  const fegen_status status =
      job->phase->estimate(job, first_evaluation + job->options.budget, &finding, &problem);
  job->has_estimate = status == FEGEN_OK;
  if (status != FEGEN_OK) {
    finding = explain(job, status, problem.message);
    job->phase->give_up(job, &finding);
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
    FG_TRY(fg_job_solve(job, fg_job_temperature(&job->options, job->point_count), error));
    if (job->points[job->point_count - 1].result.trust == FEGEN_STOPPED) break;
  }
  return FEGEN_OK;
}
