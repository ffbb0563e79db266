/* A sweep as fegen.h offers it. */
#include <stdlib.h>
#include <string.h>

#include "support/sized.h"
#include "support/status.h"
#include "workflow/sweep.h"

/* Up to the last field of the first release. */
static const size_t first_point_size = offsetof(fegen_point, advice) + 768;

struct fegen_job {
  fg_input input;
  fg_sweep sweep;
  bool has_run;
};

static fegen_status build(const fegen_host *host, const fegen_crystal *crystal,
                          const fegen_job_options *given, fegen_job *job, fegen_error *error) {
  fg_input *input = &job->input;
  FG_TRY(fg_adopt_input(host, crystal, given, input, error));
  job->sweep =
      (fg_sweep){input, .points = FG_NEW(&input->arena, fegen_point, input->options.temperatures)};
  if (!job->sweep.points) return FG_NO_MEMORY(error);
  return fg_phase_create(&input->host, crystal, &input->options, false, &job->sweep.phase, error);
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
  if (job->sweep.phase) job->sweep.phase->type->free(job->sweep.phase);
  fg_arena_free(&job->input.arena);
  free(job);
}

fegen_status fegen_job_run(fegen_job *job, fegen_error *error) {
  if (job->has_run) return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "a job runs once; make a new one");
  job->has_run = true;
  while (!job->sweep.is_done) FG_TRY(fg_sweep_step(&job->sweep, error));
  return FEGEN_OK;
}

int fegen_job_point_count(const fegen_job *job) { return job->sweep.point_count; }

fegen_status fegen_job_point(const fegen_job *job, int index, fegen_point *point,
                             fegen_error *error) {
  if (index < 0 || index >= job->sweep.point_count)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "the job has %d points, counted from 0, and none at %d; run it first",
                   job->sweep.point_count, index);
  return fg_sized_write(&job->sweep.points[index], sizeof *point, first_point_size, "fegen_point",
                        point, error);
}

fegen_status fegen_job_result(const fegen_job *job, fegen_point *point, fegen_error *error) {
  const fg_sweep *sweep = &job->sweep;
  FG_TRY(fegen_job_point(job, sweep->point_count - 1, point, error));
  point->result.evaluations = sweep->phase->evaluations;
  for (int i = 0; i < sweep->point_count; i++) {
    if (sweep->points[i].result.trust == FEGEN_TRUSTED) continue;
    point->result.trust = sweep->points[i].result.trust;
    memcpy(point->advice, sweep->points[i].advice, sizeof point->advice);
  }
  return FEGEN_OK;
}
