#include "workflow/diagram_search.h"

#include <math.h>
#include <string.h>

#include "support/status.h"
#include "workflow/comparison.h"

/* Of the error of a difference: the least for the second phase, which takes what the first leaves.
 */
static const double least_second_share = 0.5;
/* Of a pass on a boundary that runs over a range of pressures. */
enum { USUAL_FOLLOWERS = 3 };

void fg_diagram_search_open(fg_diagram_search *self, fg_input *input, double wanted_error) {
  const fegen_job_options *options = &input->options;
  const double last = options->pressures > 1 ? options->last_pressure : options->pressure;
  *self = (fg_diagram_search){
      .input = input,
      .data = {
          .liquid = FG_NO_PHASE,
          .boltzmann = options->boltzmann,
          .temperatures = {options->temperature, options->last_temperature},
          .pressures = {options->pressure / options->pressure_unit, last / options->pressure_unit},
          .table_pressures = options->pressures,
          .wanted_error = wanted_error,
          .passes = FG_NEW(&input->arena, fg_diagram_pass, FG_MOST_DIAGRAM_PASSES)}};
}

void fg_diagram_search_close(fg_diagram_search *self) {
  for (int i = 0; i < FG_MOST_PHASES; i++)
    if (self->phases[i]) self->phases[i]->type->free(self->phases[i]);
  fg_report_free(&self->report);
}

static fg_diagram_pass *present_pass(const fg_diagram_search *self) {
  return &self->data.passes[self->data.count];
}

static fg_goal goal_of(const fg_diagram_search *self) {
  const fg_diagram_plan *plan = &self->plan;
  const fg_phase_sample *first = &present_pass(self)->of[plan->phases[0]];
  double error = plan->error * M_SQRT1_2;
  if (self->turn == 1 && !plan->is_rough && fg_has_values(first)) {
    const double spent =
        first->values.gibbs_energy.error / (self->data.boltzmann * plan->at.temperature);
    error = fmax(least_second_share * plan->error,
                 sqrt(fmax(0, plan->error * plan->error - spent * spent)));
  }
  return (fg_goal){.number = self->data.count,
                   .temperature = plan->at.temperature,
                   .pressure = plan->at.pressure,
                   .error = error,
                   .tolerated_error = error,
                   .budget = self->input->options.budget,
                   .is_rough = plan->is_rough,
                   .followers = fg_pressure_span(&self->data) > 0 ? USUAL_FOLLOWERS : 0,
                   .volume = fg_expected_volume(&self->data, plan->phases[self->turn], plan->at)};
}

static bool was_stopped(const fg_diagram_search *self) {
  for (int i = 0; i < self->data.phases; i++)
    if (self->phases[i]->was_stopped) return true;
  return false;
}

/* Other processors round otherwise, and all must solve the same state points. */
static void agree_on_plan(const fegen_host *host, fg_diagram_plan *plan) {
  enum { HEAD = 6 };
  double values[HEAD + FG_MOST_PHASES] = {plan->at.temperature, plan->at.pressure, plan->error,
                                          plan->is_rough,       plan->needs_first, plan->count};
  for (int i = 0; i < FG_MOST_PHASES; i++) values[HEAD + i] = plan->phases[i];
  if (host->rank != 0) memset(values, 0, sizeof values);
  fg_host_sum(host, values, sizeof values / sizeof *values);
  *plan = (fg_diagram_plan){{values[0], values[1]}, values[2],      values[3] != 0,
                            values[4] != 0,         (int)values[5], {0}};
  for (int i = 0; i < FG_MOST_PHASES; i++) plan->phases[i] = (int)values[HEAD + i];
}

/* Between passes. */
static fegen_status take_stock(fg_diagram_search *self, fegen_error *error) {
  fg_arena scratch = {0};
  self->plan = fg_plan_diagram_pass(&self->data, &scratch);
  const bool has_failed = scratch.failed;
  fg_arena_free(&scratch);
  if (has_failed) return FG_NO_MEMORY(error);
  agree_on_plan(&self->input->host, &self->plan);
  self->turn = 0;
  self->is_done = self->plan.count == 0 || was_stopped(self);
  if (!self->is_done)
    *present_pass(self) = (fg_diagram_pass){.temperature = self->plan.at.temperature,
                                            .pressure = self->plan.at.pressure,
                                            .error = self->plan.error,
                                            .is_rough = self->plan.is_rough};
  const fg_report_files *files = &self->input->files;
  if (!self->is_done && !files->yaml && !files->table && !files->page) return FEGEN_OK;
  return fg_report_diagram(self, self->plan.count == 0, error);
}

static fegen_status end_turn(fg_diagram_search *self, fegen_error *error) {
  const int index = self->plan.phases[self->turn];
  const fg_phase *phase = self->phases[index];
  const fg_state_point *result = &phase->result;
  /* A state point that was cut short says nothing of its phase, so its pass is dropped. */
  if (phase->was_stopped) return take_stock(self, error);

  const fg_units *units = &self->input->units;
  char place[256];
  snprintf(place, sizeof place, "T = %s and P = %s",
           fg_amount(units, FG_TEMPERATURE, self->plan.at.temperature, 6).text,
           fg_amount(units, FG_PRESSURE, units->pressure * self->plan.at.pressure, 6).text);
  fg_log_compared_phase(self->input, "diagram", phase, place);
  present_pass(self)->of[index] = fg_sample_of(result);
  if (result->outcome != FG_FOUND)
    memcpy(self->advice[index], result->point.advice, sizeof *self->advice);
  const bool is_in_vain =
      self->turn == 0 && self->plan.needs_first && result->outcome > FG_IMPRECISE;
  if (!is_in_vain && ++self->turn < self->plan.count) return FEGEN_OK;
  self->data.count++;
  return take_stock(self, error);
}

static fegen_status begin_turn(fg_diagram_search *self, fegen_error *error) {
  const int index = self->plan.phases[self->turn];
  fg_phase *phase = self->phases[index];
  const fg_goal goal = goal_of(self);
  FG_TRY(phase->type->enter(phase, error));
  if (phase->is_solving) return phase->type->refine(phase, &goal, error);
  const bool takes_cell = index == self->data.liquid && goal.volume == 0 &&
                          fg_has_values(&present_pass(self)->of[self->liquids_crystal]);
  return phase->type->begin(
      phase, &goal, takes_cell ? &self->phases[self->liquids_crystal]->result.point : NULL, error);
}

static fegen_status step(void *workflow, fegen_error *error) {
  fg_diagram_search *self = workflow;
  const bool was_read = self->was_read;
  self->was_read = false;
  if (self->plan.count == 0) return take_stock(self, error);
  fg_phase *phase = self->phases[self->plan.phases[self->turn]];
  if (was_read || !phase->is_solving) return begin_turn(self, error);
  FG_TRY(phase->type->step(phase, error));
  return phase->is_solving ? FEGEN_OK : end_turn(self, error);
}

static fg_workflow_status status(const void *workflow) {
  const fg_diagram_search *self = workflow;
  const fg_phase *phase = self->phases[self->plan.phases[self->turn]];
  int finished = self->turn;
  for (int pass = 0; pass < self->data.count; pass++)
    for (int i = 0; i < self->data.phases; i++) finished += self->data.passes[pass].of[i].was_tried;
  return (fg_workflow_status){.is_done = self->is_done,
                              .was_stopped = was_stopped(self),
                              .finished = finished,
                              .noun = "pass",
                              .place = self->data.count + 1,
                              .temperature = self->plan.at.temperature,
                              .phase = phase->is_solving ? phase : NULL};
}

const fg_workflow fg_diagram_workflow = {"fegen/diagram", step, status, fg_keep_diagram};
