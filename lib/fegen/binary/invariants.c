#include "binary/invariants.h"

/* In x: a tie line that takes no part in the change stays where it is. */
static const double same_share = 0.02;
/* In kT: phases that meet have the same G, but for the grid of an isotherm. */
static const double same_gibbs = 1e-3;
/* In x: a transition this near to a component is that component's. */
static const double pure_share = 1e-3;

static bool is_same_tie(const fg_tie_line *one, const fg_tie_line *other) {
  for (int side = 0; side < 2; side++)
    if (one->ends[side].phase != other->ends[side].phase ||
        fabs(fg_share_gap(one->ends[side].logit, other->ends[side].logit)) > same_share)
      return false;
  return true;
}

/* Tie lines that only one of the isotherms has. */
typedef struct {
  const fg_tie_line *ties;
  int count;
} run;

static void drop_shared_ties(run *one, run *other) {
  while (one->count > 0 && other->count > 0 && is_same_tie(one->ties, other->ties)) {
    *one = (run){one->ties + 1, one->count - 1};
    *other = (run){other->ties + 1, other->count - 1};
  }
  while (one->count > 0 && other->count > 0 &&
         is_same_tie(&one->ties[one->count - 1], &other->ties[other->count - 1])) {
    one->count--;
    other->count--;
  }
}

/* The condition is 0 at the invariant. */
static void set_temperature(const fg_mixing_surface *surface, fg_gibbs_sum condition,
                            fg_invariant *self) {
  self->change = fg_sum_times(-1 / fg_sum_value(surface, fg_slope_of(condition)), condition);
  self->temperature = (fegen_average){condition.temperature,
                                      condition.temperature * fg_sum_error(surface, self->change)};
}

static fegen_average share_on(const fg_mixing_surface *surface, const fg_tie_line *tie, int side,
                              const fg_invariant *invariant) {
  const fg_gibbs_sum change = fg_tie_end_change(surface, tie, side);
  const fg_gibbs_sum whole =
      fg_sum_plus(change, fg_sum_value(surface, fg_slope_of(change)), invariant->change);
  const double logit = tie->ends[side].logit;
  return (fegen_average){fg_share_at(logit),
                         fg_share_product(logit) * fg_sum_error(surface, whole)};
}

static const char *reaction_of(const fg_binary_data *data, const int *phases,
                               bool is_middle_above) {
  bool is_liquid[3];
  for (int i = 0; i < 3; i++) is_liquid[i] = data->phases[phases[i]].kind == FG_LIQUID_MIXTURE;
  const int outer_liquids = is_liquid[0] + is_liquid[2];
  if (!is_middle_above)
    return outer_liquids == 2 ? "syntectic" : outer_liquids ? "peritectic" : "peritectoid";
  if (is_liquid[1]) return outer_liquids ? "monotectic" : "eutectic";
  if (outer_liquids) return "metatectic";
  return phases[1] == phases[0] || phases[1] == phases[2] ? "monotectoid" : "eutectoid";
}

static bool find_reaction(const fg_mixing_surface *surface, const fg_tie_line ties[2],
                          bool is_middle_above, fg_invariant *self) {
  const fg_tie_end ends[3] = {ties[0].ends[0], ties[0].ends[1], ties[1].ends[1]};
  const fg_tie_line outer = {ties->temperature, {ends[0], ends[2]}};
  const fg_gibbs_sum height =
      fg_sum_plus(fg_gibbs_at(ends[1].phase, ends[1].logit, 0, ties->temperature), -1,
                  fg_tie_gibbs(&outer, ends[1].logit));
  set_temperature(surface, height, self);
  for (int i = 0; i < 3; i++) {
    self->phases[i] = ends[i].phase;
    self->shares[i] = share_on(surface, &ties[i == 2], i > 0, self);
  }
  self->kind = reaction_of(surface->data, self->phases, is_middle_above);
  return fabs(fg_sum_value(surface, height)) < same_gibbs;
}

/* The condition also has an extremum in x there, unless the composition is fixed. */
static void set_point(const fg_mixing_surface *surface, fg_gibbs_sum condition, double share,
                      bool is_fixed, fg_invariant *self) {
  set_temperature(surface, condition, self);
  const fg_gibbs_sum slope = fg_derivative_of(condition);
  const double error = is_fixed ? 0
                                : fg_sum_error(surface, slope) /
                                      fabs(fg_sum_value(surface, fg_derivative_of(slope)));
  for (int i = 0; i < 3; i++) self->shares[i] = (fegen_average){share, error};
}

static bool find_critical_point(const fg_mixing_surface *surface, const fg_tie_line *tie,
                                fg_invariant *self) {
  const double logit = (tie->ends[0].logit + tie->ends[1].logit) / 2;
  const int phase = tie->ends[0].phase;
  *self = (fg_invariant){"critical", .phases = {phase, phase, phase}};
  set_point(surface, fg_gibbs_at(phase, logit, 2, tie->temperature), fg_share_at(logit), false,
            self);
  return true;
}

/* Of two phases with one composition. */
static bool find_transition(const fg_mixing_surface *surface, fg_tie_end one, fg_tie_end other,
                            double temperature, fg_invariant *self) {
  const fg_binary_data *data = surface->data;
  double share = fg_share_at(fg_is_compound(data, one.phase) ? one.logit : other.logit);
  const bool is_pure = fmin(share, 1 - share) < pure_share;
  if (is_pure) share = round(share);
  const fg_gibbs_sum gap =
      fg_sum_plus(fg_gibbs_at(one.phase, fg_logit_of(share), 0, temperature), -1,
                  fg_gibbs_at(other.phase, fg_logit_of(share), 0, temperature));
  const bool is_one_above = fg_sum_value(surface, fg_slope_of(gap)) < 0;
  const int below = is_one_above ? other.phase : one.phase;
  *self = (fg_invariant){is_pure ? "pure" : "congruent",
                         .phases = {below, is_one_above ? one.phase : other.phase, below}};
  set_point(surface, gap, share,
            is_pure || fg_is_compound(data, one.phase) || fg_is_compound(data, other.phase), self);
  return fabs(fg_sum_value(surface, gap)) < same_gibbs;
}

bool fg_find_invariant(const fg_mixing_surface *surface, const fg_isotherm *below,
                       const fg_isotherm *above, fg_invariant *invariant) {
  const bool has_more_above = above->count > below->count;
  const fg_isotherm *rich = has_more_above ? above : below, *poor = has_more_above ? below : above;
  run more = {rich->ties, rich->count}, fewer = {poor->ties, poor->count};
  drop_shared_ties(&more, &fewer);
  for (int i = 0; i < more.count; i++)
    if (more.ties[i].ends[0].is_cut || more.ties[i].ends[1].is_cut) return false;
  if (more.count == 0 || more.count > 2) return false;
  const fg_tie_end *ends = more.ties->ends;
  if (more.count == 2 && fewer.count == 1)
    return find_reaction(surface, more.ties, has_more_above, invariant);
  if (fewer.count == 0)
    return ends[0].phase == ends[1].phase
               ? find_critical_point(surface, more.ties, invariant)
               : find_transition(surface, ends[0], ends[1], rich->temperature, invariant);
  const int side = ends[0].phase == fewer.ties->ends[0].phase;
  return ends[side].phase != fewer.ties->ends[side].phase &&
         find_transition(surface, ends[side], fewer.ties->ends[side], rich->temperature, invariant);
}
