#include "model/egnn.h"

#include "support/status.h"

static fegen_status create(fegen_model *model, const fegen_train_options *options,
                           fegen_error *error) {
  model->map = FG_NEW(&model->arena, fg_network_plan, 1);
  if (!model->map) return FG_NO_MEMORY(error);
  const fg_network_shape shape = {
      .copies = 1, .layers = options->layers, .width = options->width, .inputs = FG_TIME_FEATURES};
  return fg_network_plan_create(&model->prior, shape, options->neighbours, options->seed,
                                &model->arena, model->map, error);
}

static void write_egnn(const fegen_model *model, fg_archive *archive) {
  fg_network_plan_write(model->map, archive);
}

static void read_egnn(fg_archive *archive, fegen_model *model) {
  fg_network_plan *plan = model->map = FG_NEW(&model->arena, fg_network_plan, 1);
  archive->arena.failed |= !plan;
  if (!plan) return;
  fg_network_plan_read(archive, &model->crystal, &model->arena, plan);
  fg_archive_require(
      archive,
      plan->shape.copies == 1 && plan->shape.inputs == FG_TIME_FEATURES && !plan->shape.head,
      "network.shape");
}

/* An array of the device's rows, with each row an item. */
static fg_view coordinates(const fg_device *device, const float *data) {
  return (fg_view){(float *)data, device->rows, 1};
}

/* out += stiffness(time) x */
static void add_stiffness(fg_egnn *egnn, fg_launch launch, const float *x, float *out) {
  const fg_network *network = egnn->network;
  const fg_device *device = network->device;
  fg_dense op = fg_network_dense(network, 0, network->plan->stiffness, device->rows);
  op.in = egnn->time_features;
  op.factor = coordinates(device, x);
  op.out = coordinates(device, egnn->product);
  device->kernels->dense(launch, &op);
  device->kernels->combine(launch, device->rows, 1, out, 1, egnn->product, out);
}

void fg_egnn_forward(fg_egnn *egnn, fg_launch launch, const float *times, float time,
                     const float *z, float *velocity) {
  fg_network *network = egnn->network;
  fg_device *device = network->device;
  device->kernels->embed_time(launch, times, time, egnn->time_features);
  fg_device_colour(device, launch, z, network->passes[0].u[0].data);
  fg_network_forward(network, launch, 0, egnn->time_features, egnn->force);
  fg_device_pull(device, launch, egnn->force, velocity);
  add_stiffness(egnn, launch, z, velocity);
}

void fg_egnn_learn(fg_egnn *egnn, fg_launch launch, const float *z, const float *adjoint) {
  fg_network *network = egnn->network;
  fg_device *device = network->device;
  fg_device_colour(device, launch, adjoint, network->adjoints[0].force);
  fg_network_backward(network, launch, 0, 1, true);
  const fg_dense product = {.items = device->rows,
                            .outputs = 1,
                            .addends = {coordinates(device, adjoint)},
                            .in = egnn->time_features,
                            .weights = network->weights,
                            .factor = coordinates(device, z),
                            .out = coordinates(device, egnn->product)};
  device->kernels->dense(launch, &product);
  fg_dense_gradient gradient =
      fg_network_gradient(network, 0, network->plan->stiffness, device->rows);
  gradient.in = egnn->time_features;
  gradient.delta = product.out;
  device->kernels->dense_gradient(launch, &gradient);
}

/* A random vector, or a unit vector, without the centre's motion. */
static void make_probe(fg_egnn *egnn, fg_launch launch, const fg_divergence *divergence, int index,
                       float *probe) {
  fg_device *device = egnn->network->device;
  if (divergence->probes) {
    fg_device_noise(device, launch, fg_key_part(divergence->key, divergence->first_part + index),
                    divergence->first_sample, probe);
    return;
  }
  const fg_view window = {egnn->unit + (size_t)(device->rows - 1 - index) * FG_LANES, 0, 1};
  device->kernels->fill(launch, device->rows, 1, window, coordinates(device, probe));
  device->kernels->centre(launch, device->rows, device->basis_count, probe);
}

/* The trace is the sum, or for random probes the mean, of probe . Jacobian probe. The stiffness's
 * part is known, and would only add noise. */
static void add_divergence(fg_egnn *egnn, fg_launch launch, const fg_divergence *divergence) {
  fg_network *network = egnn->network;
  fg_device *device = network->device;
  const int total = divergence->probes ? divergence->probes : device->rows;
  for (int first = 0; first < total; first += FG_MOST_ADJOINTS) {
    if (fg_is_cancelled(divergence->cancellation)) return;
    const int count = total - first < FG_MOST_ADJOINTS ? total - first : FG_MOST_ADJOINTS;
    for (int i = 0; i < count; i++) {
      make_probe(egnn, launch, divergence, first + i, egnn->product);
      fg_device_colour(device, launch, egnn->product, network->adjoints[i].force);
    }
    fg_network_backward(network, launch, 0, count, false);
    for (int i = 0; i < count; i++)
      device->kernels->dot(launch, device->rows, divergence->weight, network->adjoints[i].force,
                           network->adjoints[i].u,
                           divergence->probes ? divergence->probe_sums +
                                                    (size_t)(first + i) * device->tiles * FG_LANES
                                              : divergence->sums);
  }
  fg_dense stiffness = fg_network_dense(network, 0, network->plan->stiffness, 1);
  stiffness.in = egnn->time_features;
  stiffness.out = (fg_view){egnn->product, 1, 1};
  device->kernels->dense(launch, &stiffness);
  device->kernels->dot(launch, 1, divergence->weight * (device->rows - 3), egnn->product,
                       device->ones, divergence->sums);
}

static void evaluate(fg_field *field, fg_launch launch, double time, const float *z,
                     float *velocity, const fg_divergence *divergence) {
  fg_egnn *egnn = (fg_egnn *)field;
  fg_egnn_forward(egnn, launch, NULL, (float)time, z, velocity);
  if (divergence) add_divergence(egnn, launch, divergence);
}

fg_egnn *fg_egnn_open(const fegen_model *model, bool learns, fg_device *device) {
  fg_egnn *egnn = FG_NEW(&device->arena, fg_egnn, 1);
  if (!egnn) return NULL;
  const size_t rows = device->rows;
  *egnn =
      (fg_egnn){.field = {.evaluate = evaluate, .takes_probes = true},
                .network = fg_network_open(model->map, &model->prior, learns ? 1 : FG_MOST_ADJOINTS,
                                           learns, device),
                .time_features = {fg_device_tiles(device, FG_TIME_FEATURES), FG_TIME_FEATURES, 0},
                .force = fg_device_tiles(device, rows),
                .product = fg_device_tiles(device, rows),
                .unit = fg_device_allocate(device, (2 * rows - 1) * FG_LANES, sizeof(float))};
  if (device->arena.failed) return NULL;
  device->kernels->combine((fg_launch){.tiles = 1, .threads = 1}, 1, 1, device->ones, 0,
                           device->ones, egnn->unit + (rows - 1) * FG_LANES);
  return egnn;
}

static fg_field *open_field(const fegen_model *model, fg_device *device) {
  return (fg_field *)fg_egnn_open(model, false, device);
}

const fg_model_type fg_egnn_type = {.name = "egnn",
                                    .create = create,
                                    .write = write_egnn,
                                    .read = read_egnn,
                                    .open_field = open_field};
