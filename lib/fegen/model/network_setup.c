/* A network's graph, weights and work arrays on a device. */
#include "model/network.h"

static fg_view new_view(fg_device *device, size_t items, size_t rows) {
  /* An odd stride spreads the items over the cache's sets. */
  const size_t stride = rows > 3 ? rows | 1 : rows;
  return (fg_view){fg_device_tiles(device, items * stride), items * stride, stride};
}

/* Edges are sorted by the site that they serve. */
static int list_edges(const fg_network_plan *plan, const fg_prior *prior, const fg_vec *positions,
                      int *from, int *to, fg_edge_shape *shapes) {
  const fg_crystal *crystal = prior->crystal;
  const int basis_count = crystal->basis_count;
  int count = 0;
  for (int basis = 0; basis < basis_count; basis++) {
    for (int i = 0; i < 2 * plan->graph.count; i++) {
      fg_pair pair = plan->graph.pairs[i / 2];
      if ((i % 2 ? pair.to : pair.from) != basis) continue;
      if (i % 2) pair = (fg_pair){pair.to, pair.from, fg_shift_add(pair.shift, -2, pair.shift)};
      const fg_vec vector = fg_pair_vector(crystal, positions, pair);
      const float inverse_spread = fg_inverse_spread(prior, positions, pair);
      for (int cell = 0; cell < crystal->cells; cell++) {
        const size_t edge = (size_t)cell * 2 * plan->graph.count + count;
        from[edge] = cell * basis_count + basis;
        to[edge] =
            fg_crystal_cell(crystal, fg_shift_add(fg_crystal_shift(crystal, cell), 1, pair.shift)) *
                basis_count +
            pair.to;
        shapes[edge] = (fg_edge_shape){{(float)vector.x[0], (float)vector.x[1], (float)vector.x[2]},
                                       (float)fg_vec_norm(vector),
                                       inverse_spread};
      }
      count++;
    }
  }
  return count * crystal->cells;
}

static void upload_graph(fg_network *network, const fg_prior *prior, fg_arena *scratch) {
  const fg_network_plan *plan = network->plan;
  const fg_crystal *crystal = prior->crystal;
  fg_device *device = network->device;
  const size_t count = (size_t)2 * plan->graph.count * crystal->cells, width = plan->site_features;
  int *from = FG_NEW(scratch, int, count), *to = FG_NEW(scratch, int, count);
  fg_edge_shape *shapes = FG_NEW(scratch, fg_edge_shape, count);
  float *own = FG_NEW(scratch, float, (crystal->basis_count * width));
  float *spread = FG_NEW(scratch, float, (crystal->sites * width * FG_LANES));
  const fg_vec *positions = fg_prior_positions(prior, scratch);
  if (scratch->failed) return;

  const double deviation = sqrt(fg_prior_variance(prior));
  network->edges = (fg_edges){.count = list_edges(plan, prior, positions, from, to, shapes),
                              .frequencies = plan->shape.frequencies,
                              .spacing = (float)crystal->spacing,
                              .step = (float)(0.5 * deviation)};
  network->edges.from = fg_device_copy(device, from, count, sizeof *from);
  network->edges.to = fg_device_copy(device, to, count, sizeof *to);
  network->edges.shapes = fg_device_copy(device, shapes, count, sizeof *shapes);
  network->message_scale = (float)(2.0 * crystal->sites / (double)(count + 1));
  network->force_scale = (float)(1 / (deviation * deviation));

  for (int b = 0; b < crystal->basis_count; b++) fg_site_features(crystal, b, own + b * width);
  const size_t length = crystal->sites * width * FG_LANES;
  for (size_t i = 0; i < length; i++)
    spread[i] = own[i / FG_LANES % (crystal->basis_count * width)];
  network->site_features =
      (fg_view){fg_device_copy(device, spread, length, sizeof(float)), 0, width};
}

static void reserve_passes(fg_network *network) {
  const fg_network_shape shape = network->plan->shape;
  fg_device *device = network->device;
  network->passes = FG_NEW(&device->arena, fg_network_pass, shape.copies);
  for (int copy = 0; network->passes && copy < shape.copies; copy++) {
    fg_network_pass *pass = &network->passes[copy];
    for (int l = 0; l <= shape.layers; l++) {
      pass->u[l] = new_view(device, network->sites, 3);
      pass->states[l] = new_view(device, network->sites, 2 * (size_t)shape.width);
      if (l < shape.layers)
        pass->ends[l] = new_view(device, network->sites, 2 * (size_t)shape.width);
    }
    pass->head = new_view(device, network->sites, shape.head);
  }
}

static void reserve_work(fg_network *network, int adjoints) {
  const fg_network_shape shape = network->plan->shape;
  fg_device *device = network->device;
  const size_t run = network->run, sites = network->sites, width = shape.width;
  const size_t features = FG_EDGE_WAVES + 6 * (size_t)shape.frequencies + 3;
  network->features = new_view(device, run, features);
  network->amounts = new_view(device, run, 1);
  for (int i = 0; i < 3; i++) network->layers[i] = new_view(device, run, width);
  network->hidden = new_view(device, sites, width);
  if (adjoints == 0) return;

  for (int i = 0; i < 3; i++) network->slopes[i] = new_view(device, run, width);
  for (int i = 0; i < 2; i++) network->of_layers[i] = new_view(device, run, width);
  network->of_features = new_view(device, run, features);
  network->of_amounts = new_view(device, run, 1);
  network->hidden_slopes = new_view(device, sites, width);
  network->of_hidden = new_view(device, sites, width);
  network->of_head = new_view(device, sites, shape.head);
  for (int a = 0; a < adjoints; a++)
    network->adjoints[a] =
        (fg_network_adjoint){.force = fg_device_tiles(device, device->rows),
                             .u = fg_device_tiles(device, device->rows),
                             .inputs = fg_device_tiles(device, device->rows),
                             .moved = {new_view(device, sites, 3), new_view(device, sites, 3)},
                             .state = new_view(device, sites, 2 * width),
                             .ends = new_view(device, sites, 2 * width)};
}

/* Runs of nearly equal length, in whole blocks of the CPU's dense kernel. */
static int run_length(int edges, int wanted) {
  enum { BLOCK = 3, SHORTEST = 12 };
  const double runs = fmax(1, ceil(edges / fmax(SHORTEST, wanted)));
  return BLOCK * (int)fmax(1, ceil(edges / runs / BLOCK));
}

fg_network *fg_network_open(const fg_network_plan *plan, const fg_prior *prior, int adjoints,
                            bool learns, fg_device *device) {
  fg_network *network = FG_NEW(&device->arena, fg_network, 1);
  if (!network) return NULL;
  *network = (fg_network){.plan = plan, .device = device, .sites = prior->crystal->sites};
  fg_arena scratch = {0};
  upload_graph(network, prior, &scratch);
  device->arena.failed |= scratch.failed;
  fg_arena_free(&scratch);

  network->run = run_length(network->edges.count, device->kernels->edge_rows / plan->shape.width);
  reserve_passes(network);
  reserve_work(network, adjoints);
  const size_t count = plan->parameter_count;
  network->weights = fg_device_allocate(device, count, sizeof(float));
  network->transposes = fg_device_allocate(device, count, sizeof(float));
  network->host_transposes = FG_NEW(&device->arena, float, count);
  if (learns) network->gradients = fg_device_allocate(device, device->tiles * count, sizeof(float));
  if (device->arena.failed) return NULL;
  fg_network_set_parameters(network, plan->parameters);
  return network;
}

typedef struct {
  const float *from;
  float *to;
} transposition;

static void transpose(fg_matrix matrix, void *user) {
  const transposition *arrays = user;
  for (int i = 0; i < matrix.inputs; i++)
    for (int o = 0; o < matrix.outputs; o++)
      arrays->to[matrix.offset + o * matrix.inputs + i] =
          arrays->from[matrix.offset + i * matrix.outputs + o];
}

void fg_network_set_parameters(fg_network *network, const float *parameters) {
  const fg_network_plan *plan = network->plan;
  for (int first = 0; first < plan->parameter_count; first += plan->copy_size)
    fg_network_visit(plan, transpose,
                     &(transposition){parameters + first, network->host_transposes + first});
  const size_t bytes = plan->parameter_count * sizeof(float);
  network->device->kernels->upload(network->weights, parameters, bytes);
  network->device->kernels->upload(network->transposes, network->host_transposes, bytes);
}

void fg_network_collect_gradients(fg_network *network, fg_launch launch, float *host_scratch,
                                  double *sums) {
  const size_t count = network->plan->parameter_count, bytes = launch.tiles * count * sizeof(float);
  network->device->kernels->download(host_scratch, network->gradients, bytes);
  network->device->kernels->clear(network->gradients, bytes);
  for (int tile = 0; tile < launch.tiles; tile++)
    for (size_t i = 0; i < count; i++) sums[i] += host_scratch[tile * count + i];
}
