#include "transport/transport.h"

#include <stdatomic.h>
#include <string.h>

#include "support/host.h"
#include "support/linalg.h"
#include "support/status.h"

/* Threads idle at the end of a batch, so each gets many rounds of it, as far as so many values of z
 * hold them. One thread has nobody to wait for, and only spares the calls. */
enum { ROUNDS_PER_THREAD = 32, ROUNDS_ALONE = 4 };
static const double most_values = 1.5e6;

static fegen_status complete_mapper(fg_mover *mover, fg_mapper *mapper, fegen_error *error) {
  fg_device *device = &mapper->device;
  const size_t samples = (size_t)device->tiles * FG_LANES;
  mapper->mover = mover;
  mapper->journey = (fg_journey){.host_probe_variances = FG_NEW(&device->arena, double, samples),
                                 .z = fg_device_tiles(device, device->rows),
                                 .end_term = fg_device_tiles(device, device->rows),
                                 .path_work = fg_device_allocate(device, samples, sizeof(double))};
  mapper->host_work = FG_NEW(&device->arena, double, samples);
  return device->arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

static fegen_status reserve_batch(fg_transport *transport, int threads, fegen_error *error) {
  const size_t rows = transport->prior->rows;
  transport->round_size =
      transport->target->host->ranks * transport->mappers->device.tiles * FG_LANES;
  const double fitting = most_values / ((double)rows * transport->round_size);
  const int rounds =
      (int)fmax(threads, fmin(fitting, threads > 1 ? ROUNDS_PER_THREAD * threads : ROUNDS_ALONE));
  const size_t capacity = transport->capacity = rounds * transport->round_size;

  fg_arena *arena = &transport->arena;
  transport->pool = fg_pool_open(threads, rounds, arena);
  transport->z = FG_NEW(arena, double, (capacity * rows));
  transport->end_terms = FG_NEW(arena, double, (capacity * rows));
  transport->gradients = FG_NEW(arena, double, (capacity * rows));
  transport->excess = FG_NEW(arena, double, capacity);
  transport->probe_variances = FG_NEW(arena, double, capacity);
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

fegen_status fg_transport_open(const fg_prior *prior, fg_target *target, const fg_kernels *kernels,
                               fg_mover *(*open_mover)(fegen_estimator *owner, fg_device *device),
                               fegen_estimator *owner, fg_transport *transport,
                               fegen_error *error) {
  *transport = (fg_transport){
      .prior = prior, .target = target, .poll = fg_poll_open_shared(prior->stop, target->host)};
  /* Other back ends have threads of their own, and take calls from one. */
  const int threads = kernels->runs_on_caller ? target->host->threads : 1;
  transport->mappers = FG_NEW(&transport->arena, fg_mapper, threads);
  if (!transport->mappers) return FG_NO_MEMORY(error);
  transport->pool.workers = threads;
  for (int i = 0; i < threads; i++) {
    fg_device *device = &transport->mappers[i].device;
    FG_TRY(i == 0 ? fg_device_open(kernels, target->host->threads / threads, INT32_MAX, prior,
                                   device, error)
                  : fg_device_open_twin(&transport->mappers->device, prior, device, error));
    FG_TRY(complete_mapper(open_mover ? open_mover(owner, device) : NULL, &transport->mappers[i],
                           error));
  }
  return reserve_batch(transport, threads, error);
}

void fg_transport_close(fg_transport *transport) {
  for (int i = 0; i < transport->pool.workers; i++) fg_device_close(&transport->mappers[i].device);
  fg_arena_free(&transport->arena);
}

typedef struct {
  fg_transport *transport;
  fg_route route;
  int count, rounds;
  double *work;
  atomic_bool is_cancelled;
} batch;

typedef struct {
  size_t first;
  int count;
} span;

static span round_of(const batch *self, int round) {
  const int size = self->transport->round_size, left = self->count - round * size;
  return (span){(size_t)round * size, left < size ? left : size};
}

static bool uses_end_term(const fg_transport *transport) {
  return transport->mappers->mover && transport->mappers->mover->end_weight;
}

static bool gives_ends(const fg_route *route) { return !route->backward && !route->predicts; }

/* As fg_device_noise, by way of the host's `z`. */
static void draw_listed(fg_device *device, const fg_journey *journey, int samples, double *z) {
  const fg_route *route = &journey->route;
  for (int i = 0; i < samples; i++)
    fg_normals(route->key, route->numbers[route->first_sample + i], device->rows,
               z + (size_t)i * device->rows);
  fg_device_put(device, samples, z, journey->z);
  device->kernels->centre(journey->launch, device->rows, device->basis_count, journey->z);
}

static bool is_cancelled(void *context) { return atomic_load(&((batch *)context)->is_cancelled); }

/* Only the calling thread may ask. */
static bool asks_caller(void *context) {
  fg_transport *transport = ((batch *)context)->transport;
  const double operations = fg_pass_operations(&transport->mappers->device);
  if (fg_poll_before(&transport->poll, operations, NULL) != FEGEN_OK)
    atomic_store(&((batch *)context)->is_cancelled, true);
  return is_cancelled(context);
}

/* This rank's share of a round. */
static void map_round(int worker, int round, void *context) {
  const batch *self = context;
  fg_transport *transport = self->transport;
  const span whole = round_of(self, round);
  const fg_share share = fg_share_of(transport->target->host, whole.count);
  const size_t first = whole.first + share.begin, rows = transport->prior->rows;
  const int samples = (int)(share.end - share.begin);
  if (samples <= 0 || is_cancelled(context)) return;

  fg_mapper *mapper = &transport->mappers[worker];
  fg_device *device = &mapper->device;
  fg_journey journey = mapper->journey;
  journey.cancellation = (fg_cancellation){worker == 0 ? asks_caller : is_cancelled, context};
  journey.route = self->route;
  journey.route.first_sample += first;
  journey.launch = fg_device_launch(device, samples);
  const size_t lanes = (size_t)journey.launch.tiles * FG_LANES;
  device->kernels->clear(journey.path_work, lanes * sizeof(double));
  if (journey.route.backward) {
    fg_device_put(device, samples, transport->z + first * rows, journey.z);
    if (uses_end_term(transport))
      fg_device_put(device, samples, transport->gradients + first * rows, journey.end_term);
  } else if (journey.route.numbers) {
    draw_listed(device, &journey, samples, transport->z + first * rows);
  } else {
    fg_device_noise(device, journey.launch, journey.route.key, journey.route.first_sample,
                    journey.z);
  }
  if (mapper->mover) mapper->mover->move(mapper->mover, &journey);

  device->kernels->download(mapper->host_work, journey.path_work, lanes * sizeof(double));
  memcpy(self->work + first, mapper->host_work, samples * sizeof(double));
  for (int i = 0; journey.route.probes && i < samples; i++)
    if (isfinite(journey.host_probe_variances[i]))
      transport->probe_variances[first + i] = journey.host_probe_variances[i];
  if (!gives_ends(&journey.route)) return;
  fg_device_get(device, samples, journey.z, transport->z + first * rows);
  if (uses_end_term(transport))
    fg_device_get(device, samples, journey.end_term, transport->end_terms + first * rows);
}

/* Ranks share their results by sums, so what others map starts at 0. */
static void begin(fg_transport *transport, fg_route route, int count, double *work, batch *self) {
  *self =
      (batch){transport, route, count, (count + transport->round_size - 1) / transport->round_size,
              work,      false};
  const size_t length = (size_t)count * transport->prior->rows;
  const bool shares_ends = transport->target->host->ranks > 1 && gives_ends(&route);
  if (shares_ends) memset(transport->z, 0, length * sizeof(double));
  if (shares_ends && uses_end_term(transport))
    memset(transport->end_terms, 0, length * sizeof(double));
  memset(work, 0, count * sizeof *work);
  memset(transport->probe_variances, 0, count * sizeof(double));
  transport->done = 0;
  fg_pool_start(&transport->pool, self->rounds, map_round, self);
}

/* Gives every rank the results of a round. */
static fegen_status collect(const batch *self, int round, fegen_error *error) {
  fg_transport *transport = self->transport;
  const fegen_host *host = transport->target->host;
  const span own = round_of(self, round);
  const size_t rows = transport->prior->rows;
  while (!fg_pool_await(&transport->pool, round))
    FG_TRY(fg_poll_before(&transport->poll, 0, error));
  FG_TRY(fg_poll_join(&transport->poll, error));
  fg_host_sum(host, self->work + own.first, own.count);
  if (self->route.probes) fg_host_sum(host, transport->probe_variances + own.first, own.count);
  if (!gives_ends(&self->route)) return FEGEN_OK;
  fg_host_sum(host, transport->z + own.first * rows, own.count * rows);
  if (uses_end_term(transport))
    fg_host_sum(host, transport->end_terms + own.first * rows, own.count * rows);
  return FEGEN_OK;
}

static void end(batch *self) {
  fg_transport *transport = self->transport;
  atomic_store(&self->is_cancelled, true); /* after a failure, rounds may be under way */
  fg_pool_stop(&transport->pool);
  transport->probe_variance = 0;
  for (int i = 0; i < transport->done; i++)
    transport->probe_variance += transport->probe_variances[i] / transport->done;
}

static fegen_status collect_all(const batch *self, int rounds, fegen_error *error) {
  for (int round = 0; round < rounds; round++) {
    FG_TRY(collect(self, round, error));
    self->transport->done += round_of(self, round).count;
  }
  return FEGEN_OK;
}

fegen_status fg_transport_map(fg_transport *transport, fg_route route, int count, double *path_work,
                              fegen_error *error) {
  batch self;
  begin(transport, route, count, path_work, &self);
  fg_pool_release(&transport->pool, self.rounds);
  const fegen_status status = collect_all(&self, self.rounds, error);
  end(&self);
  return status;
}

/* Completes the square of an SDE's last backward kernel with the exact force. */
static double end_work(const fg_transport *transport, int steps, size_t sample) {
  const fg_mover *mover = transport->mappers->mover;
  const size_t rows = transport->prior->rows;
  const double *gradient = transport->gradients + sample * rows,
               *residual = transport->end_terms + sample * rows;
  double factor = 0, variance = 1;
  mover->end_weight(mover, steps, &factor, &variance);
  return factor *
         (0.5 * factor * fg_dot(rows, gradient, gradient) - fg_dot(rows, residual, gradient)) /
         variance;
}

static fegen_status evaluate_ends(const batch *self, span own, fegen_error *error) {
  fg_transport *transport = self->transport;
  const fg_prior *prior = transport->prior;
  const bool ends = uses_end_term(transport);
  const double *z = transport->z + own.first * prior->rows;
  double *excess = transport->excess + own.first;
  double *gradients =
      ends || transport->keeps_gradients ? transport->gradients + own.first * prior->rows : NULL;
  FG_TRY(fg_target_observe(transport->target, prior, own.count, z, excess, gradients,
                           transport->seen ? transport->seen + own.first : NULL, error));
  FG_TRY(fg_target_confine(transport->target, prior, own.count, z, excess, error));
  for (size_t i = own.first; i < own.first + own.count; i++)
    self->work[i] += transport->excess[i] + (ends ? end_work(transport, self->route.steps, i) : 0);
  transport->done += own.count;
  return FEGEN_OK;
}

fegen_status fg_transport_forward(fg_transport *transport, fg_route route, int count, double *work,
                                  fegen_error *error) {
  batch self;
  begin(transport, route, count, work, &self);
  fg_pool_release(&transport->pool, self.rounds);
  fegen_status status = FEGEN_OK;
  for (int round = 0; status == FEGEN_OK && round < self.rounds; round++) {
    status = collect(&self, round, error);
    if (status == FEGEN_OK) status = evaluate_ends(&self, round_of(&self, round), error);
  }
  end(&self);
  return status;
}

fegen_status fg_transport_backward(fg_transport *transport, fg_route route, int count, fg_draw draw,
                                   fegen_estimator *owner, double *work, fegen_error *error) {
  batch self;
  begin(transport, route, count, work, &self);
  fegen_status status = FEGEN_OK;
  int drawn_rounds = 0;
  while (status == FEGEN_OK && drawn_rounds < self.rounds) {
    const span own = round_of(&self, drawn_rounds);
    for (int i = 0; status == FEGEN_OK && i < own.count; i++)
      status = draw(owner, (int)own.first + i, error);
    if (status == FEGEN_OK) fg_pool_release(&transport->pool, ++drawn_rounds);
  }
  /* One rank may have failed alone, and must not wait for the others then. */
  if (status == FEGEN_OK)
    status = collect_all(&self, drawn_rounds, error);
  else if (transport->target->host->ranks == 1)
    collect_all(&self, drawn_rounds, NULL);
  for (int i = 0; i < transport->done; i++) work[i] += transport->excess[i];
  end(&self);
  return status;
}
