/* The state of a running estimate. */
#ifndef FG_ESTIMATOR_H
#define FG_ESTIMATOR_H

#include "estimate/statistics.h"
#include "sample/hmc.h"
#include "transport/transport.h"

struct fegen_estimator {
  fegen_host host;
  const fegen_model *model;
  fegen_estimate_options options;
  fg_target target;
  fg_device device; /* its arena holds the estimator's memory */
  fg_transport transport;
  fg_hmc hmc;
  bool started;
  int steps;
  double step_bias; /* for the whole crystal, like the work */
  double log_wavelengths;
  int64_t count;   /* samples per side */
  uint64_t drawn;  /* sample numbers used up, spare lanes included */
  int64_t non_finite;
  double *forward, *backward, *scratch;
  fg_one_sided one_sided;
  fg_two_sided two_sided;
};

/* Sets steps and step_bias from a pilot run. */
fegen_status fg_choose_steps(fegen_estimator *estimator, int64_t planned_samples, fegen_error *error);

#endif
