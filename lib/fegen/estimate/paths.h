/* Estimates from the work of paths between prior and target: the exponential average of one
 * direction, or of both, Bennett's acceptance ratio or the integral between them. */
#ifndef FG_PATHS_H
#define FG_PATHS_H

#include "estimate/estimator.h"

/* Chooses the steps, unless that is done. Sampling does so by itself. */
fegen_status fg_start_paths(fegen_estimator *estimator, int64_t samples, fegen_error *error);
/* Drops the samples so far and resampling, and gives the later ones so many directions. */
void fg_restart_paths(fegen_estimator *estimator, int sides);
/* For a smaller error or more samples than were planned. The samples so far stay, and later ones
 * get more steps if they need them. */
void fg_tighten_paths(fegen_estimator *estimator, double wanted_error, int64_t planned_samples);
/* Draws forward samples, and adds them to `frames` too. */
fegen_status fg_sample_frames(fegen_estimator *estimator, int64_t samples, fg_frames *frames,
                              fegen_error *error);
/* The same before the steps are chosen. The map is the cluster model's, for the force loss. */
fegen_status fg_sample_pilot_model(fegen_estimator *estimator, int64_t samples, int steps,
                                   fg_frames *frames, fegen_error *error);
/* Draws as many of these samples as the transport takes at once. */
fegen_status fg_draw_paths(fegen_estimator *estimator, int64_t samples, fegen_error *error);
/* Brings the statistics up to date with those draws. */
void fg_update_paths(fegen_estimator *estimator);
/* Both, as fg_method's `sample`. */
fegen_status fg_sample_paths(fegen_estimator *estimator, int64_t samples, fegen_error *error);
/* The difference, for the whole crystal, from the first samples alone. */
fg_measurement fg_paths_difference(const fegen_estimator *estimator, int64_t samples);
fg_hmc_plan fg_chain_plan_of(const fegen_estimator *estimator);
/* As in support/state.h, for an estimator that observes. One that is read must be new, and needs
 * fg_update_paths. */
fegen_status fg_keep_paths(fegen_estimator *self, fg_archive *archive, fegen_error *error);

#endif
