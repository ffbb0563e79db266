#include "transport/transport.h"

#include <string.h>

#include "support/host.h"
#include "support/linalg.h"
#include "support/status.h"

fegen_status fg_transport_open(const fg_prior *prior, fg_target *target, fg_device *device,
                               fg_mover *mover, fg_transport *transport, fegen_error *error) {
  /* A few launches for every rank, so that ranks and threads rarely wait for each other. */
  const int launch = device->tiles * FG_LANES, launches = prior->rows * launch > 100000 ? 1 : 4;
  const size_t capacity = (size_t)target->host->ranks * launch * launches;
  fg_arena *arena = &device->arena;
  *transport =
      (fg_transport){.prior = prior,
                     .target = target,
                     .device = device,
                     .mover = mover,
                     .capacity = (int)capacity,
                     .journey = {.host_probe_variances = FG_NEW(arena, double, launch),
                                 .z = fg_device_tiles(device, device->rows),
                                 .end_term = fg_device_tiles(device, device->rows),
                                 .path_work = fg_device_allocate(device, launch, sizeof(double))},
                     .z = FG_NEW(arena, double, capacity * prior->rows),
                     .end_terms = FG_NEW(arena, double, capacity * prior->rows),
                     .gradients = FG_NEW(arena, double, capacity * prior->rows),
                     .excess = FG_NEW(arena, double, capacity),
                     .host_work = FG_NEW(arena, double, launch)};
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

static bool uses_end_term(const fg_transport *transport) {
  return transport->mover && transport->mover->end_weight;
}

/* Moves this rank's share, and gives every rank the path work. */
static void move_share(fg_transport *transport, fg_journey journey, int count, double *work) {
  fg_device *device = transport->device;
  const fg_share share = fg_share_of(transport->target->host, count);
  const size_t rows = device->rows;
  const uint64_t first_sample = journey.first_sample;
  memset(work, 0, count * sizeof *work);
  transport->probe_variance = 0;
  for (int64_t first = share.begin; first < share.end; first += journey.launch.tiles * FG_LANES) {
    journey.launch = fg_device_launch(device, share.end - first);
    journey.first_sample = first_sample + first;
    const int lanes = journey.launch.tiles * FG_LANES;
    const int samples = share.end - first < lanes ? (int)(share.end - first) : lanes;
    device->kernels->clear(journey.path_work, lanes * sizeof(double));
    if (journey.backward) {
      fg_device_put(device, samples, transport->z + first * rows, journey.z);
      fg_device_put(device, samples, transport->gradients + first * rows, journey.end_term);
    } else {
      fg_device_noise(device, journey.launch, journey.key, journey.first_sample, journey.z);
    }
    if (transport->mover) transport->mover->move(transport->mover, &journey);
    device->kernels->download(transport->host_work, journey.path_work, lanes * sizeof(double));
    memcpy(work + first, transport->host_work, samples * sizeof *work);
    for (int i = 0; journey.probes && i < samples; i++)
      if (isfinite(journey.host_probe_variances[i]))
        transport->probe_variance += journey.host_probe_variances[i] / count;
    if (journey.backward) continue;
    fg_device_get(device, samples, journey.z, transport->z + first * rows);
    if (uses_end_term(transport))
      fg_device_get(device, samples, journey.end_term, transport->end_terms + first * rows);
  }
  fg_host_sum(transport->target->host, work, count);
  if (journey.probes) fg_host_sum(transport->target->host, &transport->probe_variance, 1);
}

static fg_journey plan_journey(const fg_transport *transport, bool backward, fg_key key, int steps,
                               uint64_t first_sample) {
  fg_journey journey = transport->journey;
  journey.backward = backward;
  journey.key = key;
  journey.steps = steps;
  journey.first_sample = first_sample;
  return journey;
}

fegen_status fg_transport_forward(fg_transport *transport, fg_key key, int steps,
                                  uint64_t first_sample, int count, double *work,
                                  fegen_error *error) {
  const fegen_host *host = transport->target->host;
  const size_t rows = transport->prior->rows, length = count * rows;
  const bool ends = uses_end_term(transport);
  if (host->ranks > 1) memset(transport->z, 0, length * sizeof(double));
  if (host->ranks > 1 && ends) memset(transport->end_terms, 0, length * sizeof(double));
  move_share(transport, plan_journey(transport, false, key, steps, first_sample), count, work);
  fg_host_sum(host, transport->z, length);
  if (ends) fg_host_sum(host, transport->end_terms, length);
  FG_TRY(fg_target_observe(transport->target, transport->prior, count, transport->z,
                           transport->excess, ends ? transport->gradients : NULL, transport->seen,
                           error));
  FG_TRY(fg_target_confine(transport->target, transport->prior, count, transport->z,
                           transport->excess, error));

  double factor = 0, variance = 1;
  if (ends) transport->mover->end_weight(transport->mover, steps, &factor, &variance);
  for (int i = 0; i < count; i++) {
    work[i] += transport->excess[i];
    if (!ends) continue;
    /* Completes the square of the last backward kernel with the exact force. */
    const double *gradient = transport->gradients + i * rows,
                 *residual = transport->end_terms + i * rows;
    work[i] +=
        factor *
        (0.5 * factor * fg_dot(rows, gradient, gradient) - fg_dot(rows, residual, gradient)) /
        variance;
  }
  return FEGEN_OK;
}

void fg_transport_backward(fg_transport *transport, fg_key key, int steps, uint64_t first_sample,
                           int count, double *work) {
  move_share(transport, plan_journey(transport, true, key, steps, first_sample), count, work);
  for (int i = 0; i < count; i++) work[i] += transport->excess[i];
}
