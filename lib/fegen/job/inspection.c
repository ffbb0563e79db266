/* A map can give smooth, confident work for a crystal that would melt within a picosecond. Only
 * chains on the real potential show that, so they run wherever training has not run them. */
#include "estimate/estimator.h"
#include "job/job.h"
#include "sample/weak_anharmonicity.h"
#include "support/status.h"

enum { CHAINS = 4 };
/* Three stretches of every chain for the test of drift, within a fifth of a small budget. */
enum { MOST_SAMPLES = 96, FEWEST_SAMPLES = 16, BUDGET_PER_SAMPLE = 24 };
/* A rough potential asks for many steps a trajectory. They stay within half of the budget. */
enum { BUDGET_PER_STEP = 250 };
/* The chains' mean energy may differ from the estimate's by so many deviations of one sample, which
 * is ample for any correlation, plus so many standard errors of the estimate. */
static const double sample_deviations = 2, estimate_deviations = 4;

/* In each entry of the deformation. It changes the atoms' amplitudes by a few percent, which is
 * within the margin of weakly anharmonic. */
static const double weakly_anharmonic_strain = 0.01;

void fg_job_note_weakly_anharmonic(fegen_job *job, bool is_weakly_anharmonic) {
  job->model.is_weakly_anharmonic = is_weakly_anharmonic;
  job->model.weakly_anharmonic_kt = job->kt;
  job->model.weakly_anharmonic_deformation = job->crystal.deformation;
}

bool fg_job_is_weakly_anharmonic(const fegen_job *job) {
  const fg_job_model *own = &job->model;
  for (int i = 0; i < 9; i++)
    if (fabs(job->crystal.deformation.m[i / 3][i % 3] -
             own->weakly_anharmonic_deformation.m[i / 3][i % 3]) > weakly_anharmonic_strain)
      return false;
  return own->is_weakly_anharmonic && own->weakly_anharmonic_kt == job->kt &&
         fg_may_be_weakly_anharmonic(&own->model->prior);
}

static fg_inspection inspection_of(int samples, const double *energies) {
  const fg_measurement mean = fg_mean(samples, energies);
  return (fg_inspection){true, mean.value, mean.error * sqrt(samples)};
}

static fegen_status run_brief_chains(fegen_job *job, fg_arena *arena, fg_inspection *inspection,
                                     fegen_error *error) {
  const fegen_model *model = job->model.model;
  fg_target target = fg_model_target(model, &job->meter.host);
  const fg_brief_plan plan = {.stream = FG_STREAM_BRIEF_INSPECTION,
                              .starts = &job->model.chain_starts};
  fg_brief_run run;
  FG_TRY(fg_run_brief_chains(&model->prior, &target, job->seed, plan, arena, &run, error));
  fg_job_note_weakly_anharmonic(job, run.is_weakly_anharmonic);
  if (!run.is_weakly_anharmonic) return FEGEN_OK;
  *inspection = inspection_of(run.samples, run.energies);
  return fg_job_keep_chains(job, &run.hmc, error);
}

static fegen_status run_chains(fegen_job *job, fg_arena *arena, fg_inspection *inspection,
                               fegen_error *error) {
  const fegen_model *model = job->model.model;
  fg_target target = fg_model_target(model, &job->meter.host);
  fg_hmc hmc;
  const fg_hmc_plan plan = {FG_STREAM_INSPECTION, CHAINS,
                            (int)fmin(INT32_MAX, (double)job->options.budget / BUDGET_PER_STEP),
                            .observes = true, .starts = &job->model.chain_starts};
  FG_TRY(fg_hmc_start(&model->prior, &target, job->seed, plan, arena, &hmc, error));

  const int samples = (int)fmax(
      FEWEST_SAMPLES, fmin(MOST_SAMPLES, (double)job->options.budget / BUDGET_PER_SAMPLE));
  double energies[MOST_SAMPLES];
  for (int i = 0; i < samples; i++) {
    FG_TRY(fg_hmc_draw_excess(&hmc, &energies[i], error));
    energies[i] = fg_hmc_seen(&hmc).values[FG_SEEN_ENERGY];
    if (hmc.watch.finding.trust != FEGEN_TRUSTED) break;
  }
  fg_finding finding;
  FG_TRY(fg_hmc_verdict(&hmc, &finding, error));
  if (finding.trust != FEGEN_TRUSTED) return fg_job_give_up(job, finding, error);

  *inspection = inspection_of(samples, energies);
  return fg_job_keep_chains(job, &hmc, error);
}

fegen_status fg_job_inspect(fegen_job *job, fg_inspection *inspection, fegen_error *error) {
  *inspection = (fg_inspection){0};
  /* A second side runs chains of its own. */
  if (job->model.is_inspected || fg_job_is_weakly_anharmonic(job) ||
      job->estimator->options.sides == 2)
    return FEGEN_OK;
  fg_arena scratch = {0};
  fegen_status status = run_brief_chains(job, &scratch, inspection, error);
  if (status == FEGEN_OK && !inspection->has_run)
    status = run_chains(job, &scratch, inspection, error);
  fg_arena_free(&scratch);
  return status;
}

bool fg_job_contradicts(const fegen_job *job, const fg_inspection *inspection) {
  if (!inspection->has_run) return false;
  const fegen_average per_atom = fegen_estimator_observables(job->estimator).potential_energy;
  const double scale = job->crystal.now.atoms / job->kt;
  const double allowed =
      sample_deviations * inspection->energy_spread + estimate_deviations * scale * per_atom.error;
  return fabs(inspection->energy - scale * per_atom.value) > allowed;
}
