#include "report/account.h"

const fg_method fg_surrogate_method = {
    .name = "stand-in", .title = "a surrogate potential", .has_paths = true};

fg_account fg_account_of(const fegen_estimator *estimator) {
  const fegen_model *model = estimator->model;
  return (fg_account){
      .method = estimator->integrates ? &fg_ti_method : estimator->method,
      .model = fg_model_type_of(model->kind)->name,
      .units = model->units,
      .has_einstein_prior = model->prior.einstein_sd > 0,
      .atoms = fg_crystal_atoms(&model->crystal),
      .sides = estimator->options.sides,
      .seed = estimator->options.seed,
      .volume = model->volume,
      .kt = model->kt,
      .result = fegen_estimator_result(estimator),
      .advice = fegen_estimator_advice(estimator),
      .has_observables = estimator->options.observe,
      .observables = fegen_estimator_observables(estimator),
      .training_evaluations = model->evaluations,
      .non_finite = estimator->non_finite,
      .skew_index = estimator->unidirectional.skew_index,
      .resampler = estimator->resampler.rate > 0 ? &estimator->resampler : NULL,
      .bidirectional = estimator->bidirectional,
      .acceptance = fg_hmc_acceptance(&estimator->hmc),
      .crossing_share = fg_crossing_share(&estimator->hmc.watch),
      .truncation = fg_estimator_truncation(estimator),
      .excess_variance = estimator->integral.excess_variance,
      .work = {fegen_estimator_work(estimator, 0), fegen_estimator_work(estimator, 1)},
      .difference = fg_estimator_difference(estimator).value};
}
