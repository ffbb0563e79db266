#include "binary/isotherm.h"

#include "binary/extent.h"
#include "support/linalg.h"

/* Their polygon misses an ideal solution's G by 2e-5 kT. */
enum { GRID_NODES = 257, MOST_NODES = GRID_NODES + FG_MOST_PHASES };
enum { BISECTIONS = 56, MOST_NEWTON_STEPS = 60 };
/* Of the chemical potential, in kT. */
static const double longest_step = 2, settled_step = 1e-9;
/* Of the chemical potential's slope with the logit, which vanishes at a critical point. */
static const double least_stiffness = 1e-3;
/* An error of x beyond this says nothing more. */
static const double largest_share_error = 0.5;

typedef struct {
  int count;
  double logits[MOST_NODES];
  fg_mixing_curve curves[FG_MOST_PHASES];
  bool lasts[FG_MOST_PHASES][MOST_NODES];
} grid;

typedef struct {
  int node, phase;
  double gibbs;
} vertex;

static void open_grid(const fg_mixing_surface *surface, double temperature, bool ignores_extents,
                      grid *self) {
  const fg_binary_data *data = surface->data;
  for (self->count = 0; self->count < GRID_NODES; self->count++)
    self->logits[self->count] = fg_logit_on_grid(self->count, GRID_NODES);
  for (int phase = 0; phase < data->phase_count; phase++)
    if (fg_is_compound(data, phase)) self->logits[self->count++] = fg_compound_logit(data, phase);
  fg_sort(self->count, self->logits);
  int distinct = 1;
  for (int node = 1; node < self->count; node++) {
    /* A compound replaces a node that it all but meets. */
    const double gap = self->logits[node] - self->logits[distinct - 1];
    if (gap > settled_step) self->logits[distinct++] = self->logits[node];
  }
  self->count = distinct;
  for (int phase = 0; phase < data->phase_count; phase++) {
    self->curves[phase] = fg_mixing_curve_of(surface, phase, temperature);
    for (int node = 0; node < self->count; node++) {
      const double logit = self->logits[node];
      self->lasts[phase][node] =
          surface->phases[phase].points > 0 &&
          (!fg_is_compound(data, phase) ||
           fabs(logit - fg_compound_logit(data, phase)) <= settled_step) &&
          (ignores_extents || fg_is_known(surface, phase, logit, temperature));
    }
  }
}

static double slope_between(const grid *self, vertex from, vertex to) {
  return (to.gibbs - from.gibbs) / fg_share_gap(self->logits[from.node], self->logits[to.node]);
}

/* The lower convex hull, by Andrew's monotone chain. Returns its count. */
static int find_hull(const grid *self, int phases, vertex *hull) {
  int count = 0;
  for (int node = 0; node < self->count; node++) {
    vertex lowest = {node, FG_NO_PHASE, INFINITY};
    for (int phase = 0; phase < phases; phase++) {
      if (!self->lasts[phase][node]) continue;
      const double gibbs = fg_curve_at(&self->curves[phase], self->logits[node], 0);
      if (gibbs < lowest.gibbs) lowest = (vertex){node, phase, gibbs};
    }
    if (lowest.phase == FG_NO_PHASE) continue;
    while (count > 1 && slope_between(self, hull[count - 2], hull[count - 1]) >=
                            slope_between(self, hull[count - 1], lowest))
      count--;
    hull[count++] = lowest;
  }
  return count;
}

/* The place with this chemical potential, downhill from a vertex. */
static fg_tie_end find_tangent(const grid *self, vertex start, double potential) {
  const fg_mixing_curve *curve = &self->curves[start.phase];
  if (!curve->mixes) return (fg_tie_end){start.phase, self->logits[start.node], false};
  const int way = fg_curve_at(curve, self->logits[start.node], 1) < potential ? 1 : -1;
  int node = start.node;
  for (;; node += way) {
    const int next = node + way;
    if (next < 0 || next == self->count)
      return (fg_tie_end){start.phase, self->logits[node], false};
    if (!self->lasts[start.phase][next]) return (fg_tie_end){start.phase, self->logits[node], true};
    if (way * (fg_curve_at(curve, self->logits[next], 1) - potential) >= 0) break;
  }
  double near = self->logits[node], far = self->logits[node + way];
  for (int i = 0; i < BISECTIONS; i++) {
    const double middle = (near + far) / 2;
    *(way * (fg_curve_at(curve, middle, 1) - potential) >= 0 ? &far : &near) = middle;
  }
  return (fg_tie_end){start.phase, near, false};
}

/* Newton's method for the chemical potential. False if the ends meet. */
static bool refine(const grid *self, vertex left, vertex right, fg_tie_line *tie) {
  double potential = slope_between(self, left, right);
  for (int i = 0; i < MOST_NEWTON_STEPS; i++) {
    const fg_tie_end from = find_tangent(self, left, potential),
                     to = find_tangent(self, right, potential);
    if (!(to.logit - from.logit > settled_step)) return false;
    tie->ends[0] = from;
    tie->ends[1] = to;
    const double rise = fg_curve_at(&self->curves[to.phase], to.logit, 0) -
                        fg_curve_at(&self->curves[from.phase], from.logit, 0);
    const double step = rise / fg_share_gap(from.logit, to.logit) - potential;
    if (fabs(step) < settled_step) break;
    potential += fmax(-longest_step, fmin(longest_step, step));
  }
  return true;
}

fg_isotherm fg_find_isotherm(const fg_mixing_surface *surface, double temperature,
                             bool ignores_extents) {
  grid nodes;
  vertex hull[MOST_NODES];
  open_grid(surface, temperature, ignores_extents, &nodes);
  const int count = find_hull(&nodes, surface->data->phase_count, hull);
  if (count == 0) return (fg_isotherm){temperature, .first_phase = FG_NO_PHASE};
  fg_isotherm self = {temperature, hull->phase,
                      .span = {nodes.logits[hull->node], nodes.logits[hull[count - 1].node]}};
  for (int i = 1; i < count && self.count < FG_MOST_TIE_LINES; i++) {
    const vertex left = hull[i - 1], right = hull[i];
    if (left.phase == right.phase && right.node == left.node + 1) continue;
    fg_tie_line tie = {temperature,
                       {{left.phase, nodes.logits[left.node], false},
                        {right.phase, nodes.logits[right.node], false}}};
    if (refine(&nodes, left, right, &tie) || left.phase != right.phase)
      self.ties[self.count++] = tie;
  }
  return self;
}

bool fg_has_same_phases(const fg_isotherm *one, const fg_isotherm *other) {
  for (int i = 0; i < one->count && i < other->count; i++)
    if (one->ties[i].ends[1].phase != other->ties[i].ends[1].phase) return false;
  return one->count == other->count && one->first_phase == other->first_phase;
}

bool fg_is_in_range(const fg_binary_data *data, double from, double to) {
  return to >= fg_logit_of(data->shares[0]) && from <= fg_logit_of(data->shares[1]);
}

bool fg_spans_range(const fg_binary_data *data, const fg_isotherm *self) {
  return self->first_phase != FG_NO_PHASE &&
         self->span[0] <= fg_logit_of(data->shares[0]) + settled_step &&
         self->span[1] >= fg_logit_of(data->shares[1]) - settled_step;
}

static fg_gibbs_sum end_gibbs(const fg_tie_line *tie, int side, int order) {
  return fg_gibbs_at(tie->ends[side].phase, tie->ends[side].logit, order, tie->temperature);
}

fg_gibbs_sum fg_tie_gibbs(const fg_tie_line *tie, double logit) {
  const double lever = fg_share_gap(tie->ends[0].logit, logit) /
                       fg_share_gap(tie->ends[0].logit, tie->ends[1].logit);
  return fg_sum_plus(fg_sum_times(1 - lever, end_gibbs(tie, 0, 0)), lever, end_gibbs(tie, 1, 0));
}

fg_gibbs_sum fg_stable_gibbs(const fg_binary_data *data, const fg_isotherm *self, double logit) {
  /* Just within the range, so that a compound at its end has the tie line of the inner side. */
  const double low = fmax(self->span[0], fg_logit_of(data->shares[0])) + 2 * settled_step,
               high = fmin(self->span[1], fg_logit_of(data->shares[1])) - 2 * settled_step;
  const double within = fmax(low, fmin(high, logit));
  int phase = self->first_phase;
  for (const fg_tie_line *tie = self->ties;
       tie < self->ties + self->count && tie->ends[0].logit <= within; tie++) {
    if (within <= tie->ends[1].logit) return fg_tie_gibbs(tie, logit);
    phase = tie->ends[1].phase;
  }
  const fg_gibbs_sum own = fg_gibbs_at(phase, within, 0, self->temperature);
  if (fabs(within - logit) <= 4 * settled_step) return own;
  return fg_sum_plus(own, fg_share_gap(within, logit), fg_derivative_of(own));
}

fg_gibbs_sum fg_height_of(const fg_binary_data *data, const fg_isotherm *self, int phase,
                          double logit) {
  return fg_sum_plus(fg_gibbs_at(phase, logit, 0, self->temperature), -1,
                     fg_stable_gibbs(data, self, logit));
}

fg_gibbs_sum fg_tie_end_change(const fg_mixing_surface *surface, const fg_tie_line *tie, int side) {
  const fg_tie_end *end = &tie->ends[side];
  if (fg_is_compound(surface->data, end->phase))
    return (fg_gibbs_sum){.temperature = tie->temperature};
  const double stiffness =
      fg_share_product(end->logit) * fg_sum_value(surface, end_gibbs(tie, side, 2));
  const fg_gibbs_sum potential =
      fg_sum_times(1 / fg_share_gap(tie->ends[0].logit, tie->ends[1].logit),
                   fg_sum_plus(end_gibbs(tie, 1, 0), -1, end_gibbs(tie, 0, 0)));
  return fg_sum_times(1 / fmax(least_stiffness, stiffness),
                      fg_sum_plus(potential, -1, end_gibbs(tie, side, 1)));
}

fegen_average fg_tie_end_share(const fg_mixing_surface *surface, const fg_tie_line *tie, int side) {
  const fg_tie_end *end = &tie->ends[side];
  double error =
      fg_share_product(end->logit) * fg_sum_error(surface, fg_tie_end_change(surface, tie, side));
  /* The true end may lie anywhere in the region where the phase has not lasted. */
  if (end->is_cut) error = fmax(error, fg_share_gap(tie->ends[0].logit, tie->ends[1].logit) / 2);
  return (fegen_average){fg_share_at(end->logit), fmin(largest_share_error, error)};
}
