#include "binary/planner.h"

#include "binary/extent.h"
#include "binary/point_choice.h"

/* Of the range of temperatures: where a crystal is tried in turn, until it has lasted. */
static const double first_heights[] = {0, 0.5, 0.85};
/* Those that are searched for another stable phase. */
enum { SEARCHED_COMPOSITIONS = 25, ISOTHERMS_PER_SEARCHED = 4 };
/* In standard errors: a phase this far above the stable one is not stable. */
static const double sure_deviations = 3;
/* Of a boundary's relative error, in kT: a rival that is nearer belongs to that boundary. */
static const double least_height_error = 2;
/* Of x (1 - x) times the curvature of G / kT: a gap that this could hide is a few percent in T. */
static const double least_curvature_error = 0.05;
/* As in fg_nearest_point: the end of a phase's extent is not sought more finely. */
static const double extent_resolution = 0.25;

static bool was_tried(const fg_binary_data *data, const fg_binary_point *point) {
  for (const fg_binary_point *other = data->points; other < data->points + data->count; other++)
    if (other->phase == point->phase && other->solutes == point->solutes &&
        other->temperature == point->temperature)
      return true;
  return false;
}

static int failures_of(const fg_binary_data *data, int phase) {
  int count = 0;
  for (const fg_binary_point *point = data->points; point < data->points + data->count; point++)
    count += point->phase == phase && fg_has_failed(&point->sample);
  return count;
}

/* A crystal's components, or the ends of the liquid's range. Then the middle, if either has failed.
 */
static bool plan_first_looks(const fg_binary_outline *outline, int phase, fg_binary_point *point) {
  const fg_binary_data *data = outline->data;
  const bool is_liquid = data->phases[phase].kind == FG_LIQUID_MIXTURE;
  const double shares[] = {is_liquid ? data->shares[0] : 0, is_liquid ? data->shares[1] : 1,
                           (data->shares[0] + data->shares[1]) / 2};
  for (size_t i = 0; i < sizeof first_heights / sizeof *first_heights; i++) {
    if (i > 0 && outline->surface->phases[phase].points > 0) break;
    const double height = is_liquid ? 1 - first_heights[i] : first_heights[i];
    const double temperature =
        (1 - height) * data->temperatures[0] + height * data->temperatures[1];
    for (int j = 0; j < (failures_of(data, phase) > 0 ? 3 : 2); j++) {
      *point = fg_point_near(data, phase, fg_logit_of(shares[j]), temperature);
      if (!was_tried(data, point)) return true;
    }
  }
  return false;
}

/* The most pressing of the quantities so far that a point can help. */
typedef struct {
  const fg_binary_outline *outline;
  double urgency;
  fg_binary_point *point;
  fg_rival *rival; /* unless it is NULL, this is set instead of the point */
} search;

static void consider(search *self, const fg_isotherm *isotherm, fg_gibbs_sum quantity,
                     double wanted) {
  const double urgency = fg_sum_error(self->outline->surface, quantity) / wanted;
  if (urgency > self->urgency &&
      fg_choose_point(self->outline->surface, isotherm, &quantity, wanted, self->point))
    self->urgency = urgency;
}

static void consider_place(search *self, double urgency, fg_binary_point point) {
  const fg_binary_data *data = self->outline->data;
  const fg_surroundings around =
      fg_surroundings_of(data, point.phase, fg_point_logit(data, &point), point.temperature);
  if (urgency <= self->urgency ||
      fmin(around.success.distance, around.failure.distance) < extent_resolution / 2)
    return;
  self->urgency = urgency;
  *self->point = point;
}

static void consider_tie(search *self, const fg_isotherm *isotherm, const fg_tie_line *tie) {
  const fg_mixing_surface *surface = self->outline->surface;
  if (!fg_is_in_range(surface->data, tie->ends[0].logit, tie->ends[1].logit)) return;
  for (int side = 0; side < 2; side++) {
    const fg_tie_end *end = &tie->ends[side];
    if (end->is_cut)
      consider_place(self,
                     fg_surroundings_of(surface->data, end->phase, end->logit, tie->temperature)
                             .failure.distance /
                         extent_resolution,
                     fg_point_near(surface->data, end->phase, end->logit, tie->temperature));
    else if (!fg_is_compound(surface->data, end->phase))
      consider(self, isotherm, fg_tie_end_change(surface, tie, side),
               fg_wanted_logit_error(surface, tie, side));
  }
}

static void consider_boundaries(search *self) {
  const fg_binary_outline *outline = self->outline;
  for (const fg_isotherm *isotherm = outline->isotherms;
       isotherm < outline->isotherms + outline->isotherm_count; isotherm++)
    for (int i = 0; i < isotherm->count; i++) consider_tie(self, isotherm, &isotherm->ties[i]);
  for (int i = 0; i < outline->invariant_count; i++) {
    const double temperature = outline->invariants[i].temperature.value;
    const fg_isotherm isotherm = fg_find_isotherm(outline->surface, temperature, false);
    consider(self, &isotherm, outline->invariants[i].change,
             fg_wanted_relative_error(outline->data, temperature));
  }
}

typedef void (*place_visitor)(search *self, const fg_isotherm *isotherm, int phase, double logit);

static void visit_places(search *self, place_visitor visit) {
  const fg_binary_outline *outline = self->outline;
  const fg_binary_data *data = outline->data;
  for (int i = 0; i < outline->isotherm_count; i++) {
    if (i % ISOTHERMS_PER_SEARCHED != 0 && i < outline->isotherm_count - 1) continue;
    for (int phase = 0; phase < data->phase_count; phase++) {
      if (outline->surface->phases[phase].points == 0) continue;
      const bool is_compound = fg_is_compound(data, phase);
      for (int j = 0; j < (is_compound ? 1 : SEARCHED_COMPOSITIONS); j++)
        visit(self, &outline->isotherms[i], phase,
              is_compound ? fg_compound_logit(data, phase)
                          : fg_logit_on_grid(j, SEARCHED_COMPOSITIONS));
    }
  }
}

static bool is_stable(const fg_binary_data *data, const fg_isotherm *isotherm, int phase,
                      double logit) {
  const fg_gibbs_sum stable = fg_stable_gibbs(data, isotherm, logit);
  if (fg_is_compound(data, phase))
    for (int i = 0; i < stable.count; i++)
      if (stable.parts[i].phase == phase) return true;
  return stable.count == 1 && stable.parts->phase == phase;
}

/* Another phase may lie lower, or the stable one may have a miscibility gap. */
static void consider_stability(search *self, const fg_isotherm *isotherm, int phase, double logit) {
  const fg_mixing_surface *surface = self->outline->surface;
  const fg_binary_data *data = surface->data;
  const double temperature = isotherm->temperature;
  if (isotherm->first_phase == FG_NO_PHASE ||
      !fg_lasts(fg_surroundings_of(data, phase, logit, temperature)))
    return;
  if (is_stable(data, isotherm, phase, logit)) {
    if (self->rival || fg_is_compound(data, phase)) return;
    const fg_gibbs_sum curvature =
        fg_sum_times(fg_share_product(logit), fg_gibbs_at(phase, logit, 2, temperature));
    consider(self, isotherm, curvature,
             fmax(least_curvature_error, fg_sum_value(surface, curvature) / sure_deviations));
    return;
  }
  const fg_gibbs_sum height = fg_height_of(data, isotherm, phase, logit);
  const double wanted = fmax(least_height_error * fg_wanted_relative_error(data, temperature),
                             fg_sum_value(surface, height) / sure_deviations);
  const double urgency = fg_sum_error(surface, height) / wanted;
  if (!self->rival) {
    consider(self, isotherm, height, wanted);
  } else if (urgency > self->urgency) {
    self->urgency = urgency;
    *self->rival = (fg_rival){phase, logit, temperature, height};
  }
}

/* A phase is called stable only near where it has lasted. Where it would be stable but has failed
 * nearby, or where none has lasted, its extent is sought. */
static void consider_extent(search *self, const fg_isotherm *isotherm, int phase, double logit) {
  const fg_mixing_surface *surface = self->outline->surface;
  const fg_binary_data *data = surface->data;
  const fg_surroundings around = fg_surroundings_of(data, phase, logit, isotherm->temperature);
  const fg_binary_point point = fg_point_near(data, phase, logit, isotherm->temperature);
  if (fg_lasts(around)) {
    if (isotherm->first_phase != FG_NO_PHASE && is_stable(data, isotherm, phase, logit))
      consider_place(self, around.success.distance, point);
    return;
  }
  if (around.success.distance > 1) return;
  bool would_be_stable = fg_is_in_range(data, logit, logit);
  if (isotherm->first_phase != FG_NO_PHASE && logit >= isotherm->span[0] &&
      logit <= isotherm->span[1]) {
    const fg_gibbs_sum height = fg_height_of(data, isotherm, phase, logit);
    would_be_stable = fg_sum_value(surface, height) < -fg_sum_error(surface, height);
  }
  if (would_be_stable) consider_place(self, around.failure.distance / extent_resolution, point);
}

bool fg_plan_binary_point(const fg_binary_outline *outline, fg_binary_point *point) {
  if (outline->data->count == FG_MOST_BINARY_POINTS) return false;
  for (int phase = 0; phase < outline->data->phase_count; phase++)
    if (plan_first_looks(outline, phase, point)) return true;
  search self = {outline, 1, point, NULL};
  consider_boundaries(&self);
  if (self.urgency == 1) visit_places(&self, consider_stability);
  if (self.urgency == 1) visit_places(&self, consider_extent);
  return self.urgency > 1;
}

bool fg_find_rival(const fg_binary_outline *outline, fg_rival *rival) {
  search self = {outline, 1, NULL, rival};
  visit_places(&self, consider_stability);
  return self.urgency > 1;
}
