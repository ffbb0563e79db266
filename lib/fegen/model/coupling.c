#include "model/coupling.h"

enum { ACTIVE, PASSIVE };

static const fg_channel_map identity = {{{1, 0}, {0, 1}}};

fg_coupling_flow *fg_coupling_open(const fegen_model *model, bool learns, fg_device *device) {
  const fg_coupling_model *coupling = model->map;
  fg_coupling_flow *flow = FG_NEW(&device->arena, fg_coupling_flow, 1);
  if (!flow) return NULL;
  *flow = (fg_coupling_flow){
      .model = coupling,
      .network = fg_network_open(&coupling->plan, &model->prior, learns, learns, device),
      .updates = coupling->plan.shape.copies,
      .bins = coupling->plan.shape.head / 9,
      .force = fg_device_tiles(device, device->rows),
      .shift = fg_device_tiles(device, device->rows),
      .spare = fg_device_tiles(device, device->rows)};
  for (int update = 0; update < flow->updates; update++)
    for (int c = 0; c < 2; c++)
      flow->inputs[update].channels[c] = fg_device_tiles(device, device->rows);
  return device->arena.failed ? NULL : flow;
}

/* From the channels of one update to those of another; updates out of range stand for (x, xi).
 * The determinants of these changes cancel over the whole flow. */
static fg_channel_map change_of_basis(const fg_coupling_flow *flow, int from, int to) {
  const fg_channel_map a = from >= 0 && from < flow->updates ? flow->model->bases[from] : identity;
  const fg_channel_map b = to >= 0 && to < flow->updates ? flow->model->bases[to] : identity;
  fg_channel_map change;
  for (int i = 0; i < 2; i++) {
    change.m[i][0] = (b.m[i][0] * a.m[1][1] - b.m[i][1] * a.m[1][0]) / fg_channel_determinant(a);
    change.m[i][1] = (b.m[i][1] * a.m[0][0] - b.m[i][0] * a.m[0][1]) / fg_channel_determinant(a);
  }
  return change;
}

static void copy(const fg_coupling_flow *flow, fg_launch launch, const float *from, float *to) {
  flow->network->device->kernels->combine(launch, flow->network->device->rows, 1, from, 0, from,
                                          to);
}

/* Gradients change by the transpose of the opposite change. */
static void change_channels(fg_coupling_flow *flow, fg_launch launch, int from, int to,
                            bool gradient, fg_channels state) {
  const fg_device *device = flow->network->device;
  const fg_channel_map a =
      gradient ? change_of_basis(flow, to, from) : change_of_basis(flow, from, to);
  float *first = state.channels[0], *second = state.channels[1];
  copy(flow, launch, first, flow->spare);
  device->kernels->combine(launch, device->rows, (float)a.m[0][0], first,
                           (float)a.m[gradient][!gradient], second, first);
  device->kernels->combine(launch, device->rows, (float)a.m[!gradient][gradient], flow->spare,
                           (float)a.m[1][1], second, second);
}

/* Leaves the splines' parameters in the pass's head, and the force's shift in flow->shift. */
static void condition(fg_coupling_flow *flow, fg_launch launch, int update, const float *passive) {
  fg_network *network = flow->network;
  fg_device_root_covariance(network->device, launch, passive, network->passes[update].u[0].data);
  fg_network_forward(network, launch, update, fg_site_vectors(network->device, passive),
                     flow->force);
  fg_device_root_covariance(network->device, launch, flow->force, flow->shift);
}

static void apply_splines(const fg_coupling_flow *flow, fg_launch launch, int update,
                          fg_spline_task task, const float *in, float *out, double *path_work) {
  const fg_network *network = flow->network;
  const fg_spline op = {.task = task,
                        .sites = network->sites,
                        .bins = flow->bins,
                        .parameters = network->passes[update].head,
                        .in = fg_site_vectors(network->device, in),
                        .out = fg_site_vectors(network->device, out),
                        .weight = -1,
                        .log_slopes = path_work,
                        .parameter_adjoints = network->of_head};
  network->device->kernels->spline(launch, &op);
}

/* Carries an adjoint back through an update, or a score forward. Both need the same product with
 * the conditioner's Jacobian. */
static void differentiate(fg_coupling_flow *flow, fg_launch launch, int update, fg_spline_task task,
                          fg_channels carried) {
  fg_network *network = flow->network;
  fg_device *device = network->device;
  const fg_network_adjoint *of = &network->adjoints[0];
  float *active = carried.channels[ACTIVE], *passive = carried.channels[PASSIVE];
  if (task == FG_SPLINE_ADJOINT) copy(flow, launch, active, flow->spare);
  apply_splines(flow, launch, update, task, flow->inputs[update].channels[ACTIVE], active, NULL);
  if (task == FG_SPLINE_SCORE)
    device->kernels->combine(launch, device->rows, -1, active, 0, active, flow->spare);
  fg_device_root_covariance(device, launch, flow->spare, of->force);
  fg_network_backward(network, launch, update, 1, task == FG_SPLINE_ADJOINT);
  fg_device_root_covariance(device, launch, of->u, flow->spare);
  device->kernels->combine(launch, device->rows, 1, flow->spare, 1, of->inputs, flow->spare);
  device->kernels->combine(launch, device->rows, 1, passive, 1, flow->spare, passive);
}

static void add_squares(const fg_device *device, fg_launch launch, double weight, fg_channels state,
                        double *path_work) {
  for (int c = 0; c < 2; c++)
    device->kernels->dot(launch, device->rows, weight, state.channels[c], state.channels[c],
                         path_work);
}

void fg_coupling_map(fg_coupling_flow *flow, fg_launch launch, bool backward, fg_channels state,
                     double *path_work, const fg_channels *score) {
  const fg_device *device = flow->network->device;
  const int direction = backward ? -1 : 1;
  float *active = state.channels[ACTIVE];
  add_squares(device, launch, -0.5 * direction, state, path_work);
  for (int update = backward ? flow->updates - 1 : 0;; update += direction) {
    change_channels(flow, launch, update - direction, update, false, state);
    if (score) change_channels(flow, launch, update - direction, update, true, *score);
    if (update < 0 || update == flow->updates) break;
    for (int c = 0; c < 2; c++)
      copy(flow, launch, state.channels[c], flow->inputs[update].channels[c]);
    condition(flow, launch, update, flow->inputs[update].channels[PASSIVE]);
    if (!backward)
      apply_splines(flow, launch, update, FG_SPLINE_FORWARD, active, active, path_work);
    device->kernels->combine(launch, device->rows, 1, active, (float)direction, flow->shift,
                             active);
    if (backward) apply_splines(flow, launch, update, FG_SPLINE_INVERSE, active, active, path_work);
    if (score) differentiate(flow, launch, update, FG_SPLINE_SCORE, *score);
  }
  add_squares(device, launch, 0.5 * direction, state, path_work);
}

void fg_coupling_learn(fg_coupling_flow *flow, fg_launch launch, fg_channels adjoint) {
  for (int update = flow->updates - 1; update >= 0; update--) {
    change_channels(flow, launch, update + 1, update, true, adjoint);
    differentiate(flow, launch, update, FG_SPLINE_ADJOINT, adjoint);
  }
}
