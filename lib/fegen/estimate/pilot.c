#include "estimate/pilot.h"

#include <string.h>

#include "support/status.h"

fegen_status fg_pilot_open(fegen_estimator *estimator, fg_arena *arena, fg_pilot *pilot,
                           fegen_error *error) {
  *pilot = (fg_pilot){.estimator = estimator,
                      .size = estimator->has_small_pilot ? FG_PILOT_SIZE / 2 : FG_PILOT_SIZE};
  double **arrays[] = {&pilot->coarse.ends, &pilot->fine.ends, &pilot->ends, &pilot->gradients};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
    *arrays[i] = FG_NEW(arena, double, ((size_t)pilot->size * estimator->model->prior.rows));
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

fegen_status fg_pilot_map(const fg_pilot *pilot, fg_route route, fg_pilot_run *run,
                          fegen_error *error) {
  fg_transport *transport = &pilot->estimator->transport;
  const size_t rows = transport->prior->rows;
  route.key = fg_key_make(pilot->estimator->options.seed, FG_STREAM_PILOT);
  run->probe_variance = 0;
  for (int first = 0; first < pilot->size; first += transport->capacity) {
    const int count =
        pilot->size - first < transport->capacity ? pilot->size - first : transport->capacity;
    double *ends = run->ends + first * rows;
    route.first_sample = first;
    if (route.backward) memcpy(transport->z, ends, count * rows * sizeof *ends);
    FG_TRY(fg_transport_map(transport, route, count, run->path_work + first, error));
    memcpy(ends, transport->z, count * rows * sizeof *ends);
    run->probe_variance += transport->probe_variance * count / pilot->size;
  }
  return FEGEN_OK;
}

fegen_status fg_pilot_evaluate(fg_pilot *pilot, const fg_pilot_run *run, fegen_error *error) {
  fg_target *target = &pilot->estimator->target;
  const fg_prior *prior = &pilot->estimator->model->prior;
  memcpy(pilot->ends, run->ends, (size_t)pilot->size * prior->rows * sizeof(double));
  FG_TRY(fg_target_excess(target, prior, pilot->size, pilot->ends, pilot->excess, pilot->gradients,
                          error));
  return fg_target_confine(target, prior, pilot->size, pilot->ends, pilot->excess, error);
}

void fg_pilot_work(const fg_pilot *pilot, const fg_pilot_run *run, double work[FG_PILOT_SIZE]) {
  const size_t rows = pilot->estimator->model->prior.rows;
  for (size_t i = 0; i < (size_t)pilot->size; i++) {
    work[i] = run->path_work[i] + pilot->excess[i];
    for (size_t k = i * rows; k < (i + 1) * rows; k++)
      work[i] += pilot->gradients[k] * (run->ends[k] - pilot->ends[k]);
  }
}
