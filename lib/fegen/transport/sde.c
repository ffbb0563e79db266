/* FEAT's forward and backward SDEs, dz = (+-velocity + rate * score) dt + sqrt(2 rate) dW.
 *
 * The score's part -z is integrated exactly and the rest by Euler-Maruyama. A step from z to the
 * later z' has the Gaussian kernels
 *   forward   z' ~ N(decay z + F(z), variance),     backward   z ~ N(decay z' + B(z'), variance).
 * Their ratio gives the work, exactly for any step count. Without F and B they keep the prior in
 * detailed balance, so only the terms with F and B remain:
 *   path work += [(z' - decay z - F / 2).F - (z - decay z' - B / 2).B] / variance. */
#include "model/path.h"
#include "transport/transport.h"

typedef struct {
  fg_mover mover;
  fg_field *field;
  fg_device *device;
  fegen_loss loss;
  double rate;
  float *velocity, *drift, *previous, *residual;
} sde_mover;

typedef struct {
  double decay, variance;
  double duration; /* that multiplies a constant drift */
} step_size;

static step_size size_of_step(const sde_mover *self, int steps) {
  const double relaxed = self->rate / steps;
  return (step_size){exp(-relaxed), -expm1(-2 * relaxed), -expm1(-relaxed) / self->rate};
}

static void end_weight(const fg_mover *mover, int steps, double *factor, double *variance) {
  const sde_mover *self = (const sde_mover *)mover;
  const step_size size = size_of_step(self, steps);
  *factor = -size.duration * self->rate;
  *variance = size.variance;
}

/* F or B at a point of the time grid, from the velocity there. At the target's end the score comes
 * from the exact force, which a forward journey does not have yet. */
static void find_drift(sde_mover *self, const fg_journey *journey, int point,
                       bool backward_kernel) {
  const double duration = size_of_step(self, journey->route.steps).duration;
  const bool at_target = point == journey->route.steps;
  const double score =
      at_target ? 0 : fg_path_at(self->loss, (double)point / journey->route.steps).score;
  const bool exact = at_target && journey->route.backward;
  self->device->kernels->combine(
      journey->launch, self->device->rows,
      (float)(duration * (self->rate * score + (backward_kernel ? -1 : 1))), self->velocity,
      exact ? (float)(-duration * self->rate) : 0, exact ? journey->end_term : self->velocity,
      self->drift);
}

/* Adds one kernel's term, and leaves to - decay from - drift / 2 in self->residual. */
static void add_kernel_term(sde_mover *self, const fg_journey *journey, bool backward_kernel,
                            const float *from, const float *to) {
  const fg_kernels *kernels = self->device->kernels;
  const int rows = self->device->rows;
  const step_size size = size_of_step(self, journey->route.steps);
  kernels->combine(journey->launch, rows, 1, to, (float)-size.decay, from, self->residual);
  kernels->combine(journey->launch, rows, 1, self->residual, -0.5F, self->drift, self->residual);
  kernels->dot(journey->launch, rows, (backward_kernel ? -1 : 1) / size.variance, self->residual,
               self->drift, journey->path_work);
}

static void find_velocity(sde_mover *self, const fg_journey *journey, int point) {
  if (self->field)
    self->field->evaluate(self->field, journey->launch, (double)point / journey->route.steps,
                          journey->z, self->velocity, NULL);
}

static void move(fg_mover *mover, const fg_journey *journey) {
  sde_mover *self = (sde_mover *)mover;
  const fg_kernels *kernels = self->device->kernels;
  const fg_launch launch = journey->launch;
  const int rows = self->device->rows;
  const step_size size = size_of_step(self, journey->route.steps);
  const bool backward = journey->route.backward;
  float *z = journey->z;

  int point = backward ? journey->route.steps : 0;
  find_velocity(self, journey, point);
  for (int i = 0; i < journey->route.steps; i++) {
    if (fg_is_cancelled(journey->cancellation)) return;
    find_drift(self, journey, point, backward);
    kernels->combine(launch, rows, 1, z, 0, z, self->previous);
    fg_device_noise(self->device, launch, fg_key_part(journey->route.key, 1 + i),
                    journey->route.first_sample, self->residual);
    kernels->combine(launch, rows, (float)sqrt(size.variance), self->residual, 1, self->drift,
                     self->residual);
    kernels->combine(launch, rows, (float)size.decay, z, 1, self->residual, z);
    add_kernel_term(self, journey, backward, self->previous, z);

    point += backward ? -1 : 1;
    find_velocity(self, journey, point);
    find_drift(self, journey, point, !backward);
    add_kernel_term(self, journey, !backward, z, self->previous);
  }
  if (!backward)
    kernels->combine(launch, rows, 1, self->residual, -0.5F, self->drift, journey->end_term);
}

fg_mover *fg_sde_mover(fg_field *field, fegen_loss loss, double rate, fg_device *device) {
  sde_mover *self = FG_NEW(&device->arena, sde_mover, 1);
  if (!self) return NULL;
  *self = (sde_mover){.mover = {move, end_weight},
                      .field = field,
                      .device = device,
                      .loss = loss,
                      .rate = rate,
                      .velocity = fg_device_tiles(device, device->rows),
                      .drift = fg_device_tiles(device, device->rows),
                      .previous = fg_device_tiles(device, device->rows),
                      .residual = fg_device_tiles(device, device->rows)};
  return &self->mover;
}
