/* The network's passes, forward and backward side by side. Edges are worked through in runs that
 * fit the cache; the backward pass recomputes a run, which is faster than loading it. */
#include "model/network.h"

static const fg_view absent = {0};

/* One pass over some tiles. */
typedef struct {
  fg_network *network;
  const fg_kernels *kernels;
  const fg_network_plan *plan;
  fg_network_pass *pass;
  fg_launch launch;
  int copy, width;
  int adjoint_count; /* 0 on the way forward */
  bool learn;
} job;

fg_dense fg_network_dense(const fg_network *network, int copy, fg_matrix matrix, int items) {
  const float *weights = network->weights + (size_t)copy * network->plan->copy_size + matrix.offset;
  return (fg_dense){.items = items,
                    .inputs = matrix.inputs,
                    .outputs = matrix.outputs,
                    .weights = weights,
                    .weight_stride = matrix.outputs,
                    .bias = matrix.biased ? weights + matrix.inputs * matrix.outputs : NULL};
}

fg_dense_gradient fg_network_gradient(const fg_network *network, int copy, fg_matrix matrix,
                                      int items) {
  float *weights = network->gradients + (size_t)copy * network->plan->copy_size + matrix.offset;
  return (fg_dense_gradient){
      .items = items,
      .inputs = matrix.inputs,
      .outputs = matrix.outputs,
      .weights = weights,
      .weight_stride = matrix.outputs,
      .bias = matrix.biased ? weights + matrix.inputs * matrix.outputs : NULL,
      .tile_stride = network->plan->parameter_count};
}

static fg_dense linear(const job *self, fg_matrix matrix, int items, fg_view in, fg_view out) {
  fg_dense op = fg_network_dense(self->network, self->copy, matrix, items);
  op.in = in;
  op.out = out;
  return op;
}

static fg_dense activated(const job *self, fg_matrix matrix, int items, fg_view in, fg_view out,
                          fg_view slopes) {
  fg_dense op = linear(self, matrix, items, in, out);
  op.activate = true;
  if (self->adjoint_count) op.slopes = slopes;
  return op;
}

static void learn_from(const job *self, fg_matrix matrix, int items, fg_view in, fg_view delta) {
  if (!self->learn) return;
  fg_dense_gradient op = fg_network_gradient(self->network, self->copy, matrix, items);
  op.in = in;
  op.delta = delta;
  self->kernels->dense_gradient(self->launch, &op);
}

/* Learns from the output's adjoint `delta`, and returns the product that gives the input's. */
static fg_dense reversed(const job *self, fg_matrix matrix, int items, fg_view in, fg_view delta,
                         fg_view of_in) {
  learn_from(self, matrix, items, in, delta);
  return (fg_dense){.items = items,
                    .inputs = matrix.outputs,
                    .outputs = matrix.inputs,
                    .in = delta,
                    .out = of_in,
                    .weights = self->network->transposes +
                               (size_t)self->copy * self->plan->copy_size + matrix.offset,
                    .weight_stride = matrix.inputs};
}

static void run(const job *self, fg_dense op) { self->kernels->dense(self->launch, &op); }

static fg_dense plus(fg_dense op, fg_view addend, const int *items) {
  const int slot = op.addends[0].data != NULL;
  op.addends[slot] = addend;
  op.addend_items[slot] = items;
  return op;
}

static fg_dense times(fg_dense op, fg_view factor) {
  op.factor = factor;
  return op;
}

static fg_dense adding_to(fg_dense op, float scale, fg_view totals, const int *items) {
  const int slot = op.totals[0].data != NULL;
  op.totals[slot] = totals;
  op.total_items[slot] = items;
  op.total_scale = scale;
  return op;
}

static fg_edges edges_from(const fg_network *network, int first) {
  fg_edges edges = network->edges;
  edges.count = edges.count - first < network->run ? edges.count - first : network->run;
  edges.from += first;
  edges.to += first;
  edges.shapes += first;
  return edges;
}

static bool updates_sites(const fg_layer_plan *layer) { return layer->update.outputs > 0; }

/* features -> layers[0] -> layers[1] (the message) -> layers[2] -> amounts. */
static void edges_forward(const job *self, int l, const fg_edges *edges) {
  const fg_network *net = self->network;
  const fg_layer_plan *layer = &self->plan->layers[l];
  const fg_view ends = self->pass->ends[l];
  const int n = edges->count;
  self->kernels->edge_features(self->launch, edges, self->pass->u[l], self->pass->u[0],
                               net->features);
  const fg_dense first =
      activated(self, layer->geometry, n, net->features, net->layers[0], net->slopes[0]);
  run(self, plus(plus(first, ends, edges->from), fg_view_from_row(ends, self->width), edges->to));
  fg_dense message =
      activated(self, layer->message, n, net->layers[0], net->layers[1], net->slopes[1]);
  if (self->adjoint_count == 0 && updates_sites(layer))
    message = adding_to(message, net->message_scale,
                        fg_view_from_row(self->pass->states[l], self->width), edges->from);
  run(self, message);
  run(self, activated(self, layer->move_hidden, n, net->layers[1], net->layers[2], net->slopes[2]));
  run(self, linear(self, layer->move, n, net->layers[2], net->amounts));
}

static void edges_backward(const job *self, int l, const fg_edges *edges,
                           const fg_network_adjoint *of) {
  const fg_network *net = self->network;
  const fg_kernels *kernels = self->kernels;
  const fg_layer_plan *layer = &self->plan->layers[l];
  const fg_view *delta = net->of_layers;
  const int n = edges->count, direction = layer->geometry.inputs;
  kernels->edge_move_back(self->launch, edges, fg_view_from_row(net->features, direction),
                          net->amounts, of->moved[(l + 1) % 2],
                          fg_view_from_row(net->of_features, direction), net->of_amounts);
  run(self, times(reversed(self, layer->move, n, net->layers[2], net->of_amounts, delta[0]),
                  net->slopes[2]));
  fg_dense to_message = reversed(self, layer->move_hidden, n, net->layers[1], delta[0], delta[1]);
  if (updates_sites(layer))
    to_message = plus(to_message, fg_view_from_row(of->state, self->width), edges->from);
  run(self, times(to_message, net->slopes[1]));
  fg_dense to_first =
      times(reversed(self, layer->message, n, net->layers[0], delta[1], delta[0]), net->slopes[0]);
  to_first = adding_to(to_first, 1, of->ends, edges->from);
  run(self, adding_to(to_first, 1, fg_view_from_row(of->ends, self->width), edges->to));
  run(self, reversed(self, layer->geometry, n, net->features, delta[0], net->of_features));
  kernels->edge_features_back(self->launch, edges, self->pass->u[l], self->pass->u[0],
                              net->features, net->of_features, of->moved[l % 2],
                              fg_site_vectors(net->device, of->u));
}

static void update_hidden(const job *self, int l) {
  const fg_network *net = self->network;
  run(self, activated(self, self->plan->layers[l].update_hidden, net->sites, self->pass->states[l],
                      net->hidden, net->hidden_slopes));
}

static void layer_forward(const job *self, int l) {
  const fg_network *net = self->network;
  const fg_kernels *kernels = self->kernels;
  const fg_layer_plan *layer = &self->plan->layers[l];
  const fg_network_pass *pass = self->pass;
  const fg_view messages = fg_view_from_row(pass->states[l], self->width);
  run(self, linear(self, layer->ends, net->sites, pass->states[l], pass->ends[l]));
  kernels->fill(self->launch, net->sites, 3, pass->u[l], pass->u[l + 1]);
  if (updates_sites(layer)) kernels->fill(self->launch, net->sites, self->width, absent, messages);
  for (int first = 0; first < net->edges.count; first += net->run) {
    const fg_edges edges = edges_from(net, first);
    edges_forward(self, l, &edges);
    kernels->edge_move(self->launch, &edges,
                       fg_view_from_row(net->features, layer->geometry.inputs), net->amounts,
                       pass->u[l + 1]);
  }
  if (!updates_sites(layer)) return;
  update_hidden(self, l);
  run(self, plus(linear(self, layer->update, net->sites, net->hidden, pass->states[l + 1]),
                 pass->states[l], NULL));
}

/* of->state holds the adjoint of h, and gets that of each edge's message beside it. */
static void update_backward(const job *self, int l, const fg_network_adjoint *of) {
  const fg_network *net = self->network;
  const fg_layer_plan *layer = &self->plan->layers[l];
  run(self, times(reversed(self, layer->update, net->sites, net->hidden, of->state, net->of_hidden),
                  net->hidden_slopes));
  fg_dense half = reversed(self, layer->update_hidden, net->sites, self->pass->states[l],
                           net->of_hidden, of->state);
  half.outputs = self->width;
  run(self, plus(half, of->state, NULL));
  half.weights += self->width;
  half.out = fg_view_from_row(of->state, self->width);
  half.scale = net->message_scale;
  run(self, half);
}

static void layer_backward(const job *self, int l) {
  const fg_network *net = self->network;
  const fg_layer_plan *layer = &self->plan->layers[l];
  const fg_network_adjoint *const begin = net->adjoints, *const end = begin + self->adjoint_count;
  if (updates_sites(layer)) update_hidden(self, l);
  for (const fg_network_adjoint *of = begin; of < end; of++) {
    if (updates_sites(layer)) update_backward(self, l, of);
    self->kernels->fill(self->launch, net->sites, 3, of->moved[(l + 1) % 2], of->moved[l % 2]);
    self->kernels->fill(self->launch, net->sites, 2 * self->width, absent, of->ends);
  }
  for (int first = 0; first < net->edges.count; first += net->run) {
    const fg_edges edges = edges_from(net, first);
    edges_forward(self, l, &edges);
    for (const fg_network_adjoint *of = begin; of < end; of++) edges_backward(self, l, &edges, of);
  }
  for (const fg_network_adjoint *of = begin; of < end; of++)
    run(self,
        plus(reversed(self, layer->ends, net->sites, self->pass->states[l], of->ends, of->state),
             of->state, NULL));
}

static void forward(const job *self) {
  const fg_network *net = self->network;
  const fg_network_plan *plan = self->plan;
  const fg_network_pass *pass = self->pass;
  run(self, linear(self, plan->embed_sites, net->sites, net->site_features, pass->states[0]));
  run(self, plus(linear(self, plan->embed_inputs, net->sites, pass->inputs, pass->states[0]),
                 pass->states[0], NULL));
  for (int l = 0; l < plan->shape.layers; l++) layer_forward(self, l);
  if (plan->shape.head)
    run(self, linear(self, plan->head, net->sites, pass->states[plan->shape.layers], pass->head));
}

static void backward(const job *self) {
  const fg_network *net = self->network;
  const fg_network_plan *plan = self->plan;
  const fg_network_pass *pass = self->pass;
  const fg_network_adjoint *const first = net->adjoints;
  if (plan->shape.head)
    run(self, reversed(self, plan->head, net->sites, pass->states[plan->shape.layers], net->of_head,
                       first->state));
  else
    for (int a = 0; a < self->adjoint_count; a++)
      self->kernels->fill(self->launch, net->sites, self->width, absent, first[a].state);
  for (int l = plan->shape.layers - 1; l >= 0; l--) layer_backward(self, l);
  learn_from(self, plan->embed_sites, net->sites, net->site_features, first->state);
  const fg_dense to_inputs = reversed(self, plan->embed_inputs, net->sites, pass->inputs,
                                      first->state, fg_site_vectors(net->device, first->inputs));
  if (plan->shape.head) run(self, to_inputs);
}

/* On a CPU each thread takes its own tile through the whole pass, with no barriers. */
static void share_out(fg_network *network, fg_launch launch, job whole, void (*work)(const job *)) {
  whole.network = network;
  whole.kernels = network->device->kernels;
  whole.plan = network->plan;
  whole.pass = &network->passes[whole.copy];
  whole.width = network->plan->shape.width;
  whole.launch = launch;
  if (!whole.kernels->runs_on_caller) {
    work(&whole);
    return;
  }
#pragma omp parallel for schedule(static) num_threads(launch.threads) firstprivate(whole)
  for (int tile = 0; tile < launch.tiles; tile++) {
    whole.launch = (fg_launch){.tiles = 1, .threads = 1, .first_tile = tile};
    work(&whole);
  }
}

void fg_network_forward(fg_network *network, fg_launch launch, int copy, fg_view inputs,
                        float *force) {
  fg_network_pass *pass = &network->passes[copy];
  pass->inputs = inputs;
  share_out(network, launch, (job){.copy = copy}, forward);
  network->device->kernels->combine(launch, network->device->rows, network->force_scale,
                                    pass->u[network->plan->shape.layers].data,
                                    -network->force_scale, pass->u[0].data, force);
}

void fg_network_backward(fg_network *network, fg_launch launch, int copy, int count, bool learn) {
  const fg_kernels *kernels = network->device->kernels;
  const int rows = network->device->rows;
  for (const fg_network_adjoint *of = network->adjoints; of < network->adjoints + count; of++) {
    kernels->combine(launch, rows, network->force_scale, of->force, 0, of->force,
                     of->moved[network->plan->shape.layers % 2].data);
    kernels->combine(launch, rows, -network->force_scale, of->force, 0, of->force, of->u);
  }
  share_out(network, launch, (job){.copy = copy, .adjoint_count = count, .learn = learn}, backward);
  for (const fg_network_adjoint *of = network->adjoints; of < network->adjoints + count; of++)
    kernels->combine(launch, rows, 1, of->u, 1, of->moved[0].data, of->u);
}
