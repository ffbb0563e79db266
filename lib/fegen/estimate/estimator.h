/* The state of a running estimate. */
#ifndef FG_ESTIMATOR_H
#define FG_ESTIMATOR_H

#include "estimate/method.h"
#include "estimate/resampler.h"
#include "limit/moments.h"
#include "report/estimate.h"
#include "sample/frames.h"
#include "sample/hmc.h"
#include "stats/trust.h"
#include "transport/transport.h"

enum { FG_MOST_PATH_STEPS = 100000 };

struct fegen_estimator {
  fegen_host host;
  const fegen_model *model;
  fegen_estimate_options options;
  const fg_method *method;
  fg_target target;
  fg_arena arena;
  fg_transport transport;
  fg_hmc hmc;

  /* Its owner may set these before it starts. */
  fegen_estimator_choice choice;
  int chains;
  const fg_chain_starts *chain_starts;
  bool has_small_pilot; /* the choice of steps takes half the samples */

  bool started;
  bool has_prior; /* whether the model was prepared when this was made */
  bool takes_probes;
  bool is_multistep; /* forward */
  int steps, probes;
  int backward_steps;    /* 0 until they are chosen */
  double pilot_variance; /* of the work, as the choice of steps saw it; 0 if it saw none */
  double step_bias;      /* for the whole crystal, like the work */
  int64_t coarse_count;  /* the first samples, if they took fewer steps for a larger error */
  double coarse_bias;
  double probe_variance; /* summed over the forward samples */
  double log_wavelengths;
  int64_t count;  /* samples per side */
  uint64_t drawn; /* sample numbers used up, spare lanes included */
  int64_t non_finite;
  double *forward, *backward, *scratch;
  fg_observation *observations[2]; /* per side */
  fg_frames *frames;               /* gets the forward samples, unless it is NULL */
  fg_side_moments moments[2]; /* get the forward and the backward samples, once they are open */
  fg_resampler resampler;
  fg_measurement resampled; /* the difference, if there is one */
  fg_unidirectional unidirectional;
  fg_bidirectional bidirectional;
  fg_integral integral; /* with both directions, unless the choice is to reweight */
  bool integrates;      /* whether that gives the result */
  bool has_stalled;     /* whether the error has failed to fall with the samples */
};

fegen_status fg_check_estimate_options(fegen_model_kind model,
                                       const fegen_estimate_options *options, fegen_error *error);
/* After the model's map has been improved in place. The samples so far keep their weights, which
 * are right for the map that they took. */
fegen_status fg_estimator_follow_map(fegen_estimator *estimator, fegen_error *error);
/* The gravest of all findings, with advice that suits the estimate's options. */
fg_finding fg_judge_estimate(const fegen_estimator *estimator);
fg_estimate_record fg_estimator_record(const fegen_estimator *estimator);
/* What only a map's estimate has, after fg_report_estimate. */
void fg_report_estimator(fg_report *report, const fegen_estimator *estimator);

/* ---- samples.c ---- */

/* Makes room for so many more. */
fegen_status fg_reserve_samples(fegen_estimator *estimator, int64_t samples, fegen_error *error);
/* Counts work that is not finite, unless it is a true zero weight, and gives it that weight. */
void fg_screen_work(fegen_estimator *estimator, int count, double zero_weight, double *work);
/* The reweighting term of the whole crystal, with its statistical error. */
fg_measurement fg_estimator_difference(const fegen_estimator *estimator);
/* For the whole crystal: that of the rule of integration, if it is in use. */
double fg_estimator_truncation(const fegen_estimator *estimator);
/* For the whole crystal: the mean over the samples. */
double fg_estimator_step_bias(const fegen_estimator *estimator);
/* For the whole crystal: what the correction for the probes' noise may leave. */
double fg_estimator_probe_bias(const fegen_estimator *estimator);
/* For the whole crystal: a bias that the error includes, and that needs no trust code. */
double fg_harmless_bias(const fegen_estimator *estimator, double statistical_error);

#endif
