/* Training frames from the built-in HMC, and which frames are held out. */
#include "crystal/neighbours.h"
#include "sample/brief_chains.h"
#include "support/host.h"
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

fegen_status fg_refuse_departure(fegen_trainer *trainer, fg_finding departure, fegen_error *error) {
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
    FG_TRY(fg_refuse_departure(trainer, hmc.watch.finding, error));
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
    return fg_refuse_departure(trainer, trainer->finding, error);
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
  if (trainer->is_weakly_anharmonic || trainer->goal.avoids_long_chains) return FEGEN_OK;
  return draw_from_long_chains(trainer, scratch, error);
}
