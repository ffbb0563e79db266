#include "train/matching.h"

#include "model/path.h"
#include "support/status.h"

fg_matching fg_matching_open(fegen_trainer *trainer) {
  fg_device *device = &trainer->device;
  const size_t length = (size_t)device->tiles * FG_LANES * device->rows;
  return (fg_matching){.trainer = trainer,
                       .host_z = FG_NEW(&device->arena, double, length),
                       .host_velocity = FG_NEW(&device->arena, double, length),
                       .scratch = FG_NEW(&device->arena, double, 5 * (size_t)device->rows),
                       .z = fg_device_tiles(device, device->rows),
                       .velocity = fg_device_tiles(device, device->rows)};
}

fegen_status fg_matching_update(fg_matching *matching, fegen_error *error) {
  fegen_trainer *trainer = matching->trainer;
  const size_t rows = trainer->device.rows;
  matching->whitened =
      fg_arena_reserve(&trainer->device.arena, matching->whitened, 2 * rows * matching->whitened_count,
                       2 * rows * trainer->frames.count, sizeof(float));
  if (trainer->device.arena.failed) return FG_NO_MEMORY(error);
  for (; matching->whitened_count < trainer->frames.count; matching->whitened_count++) {
    double *values = matching->scratch;
    fg_frame_whiten(&trainer->frames, matching->whitened_count, &trainer->model->prior, values,
                    values + rows, values + 2 * rows);
    for (size_t i = 0; i < 2 * rows; i++)
      matching->whitened[2 * rows * matching->whitened_count + i] = (float)values[i];
  }
  return FEGEN_OK;
}

void fg_matching_fill(fg_matching *matching, fg_launch launch, uint64_t first_point,
                      const int *frames, const double *times) {
  fegen_trainer *trainer = matching->trainer;
  fg_device *device = &trainer->device;
  const size_t rows = device->rows;
  const int points = launch.tiles * FG_LANES;
  fg_device_noise(device, launch, fg_key_make(trainer->options.seed, FG_STREAM_BATCH_NOISE),
                  first_point, matching->z);
  fg_device_get(device, points, matching->z, matching->host_z);
#pragma omp parallel for schedule(static) num_threads(device->threads)
  for (int pair = 0; pair < points; pair += 2) {
    /* The even point comes last, since its slot holds the noise of both. */
    for (int point = pair + 1; point >= pair; point--) {
      const fg_path_point path = fg_path_at(trainer->model->loss, times[point]);
      const float *z1 = matching->whitened + 2 * rows * frames[point], *gradient = z1 + rows;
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
