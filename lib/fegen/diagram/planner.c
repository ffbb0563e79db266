#include "diagram/planner.h"

#include <math.h>

enum { PLANNED_PRESSURES = 33 };
/* In kT. The first is a metal's at melting, and stands for one that is not yet known. A smaller one
 * than the second would ask for more than the limit of infinite size can give. */
static const double usual_latent_heat = 1.1, least_latent_heat = 0.1;
/* A boundary is steep if it is so many times steeper than the diagram's diagonal. */
static const double steepness = 4;
/* Of a boundary's tolerance: for one pass, which leaves the rest to the interpolation, and for the
 * planned pressures, which leaves a little to those between them. */
static const double pass_share = 0.8, planned_share = 0.97;
/* Relative. Both phases will last at a boundary that is known this well. */
static const double safe_error = 0.08;
/* A pass that misses a boundary by the share s of its temperature leaves this times s^2 in G / kT.
 */
static const double miss_factor = 0.7;
/* Of G / kT: a rough pass cannot improve on less. */
static const double least_rough_error = 0.02;
/* A pass is to lower an error by at least this factor, or to settle the sign of a difference. */
static const double least_gain = 3, settling_gain = 4;
/* Two phases that are not told apart at so many tolerances are left so. */
static const double undecided_tolerances = 1.5;
/* A pass that ends with so many times its wanted error shows what the boxes and the budget allow.
 */
static const double shortfall = 1.1;
/* Distances, as in diagram/persistence.h: of passes at nearly one point, of a good try for a phase
 * that has only failed, and of pressures whose volumes can be foreseen. */
static const double near = 0.25, bold_step = 2.5, near_pressure = 1;
enum { MOST_NEAR_PASSES = 3, MOST_CONTRADICTIONS = 8 };

/* A phase that has not been seen could make any boundary metastable, so it comes first. Boundaries
 * are then followed from where they are known. */
typedef enum { NOTHING, EXTENT, OPEN_QUESTION, NEAR_BOUNDARY, MISSING_PHASE } urgency;

typedef struct {
  const fg_diagram_data *data;
  const fg_persistence *persistence;
  urgency urgency;
  double score;
  fg_diagram_plan best;
} search;

static void offer(search *self, urgency level, double score, fg_diagram_plan plan) {
  if (level < self->urgency || (level == self->urgency && !(score > self->score))) return;
  self->urgency = level;
  self->score = score;
  self->best = plan;
}

int fg_planned_pressures(const fg_diagram_data *data) {
  return fg_pressure_span(data) > 0 ? PLANNED_PRESSURES : 1;
}

double fg_wanted_boundary_error(const fg_diagram_data *data, double temperature) {
  return data->wanted_error > 0 ? data->wanted_error : FG_USUAL_BOUNDARY_ERROR * temperature;
}

/* What V adds to G / kT over the pressure that stands for a unit of temperature. */
static double volume_rate(const fg_diagram_data *data, const fg_boundary_point *point) {
  return fabs(point->difference.volume.value) * fg_pressure_span(data) /
         (steepness * (data->temperatures[1] - data->temperatures[0]));
}

bool fg_is_steep(const fg_diagram_data *data, const fg_boundary_point *point) {
  return volume_rate(data, point) * point->at.temperature > fabs(point->difference.enthalpy.value);
}

/* How fast G / kT changes across a boundary, with ln T. */
static double rate_across(const fg_diagram_data *data, const fg_boundary_point *point) {
  return fmax(fabs(point->difference.enthalpy.value),
              volume_rate(data, point) * point->at.temperature);
}

static double relative_error(const fg_diagram_data *data, double temperature) {
  return fg_wanted_boundary_error(data, temperature) / temperature;
}

static fg_diagram_plan rough_plan(const fg_diagram_data *data, fg_tp_point at, int first,
                                  int second) {
  const double error = pass_share * usual_latent_heat * relative_error(data, at.temperature);
  return (fg_diagram_plan){at, FG_ROUGHNESS * error, .is_rough = true,
                           .count = second == FG_NO_PHASE ? 1 : 2, .phases = {first, second}};
}

static int passes_near(const fg_diagram_data *data, fg_tp_point here, int phase) {
  int count = 0;
  for (int pass = 0; pass < data->count; pass++)
    count += data->passes[pass].of[phase].was_tried && fg_distance_to_pass(data, here, pass) < near;
  return count;
}

/* The error of G / kT that is worth reaching. */
static double tolerance_at(const fg_diagram_data *data, const fg_boundary_point *point) {
  double nearest = INFINITY, attainable = 0;
  int repeats = 0;
  for (int i = 0; i < data->count; i++) {
    const fg_diagram_pass *pass = &data->passes[i];
    const fg_phase_sample *a = &pass->of[point->phases[0]], *b = &pass->of[point->phases[1]];
    if (!a->was_tried || !b->was_tried) continue;
    const double distance = fg_distance_to_pass(data, point->at, i);
    repeats += distance < near && !pass->is_rough;
    if (pass->is_rough || !fg_has_values(a) || !fg_has_values(b) || distance > nearest) continue;
    nearest = distance;
    const double reached = hypot(a->values.gibbs_energy.error, b->values.gibbs_energy.error) /
                           (data->boltzmann * pass->temperature);
    attainable = reached > shortfall * pass->error ? shortfall * reached : 0;
  }
  /* A tighter goal, given on resuming, may need as many again. */
  if (repeats >= 2 * MOST_NEAR_PASSES) return INFINITY;
  return fmax(attainable, planned_share * fmax(least_latent_heat, rate_across(data, point)) *
                              relative_error(data, point->at.temperature));
}

/* For an error between the tolerance and a good gain, as near to `enough` as that allows. */
static fg_diagram_plan plan_for(const fg_diagram_data *data, const fg_boundary_point *point,
                                double tolerance, double enough) {
  const double present = point->difference.gibbs_energy.error;
  fg_diagram_plan plan = rough_plan(data, point->at, point->phases[0], point->phases[1]);
  const double error = fmax(pass_share * tolerance, fmin(enough, present / least_gain));
  plan.is_rough = error >= plan.error / 2 && present > fmax(least_rough_error, 2 * plan.error) &&
                  passes_near(data, point->at, point->phases[1]) < MOST_NEAR_PASSES;
  if (!plan.is_rough) plan.error = fmin(error, plan.error);
  return plan;
}

/* 0 near a pressure that has a pass, and negative further away. */
static double familiarity(const fg_diagram_data *data, double pressure) {
  double nearest = INFINITY;
  for (int pass = 0; pass < data->count; pass++)
    nearest = fmin(
        nearest,
        fg_distance_to_pass(data, (fg_tp_point){data->passes[pass].temperature, pressure}, pass));
  return -10 * fmax(0, nearest - near_pressure);
}

static void review_boundary(search *self, const fg_boundary_point *point) {
  const double error = point->difference.gibbs_energy.error;
  const double tolerance = tolerance_at(self->data, point);
  if (error <= tolerance) return;
  const double miss = error / rate_across(self->data, point);
  const fg_diagram_plan plan = plan_for(self->data, point, tolerance, miss_factor * miss * miss);
  if (miss <= safe_error)
    offer(self, NEAR_BOUNDARY, error / tolerance, plan);
  else
    offer(self, OPEN_QUESTION, familiarity(self->data, point->at.pressure) + 1 / (1 + miss), plan);
}

/* Bisects between where a phase has lasted and where it has failed. The failure is tried once more
 * at the end, since it may have come from a poor start. */
static void review_limit(search *self, fg_tp_point here, int phase, int other) {
  const fg_diagram_data *data = self->data;
  const fg_nearest_pass failure = fg_nearest_contradiction(self->persistence, phase, here);
  if (failure.pass < 0 || self->persistence->contradictions[phase] >= MOST_CONTRADICTIONS) return;
  if (failure.distance < near) {
    here =
        (fg_tp_point){data->passes[failure.pass].temperature, data->passes[failure.pass].pressure};
    for (int pass = 0; pass < failure.pass; pass++)
      if (self->persistence->contradicts[pass][phase] && fg_distance_to_pass(data, here, pass) == 0)
        return;
  }
  offer(self, OPEN_QUESTION, 2 + 1 / (1 + failure.distance), rough_plan(data, here, phase, other));
}

static void review_missing_phase(search *self, fg_tp_point here, int phase, int stable) {
  const fg_diagram_data *data = self->data;
  double nearest = INFINITY;
  for (int pass = 0; pass < data->count; pass++)
    if (data->passes[pass].of[phase].was_tried)
      nearest = fmin(nearest, fg_distance_to_pass(data, here, pass));
  fg_diagram_plan plan = rough_plan(data, here, phase, stable);
  plan.needs_first = true;
  /* A crystal that has failed is likelier to last where it is colder, and a liquid where it is
   * hotter. Either is sought at the first pressure before any other. */
  const double warmth = log(here.temperature / data->temperatures[0]) /
                        log(data->temperatures[1] / data->temperatures[0]);
  const double score =
      -fabs(fmin(nearest, 2 * bold_step) - bold_step) + (phase == data->liquid ? warmth : -warmth);
  if (here.pressure == data->pressures[0])
    offer(self, MISSING_PHASE, score, plan);
  else
    offer(self, OPEN_QUESTION, familiarity(data, here.pressure) + score / bold_step - 2, plan);
}

/* Whether the phase could be the stable one here after all. */
static void review_rival(search *self, const fg_section *section, int index, int phase) {
  const fg_diagram_data *data = self->data;
  const fg_tp_point here = {fg_section_temperature(data, index), section->isobar.pressure};
  const int stable = section->stable[index];
  if (self->persistence->successes[phase] == 0) {
    if (!fg_is_beside_failure(data, phase, here)) review_missing_phase(self, here, phase, stable);
    return;
  }
  if (stable == FG_NO_PHASE || self->urgency > OPEN_QUESTION ||
      !fg_competes(section, phase, here.temperature))
    return;
  const fg_boundary_point point = {
      here,
      {phase, stable},
      fg_isobar_difference(&section->isobar, stable, phase, here.temperature)};
  const fegen_average excess = point.difference.gibbs_energy;
  const double certainty = fabs(excess.value) / excess.error;
  if (certainty > FG_SURE_DIFFERENCE || fg_is_beside_failure(data, phase, here)) return;
  const double tolerance = tolerance_at(data, &point);
  if (excess.error <= undecided_tolerances * tolerance) return;
  fg_diagram_plan plan =
      plan_for(data, &point, tolerance, fmax(fabs(excess.value), excess.error) / settling_gain);
  plan.needs_first = true;
  const double distance = fg_nearest_success(data, phase, here).distance;
  offer(self, OPEN_QUESTION,
        familiarity(data, here.pressure) - fmax(1, certainty) / FG_SURE_DIFFERENCE -
            distance / (1 + distance) / 10,
        plan);
}

/* A phase must have been seen to last all over its region. */
static void review_extent(search *self, const fg_section *section, const fg_interval *interval) {
  const fg_diagram_data *data = self->data;
  if (self->persistence->contradictions[interval->phase] >= MOST_CONTRADICTIONS) return;
  const fg_temperature_range seen = fg_seen_range(data, interval->phase, section->isobar.pressure);
  for (int end = 0; end < 2; end++) {
    const fg_tp_point here = {end ? interval->range.high : interval->range.low,
                              section->isobar.pressure};
    if ((here.temperature < seen.low || here.temperature > seen.high) &&
        passes_near(data, here, interval->phase) < MOST_NEAR_PASSES)
      offer(self, EXTENT, fg_nearest_success(data, interval->phase, here).distance,
            rough_plan(data, here, interval->phase, FG_NO_PHASE));
  }
}

static void review_section(search *self, const fg_section *section) {
  for (int i = 0; i < section->count; i++) {
    const fg_interval *interval = &section->intervals[i];
    if (interval->phase != FG_NO_PHASE && self->urgency <= EXTENT)
      review_extent(self, section, interval);
    if (interval->ends_at_boundary) {
      const fg_boundary_point point = fg_boundary_after(section, i);
      review_boundary(self, &point);
    } else if (i + 1 < section->count) {
      const fg_tp_point here = {interval->range.high, section->isobar.pressure};
      const int below = interval->phase, above = interval[1].phase;
      const bool has_ended = below != FG_NO_PHASE && !fg_competes(section, below, here.temperature);
      review_limit(self, here, has_ended ? below : above, has_ended ? above : below);
    }
  }
  for (int index = 0; index < FG_SECTION_TEMPERATURES; index++)
    for (int phase = 0; phase < self->data->phases; phase++)
      if (phase != section->stable[index]) review_rival(self, section, index, phase);
}

static fg_diagram_plan first_plan(const fg_diagram_data *data) {
  const fg_tp_point middle = {sqrt(data->temperatures[0] * data->temperatures[1]),
                              data->pressures[0]};
  fg_diagram_plan plan = rough_plan(data, middle, 0, FG_NO_PHASE);
  for (plan.count = 0; plan.count < data->phases; plan.count++)
    plan.phases[plan.count] = plan.count;
  return plan;
}

fg_diagram_plan fg_plan_diagram_pass(const fg_diagram_data *data, fg_arena *scratch) {
  if (data->count == 0) return first_plan(data);
  const fg_gibbs_surface surface = fg_fit_gibbs_surface(data, scratch);
  fg_persistence *persistence = FG_NEW(scratch, fg_persistence, 1);
  fg_section *sections = FG_NEW(scratch, fg_section, 2);
  search self = {.data = data, .persistence = persistence};
  if (scratch->failed || data->count == FG_MOST_DIAGRAM_PASSES) return self.best;
  fg_find_persistence(&surface, persistence);

  const int count = fg_planned_pressures(data);
  for (int i = 0; i < count; i++) {
    fg_section *section = &sections[i % 2];
    fg_find_section(&surface, persistence, fg_pressure_at(data, i, count), section);
    review_section(&self, section);
    fg_boundary_point point;
    for (int index = 0; i > 0 && index < FG_SECTION_TEMPERATURES; index++)
      if (fg_find_boundary_between(&sections[1 - i % 2], section, index, &point) &&
          fg_is_steep(data, &point))
        review_boundary(&self, &point);
  }
  /* Those between, where a boundary has just entered the range. */
  for (int i = 1; self.urgency == NOTHING && i + 1 < data->table_pressures; i++) {
    fg_find_section(&surface, persistence, fg_pressure_at(data, i, data->table_pressures),
                    sections);
    review_section(&self, sections);
  }
  return self.best;
}

/* Murnaghan's equation of state, with a usual slope of the modulus and a usual thermal pressure. */
double fg_expected_volume(const fg_diagram_data *data, int phase, fg_tp_point here) {
  const double modulus_slope = 4.5, grueneisen = 1.5, softest = 0.3;
  const int nearest = fg_nearest_success(data, phase, here).pass;
  if (nearest < 0) return 0;
  const fg_diagram_pass *pass = &data->passes[nearest];
  const double volume = pass->of[phase].values.volume.value;
  const double rise =
      here.pressure - pass->pressure -
      3 * grueneisen * data->boltzmann * (here.temperature - pass->temperature) / volume;
  const double stiffening = 1 + modulus_slope * rise / pass->of[phase].bulk_modulus;
  return volume * pow(fmax(softest, stiffening), -1 / modulus_slope);
}
