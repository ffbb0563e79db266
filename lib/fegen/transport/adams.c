/* The nodes are evenly spaced, at 0, 1, ..., nodes - 1, and the flow runs from -1/2 to nodes - 1/2.
 * Interval m leads up to node m. The way over the newest interval is extrapolated from four nodes;
 * that over each earlier one is interpolated from the six around it, as far as they are known. */
#include "transport/adams.h"

enum { PREDICTING_NODES = 4 };
/* Nodes crowd towards the target, where the field is stiffest. */
static const double warp = 0.33;

fg_adams fg_adams_open(fg_field *field, fg_device *device, float *trial) {
  fg_adams self = {field, device, trial, {0}};
  for (int i = 0; i < FG_ADAMS_MEMORY; i++)
    self.velocities[i] = fg_device_tiles(device, device->rows);
  return self;
}

/* The integral of the polynomial that is 1 at `node`, and 0 at the others from `first` on. Gauss's
 * three points are exact for it. */
static double integrate_basis(int node, int first, int count, double low, double high) {
  static const double offsets[] = {-0.7745966692414834, 0, 0.7745966692414834},
                      weights[] = {5. / 18, 8. / 18, 5. / 18};
  if (node < first || node >= first + count) return 0;
  double sum = 0;
  for (int point = 0; point < 3; point++) {
    const double x = (low + high + offsets[point] * (high - low)) / 2;
    double value = weights[point] * (high - low);
    for (int other = first; other < first + count; other++)
      if (other != node) value *= (x - other) / (node - other);
    sum += value;
  }
  return sum;
}

/* Of a node's velocity, in the way from the start to the node `goal`. A goal of `nodes` is the end.
 */
static double weight_of(int node, int goal, int nodes) {
  double weight = 0;
  for (int m = node > FG_ADAMS_MEMORY ? node - FG_ADAMS_MEMORY : 0;
       m <= goal && m <= node + FG_ADAMS_MEMORY; m++) {
    const int wanted = m == goal && goal < nodes ? PREDICTING_NODES : FG_ADAMS_MEMORY;
    const int count = wanted < goal ? wanted : goal;
    const int centred = m - count / 2, first = (int)fmax(0, fmin(centred, goal - count));
    weight += integrate_basis(node, first, count, fmax(-0.5, m - 1), fmin(nodes - 0.5, m));
  }
  const double x = (node + 0.5) / nodes;
  return weight * (1 + warp * (1 - 2 * x)) / nodes;
}

static void add_velocity(const fg_adams *self, fg_launch launch, int node, double weight,
                         const float *in, float *out) {
  self->device->kernels->combine(launch, self->device->rows, 1, in, (float)weight,
                                 self->velocities[node % FG_ADAMS_MEMORY], out);
}

void fg_adams_integrate(const fg_adams *self, const fg_journey *journey, int nodes) {
  const fg_launch launch = journey->launch;
  float *settled = journey->z;
  int oldest = 0;
  for (int goal = 0; goal < nodes; goal++) {
    if (fg_is_cancelled(journey->cancellation)) return;
    for (int node = oldest; node < goal; node++)
      add_velocity(self, launch, node, weight_of(node, goal, nodes),
                   node == oldest ? settled : self->trial, self->trial);
    if (goal - oldest == FG_ADAMS_MEMORY) {
      add_velocity(self, launch, oldest, weight_of(oldest, nodes, nodes), settled, settled);
      oldest++;
    }
    const double x = (goal + 0.5) / nodes;
    const fg_divergence divergence = {.weight = -weight_of(goal, nodes, nodes),
                                      .sums = journey->path_work};
    self->field->evaluate(self->field, launch, x + warp * x * (1 - x),
                          goal == 0 ? settled : self->trial,
                          self->velocities[goal % FG_ADAMS_MEMORY], &divergence);
  }
  for (int node = oldest; node < nodes; node++)
    add_velocity(self, launch, node, weight_of(node, nodes, nodes), settled, settled);
}
