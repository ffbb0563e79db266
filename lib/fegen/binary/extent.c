#include "binary/extent.h"

/* What makes a distance of 1: in the angle, which is a third of all compositions at the middle. */
static const double angle_reach = 0.35;
/* And in ln T. A phase that lasts says little of where it might melt or freeze, and more of the
 * other direction. One that has failed fails further on too. */
static const double near_reach = 0.15, far_reach = 0.5, failure_reach = 1;
/* Of G / kT: about what one state point leaves. */
static const double bridged_error = 5e-3;

double fg_logit_on_grid(int index, int count) {
  if (index == 0 || index == count - 1) return index == 0 ? -FG_PURE_LOGIT : FG_PURE_LOGIT;
  return 2 * log(tan(M_PI_2 * index / (count - 1)));
}

static double reach_of(const fg_binary_data *data, const fg_binary_point *point, bool is_hotter) {
  const fg_phase_sample *sample = &point->sample;
  const bool is_liquid = data->phases[point->phase].kind == FG_LIQUID_MIXTURE;
  if (fg_has_values(sample)) return is_hotter == is_liquid ? far_reach : near_reach;
  if (sample->outcome == FG_INCONCLUSIVE) return near_reach;
  return is_hotter == (sample->outcome == FG_TOO_HOT) ? failure_reach : near_reach;
}

double fg_point_distance(const fg_binary_data *data, const fg_binary_point *point, double logit,
                         double temperature) {
  const double rise = log(temperature / point->temperature);
  return hypot((fg_share_angle(logit) - asin(sqrt(fg_point_share(data, point)))) / angle_reach,
               rise / reach_of(data, point, rise > 0));
}

fg_surroundings fg_surroundings_of(const fg_binary_data *data, int phase, double logit,
                                   double temperature) {
  fg_surroundings around = {{NULL, INFINITY}, {NULL, INFINITY}};
  for (const fg_binary_point *point = data->points; point < data->points + data->count; point++) {
    if (point->phase != phase) continue;
    fg_nearest_point *nearest = fg_has_values(&point->sample) ? &around.success : &around.failure;
    const double distance = fg_point_distance(data, point, logit, temperature);
    if (distance <= nearest->distance) *nearest = (fg_nearest_point){point, distance};
  }
  return around;
}

/* Near a critical point, a box separates and a switching path breaks before the phase ends. */
bool fg_is_failure_of_sampling(const fg_phase_sample *sample) {
  return sample->outcome == FG_INCONCLUSIVE || sample->trust == FEGEN_SEPARATES ||
         sample->trust == FEGEN_PATH_TRANSITION;
}

bool fg_is_known(const fg_mixing_surface *surface, int phase, double logit, double temperature) {
  const fg_surroundings around = fg_surroundings_of(surface->data, phase, logit, temperature);
  if (fg_lasts(around) || !around.success.point) return fg_lasts(around);
  return fg_is_failure_of_sampling(&around.failure.point->sample) &&
         fg_sum_error(surface, fg_gibbs_at(phase, logit, 0, temperature)) < bridged_error;
}
