/* A search for a phase diagram in a resume file. */
#include <float.h>

#include "support/state.h"
#include "support/status.h"
#include "workflow/comparison.h"
#include "workflow/diagram_search.h"

static void keep_pass(fg_diagram_pass *self, int phases, fg_archive *archive) {
  FG_KEEP_WITHIN(archive, self, temperature, DBL_MIN, DBL_MAX);
  FG_KEEP_WITHIN(archive, self, pressure, -DBL_MAX, DBL_MAX);
  FG_KEEP_WITHIN(archive, self, error, DBL_MIN, DBL_MAX);
  FG_KEEP_FLAG(archive, self, is_rough);
  for (int phase = 0; phase < phases; phase++) {
    const size_t outer = fg_archive_enter_item(archive, "phase", phase);
    fg_keep_phase_sample(&self->of[phase], archive);
    fg_archive_leave(archive, outer);
  }
}

fegen_status fg_keep_diagram(void *workflow, fg_archive *archive, fegen_error *error) {
  fg_diagram_search *self = workflow;
  fg_diagram_data *data = &self->data;
  fg_diagram_plan *plan = &self->plan;
  FG_KEEP_INTEGER(archive, data, count, 0, FG_MOST_DIAGRAM_PASSES);
  FG_KEEP_INTEGER(archive, self, plan.count, 0,
                  data->count < FG_MOST_DIAGRAM_PASSES ? data->phases : 0);
  FG_KEEP_FLAG(archive, self, plan.needs_first);
  FG_KEEP_INTEGER(archive, self, turn, 0, plan->count > 0 ? plan->count - 1 : 0);
  for (int i = 0; i < data->count + (plan->count > 0); i++) {
    const size_t outer = fg_archive_enter_item(archive, "pass", i);
    keep_pass(&data->passes[i], data->phases, archive);
    fg_archive_leave(archive, outer);
  }
  if (plan->count > 0) {
    const fg_diagram_pass *pass = &data->passes[data->count];
    plan->at = (fg_tp_point){pass->temperature, pass->pressure};
    plan->error = pass->error;
    plan->is_rough = pass->is_rough;
  }
  for (int i = 0; i < data->phases; i++) {
    const size_t outer = fg_archive_enter_item(archive, "phase", i);
    if (i < plan->count)
      plan->phases[i] =
          (int)fg_keep_integer(archive, "planned", plan->phases[i], 0, data->phases - 1);
    fg_keep_text(archive, "advice", self->advice[i], sizeof *self->advice);
    FG_KEEP_COUNT(archive, self->phases[i], evaluations);
    FG_TRY(self->phases[i]->type->keep(self->phases[i], archive, error));
    fg_archive_leave(archive, outer);
  }
  self->was_read = archive->is_read;
  return fg_archive_status(archive, error);
}
