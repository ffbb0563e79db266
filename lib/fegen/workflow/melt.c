/* The coexistence of a crystal and its liquid as fegen.h offers it. */
#include <math.h>
#include <stdlib.h>

#include "support/sized.h"
#include "support/status.h"
#include "workflow/coexistence.h"
#include "workflow/runner.h"

static const double least_relative_error = 1e-4;
/* Up to the last field of its first release. */
static const size_t first_result_size = offsetof(fegen_melting_point, advice) + 768;

struct fegen_melt {
  fg_runner runner;
  fg_coexistence coexistence;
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
  if (options->surrogate == FEGEN_SURROGATE_NO)
    return refuse("a melting point always has surrogate potentials; leave 'surrogate no' out",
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
  fegen_job_options options;
  FG_TRY(fg_read_job_options(given, &options, error));
  FG_TRY(check_options(&options, error));
  const double wanted_error = options.error;
  options.size = sizeof options;
  options.error = 0; /* each pass has its own */
  options.temperatures = FG_MOST_PASSES;
  options.last_temperature = options.temperature;
  options.limit = 1;
  if (options.cell == FEGEN_CELL_FIXED) options.cell = FEGEN_CELL_ISO;
  FG_TRY(fg_runner_open(&fg_coexistence_workflow, host, crystal, &options, &melt->runner, error));
  const fg_input *input = &melt->runner.input;
  fg_coexistence_open(&melt->coexistence, input, wanted_error);
  options = input->options;
  fg_phase **phases = melt->coexistence.phases;
  FG_TRY(fg_phase_create(&input->host, &melt->runner.crystal, &options, true, &phases[0], error));
  options.phase = FEGEN_PHASE_LIQUID;
  options.cell = FEGEN_CELL_ISO;
  options.other_evaluations = 0;
  return fg_phase_create(&input->host, &melt->runner.crystal, &options, true, &phases[1], error);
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
  if (!melt) return;
  fg_coexistence_close(&melt->coexistence);
  fg_runner_close(&melt->runner);
  free(melt);
}

static fegen_status hand_out(const fegen_melt *melt, fegen_melting_point *result,
                             fegen_error *error) {
  return fg_sized_write(&melt->coexistence.result, sizeof *result, first_result_size,
                        "fegen_melting_point", result, error);
}

fegen_status fegen_melt_run(fegen_melt *melt, fegen_melting_point *result, fegen_error *error) {
  /* A size that is not set shows now, rather than at the end. */
  FG_TRY(hand_out(melt, result, error));
  FG_TRY(fg_runner_run(&melt->runner, &melt->coexistence, error));
  return hand_out(melt, result, error);
}

const fegen_record *fegen_melt_report(const fegen_melt *melt) {
  return melt->coexistence.report.values;
}
