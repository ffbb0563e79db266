#include "estimate/trust.h"

#include "estimate/estimator.h"

/* Below this, the error's own error is over an eighth. */
enum { FEWEST_SAMPLES = 32 };
/* Independent samples that carry weight. With fewer, their mean is far from normal. */
static const double fewest_effective = 20;
/* Weights of a larger Pareto shape converge too slowly to be of use (Vehtari et al.). The index is
 * noisy, and says nothing while more than this share of the samples carry the sum. */
static const double largest_tail_index = 0.7, ample_effective_share = 0.4;
/* In standard errors. Sides in equilibrium break it once in some 100,000 estimates. */
static const double largest_disagreement = 4.5;
/* The forward weights have the mean 1, so by Markov's inequality their average exceeds e^9, or
 * 8,000, less than once in as many estimates. If it does, the model has found weight where the
 * chains have not been. The margin is in standard errors of the difference. */
static const double largest_forward_surplus = 9, surplus_margin = 4;
/* Four times the samples should halve the error. It has stalled if it keeps this share. */
static const double stalled_share = 0.9;
/* In kT for the whole crystal. A smaller error is rounding, and need not fall. */
static const double least_stalled_error = 1e-3;
/* A bias that the error includes does no harm while it is below the statistical error, this share
 * of the wanted error, or this much per atom. */
static const double harmless_bias_share = 0.5, harmless_bias = 1e-6;
/* Of the work. Below the first, Bennett's ratio is as precise as the integral and has no
 * truncation. Above the second, it would need a hundred thousand samples for any overlap. */
static const double least_integrated_variance = 6, most_reweighted_variance = 50;

fegen_trust fg_judge_unidirectional(size_t count, const fg_unidirectional *forward) {
  if (count < FEWEST_SAMPLES) return FEGEN_TOO_FEW_SAMPLES;
  /* Kish's number flatters a run that has missed the rare large weights. The spread of the work
   * predicts it without them. */
  const double predicted = (double)count * exp(-forward->low_spread * forward->low_spread);
  if (!(forward->effective >= fewest_effective && predicted >= fewest_effective))
    return FEGEN_POOR_OVERLAP;
  if (forward->tail_index > largest_tail_index &&
      forward->effective < ample_effective_share * (double)count)
    return FEGEN_HEAVY_TAIL;
  return FEGEN_TRUSTED;
}

fegen_trust fg_judge_bidirectional(size_t count, const fg_bidirectional *both) {
  if (count < FEWEST_SAMPLES) return FEGEN_TOO_FEW_SAMPLES;
  if ((double)count < fewest_effective * both->inefficiency) return FEGEN_CORRELATED;
  if (!(both->effective >= fewest_effective * sqrt(both->inefficiency))) return FEGEN_POOR_OVERLAP;
  if (both->disagreement > largest_disagreement ||
      both->forward_surplus > largest_forward_surplus + surplus_margin * both->difference.error)
    return FEGEN_SIDES_DISAGREE;
  return FEGEN_TRUSTED;
}

fegen_trust fg_judge_integral(size_t count, const fg_integral *integral, double harmless) {
  if (count < FEWEST_SAMPLES) return FEGEN_TOO_FEW_SAMPLES;
  if (!isfinite(integral->difference.error)) return FEGEN_POOR_OVERLAP;
  if ((double)count < fewest_effective * integral->inefficiency) return FEGEN_CORRELATED;
  if (integral->excess_variance < -largest_disagreement) return FEGEN_TRUNCATED;
  if (integral->excess_variance > largest_disagreement && integral->truncation > harmless)
    return FEGEN_TRUNCATED;
  return FEGEN_TRUSTED;
}

bool fg_prefers_integral(size_t count, const fg_integral *integral, const fg_bidirectional *both,
                         double harmless) {
  const fegen_trust reweighted = fg_judge_bidirectional(count, both);
  if (!(integral->variance > least_integrated_variance) && reweighted != FEGEN_POOR_OVERLAP)
    return false;
  if (fg_judge_integral(count, integral, harmless) == FEGEN_TRUNCATED)
    return integral->variance > most_reweighted_variance;
  if (reweighted == FEGEN_SIDES_DISAGREE) return false;
  return reweighted != FEGEN_TRUSTED ||
         hypot(integral->difference.error, integral->truncation) < both->difference.error;
}

double fg_harmless_bias(const fegen_estimator *estimator, double statistical_error) {
  const double per_atom =
      fmax(harmless_bias, harmless_bias_share * estimator->options.wanted_error);
  return fmax(statistical_error, per_atom * estimator->model->crystal.sites);
}

bool fg_note_error(fg_error_history *history, size_t count, double error) {
  int *length = &history->length;
  if (*length == 0 || (*length < FG_MOST_DOUBLINGS && count >= 2 * history->counts[*length - 1])) {
    history->counts[*length] = count;
    history->errors[(*length)++] = error;
  }
  for (int i = *length - 1; i >= 0 && count >= FG_FEWEST_TO_STALL; i--)
    if (FG_STALL_SPAN * history->counts[i] <= count)
      return fg_error_has_stalled(history->errors[i], error);
  return false;
}

bool fg_error_has_stalled(double early_error, double error) {
  return !(error < least_stalled_error || error < stalled_share * early_error);
}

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
  if (integral.value - estimator->unidirectional.difference.value >
      largest_forward_surplus + surplus_margin * integral.error)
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
  if (estimator->step_bias > harmless) return FEGEN_STEPS_UNCONVERGED;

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
