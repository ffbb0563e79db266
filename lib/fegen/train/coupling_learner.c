/* Reverse KL training of the coupling flow, from the potential's energies and forces alone.
 *
 * The gradient is the path derivative (Vaitl et al., 2024): the flow's own score is carried along,
 * and only its difference from the target's is propagated back. That has the same mean as the plain
 * gradient, and a noise that vanishes as the flow becomes exact. */
#include <string.h>

#include "model/coupling.h"
#include "support/host.h"
#include "support/linalg.h"
#include "support/status.h"
#include "train/learner.h"
#include "train/optimiser.h"

/* Early samples have overlapping atoms, whose forces would swamp the batch. Each sample's gradient
 * is cut to this multiple of the typical one. */
static const double largest_gradient = 3;

typedef struct {
  fg_learner learner;
  fegen_trainer *trainer;
  fg_coupling_flow *flow;
  fg_optimiser optimiser;
  double typical_gradient; /* the last batch's geometric mean norm; 0 before the first */
  fg_channels state, score;
  float *modes, *host_floats;
  double *path_work;
  double *z, *gradients, *excess, *work; /* per sample of the batch */
  double *sums;
} coupling_learner;

static void sample(coupling_learner *self, fg_launch launch, int64_t first, bool with_score) {
  fegen_trainer *trainer = self->trainer;
  const fg_device *device = &trainer->device;
  const fg_key key = fg_key_make(trainer->options.seed, FG_STREAM_BATCH_NOISE);
  for (int c = 0; c < 2; c++) {
    float *channel = self->state.channels[c];
    device->kernels->normals(launch, device->rows, fg_key_part(key, c),
                             trainer->iterations * trainer->options.batch + first, channel);
    device->kernels->combine(launch, device->rows, 1, channel, 0, channel, self->score.channels[c]);
  }
  device->kernels->clear(self->path_work, (size_t)launch.tiles * FG_LANES * sizeof(double));
  fg_coupling_map(self->flow, launch, false, self->state, self->path_work,
                  with_score ? &self->score : NULL);
}

static void fetch_ends(coupling_learner *self, fg_launch launch, int64_t first) {
  fg_device *device = &self->trainer->device;
  const int samples = launch.tiles * FG_LANES;
  fg_device_transform(device, launch, false, self->state.channels[0], self->modes);
  device->kernels->centre(launch, device->rows, device->basis_count, self->modes);
  fg_device_get(device, samples, self->modes, self->z + first * device->rows);
  device->kernels->download(self->work + first, self->path_work, samples * sizeof(double));
}

/* Returns the batch's mean work, each sample weighted by how much of its gradient was kept. */
static double clip_gradients(coupling_learner *self) {
  const int batch = self->trainer->options.batch;
  const size_t rows = self->trainer->device.rows;
  const double limit = largest_gradient * fmax(self->typical_gradient, 0.1 * sqrt((double)rows));
  double logs = 0, finite = 0, work = 0, kept = 0;
  for (int i = 0; i < batch; i++) {
    double *gradient = self->gradients + i * rows;
    const double norm = sqrt(fg_dot(rows, gradient, gradient));
    if (!isfinite(norm + self->excess[i] + self->work[i])) {
      memset(gradient, 0, rows * sizeof *gradient);
      continue;
    }
    const double scale = norm > limit ? limit / norm : 1;
    for (size_t row = 0; row < rows; row++) gradient[row] *= scale;
    logs += log(norm + 1e-9);
    finite++;
    work += scale * (self->excess[i] + self->work[i]);
    kept += scale;
  }
  if (finite > 0) self->typical_gradient = exp(logs / finite);
  return work / kept;
}

static void learn(coupling_learner *self, fg_launch launch, int64_t first) {
  fg_device *device = &self->trainer->device;
  const float scale = 1.0F / ((float)self->trainer->options.batch * (float)device->rows);
  float **state = self->state.channels, **score = self->score.channels;
  /* The target's score is the state itself, plus the excess gradient for x. */
  for (int c = 0; c < 2; c++)
    device->kernels->combine(launch, device->rows, scale, state[c], -scale, score[c], score[c]);
  fg_device_put(device, launch.tiles * FG_LANES, self->gradients + first * device->rows,
                self->modes);
  fg_device_transform(device, launch, true, self->modes, state[0]);
  device->kernels->combine(launch, device->rows, 1, score[0], scale, state[0], score[0]);
  fg_coupling_learn(self->flow, launch, self->score);
  fg_network_collect_gradients(self->flow->network, launch, self->host_floats, self->sums);
}

static fegen_status step(fg_learner *learner, fegen_error *error) {
  coupling_learner *self = (coupling_learner *)learner;
  fegen_trainer *trainer = self->trainer;
  const fg_device *device = &trainer->device;
  const size_t batch = trainer->options.batch;
  const fg_share share = fg_share_of(&trainer->host, trainer->options.batch);
  const int stride = device->tiles * FG_LANES;
  /* A share of several launches cannot keep its activations while the potential is evaluated. */
  const bool kept = share.end - share.begin <= stride;
  fg_network_set_parameters(self->flow->network, self->optimiser.current);
  memset(self->z, 0, batch * device->rows * sizeof(double));
  memset(self->work, 0, batch * sizeof(double));
  fg_poll poll = fg_poll_open_shared(trainer->model->prior.stop, &trainer->host);
  for (int64_t first = share.begin; first < share.end; first += stride) {
    FG_TRY(fg_poll_before(&poll, fg_pass_operations(device), error));
    sample(self, fg_device_launch(device, share.end - first), first, kept);
    fetch_ends(self, fg_device_launch(device, share.end - first), first);
  }
  FG_TRY(fg_poll_join(&poll, error));
  fg_host_sum(&trainer->host, self->z, batch * device->rows);
  fg_host_sum(&trainer->host, self->work, batch);
  FG_TRY(fg_target_excess(&trainer->target, &trainer->model->prior, (int)batch, self->z,
                          self->excess, self->gradients, error));
  fg_record_loss(trainer, clip_gradients(self) / device->rows);

  memset(self->sums, 0, self->optimiser.count * sizeof(double));
  for (int64_t first = share.begin; first < share.end; first += stride) {
    FG_TRY(fg_poll_before(&poll, fg_pass_operations(device), error));
    if (!kept) sample(self, fg_device_launch(device, share.end - first), first, true);
    learn(self, fg_device_launch(device, share.end - first), first);
  }
  FG_TRY(fg_poll_join(&poll, error));
  fg_host_sum(&trainer->host, self->sums, self->optimiser.count);
  fg_optimiser_step(&self->optimiser, self->sums);
  return FEGEN_OK;
}

static void write_state(const fg_learner *learner, fg_archive *archive) {
  const coupling_learner *self = (const coupling_learner *)learner;
  fg_optimiser_write(&self->optimiser, archive);
  fg_archive_put_real(archive, "train.typical_gradient", self->typical_gradient);
}

static void read_state(fg_archive *archive, fg_learner *learner) {
  coupling_learner *self = (coupling_learner *)learner;
  fg_optimiser_read(archive, &self->optimiser);
  self->typical_gradient = fg_archive_real(archive, "train.typical_gradient");
}

fg_learner *fg_coupling_learner(fegen_trainer *trainer) {
  fg_device *device = &trainer->device;
  fg_arena *arena = &device->arena;
  const fg_network_plan *plan = &((const fg_coupling_model *)trainer->model->map)->plan;
  const size_t count = plan->parameter_count, batch = trainer->options.batch, rows = device->rows;
  coupling_learner *self = FG_NEW(arena, coupling_learner, 1);
  if (!self) return NULL;
  *self = (coupling_learner){
      .learner = {step, write_state, read_state},
      .trainer = trainer,
      .flow = fg_coupling_open(trainer->model, true, device),
      .optimiser = fg_optimiser_open(&trainer->options, (int)count, plan->parameters, arena),
      .state = {{fg_device_tiles(device, rows), fg_device_tiles(device, rows)}},
      .score = {{fg_device_tiles(device, rows), fg_device_tiles(device, rows)}},
      .modes = fg_device_tiles(device, rows),
      .host_floats = FG_NEW(arena, float, (device->tiles * count)),
      .path_work = fg_device_allocate(device, (size_t)device->tiles * FG_LANES, sizeof(double)),
      .z = FG_NEW(arena, double, (batch * rows)),
      .gradients = FG_NEW(arena, double, (batch * rows)),
      .excess = FG_NEW(arena, double, batch),
      .work = FG_NEW(arena, double, batch),
      .sums = FG_NEW(arena, double, count)};
  return &self->learner;
}
