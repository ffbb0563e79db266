/* How finely to integrate. Both are an fg_method's `choose_steps`. */
#ifndef FG_STEP_CHOICE_H
#define FG_STEP_CHOICE_H

#include "estimate/estimator.h"

fegen_status fg_choose_ode_steps(fegen_estimator *estimator, int64_t planned_samples,
                                 fegen_error *error);
fegen_status fg_choose_sde_steps(fegen_estimator *estimator, int64_t planned_samples,
                                 fegen_error *error);
/* After either of those. Raises step_bias if the way back has more. */
fegen_status fg_choose_backward_steps(fegen_estimator *estimator, int64_t planned_samples,
                                      fegen_error *error);
/* Whether the bias of the steps that were chosen suits the options as they are now. */
bool fg_steps_suffice(const fegen_estimator *estimator, int64_t planned_samples);

#endif
