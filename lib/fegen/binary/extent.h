/* Where each phase lasts: wherever its nearest state point has values. */
#ifndef FG_EXTENT_H
#define FG_EXTENT_H

#include "binary/mixing_surface.h"

/* A state point speaks for what lies within a distance of 1. Without one, that is infinite. */
typedef struct {
  const fg_binary_point *point;
  double distance;
} fg_nearest_point;

typedef struct {
  fg_nearest_point success, failure;
} fg_surroundings;

/* arcsin(sqrt(x)), in which an ideal solution's G bends alike everywhere. */
static inline double fg_share_angle(double logit) { return atan(exp(logit / 2)); }

/* One of so many compositions that are evenly spaced in that angle, as a logit. */
double fg_logit_on_grid(int index, int count);
double fg_point_distance(const fg_binary_data *data, const fg_binary_point *point, double logit,
                         double temperature);
fg_surroundings fg_surroundings_of(const fg_binary_data *data, int phase, double logit,
                                   double temperature);

static inline bool fg_lasts(fg_surroundings around) {
  return around.success.point && around.success.distance <= around.failure.distance;
}

/* Whether a failure leaves open what the phase's G is, because only its sampling has failed. */
bool fg_is_failure_of_sampling(const fg_phase_sample *sample);
/* Whether it lasts here, or its surface bridges such a failure from the points around. */
bool fg_is_known(const fg_mixing_surface *surface, int phase, double logit, double temperature);

#endif
