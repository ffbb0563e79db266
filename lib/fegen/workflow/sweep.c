#include "workflow/sweep.h"

#include "support/status.h"

static fg_goal goal_of(const fg_input *input, int index) {
  const fegen_job_options *options = &input->options;
  const double span = options->last_temperature - options->temperature;
  return (fg_goal){
      options->temperature + (index > 0 ? span * index / (options->temperatures - 1) : 0),
      options->pressure / options->pressure_unit, options->error, input->tolerated_error, false};
}

fegen_status fg_sweep_step(fg_sweep *sweep, fegen_error *error) {
  fg_phase *phase = sweep->phase;
  const fg_goal goal = goal_of(sweep->input, sweep->point_count);
  if (!phase->is_solving) FG_TRY(phase->type->begin(phase, &goal, NULL, error));
  FG_TRY(phase->type->step(phase, error));
  if (phase->is_solving) return FEGEN_OK;
  sweep->points[sweep->point_count++] = phase->result.point;
  sweep->is_done = sweep->point_count == sweep->input->options.temperatures ||
                   phase->result.point.result.trust == FEGEN_STOPPED;
  return fg_report_sweep(sweep, error);
}
