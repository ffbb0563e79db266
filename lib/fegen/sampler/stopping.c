/* A unidirectional run that has missed its rare large weights is too high and too sure at once, so
 * a rule that stops as soon as the error looks small prefers just such runs. Bennett's terms are
 * bounded, and have no such trap. So one direction serves only while its weights are tame, and only
 * with enough samples for their mean to be normal. bench/job_coverage.cpp measures what is left. */
#include "sampler/stopping.h"

#include <math.h>

#include "support/lanes.h"

/* Up to this predicted variance of the weights, over their squared mean, one direction serves. It
 * is a work variance of 1.6; two directions are cheaper from about 2.3. */
static const double largest_scatter = 4;
/* The weights' own scatter is noisier, and may be so many times that. */
static const double scatter_allowance = 4;
/* The low tail up to which one direction serves. Weights lose their third moment at an index of
 * 1/3. The limit is well above real crystals' 0.05: dropping only the runs that have met the tail
 * would bias those that remain. */
static const double largest_skew_index = 0.15;
/* With no second direction to be had, the index may be this, plus its standard error. */
static const double last_resort_skew_index = 0.2;
/* Cochran's rule: a mean is normal from so many samples per squared skewness. */
static const double samples_per_squared_skewness = 25;
/* Narrow work is a sum of few terms, whose exponential tails make the weights two or three times as
 * skewed as lognormal ones. This adds so many samples per unit of scatter, up to that scatter. */
static const double tail_samples = 1200, narrow_scatter = 0.5;
/* In a weakly anharmonic crystal every cell adds a like term, so beyond so many those tails fade.
 */
static const double few_cells = 24;
/* An overlap that is still untrustworthy after so many samples is not left to one direction. */
static const double patience = 1000;
/* Wide work fails Crooks's test by chance in up to 0.7% of runs of 96 samples, and a diagram has
 * hundreds of such tests. With so many samples that is 0.01%, while a real violation has grown. */
static const double samples_to_confirm_disagreement = 384;
/* The budget that must be left to try a second direction. */
static const double second_side_budget = 2000;
/* That budget if the chains need no start: the fewest samples that give an error. */
static const double started_side_budget = 150;
/* A pilot's variance is good to a third. From this one, one direction is sure to fail. Below the
 * other, it is better even on a budget that leaves its mean less than normal. */
static const double surely_wide_variance = 3, narrow_variance = 0.5;
/* In evaluations: an independent sample in each direction. */
static const double pair_cost = 8;
/* One stall may be a chain that was stuck for a while. */
enum { MOST_STALLS = 2 };
/* A batch aims a little past the wanted error, so that a last small one is rare, and at most
 * triples the samples, since the error that it is planned from is noisy. */
static const double overshoot = 1.05, largest_growth = 2;
/* The error of a first wide batch is good only to a third, and its samples are expensive. */
static const double largest_early_growth = 0.5;
enum { BATCH_UNIT = 2 * FG_LANES, LEAST_BATCH = 2 * BATCH_UNIT };

static double samples_for_error(const fg_sampling_state *state) {
  if (state->wanted_error == 0) return INFINITY;
  return state->samples * pow(state->error / state->wanted_error, 2);
}

/* Lognormal weights of scatter r have the skewness (r + 3) sqrt(r). The prediction is used, since
 * it hardly depends on whether the run has met the tail. */
double fg_samples_for_scatter(const fg_sampling_state *state, double scatter) {
  const double tail_share = pow(few_cells / fmax(few_cells, state->equal_cells), 2);
  const double r = fmin(scatter, scatter_allowance * largest_scatter);
  return samples_per_squared_skewness * r * (r + 3) * (r + 3) +
         tail_share * tail_samples * fmin(r, narrow_scatter);
}

static double samples_for_normality(const fg_sampling_state *state) {
  if (state->sides == 2) return 0;
  const double own = fg_samples_for_scatter(state, state->forward.predicted_scatter);
  if (state->candidates == 0) return own;
  const double candidates = fg_samples_for_scatter(state, state->predicted.predicted_scatter);
  return fmax(own, candidates * state->samples / state->candidates);
}

static bool can_add_side(const fg_sampling_state *state) {
  return state->sides == 1 && state->may_add_side &&
         state->evaluations_left > (state->has_chains ? started_side_budget : second_side_budget);
}

bool fg_starts_bidirectional(const fg_sampling_state *state, double work_variance) {
  if (!can_add_side(state) || work_variance < narrow_variance) return false;
  return work_variance > surely_wide_variance ||
         fg_samples_for_scatter(state, expm1(work_variance)) > state->evaluations_left;
}

static bool is_too_skewed(double samples, const fg_unidirectional *forward) {
  /* The skewness of n Gaussian values has the variance 6 / n. */
  const double index_error = 0.5 * forward->low_spread * sqrt(6 / samples);
  return forward->skew_index > last_resort_skew_index + index_error;
}

bool fg_ends_too_skewed(const fg_sampling_state *state) {
  if (state->candidates > 0 && is_too_skewed(state->candidates, &state->predicted)) return true;
  return state->sides == 1 && is_too_skewed(state->samples, &state->forward);
}

static bool is_thin(fegen_trust trust) {
  return trust == FEGEN_POOR_OVERLAP || trust == FEGEN_HEAVY_TAIL || trust == FEGEN_ERROR_STALLED;
}

/* A weakly anharmonic crystal's skew index is small, and the noise of a few samples must not count
 * against it.
 */
static bool is_tame(double samples, const fg_unidirectional *work,
                    bool are_few_and_weakly_anharmonic) {
  if (!(work->predicted_scatter <= largest_scatter)) return false;
  const double observed_scatter = (samples - 1) * pow(work->difference.error, 2);
  if (observed_scatter > scatter_allowance * largest_scatter) return false;
  return !(are_few_and_weakly_anharmonic ? is_too_skewed(samples, work)
                                         : work->skew_index > largest_skew_index);
}

/* Then every one counts, and batches are cut finely. */
static bool has_few_samples(const fg_sampling_state *state) {
  return state->is_expensive || state->candidates > 0;
}

static bool is_beyond_one_side(const fg_sampling_state *state) {
  if (!is_tame(state->samples, &state->forward, has_few_samples(state) && state->equal_cells > 0))
    return true;
  if (state->candidates > 0 && !is_tame(state->candidates, &state->predicted, state->is_expensive))
    return true;
  if (is_thin(state->trust) && state->samples >= patience) return true;
  return samples_for_normality(state) >
         fmax(samples_for_error(state), state->samples + state->second_side_cost);
}

static bool more_samples_may_cure(const fg_sampling_state *state) {
  const fegen_trust trust = state->trust;
  if (trust == FEGEN_SIDES_DISAGREE) return state->samples < samples_to_confirm_disagreement;
  if (trust == FEGEN_TRUNCATED) return state->may_add_states;
  return is_thin(trust) || trust == FEGEN_CORRELATED || trust == FEGEN_TOO_FEW_SAMPLES;
}

double fg_expected_evaluations(double work_variance, double error) {
  const double scatter = expm1(work_variance), precision = 1 / (error * error);
  const double in_one_direction =
      fmax(fg_samples_for_scatter(&(fg_sampling_state){0}, scatter), scatter * precision);
  /* Bennett's ratio, or for wide work an integral. */
  const double pair_variance = fmin(2 * expm1(work_variance / 4), work_variance);
  const double in_both = FG_SECOND_SIDE_COST + pair_cost * pair_variance * precision;
  return fmax(FG_FIRST_SAMPLES,
              scatter <= largest_scatter ? fmin(in_one_direction, in_both) : in_both);
}

int64_t fg_first_batch(const fg_sampling_state *state) {
  const double affordable =
      state->evaluations_left / state->evaluations_per_sample - state->starting_samples;
  const double lack = state->first_samples - state->samples;
  return (int64_t)fmax(FG_FEWEST_SAMPLES, fmin(lack, affordable)) / state->chains * state->chains;
}

fg_sampling_plan fg_plan_sampling(const fg_sampling_state *state) {
  if (state->is_rough) return (fg_sampling_plan){.action = FG_FINISH};
  const bool is_trusted = state->trust == FEGEN_TRUSTED;
  if (!is_trusted && !state->is_in_doubt && !more_samples_may_cure(state))
    return (fg_sampling_plan){.action = FG_FINISH};
  /* The fault may be the guess's alone, and plain samples will tell. */
  if (state->candidates > 0 && state->evaluations_left > FG_FIRST_SAMPLES &&
      is_beyond_one_side(state))
    return (fg_sampling_plan){.action = FG_DROP_RESAMPLING};
  if (can_add_side(state) && is_beyond_one_side(state))
    return (fg_sampling_plan){.action = FG_ADD_STATES};
  if (!is_trusted && state->stalls >= MOST_STALLS) return (fg_sampling_plan){.action = FG_FINISH};

  const double needed = is_trusted ? fmax(samples_for_error(state), samples_for_normality(state))
                                   : 2 * state->samples;
  if (needed <= state->samples) return (fg_sampling_plan){.action = FG_FINISH};

  const double affordable = fmin(state->evaluations_left / state->evaluations_per_sample,
                                 FEGEN_MOST_SAMPLES - state->samples);
  const bool are_few = has_few_samples(state);
  const int unit = are_few ? FG_LANES : BATCH_UNIT;
  const double lack = are_few ? needed - state->samples + unit - 1
                              : fmax(overshoot * needed - state->samples, LEAST_BATCH);
  const double left = fmin(fmax(lack, unit), affordable);
  const bool is_early =
      state->samples >= FG_FIRST_WIDE_SAMPLES && state->samples < FG_FIRST_SAMPLES;
  const double growth = is_early || are_few ? largest_early_growth : largest_growth;
  const int64_t batch = (int64_t)fmin(left, fmax(unit, growth * state->samples)) / unit * unit;
  if (batch <= 0) return (fg_sampling_plan){.action = FG_OUT_OF_BUDGET};
  if (state->may_add_states &&
      (state->trust == FEGEN_POOR_OVERLAP || state->trust == FEGEN_TRUNCATED))
    return (fg_sampling_plan){.action = FG_ADD_STATES};
  return (fg_sampling_plan){FG_GO_ON, batch, left};
}
