/* Each way to estimate a free energy implements fg_method. */
#ifndef FG_METHOD_H
#define FG_METHOD_H

#include "model/mover.h"

typedef struct {
  fegen_method id;
  const char *name;  /* in reports */
  const char *title; /* in the log */
  /* Whether a sample is a path between prior and target, with a work of its own. If not, the
   * result's steps are states, and there are no sides to choose and no work to hand out. */
  bool has_paths;
  /* Checks and completes the options that are the method's own. May be NULL. */
  fegen_status (*adopt_options)(fegen_estimator *estimator, fegen_error *error);
  /* Returns NULL for the identity, and may be NULL. Failure shows in the device's arena. */
  fg_mover *(*open_mover)(fegen_estimator *estimator, fg_device *device);
  /* For paths: sets steps, step_bias and the number of probes, from a pilot run. */
  fegen_status (*choose_steps)(fegen_estimator *estimator, int64_t planned_samples,
                               fegen_error *error);
  /* Adds samples, and brings unidirectional and bidirectional up to date. Their memory is reserved.
   */
  fegen_status (*sample)(fegen_estimator *estimator, int64_t samples, fegen_error *error);
} fg_method;

extern const fg_method fg_tfep_method, fg_feat_method, fg_mbar_method, fg_ti_method;

#endif
