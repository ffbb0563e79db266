/* The trust code of an estimate, and advice that suits its options. */
#include "estimate/estimator.h"

static fegen_trust judge_work(const fegen_estimator *estimator, double harmless) {
  const fg_resampler *resampler = &estimator->resampler;
  const fegen_trust predicted =
      resampler->rate > 0 ? fg_judge_unidirectional(resampler->candidates, &resampler->predicted)
                          : FEGEN_TRUSTED;
  if (predicted != FEGEN_TRUSTED) return predicted;
  if (estimator->options.sides == 1)
    return fg_judge_unidirectional(estimator->count, &estimator->unidirectional);
  if (!estimator->integrates)
    return fg_judge_bidirectional(estimator->count, &estimator->bidirectional);
  const fg_measurement integral = estimator->integral.difference;
  if (fg_has_forward_surplus(integral.value - estimator->unidirectional.difference.value,
                             integral.error))
    return FEGEN_SIDES_DISAGREE;
  return fg_judge_integral(estimator->count, &estimator->integral, harmless);
}

static fegen_trust judge_samples(const fegen_estimator *estimator) {
  if (estimator->count == 0) return FEGEN_TOO_FEW_SAMPLES;
  if (estimator->non_finite) return FEGEN_NON_FINITE;
  const double harmless = fg_harmless_bias(estimator, fg_estimator_difference(estimator).error);
  const fegen_trust overlap = judge_work(estimator, harmless);
  if (overlap == FEGEN_POOR_OVERLAP || overlap == FEGEN_TOO_FEW_SAMPLES) return overlap;

  /* A coarse flow also causes heavy tails and disagreeing sides, so it is named before them. */
  if (fg_estimator_probe_bias(estimator) > harmless) return FEGEN_NOISY_DIVERGENCE;
  if (fg_estimator_step_bias(estimator) > harmless) {
    /* Samples with finer steps outnumber the coarse ones in the end. */
    const bool will_fade =
        estimator->coarse_count > 0 && (!estimator->started || estimator->step_bias <= harmless);
    return will_fade ? FEGEN_TOO_FEW_SAMPLES : FEGEN_STEPS_UNCONVERGED;
  }

  /* Chains that do not mix look merely correlated, however long they run. */
  if (estimator->has_stalled && (overlap == FEGEN_TRUSTED || overlap == FEGEN_CORRELATED))
    return FEGEN_ERROR_STALLED;
  return overlap;
}

/* The general advice names options. This replaces it where they have been taken or are not open. */
static const char *fitted_advice(const fegen_estimator *estimator, fegen_trust trust) {
  const fegen_estimate_options *options = &estimator->options;
  if (trust == FEGEN_POOR_OVERLAP && !estimator->method->has_paths)
    return "neighbouring states barely overlap, so the error may be far larger than stated; use "
           "more samples, or more 'states'";
  if (trust == FEGEN_POOR_OVERLAP && options->sides == 2)
    return "the model's samples barely overlap the crystal's even from both directions, so the "
           "error "
           "may be far larger than stated; relax the structure first if it is far from a minimum, "
           "or use a better trained model, more samples or fewer atoms";
  if (trust == FEGEN_SIDES_DISAGREE && options->steps == 0)
    return "forward and backward work contradict each other, so the crystal's samples are not in "
           "equilibrium and it may have a deeper basin; relax the structure first, by a short run "
           "at this temperature and then a minimization";
  if (trust == FEGEN_STEPS_UNCONVERGED && options->steps == 0)
    return "the model's flow is too rough for the steps chosen, which biases the result; it was "
           "fitted far from the given sites or to too few frames, so relax the structure first, or "
           "train on more frames";
  if (trust == FEGEN_NOISY_DIVERGENCE && options->probes == 0)
    return "the divergence's probes are too noisy for this error, which biases the result; use "
           "'divergence exact'";
  if (trust == FEGEN_TRUNCATED && estimator->choice == FEGEN_ESTIMATOR_TI)
    return "the work changes too much along the path for its two ends to give the integral to this "
           "error; use 'estimator reweight' with few enough atoms, or a better trained model";
  if (trust == FEGEN_ERROR_STALLED && options->sides == 1)
    return "the error does not fall with the samples, because ever rarer ones carry the weight; "
           "use 'sides 2' or a better trained model";
  return fegen_trust_advice(trust);
}

fg_finding fg_judge_estimate(const fegen_estimator *estimator) {
  const fg_finding chains = fg_hmc_finding(&estimator->hmc);
  if (chains.trust != FEGEN_TRUSTED) return chains;
  if (estimator->model->drifted) return fg_finding_of(FEGEN_DRIFTING);
  const fegen_trust trust = judge_samples(estimator);
  return (fg_finding){trust, fitted_advice(estimator, trust)};
}
