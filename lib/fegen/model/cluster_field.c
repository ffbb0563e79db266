/* The cluster model's velocity and divergence on a device. */
#include "model/cluster.h"
#include "model/path.h"

float fg_cluster_reach(const fegen_model *model, double time) {
  return (float)fg_path_at(model->loss, time).signal;
}

typedef struct {
  fg_field field;
  const fegen_model *model;
  fg_device *device;
  fg_cluster_work work;
  int coefficient_rows;
  float *node_coefficients[FG_CLUSTER_NODES], *coefficients, *gradient;
  const fg_cluster_selection *all_terms, *surrogate_energy_terms;
  float *scaled_u; /* if there is a surrogate energy */
} cluster_field;

/* Interpolates the coefficients on the device, and returns the factor of z.z / 2. */
static double interpolate(cluster_field *self, double time) {
  const fg_cluster *cluster = self->model->map;
  const fg_launch one_tile = {.tiles = 1, .threads = 1};
  double stiffness = 0;
  for (int node = 0; node < FG_CLUSTER_NODES; node++) {
    double weight = 1;
    for (int other = 0; other < FG_CLUSTER_NODES; other++)
      if (other != node)
        weight *= (time - cluster->times[other]) / (cluster->times[node] - cluster->times[other]);
    stiffness +=
        weight * cluster->coefficients[(size_t)node * fg_coefficient_count(&cluster->terms)];
    self->device->kernels->combine(one_tile, self->coefficient_rows, (float)weight,
                                   self->node_coefficients[node], node ? 1 : 0, self->coefficients,
                                   self->coefficients);
  }
  return stiffness;
}

static void evaluate(fg_field *field, fg_launch launch, double time, const float *z,
                     float *velocity, const fg_divergence *divergence) {
  cluster_field *self = (cluster_field *)field;
  fg_device *device = self->device;
  const fg_kernels *kernels = device->kernels;
  const fg_cluster_work *work = &self->work;
  const float stiffness = (float)interpolate(self, time),
              reach = fg_cluster_reach(self->model, time);

  fg_device_colour(device, launch, z, work->u);
  kernels->cluster_shapes(launch, &work->layout, reach, work->u, work->shapes);
  kernels->cluster_gradient(launch, &work->layout, 1, self->all_terms, reach, work->u, work->shapes,
                            self->gradient, divergence ? divergence->weight : 0,
                            divergence ? divergence->sums : NULL);
  fg_device_pull(device, launch, self->gradient, velocity);
  kernels->combine(launch, device->rows, 1, velocity, stiffness, z, velocity);
  if (divergence)
    kernels->dot(launch, 1, divergence->weight * stiffness * (device->rows - 3), device->ones,
                 device->ones, divergence->sums);
}

/* The kernels give only Phi's gradient. Gauss's three points integrate that along the ray to u. */
static void add_surrogate_energy(fg_field *field, fg_launch launch, const float *z, double *sums) {
  static const double points[] = {0.1127016653792583, 0.5, 0.8872983346207417},
                      weights[] = {5. / 18, 8. / 18, 5. / 18};
  cluster_field *self = (cluster_field *)field;
  fg_device *device = self->device;
  const fg_kernels *kernels = device->kernels;
  const fg_cluster_work *work = &self->work;
  const fg_cluster *cluster = self->model->map;

  fg_device_colour(device, launch, z, work->u);
  for (int i = 0; i < 3; i++) {
    kernels->combine(launch, device->rows, (float)points[i], work->u, 0, work->u, self->scaled_u);
    kernels->cluster_shapes(launch, &work->layout, 1, self->scaled_u, work->shapes);
    kernels->cluster_gradient(launch, &work->layout, 1, self->surrogate_energy_terms, 1,
                              self->scaled_u, work->shapes, self->gradient, 0, NULL);
    kernels->dot(launch, device->rows, -weights[i], work->u, self->gradient, sums);
  }
  kernels->dot(launch, device->rows, -cluster->surrogate_energy[0] / 2, z, z, sums);
}

static float *upload_coefficients(cluster_field *self, const double *coefficients) {
  const fg_cluster *cluster = self->model->map;
  const size_t padded = (size_t)self->coefficient_rows * FG_LANES;
  float *staging = FG_NEW(&self->device->arena, float, padded);
  if (!staging) return NULL;
  for (int i = 0; i < fg_coefficient_count(&cluster->terms); i++)
    staging[i] = (float)coefficients[i];
  return fg_device_copy(self->device, staging, padded, sizeof(float));
}

static const fg_cluster_selection *select_all(cluster_field *self, const float *coefficients) {
  const fg_cluster_terms *terms = &((const fg_cluster *)self->model->map)->terms;
  const fg_cluster_selection all = {
      {0, terms->bond_count}, {0, terms->links.count}, {0, terms->triangles.count}, coefficients};
  return fg_device_copy(self->device, &all, 1, sizeof all);
}

fg_field *fg_cluster_open_field(const fegen_model *model, fg_device *device) {
  const fg_cluster *cluster = model->map;
  const int count = fg_coefficient_count(&cluster->terms), rows = (count + FG_LANES - 1) / FG_LANES;
  cluster_field *self = FG_NEW(&device->arena, cluster_field, 1);
  if (!self) return NULL;
  *self = (cluster_field){
      .field = {.evaluate = evaluate},
      .model = model,
      .device = device,
      .work = fg_cluster_upload(model, device),
      .coefficient_rows = rows,
      .coefficients = fg_device_allocate(device, (size_t)rows * FG_LANES, sizeof(float)),
      .gradient = fg_device_tiles(device, device->rows)};
  self->all_terms = select_all(self, self->coefficients);
  for (int node = 0; node < FG_CLUSTER_NODES; node++)
    self->node_coefficients[node] =
        upload_coefficients(self, cluster->coefficients + (size_t)node * count);
  if (!cluster->surrogate_energy) return &self->field;

  self->field.add_surrogate_energy = add_surrogate_energy;
  self->surrogate_energy_terms =
      select_all(self, upload_coefficients(self, cluster->surrogate_energy));
  self->scaled_u = fg_device_tiles(device, device->rows);
  return &self->field;
}
