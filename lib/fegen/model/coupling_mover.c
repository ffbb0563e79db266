/* The coupling flow as a mover, with joint or marginal weights.
 *
 * exp(path work) is the flow's density over the auxiliary's, up to a function of x, so its mean
 * over auxiliaries gives the marginal density. Going forward, the auxiliary that the flow made must
 * be one of them: then the weight is unbiased for any number. */
#include "model/coupling.h"

enum { CRYSTAL_PART = 1, AUXILIARY_PART };

typedef struct {
  fg_mover mover;
  fg_coupling_flow *flow;
  fg_device *device;
  int auxiliaries;
  fg_channels state;
  float *end; /* x at the target */
  double *work, *totals;
} coupling_mover;

/* Maps, and folds the path work into totals = ln of the sum of its exponentials. */
static void map_once(coupling_mover *self, const fg_journey *journey, bool backward,
                     int auxiliary) {
  const fg_kernels *kernels = self->device->kernels;
  const size_t samples = (size_t)journey->launch.tiles * FG_LANES;
  kernels->normals(journey->launch, self->device->rows,
                   fg_key_part(journey->route.key, AUXILIARY_PART + auxiliary),
                   journey->route.first_sample, self->state.channels[1]);
  kernels->clear(journey->path_work, samples * sizeof(double));
  fg_coupling_map(self->flow, journey->launch, backward, self->state, journey->path_work, NULL);
  kernels->download(self->work, journey->path_work, samples * sizeof(double));
  for (size_t i = 0; i < samples; i++)
    self->totals[i] = auxiliary == 0 ? self->work[i]
                                     : fmax(self->totals[i], self->work[i]) +
                                           log1p(exp(-fabs(self->totals[i] - self->work[i])));
}

static void move(fg_mover *mover, const fg_journey *journey) {
  coupling_mover *self = (coupling_mover *)mover;
  fg_device *device = self->device;
  const fg_kernels *kernels = device->kernels;
  const fg_launch launch = journey->launch;
  float *x = self->state.channels[0];

  /* Gives z a random centre: the difference of some noise and its centred copy. */
  const fg_key key = fg_key_part(journey->route.key, CRYSTAL_PART);
  kernels->normals(launch, device->rows, key, journey->route.first_sample, x);
  fg_device_noise(device, launch, key, journey->route.first_sample, self->end);
  kernels->combine(launch, device->rows, 1, x, -1, self->end, x);
  kernels->combine(launch, device->rows, 1, journey->z, 1, x, journey->z);
  if (fg_is_cancelled(journey->cancellation)) return;
  fg_device_transform(device, launch, true, journey->z, journey->route.backward ? self->end : x);
  if (!journey->route.backward) {
    map_once(self, journey, false, 0);
    kernels->combine(launch, device->rows, 1, x, 0, x, self->end);
    fg_device_transform(device, launch, false, x, journey->z);
    kernels->centre(launch, device->rows, device->basis_count, journey->z);
  }
  for (int auxiliary = !journey->route.backward; auxiliary < self->auxiliaries; auxiliary++) {
    if (fg_is_cancelled(journey->cancellation)) return;
    kernels->combine(launch, device->rows, 1, self->end, 0, self->end, x);
    map_once(self, journey, true, auxiliary);
  }
  const size_t samples = (size_t)launch.tiles * FG_LANES;
  for (size_t i = 0; i < samples; i++) self->totals[i] -= log(self->auxiliaries);
  kernels->upload(journey->path_work, self->totals, samples * sizeof(double));
}

fg_mover *fg_coupling_open_mover(const fegen_model *model, int auxiliaries, fg_device *device) {
  coupling_mover *self = FG_NEW(&device->arena, coupling_mover, 1);
  if (!self) return NULL;
  *self = (coupling_mover){
      .mover = {.move = move},
      .flow = fg_coupling_open(model, false, device),
      .device = device,
      .auxiliaries = auxiliaries,
      .state = {{fg_device_tiles(device, device->rows), fg_device_tiles(device, device->rows)}},
      .end = fg_device_tiles(device, device->rows),
      .work = FG_NEW(&device->arena, double, (size_t)device->tiles *FG_LANES),
      .totals = FG_NEW(&device->arena, double, (size_t)device->tiles *FG_LANES)};
  return &self->mover;
}
