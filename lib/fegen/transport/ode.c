/* The continuous flow, by the classical Runge-Kutta method or by that of adams.h. Its path work is
 * (z1.z1 - z0.z0) / 2 - the integral of the divergence.
 *
 * Random probes of the divergence are drawn afresh at every stage, so their noise averages out and
 * is nearly Gaussian. Noise of variance s^2 raises the mean of exp(-w) by exp(s^2 / 2); the scatter
 * among the probes gives s^2 for each sample, and the work is corrected by it. */
#include "transport/adams.h"
#include "transport/transport.h"

enum { STAGES = 4 };
static const double effective_stages = 3.6; /* given their unequal weights */

/* Steps shorten towards the target, where the field is stiffest. */
static const double warp = 0.35;

typedef struct {
  fg_mover mover;
  fg_field *field;
  fg_device *device;
  float *trial, *velocity, *next;
  double *probe_sums, *host_sums; /* [stage][probe][sample] */
  double *host_work;
  fg_adams adams; /* unless the field takes probes */
} ode_mover;

static void add_probes(ode_mover *self, const fg_journey *journey) {
  const fg_kernels *kernels = self->device->kernels;
  const size_t stride = (size_t)self->device->tiles * FG_LANES,
               samples = (size_t)journey->launch.tiles * FG_LANES;
  const int probes = journey->route.probes;
  kernels->download(self->host_sums, self->probe_sums, stride * STAGES * probes * sizeof(double));
  kernels->download(self->host_work, journey->path_work, samples * sizeof(double));
  for (size_t sample = 0; sample < samples; sample++) {
    double variance = 0;
    for (int stage = 0; stage < STAGES; stage++) {
      const double *sums = self->host_sums + stride * stage * probes + sample;
      double mean = 0;
      for (int p = 0; p < probes; p++) mean += sums[p * stride] / probes;
      for (int p = 0; p < probes; p++)
        variance += pow(sums[p * stride] - mean, 2) / (probes * (probes - 1));
      self->host_work[sample] += mean;
    }
    /* The same probes make the stages' noise add up in step. */
    if (journey->route.same_probes)
      variance *= effective_stages;
    else
      self->host_work[sample] += (journey->route.backward ? -0.5 : 0.5) * variance;
    journey->host_probe_variances[sample] = variance;
  }
  kernels->upload(journey->path_work, self->host_work, samples * sizeof(double));
}

static void integrate(ode_mover *self, const fg_journey *journey) {
  static const double offsets[STAGES] = {0, 0.5, 0.5, 1},
                      weights[STAGES] = {1. / 6, 1. / 3, 1. / 3, 1. / 6};
  const fg_kernels *kernels = self->device->kernels;
  const fg_launch launch = journey->launch;
  const int rows = self->device->rows;
  const size_t stage_sums = (size_t)journey->route.probes * self->device->tiles * FG_LANES;
  const double direction = journey->route.backward ? -1 : 1;
  float *z = journey->z;

  if (journey->route.probes) kernels->clear(self->probe_sums, STAGES * stage_sums * sizeof(double));
  for (int i = 0; i < journey->route.steps; i++) {
    for (int stage = 0; stage < STAGES; stage++) {
      if (fg_is_cancelled(journey->cancellation)) return;
      const double done = (i + offsets[stage]) / journey->route.steps,
                   x = journey->route.backward ? 1 - done : done;
      const double step = (1 + warp * (1 - 2 * x)) / journey->route.steps;
      const fg_divergence divergence = {
          .weight = -weights[stage] * step,
          .sums = journey->path_work,
          .probes = journey->route.probes,
          .key = journey->route.key,
          .first_part = 1 + (journey->route.same_probes
                                 ? 0
                                 : (uint32_t)(i * STAGES + stage) * journey->route.probes),
          .first_sample = journey->route.first_sample,
          .probe_sums = journey->route.probes ? self->probe_sums + stage * stage_sums : NULL,
          .cancellation = journey->cancellation};
      self->field->evaluate(self->field, launch, x + warp * x * (1 - x), stage ? self->trial : z,
                            self->velocity, &divergence);
      const bool last = stage == STAGES - 1;
      if (!last)
        kernels->combine(launch, rows, 1, z, (float)(direction * offsets[stage + 1] * step),
                         self->velocity, self->trial);
      kernels->combine(launch, rows, 1, stage ? self->next : z,
                       (float)(direction * weights[stage] * step), self->velocity,
                       last ? z : self->next);
    }
  }
}

static void move(fg_mover *mover, const fg_journey *journey) {
  ode_mover *self = (ode_mover *)mover;
  const fg_device *device = self->device;
  const double half = journey->route.backward ? -0.5 : 0.5;
  device->kernels->dot(journey->launch, device->rows, -half, journey->z, journey->z,
                       journey->path_work);
  if (journey->route.is_multistep)
    fg_adams_integrate(&self->adams, journey, STAGES * journey->route.steps);
  else
    integrate(self, journey);
  device->kernels->dot(journey->launch, device->rows, half, journey->z, journey->z,
                       journey->path_work);
  if (journey->route.predicts)
    self->field->add_surrogate_energy(self->field, journey->launch, journey->z, journey->path_work);
  if (journey->route.probes) add_probes(self, journey);
}

double fg_probe_bias(double variance, int probes, int steps, int sites) {
  /* A probe's skewness is taken
   * as that of a chi-square with one degree of freedom per site. */
  const double draws = effective_stages * probes * steps, freedom = effective_stages * (probes - 1);
  return pow(variance, 1.5) * sqrt(8 / (sites * draws)) / 3 + variance * variance / (4 * freedom);
}

fg_mover *fg_ode_mover(fg_field *field, fg_device *device) {
  ode_mover *self = FG_NEW(&device->arena, ode_mover, 1);
  if (!self) return NULL;
  const size_t samples = (size_t)device->tiles * FG_LANES,
               sums = field->takes_probes ? samples * STAGES * FG_MOST_PROBES : 0;
  *self = (ode_mover){.mover = {.move = move},
                      .field = field,
                      .device = device,
                      .trial = fg_device_tiles(device, device->rows),
                      .velocity = fg_device_tiles(device, device->rows),
                      .next = fg_device_tiles(device, device->rows),
                      .probe_sums = fg_device_allocate(device, sums, sizeof(double)),
                      .host_sums = FG_NEW(&device->arena, double, sums),
                      .host_work = FG_NEW(&device->arena, double, samples)};
  if (!field->takes_probes) self->adams = fg_adams_open(field, device, self->trial);
  return &self->mover;
}
