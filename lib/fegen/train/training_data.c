/* Where training frames come from: the built-in HMC, the caller's own dynamics, or a dump file. */
#include "crystal/decoration.h"
#include "crystal/neighbours.h"
#include "sample/dump_reader.h"
#include "sample/hmc.h"
#include "sample/weak_anharmonicity.h"
#include "support/host.h"
#include "support/linalg.h"
#include "support/status.h"
#include "train/learner.h"

enum { TRAINING_CHAINS = 4, HELD_OUT_PERIOD = 10 };
/* Between neighbours within so many spacings. With fewer, brief chains show too few rare stretches,
 * and the polynomials leave those out of the map: the estimate is then half an error high. */
enum { FEWEST_BONDS = 96 };
static const double nearest_shell = 1.2;

/* The cluster fit cannot overfit the frames that it asked for, and they are expensive. */
static bool holds_out(const fegen_trainer *trainer) {
  return trainer->options.model != FEGEN_MODEL_CLUSTER || trainer->options.data != FEGEN_DATA_HMC;
}

int fg_held_out_count(const fegen_trainer *trainer) {
  return holds_out(trainer) ? trainer->frames.count / HELD_OUT_PERIOD : 0;
}

int fg_held_out_frame(const fegen_trainer *trainer, uint64_t index) {
  const int held_out = fg_held_out_count(trainer);
  return held_out ? (int)(index % held_out + 1) * HELD_OUT_PERIOD - 1 : 0;
}

int fg_training_frame_count(const fegen_trainer *trainer) {
  return trainer->frames.count - fg_held_out_count(trainer);
}

int fg_training_frame(const fegen_trainer *trainer, uint64_t index) {
  const int frame = (int)(index % fg_training_frame_count(trainer));
  return frame + (holds_out(trainer) ? frame / (HELD_OUT_PERIOD - 1) : 0);
}

fegen_status fg_check_frame_limit(const fegen_trainer *trainer, int frames, fegen_error *error) {
  const double most_bytes = 8e9;
  const int sites = trainer->model->crystal.sites;
  const double most_frames = floor(most_bytes / (48.0 * sites));
  if (frames <= most_frames || !fg_model_type_of(trainer->model->kind)->open_field) return FEGEN_OK;
  return FG_FAIL(
      error, FEGEN_TOO_LARGE,
      "%d frames of %d atoms exceed the limit of %.0f GB; give at most %.0f, as in 'data hmc %.0f'",
      frames, sites, most_bytes / 1e9, most_frames, most_frames);
}

static fegen_status refuse_departure(fegen_trainer *trainer, fg_finding departure,
                                     fegen_error *error) {
  if (departure.trust == FEGEN_TRUSTED) return FEGEN_OK;
  trainer->finding = departure;
  return FG_FAIL(error, FEGEN_UNSTABLE, "%s", departure.advice);
}

static fegen_status draw_from_long_chains(fegen_trainer *trainer, fg_arena *scratch,
                                          fegen_error *error) {
  const fg_prior *prior = &trainer->model->prior;
  double *u = FG_NEW(scratch, double, prior->rows),
         *gradient = FG_NEW(scratch, double, prior->rows);
  fg_hmc hmc;
  FG_TRY(fg_hmc_start(prior, &trainer->target, trainer->options.seed,
                      (fg_hmc_plan){.stream = FG_STREAM_TRAINING_CHAINS, .chains = TRAINING_CHAINS},
                      scratch, &hmc, error));
  fg_progress progress = fg_progress_start(&trainer->host, "drawing training frames");
  while (trainer->frames.count < trainer->options.frames) {
    double energy = 0;
    FG_TRY(fg_hmc_draw(&hmc, u, &energy, gradient, error));
    FG_TRY(refuse_departure(trainer, hmc.watch.finding, error));
    FG_TRY(fg_frames_add(&trainer->frames, u, gradient, error));
    fg_progress_update(&progress, trainer->frames.count, trainer->options.frames);
  }
  fg_log(&trainer->host, "data: %d frames by HMC, %d steps each, %.0f%% accepted",
         trainer->frames.count, hmc.steps, 100 * fg_hmc_acceptance(&hmc));
  if (fg_crossing_share(&hmc.watch) > 0)
    fg_log(&trainer->host,
           "hops: atoms left their sites in %.1f%% of the trajectories, which were rejected; the "
           "result "
           "is for the given arrangement",
           100 * fg_crossing_share(&hmc.watch));
  FG_TRY(fg_hmc_verdict(&hmc, &trainer->finding, error));
  if (trainer->finding.trust == FEGEN_LEFT_LATTICE)
    return refuse_departure(trainer, trainer->finding, error);
  fg_hmc_keep(&hmc, &trainer->model->arena, &trainer->chain_ends);
  if (trainer->model->arena.failed) return FG_NO_MEMORY(error);
  /* Such frames still train a map, but every estimate through it must show the finding. */
  trainer->model->drifted = trainer->finding.trust == FEGEN_DRIFTING;
  return FEGEN_OK;
}

/* Leaves no frames unless the crystal is weakly anharmonic. */
static fegen_status draw_from_brief_chains(fegen_trainer *trainer, fg_arena *scratch,
                                           fegen_error *error) {
  const fg_brief_plan plan = {FG_STREAM_BRIEF_TRAINING, NULL, &trainer->frames};
  fg_brief_run run;
  FG_TRY(fg_run_brief_chains(&trainer->model->prior, &trainer->target, trainer->options.seed, plan,
                             scratch, &run, error));
  trainer->is_weakly_anharmonic = run.is_weakly_anharmonic;
  if (!run.is_weakly_anharmonic) {
    trainer->frames.count = 0;
    return FEGEN_OK;
  }
  trainer->options.frames = trainer->frames.count;
  fg_log(&trainer->host,
         "data: the crystal is weakly anharmonic; %d frames along %d trajectories of HMC, %.0f%% "
         "accepted",
         trainer->frames.count, run.samples, 100 * fg_hmc_acceptance(&run.hmc));
  fg_hmc_keep(&run.hmc, &trainer->model->arena, &trainer->chain_ends);
  return trainer->model->arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

static bool tries_brief_chains(const fegen_trainer *trainer, fg_arena *scratch) {
  const fg_prior *prior = &trainer->model->prior;
  if (trainer->goal.precision == 0) return false;
  if (!(trainer->goal.is_tight ? fg_is_likely_weakly_anharmonic(prior)
                               : fg_may_be_weakly_anharmonic(prior)))
    return false;
  const fg_crystal *crystal = prior->crystal;
  const fg_pair_list bonds = fg_close_pairs(crystal, crystal->basis, crystal->basis_count,
                                            nearest_shell * crystal->spacing, scratch);
  return (double)bonds.count * crystal->cells >= FEWEST_BONDS;
}

fegen_status fg_draw_frames(fegen_trainer *trainer, fg_arena *scratch, fegen_error *error) {
  if (tries_brief_chains(trainer, scratch)) FG_TRY(draw_from_brief_chains(trainer, scratch, error));
  return trainer->is_weakly_anharmonic ? FEGEN_OK : draw_from_long_chains(trainer, scratch, error);
}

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
  FG_TRY(refuse_departure(trainer, fg_find_departure(prior->crystal, u), error));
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
