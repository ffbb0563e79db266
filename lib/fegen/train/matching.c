#include "train/matching.h"

#include "model/path.h"
#include "support/status.h"
#include "train/assignment.h"

fegen_status fg_whiten_frames(fegen_trainer *trainer, fegen_error *error) {
  if (trainer->whitened_count == trainer->frames.count) return FEGEN_OK;
  const size_t rows = trainer->frames.rows;
  fg_arena scratch = {0};
  double *values = FG_NEW(&scratch, double, 5 * rows);
  trainer->whitened = fg_arena_reserve(&trainer->device.arena, trainer->whitened,
                                       2 * rows * trainer->whitened_count,
                                       2 * rows * trainer->frames.count, sizeof(float));
  const bool failed = scratch.failed || trainer->device.arena.failed;
  fegen_status status = failed ? FG_NO_MEMORY(error) : FEGEN_OK;
  fg_poll poll = fg_poll_open(trainer->model->prior.stop);
  for (; !failed && trainer->whitened_count < trainer->frames.count; trainer->whitened_count++) {
    status = fg_poll_before(&poll, 2 * fg_prior_operations(&trainer->model->prior), error);
    if (status != FEGEN_OK) break;
    fg_frame_whiten(&trainer->frames, trainer->whitened_count, &trainer->model->prior, values,
                    values + rows, values + 2 * rows);
    for (size_t i = 0; i < 2 * rows; i++)
      trainer->whitened[2 * rows * trainer->whitened_count + i] = (float)values[i];
  }
  fg_arena_free(&scratch);
  return status;
}

fg_matching fg_matching_open(fegen_trainer *trainer, fg_device *device) {
  const size_t length = (size_t)device->tiles * FG_LANES * device->rows;
  return (fg_matching){.trainer = trainer,
                       .device = device,
                       .host_z = FG_NEW(&device->arena, double, length),
                       .host_velocity = FG_NEW(&device->arena, double, length),
                       .z = fg_device_tiles(device, device->rows),
                       .velocity = fg_device_tiles(device, device->rows)};
}

/* Into host_z; only the even points' noise is used. */
static void draw_noise(fg_matching *matching, fg_launch launch, uint64_t first_point) {
  fg_device_noise(matching->device, launch,
                  fg_key_make(matching->trainer->options.seed, FG_STREAM_BATCH_NOISE), first_point,
                  matching->z);
  fg_device_get(matching->device, launch.tiles * FG_LANES, matching->z, matching->host_z);
}

/* Of the squared distance, only the cross term depends on the pairing. */
static fegen_status find_costs(fg_matching *matching, uint64_t first_point, const int *frames,
                               double *costs, fegen_error *error) {
  const fegen_trainer *trainer = matching->trainer;
  const size_t rows = matching->device->rows, batch = trainer->options.batch;
  fg_poll poll = fg_poll_open_shared(trainer->model->prior.stop, &trainer->host);
  for (size_t first = 0; first < batch;) {
    const fg_launch launch = fg_device_launch(matching->device, (int64_t)(batch - first));
    const size_t points = (size_t)launch.tiles * FG_LANES;
    FG_TRY(fg_poll_before(&poll, (double)(points * batch * rows), error));
    draw_noise(matching, launch, first_point + first);
#pragma omp parallel for num_threads(launch.threads)
    for (size_t point = 0; point < points; point += 2) {
      for (size_t column = 0; column < batch; column++) {
        const float *z1 = trainer->whitened + 2 * rows * frames[column];
        double product = 0;
#pragma omp simd reduction(+ : product)
        for (size_t i = 0; i < rows; i++) product += matching->host_z[point * rows + i] * z1[i];
        if (!isfinite(product)) product = 0;
        costs[(first + point) * batch + column] = -product;
        costs[(first + point + 1) * batch + column] = product;
      }
    }
    first += points;
  }
  return fg_poll_join(&poll, error);
}

fegen_status fg_matching_pair(fg_matching *matching, uint64_t first_point, int *frames,
                              fegen_error *error) {
  const int batch = matching->trainer->options.batch;
  fg_arena scratch = {0};
  double *costs = FG_NEW(&scratch, double, ((size_t)batch * batch));
  int *columns = FG_NEW(&scratch, int, batch);
  const int *drawn = fg_arena_copy(&scratch, frames, batch, sizeof *frames);
  fegen_status status =
      scratch.failed ? FG_NO_MEMORY(error) : find_costs(matching, first_point, drawn, costs, error);
  if (status == FEGEN_OK && !fg_assign(batch, costs, columns)) status = FG_NO_MEMORY(error);
  for (int point = 0; status == FEGEN_OK && point < batch; point++)
    frames[point] = drawn[columns[point]];
  fg_arena_free(&scratch);
  return status;
}

void fg_matching_fill(fg_matching *matching, fg_launch launch, uint64_t first_point,
                      const int *frames, const double *times) {
  fegen_trainer *trainer = matching->trainer;
  fg_device *device = matching->device;
  const size_t rows = device->rows;
  const int points = launch.tiles * FG_LANES;
  draw_noise(matching, launch, first_point);
#pragma omp parallel for schedule(static) num_threads(device->threads)
  for (int pair = 0; pair < points; pair += 2) {
    /* The even point comes last, since its slot holds the noise of both. */
    for (int point = pair + 1; point >= pair; point--) {
      const fg_path_point path = fg_path_at(trainer->model->loss, times[point]);
      const float *z1 = trainer->whitened + 2 * rows * frames[point], *gradient = z1 + rows;
      for (size_t i = 0; i < rows; i++) {
        const double z0 = (point == pair ? 1 : -1) * matching->host_z[pair * rows + i];
        matching->host_z[point * rows + i] = path.signal * z1[i] + path.noise * z0;
        matching->host_velocity[point * rows + i] =
            path.from_gradient * gradient[i] + path.from_z1 * z1[i] + path.from_z0 * z0;
      }
    }
  }
  fg_device_put(device, points, matching->host_z, matching->z);
  fg_device_put(device, points, matching->host_velocity, matching->velocity);
}
