#include "workflow/binary_search.h"

#include <float.h>
#include <string.h>

#include "binary/planner.h"
#include "binary/point_choice.h"
#include "binary/verdict.h"
#include "support/state.h"
#include "support/status.h"
#include "workflow/comparison.h"

/* Of a state point's error, where that would take very long. Its neighbours make up for it. */
static const double tolerated_excess = 2;

void fg_binary_search_open(fg_binary_search *self, fg_input *input, double wanted_error) {
  const fegen_job_options *options = &input->options;
  *self = (fg_binary_search){
      .input = input,
      .data = {.boltzmann = options->boltzmann,
               .missing_capacity = fg_missing_capacity(options),
               .temperatures = {options->temperature, options->last_temperature},
               .shares = {options->compositions[0], options->compositions[1]},
               .isotherms = options->isotherms,
               .wanted_error = wanted_error,
               .points = FG_NEW(&input->arena, fg_binary_point, FG_MOST_BINARY_POINTS)}};
  char *label = self->data.share_label.text;
  if (options->elements[0] && options->elements[1])
    snprintf(label, sizeof(fg_text), "x, the share of %.2s", options->elements[1]);
  else
    snprintf(label, sizeof(fg_text), "x, the share of type %d", options->components[1]);
}

static void free_phase(fg_binary_search *self) {
  if (self->phase) self->phase->type->free(self->phase);
  self->phase = NULL;
}

void fg_binary_search_close(fg_binary_search *self) {
  free_phase(self);
  fg_report_free(&self->report);
}

static fg_binary_point *present_point(const fg_binary_search *self) {
  return &self->data.points[self->data.count];
}

/* Other processors round otherwise, and all must solve the same state points. */
static void agree_on(const fg_binary_search *self, double *values, size_t count) {
  if (self->input->host.rank != 0) memset(values, 0, count * sizeof *values);
  fg_host_sum(&self->input->host, values, count);
}

static fg_goal goal_of(const fg_binary_search *self) {
  const fg_binary_point *point = present_point(self);
  const fegen_job_options *options = &self->input->options;
  double volume = fg_expected_point_volume(&self->data, point);
  agree_on(self, &volume, 1);
  return (fg_goal){.number = self->data.count,
                   .temperature = point->temperature,
                   .pressure = options->pressure / options->pressure_unit,
                   .error = point->error,
                   .tolerated_error = tolerated_excess * point->error,
                   .budget = options->budget,
                   .volume = volume};
}

static fegen_status create_phase(fg_binary_search *self, fegen_error *error) {
  return self->source.create(self->source.user, present_point(self), &self->phase, error);
}

static fegen_status plan(fg_binary_search *self, fegen_error *error) {
  fg_arena scratch = {0};
  fg_binary_point next = {0};
  const fg_binary_outline *outline = fg_find_binary_outline(&self->data, &scratch);
  const bool has_next = outline && fg_plan_binary_point(outline, &next);
  fg_arena_free(&scratch);
  if (!outline) return FG_NO_MEMORY(error);
  double values[] = {has_next, next.phase, next.solutes, next.temperature, next.error};
  agree_on(self, values, sizeof values / sizeof *values);
  self->is_done = values[0] == 0;
  const fg_report_files *files = &self->input->files;
  if (self->is_done || files->yaml || files->table || files->page)
    FG_TRY(fg_report_binary(self, self->is_done, error));
  if (self->is_done) return FEGEN_OK;

  *present_point(self) =
      (fg_binary_point){(int)values[1], (int)values[2], values[3], .error = values[4]};
  FG_TRY(create_phase(self, error));
  const fg_goal goal = goal_of(self);
  FG_TRY(self->phase->type->enter(self->phase, error));
  return self->phase->type->begin(self->phase, &goal, NULL, error);
}

static fegen_status end_point(fg_binary_search *self, fegen_error *error) {
  /* A state point that was cut short says nothing of its phase. */
  if (self->phase->was_stopped) {
    self->is_done = true;
    return fg_report_binary(self, false, error);
  }
  const fg_state_point *result = &self->phase->result;
  fg_binary_point *point = present_point(self);
  const int *components = self->input->options.components;
  point->sample = fg_sample_of(result);
  point->excess_potential = result->excess_potential;
  if (components[1] < components[0]) point->excess_potential.value *= -1;
  if (result->outcome != FG_FOUND)
    memcpy(point->advice, result->point.advice, sizeof point->advice);
  fg_log_compared_phase(
      self->input, "diagram", self->phase,
      fg_binary_place(&self->input->units, point->temperature, fg_point_share(&self->data, point))
          .text);
  self->data.count++;
  free_phase(self);
  return FEGEN_OK;
}

static fegen_status step(void *workflow, fegen_error *error) {
  fg_binary_search *self = workflow;
  const bool was_read = self->was_read;
  self->was_read = false;
  fg_phase *phase = self->phase;
  if (!phase) return plan(self, error);
  if (was_read) {
    const fg_goal goal = goal_of(self);
    FG_TRY(phase->type->enter(phase, error));
    return phase->type->refine(phase, &goal, error);
  }
  FG_TRY(phase->type->step(phase, error));
  return phase->is_solving ? FEGEN_OK : end_point(self, error);
}

static fg_workflow_status status(const void *workflow) {
  const fg_binary_search *self = workflow;
  const fg_phase *phase = self->phase;
  return (fg_workflow_status){.is_done = self->is_done,
                              .was_stopped = phase && phase->was_stopped,
                              .finished = self->data.count,
                              .noun = "state point",
                              .place = self->data.count + 1,
                              .temperature = phase ? present_point(self)->temperature : 0,
                              .phase = phase && phase->is_solving ? phase : NULL};
}

static void keep_point(const fg_binary_data *data, bool has_ended, fg_binary_point *self,
                       fg_archive *archive) {
  FG_KEEP_INTEGER(archive, self, phase, 0, data->phase_count - 1);
  const fg_binary_phase *phase = &data->phases[self->phase];
  const bool is_fixed = phase->kind == FG_LINE_COMPOUND;
  FG_KEEP_INTEGER(archive, self, solutes, is_fixed ? phase->solutes : 0,
                  is_fixed ? phase->solutes : phase->atoms);
  FG_KEEP_WITHIN(archive, self, temperature, DBL_MIN, DBL_MAX);
  FG_KEEP_WITHIN(archive, self, error, DBL_MIN, DBL_MAX);
  if (!has_ended) return;
  fg_keep_phase_sample(&self->sample, archive);
  FG_KEEP_REALS(archive, self, excess_potential);
  FG_KEEP_TEXT(archive, self, advice);
}

static fegen_status keep(void *workflow, fg_archive *archive, fegen_error *error) {
  fg_binary_search *self = workflow;
  fg_binary_data *data = &self->data;
  FG_KEEP_INTEGER(archive, data, count, 0, FG_MOST_BINARY_POINTS);
  const bool has_phase = fg_keep_integer(archive, "has_phase", self->phase != NULL, 0,
                                         data->count < FG_MOST_BINARY_POINTS);
  for (int i = 0; i < data->count + has_phase; i++) {
    const size_t outer = fg_archive_enter_item(archive, "point", i);
    keep_point(data, i < data->count, &data->points[i], archive);
    fg_archive_leave(archive, outer);
  }
  FG_TRY(fg_archive_status(archive, error));
  if (has_phase && archive->is_read) FG_TRY(create_phase(self, error));
  if (!self->phase) return FEGEN_OK;
  const size_t outer = fg_archive_enter(archive, "phase");
  FG_KEEP_COUNT(archive, self->phase, evaluations);
  FG_TRY(self->phase->type->keep(self->phase, archive, error));
  fg_archive_require(archive, self->phase->is_solving, "is_solving");
  fg_archive_leave(archive, outer);
  self->was_read = archive->is_read;
  return fg_archive_status(archive, error);
}

const fg_workflow fg_binary_workflow = {"fegen/diagram", step, status, keep};
