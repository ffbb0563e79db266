/* The continuous flow, by the classical Runge-Kutta method. Its path work is
 * (z1.z1 - z0.z0) / 2 - the integral of the divergence. */
#include "transport/transport.h"

/* Steps shorten towards the target, where the field is stiffest. */
static const double warp = 0.35;

typedef struct {
  fg_mover mover;
  fg_field *field;
  fg_device *device;
  float *trial, *velocity, *next;
} ode_mover;

static void move(fg_mover *mover, const fg_journey *journey) {
  static const double offsets[4] = {0, 0.5, 0.5, 1}, weights[4] = {1. / 6, 1. / 3, 1. / 3, 1. / 6};
  ode_mover *self = (ode_mover *)mover;
  const fg_kernels *kernels = self->device->kernels;
  const fg_launch launch = journey->launch;
  const int rows = self->device->rows;
  const double direction = journey->backward ? -1 : 1, step = direction / journey->steps;
  float *z = journey->z;

  kernels->dot(launch, rows, -0.5 * direction, z, z, journey->path_work);
  for (int i = 0; i < journey->steps; i++) {
    for (int stage = 0; stage < 4; stage++) {
      const double done = (i + offsets[stage]) / journey->steps;
      const double x = journey->backward ? 1 - done : done;
      const double time = x + warp * x * (1 - x), pace = 1 + warp * (1 - 2 * x);
      const fg_divergence divergence = {-weights[stage] * pace / journey->steps, journey->path_work};
      self->field->evaluate(self->field, launch, time,
                            stage ? self->trial : z, self->velocity, &divergence);
      if (stage < 3)
        kernels->combine(launch, rows, 1, z, (float)(offsets[stage + 1] * pace * step), self->velocity, self->trial);
      kernels->combine(launch, rows, 1, stage ? self->next : z, (float)(weights[stage] * pace * step),
                       self->velocity, stage < 3 ? self->next : z);
    }
  }
  kernels->dot(launch, rows, 0.5 * direction, z, z, journey->path_work);
}

fg_mover *fg_ode_mover(fg_field *field, fg_device *device) {
  ode_mover *self = FG_NEW(&device->arena, ode_mover, 1);
  if (!self) return NULL;
  *self = (ode_mover){.mover = {.move = move},
                      .field = field,
                      .device = device,
                      .trial = fg_device_tiles(device, device->rows),
                      .velocity = fg_device_tiles(device, device->rows),
                      .next = fg_device_tiles(device, device->rows)};
  return &self->mover;
}
