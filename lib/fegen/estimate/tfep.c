/* Targeted free energy perturbation, and thermodynamic integration: the paths are those of the
 * model's own map. */
#include "estimate/paths.h"
#include "estimate/step_choice.h"

static fg_mover *open_mover(fegen_estimator *estimator, fg_device *device) {
  const fegen_model *model = estimator->model;
  const fg_model_type *type = fg_model_type_of(model->kind);
  const int auxiliaries = estimator->options.marginal ? estimator->options.marginal : 1;
  if (type->open_mover) return type->open_mover(model, auxiliaries, device);

  fg_field *field = type->open_field ? type->open_field(model, device) : NULL;
  if (!field) return NULL;
  estimator->takes_probes = field->takes_probes;
  return fg_ode_mover(field, device);
}

const fg_method fg_tfep_method = {.id = FEGEN_METHOD_TFEP,
                                  .name = "tfep",
                                  .title = "targeted FEP",
                                  .has_paths = true,
                                  .open_mover = open_mover,
                                  .choose_steps = fg_choose_ode_steps,
                                  .sample = fg_sample_paths};

static fegen_status adopt_ti_options(fegen_estimator *estimator, fegen_error *error) {
  (void)error;
  estimator->options.sides = 2;
  estimator->choice = FEGEN_ESTIMATOR_TI;
  return FEGEN_OK;
}

const fg_method fg_ti_method = {.id = FEGEN_METHOD_TI,
                                .name = "ti",
                                .title = "integration along the map",
                                .has_paths = true,
                                .adopt_options = adopt_ti_options,
                                .open_mover = open_mover,
                                .choose_steps = fg_choose_ode_steps,
                                .sample = fg_sample_paths};
