/* The flow matching loss of the model as it would be saved, on training and on held-out frames. */
#include "model/path.h"
#include "support/status.h"
#include "train/matching.h"

enum { TIMES = 4, POINTS_PER_TIME = 2 * FG_LANES };

/* Far from any point number that training reaches. Every rank does all of this small job. */
static const uint64_t first_point = UINT64_C(1) << 62;

static fegen_status measure(fegen_trainer *trainer, fg_device *device, double losses[2],
                            fegen_error *error) {
  const fegen_model *model = trainer->model;
  FG_TRY(fg_device_open(trainer->kernels, trainer->host.threads, POINTS_PER_TIME / FG_LANES,
                        &model->prior, device, error));
  fg_field *field = fg_model_type_of(model->kind)->open_field(model, device);
  fg_matching matching = fg_matching_open(trainer, device);
  float *residual = fg_device_tiles(device, device->rows);
  double *sums = fg_device_allocate(device, POINTS_PER_TIME, sizeof(double));
  if (device->arena.failed) return FG_NO_MEMORY(error);

  const fg_launch launch = fg_device_launch(device, POINTS_PER_TIME);
  const int points = launch.tiles * FG_LANES, total = TIMES * POINTS_PER_TIME;
  for (int held_out = 0; held_out < 2; held_out++) {
    for (int first = 0; first < total; first += points) {
      const int slot = first / POINTS_PER_TIME;
      const double time = (slot + 0.5) / TIMES;
      int frames[POINTS_PER_TIME];
      double times[POINTS_PER_TIME], squares[POINTS_PER_TIME];
      for (int i = 0; i < points; i++) {
        const uint64_t spread = (uint64_t)(first + i) * fg_training_frame_count(trainer) / total;
        frames[i] =
            held_out ? fg_held_out_frame(trainer, first + i) : fg_training_frame(trainer, spread);
        times[i] = time;
      }
      fg_matching_fill(&matching, launch, first_point + first, frames, times);
      field->evaluate(field, launch, time, matching.z, residual, NULL);
      device->kernels->combine(launch, device->rows, 1, residual, -1, matching.velocity, residual);
      device->kernels->clear(sums, points * sizeof(double));
      device->kernels->dot(launch, device->rows, fg_path_at(model->loss, time).weight, residual,
                           residual, sums);
      device->kernels->download(squares, sums, points * sizeof(double));
      for (int i = 0; i < points; i++)
        losses[held_out] += squares[i] / ((double)total * (device->rows - 3));
    }
  }
  return FEGEN_OK;
}

fegen_status fegen_trainer_validate(fegen_trainer *trainer, double *training_loss,
                                    double *held_out_loss, fegen_error *error) {
  double losses[2] = {0};
  fegen_status status = FEGEN_OK;
  if (trainer->prepared && fg_model_type_of(trainer->model->kind)->open_field &&
      fg_held_out_count(trainer) > 0) {
    fg_device device = {0};
    status = fg_whiten_frames(trainer, error);
    if (status == FEGEN_OK) status = measure(trainer, &device, losses, error);
    fg_device_close(&device);
  }
  *training_loss = losses[0];
  *held_out_loss = losses[1];
  return status;
}
