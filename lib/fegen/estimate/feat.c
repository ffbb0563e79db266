/* FEAT: the escorted Jarzynski equality, for noisy paths along the model's velocity. */
#include "estimate/paths.h"
#include "estimate/step_choice.h"
#include "support/status.h"

/* FEAT's default noise; see fg_sde_mover. The plain loss gives a poor score, which counts for less
 * with less noise. */
static const double default_rates[] = {[FEGEN_LOSS_FORCE] = 0.7, [FEGEN_LOSS_PLAIN] = 0.08};

static fegen_status adopt_options(fegen_estimator *estimator, fegen_error *error) {
  const fegen_model *model = estimator->model;
  if (fg_model_type_of(model->kind)->open_mover)
    return FG_FAIL(
        error, FEGEN_BAD_ARGUMENT,
        "a coupling flow has no velocity for FEAT to follow; use targeted FEP, or another model");
  if (model->pairing == FEGEN_PAIRING_OT)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT,
                   "FEAT derives the score from the velocity, which holds only for independent "
                   "pairs, and this model was trained with 'pairing ot'; use targeted FEP, or "
                   "train with 'pairing independent'");
  if (estimator->options.diffusion == 0)
    estimator->options.diffusion =
        sqrt(default_rates[model->loss] * fg_prior_variance(&model->prior));
  return FEGEN_OK;
}

static fg_mover *open_mover(fegen_estimator *estimator, fg_device *device) {
  const fegen_model *model = estimator->model;
  const fg_model_type *type = fg_model_type_of(model->kind);
  fg_field *field = type->open_field ? type->open_field(model, device) : NULL;
  const double diffusion = estimator->options.diffusion;
  const double rate = diffusion * diffusion / fg_prior_variance(&model->prior);
  return fg_sde_mover(field, model->loss, rate, device);
}

const fg_method fg_feat_method = {.id = FEGEN_METHOD_FEAT,
                                  .name = "feat",
                                  .title = "FEAT",
                                  .has_paths = true,
                                  .adopt_options = adopt_options,
                                  .open_mover = open_mover,
                                  .choose_steps = fg_choose_sde_steps,
                                  .sample = fg_sample_paths};
