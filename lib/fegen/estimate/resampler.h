/* Sparing evaluations in one direction. Many candidates go through a coarse flow, and get their
 * work from the model's surrogate energy. A few are chosen, each with a chance in proportion to its
 * predicted weight, and only those become samples. A sample's weight is then its true one over its
 * predicted one, times the mean of all predicted ones. So a poor surrogate energy costs precision,
 * and adds no bias. */
#ifndef FG_RESAMPLER_H
#define FG_RESAMPLER_H

#include "fegen.h"
#include "sample/frames.h"
#include "stats/work.h"
#include "support/random.h"

/* With fewer, Adams's method throws candidates about. */
enum { FG_FEWEST_CANDIDATE_STEPS = 2 };

typedef struct {
  double rate; /* about the samples per candidate; 0 while there is no resampling */
  int steps;
  double step_variance; /* that they add to the samples' work */
  fg_key key;
  double centre;  /* the predicted work that has the weight 1 */
  double *work;   /* predicted, of each candidate that has been mapped */
  int64_t mapped; /* a multiple of FG_LANES */
  int64_t considered;
  uint64_t *chosen; /* the candidate of each sample, and of some to come */
  int64_t chosen_count;
  double *scratch; /* one for each candidate */

  /* As of the last fg_sieve_settle. */
  int64_t candidates; /* up to that of the last sample */
  fg_unidirectional predicted;
  double shift; /* -ln of their mean weight, which every sample's work includes */
} fg_resampler;

/* These two are for an estimator whose model has a surrogate energy. */

/* The variance of the energy less the surrogate energy, over some of the estimate's own samples.
 * Infinite if the caller wants an end, so that no resampling pays. */
double fg_resampler_mismatch(fegen_estimator *estimator, const fg_frames *samples);
/* Chooses the candidates' steps, so that those add at most this much to the variance of the
 * samples' work, and maps the first candidates. They give resampler.predicted. Resampling starts to
 * act once it has a rate. */
fegen_status fg_resampler_prepare(fegen_estimator *estimator, double allowed_variance,
                                  fegen_error *error);
/* Goes through candidates until the estimate can have so many samples in all. */
fegen_status fg_resampler_choose(fegen_estimator *estimator, int64_t samples, fegen_error *error);
/* What a sample's own work gains for its chance of being chosen. */
double fg_resampler_log_chance(const fg_resampler *resampler, int64_t sample);
/* After new samples, whose work has that and the present shift. */
void fg_resampler_settle(fg_resampler *resampler, int64_t samples, double *work);
/* The estimate from the first so many samples and their candidates. `scratch` holds `samples`. */
fg_measurement fg_resampler_difference(const fg_resampler *resampler, int64_t samples,
                                       const double *work, double *scratch);

#endif
