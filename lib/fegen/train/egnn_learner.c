/* Flow matching for the EGNN. */
#include <string.h>

#include "model/egnn.h"
#include "model/path.h"
#include "support/host.h"
#include "support/status.h"
#include "train/matching.h"
#include "train/optimiser.h"

enum { FRAME_PART, TIME_PART };

typedef struct {
  fg_learner learner;
  fegen_trainer *trainer;
  fg_egnn *egnn;
  fg_matching matching;
  fg_optimiser optimiser;
  int *frames; /* per point of the batch */
  double *times;
  double *sums; /* the gradient, then the loss */
  float *host_floats;
  float *device_times, *weights, *residual, *weighted;
  double *losses, *host_losses;
} egnn_learner;

static void choose_points(egnn_learner *self) {
  const fegen_trainer *trainer = self->trainer;
  const fg_key key = fg_key_make(trainer->options.seed, FG_STREAM_BATCH_CHOICE);
  const int batch = trainer->options.batch;
  /* Twins share frame and time, so that their opposite noise cancels in the gradient. */
  const int twins = trainer->options.pairing == FEGEN_PAIRING_OT ? 1 : 2;
  for (int i = 0; i < batch; i++) {
    const int first = i / twins * twins;
    const uint64_t point = trainer->iterations * batch + first;
    const double pick = fg_uniform(fg_key_part(key, FRAME_PART), point);
    self->frames[i] =
        fg_training_frame(trainer, (uint64_t)(pick * fg_training_frame_count(trainer)));
    self->times[i] = (first + twins * fg_uniform(fg_key_part(key, TIME_PART), point)) / batch;
  }
}

static void add_points(egnn_learner *self, fg_launch launch, int first) {
  fegen_trainer *trainer = self->trainer;
  const fg_device *device = &trainer->device;
  const fg_kernels *kernels = device->kernels;
  const int points = launch.tiles * FG_LANES, rows = device->rows;
  fg_matching_fill(&self->matching, launch, trainer->iterations * trainer->options.batch + first,
                   self->frames + first, self->times + first);
  for (int i = 0; i < points; i++) {
    self->host_floats[i] = (float)self->times[first + i];
    self->host_floats[points + i] =
        (float)(2 * fg_path_at(trainer->model->loss, self->times[first + i]).weight /
                ((double)trainer->options.batch * (rows - 3)));
  }
  kernels->upload(self->device_times, self->host_floats, points * sizeof(float));
  kernels->upload(self->weights, self->host_floats + points, points * sizeof(float));

  fg_egnn_forward(self->egnn, launch, self->device_times, 0, self->matching.z, self->residual);
  kernels->combine(launch, rows, 1, self->residual, -1, self->matching.velocity, self->residual);
  const fg_view residual = {self->residual, rows, 1};
  kernels->dense(launch, &(fg_dense){.items = rows,
                                     .outputs = 1,
                                     .in = residual,
                                     .weights = self->weights,
                                     .addends = {residual},
                                     .factor = {self->weights, 1, 0},
                                     .out = {self->weighted, rows, 1}});
  kernels->clear(self->losses, points * sizeof(double));
  kernels->dot(launch, rows, 0.5, self->residual, self->weighted, self->losses);
  fg_egnn_learn(self->egnn, launch, self->matching.z, self->weighted);

  fg_network_collect_gradients(self->egnn->network, launch, self->host_floats, self->sums);
  kernels->download(self->host_losses, self->losses, points * sizeof(double));
  for (int i = 0; i < points; i++) self->sums[self->optimiser.count] += self->host_losses[i];
}

static fegen_status step(fg_learner *learner, fegen_error *error) {
  egnn_learner *self = (egnn_learner *)learner;
  fegen_trainer *trainer = self->trainer;
  const int batch = trainer->options.batch, count = self->optimiser.count;
  FG_TRY(fg_whiten_frames(trainer, error));
  choose_points(self);
  if (trainer->options.pairing == FEGEN_PAIRING_OT)
    FG_TRY(fg_matching_pair(&self->matching, trainer->iterations * batch, self->frames, error));
  fg_network_set_parameters(self->egnn->network, self->optimiser.current);
  memset(self->sums, 0, (count + 1) * sizeof(double));
  const fg_share share = fg_share_of(&trainer->host, batch);
  fg_poll poll = fg_poll_open_shared(trainer->model->prior.stop, &trainer->host);
  for (int64_t first = share.begin; first < share.end;) {
    FG_TRY(fg_poll_before(&poll, fg_pass_operations(&trainer->device), error));
    const fg_launch launch = fg_device_launch(&trainer->device, share.end - first);
    add_points(self, launch, (int)first);
    first += launch.tiles * FG_LANES;
  }
  FG_TRY(fg_poll_join(&poll, error));
  fg_host_sum(&trainer->host, self->sums, count + 1);
  fg_optimiser_step(&self->optimiser, self->sums);
  fg_record_loss(trainer, self->sums[count]);
  return FEGEN_OK;
}

static void write_state(const fg_learner *learner, fg_archive *archive) {
  fg_optimiser_write(&((const egnn_learner *)learner)->optimiser, archive);
}

static void read_state(fg_archive *archive, fg_learner *learner) {
  fg_optimiser_read(archive, &((egnn_learner *)learner)->optimiser);
}

fg_learner *fg_egnn_learner(fegen_trainer *trainer) {
  fg_device *device = &trainer->device;
  fg_arena *arena = &device->arena;
  const fg_network_plan *plan = trainer->model->map;
  const size_t count = plan->parameter_count, points = (size_t)device->tiles * FG_LANES;
  egnn_learner *self = FG_NEW(arena, egnn_learner, 1);
  if (!self) return NULL;
  *self = (egnn_learner){
      .learner = {step, write_state, read_state},
      .trainer = trainer,
      .egnn = fg_egnn_open(trainer->model, true, device),
      .matching = fg_matching_open(trainer, device),
      .optimiser = fg_optimiser_open(&trainer->options, (int)count, plan->parameters, arena),
      .frames = FG_NEW(arena, int, trainer->options.batch),
      .times = FG_NEW(arena, double, trainer->options.batch),
      .sums = FG_NEW(arena, double, count + 1),
      .host_floats = FG_NEW(arena, float, (device->tiles * count) + 2 * points),
      .device_times = fg_device_tiles(device, 1),
      .weights = fg_device_tiles(device, 1),
      .residual = fg_device_tiles(device, device->rows),
      .weighted = fg_device_tiles(device, device->rows),
      .losses = fg_device_allocate(device, points, sizeof(double)),
      .host_losses = FG_NEW(arena, double, points)};
  return &self->learner;
}
