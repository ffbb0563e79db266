/* A phase diagram as fegen.h offers it. */
#include <math.h>
#include <stdlib.h>

#include "crystal/box_shape.h"
#include "crystal/crystal.h"
#include "keywords/request.h"
#include "support/status.h"
#include "workflow/binary_phases.h"
#include "workflow/candidates.h"
#include "workflow/comparison.h"
#include "workflow/diagram_search.h"
#include "workflow/force_fields.h"
#include "workflow/handles.h"

/* Of a box's width: a later candidate must be wider by more than rounding to get the liquid. */
static const double clearly_wider = 1.001;

struct fegen_diagram {
  fg_runner runner;
  const char *names[FEGEN_MOST_CANDIDATES];
  fg_diagram_search search;
  /* Those two take its place in a binary diagram. */
  fg_binary_search binary;
  fg_binary_phases binary_phases;
};

static fegen_status refuse(const char *problem, fegen_error *error) {
  return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "%s", problem);
}

static fegen_status check_options(const fegen_job_options *options, int count, fegen_error *error) {
  FG_TRY(fg_check_candidate_count(count, error));
  FG_TRY(fg_check_comparison(options, "a diagram", error));
  if (!(options->last_temperature > options->temperature && isfinite(options->last_temperature)))
    return refuse("the second temperature must be higher than the first", error);
  if (options->pressures < 0 || options->pressures > FG_MOST_PRESSURES)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the table has 1 to %d pressures", FG_MOST_PRESSURES);
  if (options->pressures > 1 &&
      !(options->last_pressure > options->pressure && isfinite(options->last_pressure)))
    return refuse("the second of 'pressures' must be higher than the first", error);
  if (options->without_liquid && count == 1 && !options->isotherms)
    return refuse("one crystal has nothing to compare with; add a 'crystal', or the liquid", error);
  if (options->surrogate == FEGEN_SURROGATE_NO && !options->without_liquid)
    return refuse("a liquid always has a surrogate potential; add 'liquid no'", error);
  return FEGEN_OK;
}

/* The next of those that are given. */
static fegen_status add_candidate(const fegen_host *host, const fegen_candidate *given,
                                  fegen_job_options options, fegen_diagram *self,
                                  fegen_error *error) {
  const int index = self->runner.count;
  fegen_candidate candidate;
  FG_TRY(fg_read_candidate(given, index, &candidate, error));
  self->names[index] = candidate.name;
  FG_TRY(fg_check_candidate_name(self->names, index, error));
  fg_apply_candidate(&candidate, &options);
  FG_TRY(fg_runner_add_system(options.isotherms ? &fg_binary_workflow : &fg_diagram_workflow, host,
                              candidate.crystal, &options, candidate.user, &self->runner, error));
  self->runner.systems[index].user_for_first = candidate.user_for_first;
  self->names[index] = fg_arena_copy_text(&self->runner.systems[index].input.arena, candidate.name);
  return self->names[index] ? FEGEN_OK : FG_NO_MEMORY(error);
}

static fegen_status add_phase(fegen_diagram *self, int crystal, bool is_liquid,
                              fegen_error *error) {
  const fg_runner_system *system = &self->runner.systems[crystal];
  fegen_job_options options = system->input.options;
  fg_diagram_data *data = &self->search.data;
  options.other_evaluations += fg_comparing_evaluations(&self->runner, crystal);
  /* The high bits of a seed are the passes'. */
  options.seed += (uint64_t)data->phases << 40;
  if (is_liquid) {
    options.phase = FEGEN_PHASE_LIQUID;
    options.cell = FEGEN_CELL_ISO;
    options.other_evaluations = 0;
    data->liquid = data->phases;
    self->search.liquids_crystal = crystal;
  }
  fg_phase **phase = &self->search.phases[data->phases++];
  fegen_error cause;
  const fegen_status status =
      fg_phase_create(&system->input.host, &system->crystal, &options, true, phase, &cause);
  if (status != FEGEN_OK)
    return FG_FAIL(error, status, "for the %s'%s', %.700s", is_liquid ? "liquid of " : "crystal ",
                   self->names[crystal], cause.message);
  if (!is_liquid) (*phase)->name = self->names[crystal];
  return FEGEN_OK;
}

static int widest_crystal(const fg_runner *runner) {
  int widest = 0;
  for (int i = 1; i < runner->count; i++)
    if (fg_image_distance(fg_given_box(&runner->systems[i].crystal)) >
        clearly_wider * fg_image_distance(fg_given_box(&runner->systems[widest].crystal)))
      widest = i;
  return widest;
}

static fegen_status open_binary(fegen_diagram *self, double wanted_error, fegen_error *error) {
  fg_input *input = &self->runner.systems->input;
  self->runner.report = &self->binary.report;
  fg_binary_search_open(&self->binary, input, wanted_error);
  if (input->arena.failed) return FG_NO_MEMORY(error);
  return fg_binary_phases_open(
      &self->runner, self->names,
      input->options.without_liquid ? FG_NO_PHASE : widest_crystal(&self->runner), &self->binary,
      &self->binary_phases, error);
}

static fegen_status build(const fegen_host *host, const fegen_candidate *candidates, int count,
                          const fegen_job_options *given, fegen_diagram *self, fegen_error *error) {
  fegen_job_options options;
  FG_TRY(fg_read_job_options(given, &options, error));
  FG_TRY(check_options(&options, candidates ? count : 0, error));
  if (options.isotherms) FG_TRY(fg_check_binary_options(candidates, count, &options, error));
  const double wanted_error = options.error;
  options.size = sizeof options;
  options.error = 0; /* each pass has its own */
  options.temperatures = FG_MOST_DIAGRAM_PASSES;
  options.limit = 1;
  options.phonon_masses = NULL;
  if (options.cell == FEGEN_CELL_FIXED) options.cell = FEGEN_CELL_ISO;
  for (int i = 0; i < count; i++) FG_TRY(add_candidate(host, candidates, options, self, error));
  FG_TRY(fg_compare_candidates(&self->runner, self->names, error));
  if (options.isotherms) return open_binary(self, wanted_error, error);

  self->runner.report = &self->search.report;
  fg_input *input = &self->runner.systems->input;
  fg_diagram_search_open(&self->search, input, wanted_error);
  if (input->arena.failed) return FG_NO_MEMORY(error);
  for (int i = 0; i < count; i++) FG_TRY(add_phase(self, i, false, error));
  return options.without_liquid ? FEGEN_OK
                                : add_phase(self, widest_crystal(&self->runner), true, error);
}

fegen_status fegen_diagram_create(const fegen_host *host, const fegen_candidate *candidates,
                                  int count, const fegen_job_options *options,
                                  fegen_diagram **diagram, fegen_error *error) {
  fegen_diagram *made = calloc(1, sizeof *made);
  const fegen_status status =
      made ? build(host, candidates, count, options, made, error) : FG_NO_MEMORY(error);
  if (status != FEGEN_OK) fegen_diagram_free(made);
  *diagram = status == FEGEN_OK ? made : NULL;
  return status;
}

void fegen_diagram_free(fegen_diagram *diagram) {
  if (!diagram) return;
  fg_diagram_search_close(&diagram->search);
  fg_binary_search_close(&diagram->binary);
  fg_arena_free(&diagram->binary_phases.arena);
  fg_runner_close(&diagram->runner);
  free(diagram);
}

fegen_status fegen_diagram_run(fegen_diagram *diagram, fegen_melting_point *first,
                               fegen_error *error) {
  fg_runner *runner = &diagram->runner;
  const bool is_binary = runner->type == &fg_binary_workflow;
  const fegen_melting_point *result = is_binary ? &diagram->binary.result : &diagram->search.result;
  /* A size that is not set shows now, rather than at the end. */
  FG_TRY(fg_hand_out_boundary(result, first, error));
  if (!runner->has_run) FG_TRY(fg_compare_force_fields(runner, diagram->names, error));
  FG_TRY(fg_runner_run(runner, is_binary ? (void *)&diagram->binary : &diagram->search, error));
  for (const fg_runner_system *system = runner->systems; system < runner->systems + runner->count;
       system++)
    if (system->input.options.strain(system->input.options.user, &system->crystal))
      return FG_FAIL(error, FEGEN_POTENTIAL_FAILED, "the box could not be strained");
  return fg_hand_out_boundary(result, first, error);
}

const fegen_record *fegen_diagram_report(const fegen_diagram *diagram) {
  return diagram->runner.report->values;
}

fg_runner *fg_runner_of_diagram(fegen_diagram *diagram) { return &diagram->runner; }
