/* Training frames from the caller's own dynamics, or from a dump file. */
#include "crystal/decoration.h"
#include "sample/dump_reader.h"
#include "support/host.h"
#include "support/status.h"
#include "train/learner.h"

/* Displacements from positions in any periodic image, with the crystal drifted any distance. */
static void find_displacements(const fegen_model *model, const double *positions, double *u) {
  const fg_mat box = fg_crystal_box(&model->crystal), inverse = fg_mat_inverse(&box);
  const int atoms = model->crystal.sites;
  const fg_vec drift = fg_vec_sub(fg_vec_at(positions), model->binding.anchors[0]);
  fg_vec mean = {{0}}, *displacements = (fg_vec *)u;
  for (int atom = 0; atom < atoms; atom++) {
    const fg_vec moved = fg_vec_sub(
        fg_vec_sub(fg_vec_at(positions + 3 * atom), model->binding.anchors[atom]), drift);
    const int site = model->binding.sites[atom];
    displacements[site] = fg_near_image(moved, &box, &inverse);
    if (model->crystal.decoration)
      displacements[site] =
          fg_vec_sub(displacements[site], model->crystal.decoration->offsets[site]);
    mean = fg_vec_add(mean, 1.0 / atoms, displacements[site]);
  }
  for (int site = 0; site < atoms; site++)
    displacements[site] = fg_vec_sub(displacements[site], mean);
}

static fegen_status add_frame(fegen_trainer *trainer, const double *positions, fg_arena *arena,
                              fegen_error *error) {
  const fg_prior *prior = &trainer->model->prior;
  double *u = FG_NEW(arena, double, prior->rows), *gradient = FG_NEW(arena, double, prior->rows),
         energy = 0;
  if (arena->failed) return FG_NO_MEMORY(error);
  FG_TRY(fg_check_frame_limit(trainer, trainer->frames.count + 1, error));
  find_displacements(trainer->model, positions, u);
  FG_TRY(fg_refuse_departure(trainer, fg_find_departure(prior->crystal, u), error));
  FG_TRY(fg_target_evaluate(&trainer->target, 1, u, &energy, gradient, error));
  if (!isfinite(energy))
    return FG_FAIL(error, FEGEN_POTENTIAL_FAILED,
                   "the potential is not finite on a frame; use frames from this force field");

  /* Equipartition gives the frame's temperature. Dynamics that start on the sites begin too cold.
   */
  double virial = 0;
  for (int i = 0; i < prior->rows; i++)
    virial += (u[i] - ((const double *)prior->mean)[i % prior->modes.width]) * gradient[i];
  const double temperature = virial / (prior->rows - 3);
  fg_thermometer *meter = &trainer->thermometer;
  const bool warm = trainer->frames.count > 0 || temperature > 0.8;
  if (warm && trainer->frames.count == 0) *meter = (fg_thermometer){0};
  meter->count++;
  meter->sum += temperature;
  meter->squares += temperature * temperature;
  return warm ? fg_frames_add(&trainer->frames, u, gradient, error) : FEGEN_OK;
}

fegen_status fegen_trainer_add_frame(fegen_trainer *trainer, const double *positions,
                                     int64_t evaluations, fegen_error *error) {
  if (trainer->options.data != FEGEN_DATA_GIVEN)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "this model draws its own data, and takes no frames");
  if (trainer->model->prior.ghost_rows > 0)
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "this model has vacant sites, and takes no frames");
  FG_TRY(fegen_trainer_prepare(trainer, error));
  trainer->target.evaluations += evaluations;
  fg_arena scratch = {0};
  const fegen_status status = add_frame(trainer, positions, &scratch, error);
  fg_arena_free(&scratch);
  trainer->model->evaluations = trainer->target.evaluations;
  return status;
}

typedef struct {
  fegen_trainer *trainer;
  const char *path;
} dump_target;

static fegen_status take_dump_frame(const fg_dump_frame *frame, void *user, fegen_error *error) {
  const dump_target *target = user;
  const fg_crystal *crystal = &target->trainer->model->crystal;
  const fg_mat repeats = fg_mat_times(&frame->box, &crystal->inverse_lattice);
  fegen_error cause = {"the box differs from the crystal's; dump a run at this fixed volume"};
  fegen_status status = FEGEN_WRONG_CRYSTAL;
  if (fg_mat_fractional_part(&repeats) < 1e-3 &&
      fabs(fg_mat_determinant(&repeats)) < crystal->cells + 0.5 &&
      fabs(fg_mat_determinant(&repeats)) > crystal->cells - 0.5)
    status = fegen_trainer_add_frame(target->trainer, frame->positions, 0, &cause);
  if (status == FEGEN_OK) return status;
  return FG_FAIL(error, status, "dump file '%s', timestep %lld: %s", target->path, frame->timestep,
                 cause.message);
}

fegen_status fegen_trainer_read_dump(fegen_trainer *trainer, const char *path, const int64_t *ids,
                                     fegen_error *error) {
  const fg_dump_request request = {path, trainer->model->crystal.sites, ids, trainer->model->units};
  FG_TRY(fg_read_dump(&trainer->host, &request, take_dump_frame, &(dump_target){trainer, path},
                      error));
  if (trainer->thermometer.count == 0)
    return FG_FAIL(error, FEGEN_BAD_FILE,
                   "dump file '%s' holds no frames; write it before training", path);
  if (trainer->frames.count == 0)
    return FG_FAIL(error, FEGEN_BAD_FILE,
                   "the frames of dump file '%s' are at %.2f times the temperature; dump a run at "
                   "the temperature that you train for",
                   path, trainer->thermometer.sum / trainer->thermometer.count);
  fg_log(&trainer->host, "data: %d frames from %s", trainer->frames.count, path);
  fegen_trainer_check_frames(trainer);
  return FEGEN_OK;
}

/* How far the frames' temperature may be off: this share, for the timestep's error, and so many
 * standard errors, for their correlation. */
static const double temperature_margin = 0.05, temperature_deviations = 4;

void fegen_trainer_check_frames(const fegen_trainer *trainer) {
  const fegen_train_state state = fegen_trainer_state(trainer);
  const double allowed =
      temperature_margin + temperature_deviations * state.frame_temperature_error;
  if (state.frame_temperature_error > 0 && fabs(state.frame_temperature - 1) > allowed)
    fg_warn(&trainer->host,
            "the MD frames are at %.2f times the training temperature, which makes a poor model; "
            "thermostat the run to that temperature",
            state.frame_temperature);
  else if (state.frames == 0)
    fg_warn(&trainer->host,
            "no MD frames were taken, so the model is untrained; run longer, or lower Nevery");
}
