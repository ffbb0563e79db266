/* What trains one kind of model, and the state that it works on. */
#ifndef FG_LEARNER_H
#define FG_LEARNER_H

#include "model/model.h"
#include "sample/frames.h"
#include "sample/hmc.h"
#include "support/finding.h"

typedef struct fg_learner {
  /* Improves the model's map, and sets trainer->loss. */
  fegen_status (*step)(struct fg_learner *learner, fegen_error *error);
  /* The state beyond the model that a resumed run needs. */
  void (*write)(const struct fg_learner *learner, fg_archive *archive);
  void (*read)(fg_archive *archive, struct fg_learner *learner);
} fg_learner;

typedef struct {
  double count, sum, squares;
} fg_thermometer;

/* What a job's model is for. A weakly anharmonic crystal's cluster model is trained only as far as
 * that pays. */
typedef struct {
  double precision;        /* 1 / the error of the whole crystal's free energy; 0 asks for the usual
                              training */
  double cost;             /* of an evaluation, in mapped samples */
  bool is_pilot;           /* the model will be fitted again, to its own samples */
  bool avoids_long_chains; /* a crystal that needs them gets no frames */
  bool is_tight;           /* the budget has no room for brief chains that fail */
} fg_training_goal;

struct fegen_trainer {
  fegen_host host;
  fegen_train_options options;
  fg_training_goal goal;
  bool is_weakly_anharmonic; /* and trained for that goal */
  const fg_kernels *kernels;
  fegen_model *model;
  fg_target target;
  fg_frames frames;
  fg_thermometer thermometer; /* of frames that the caller gave */
  int whitened_count;
  float *whitened;  /* per frame: z, then the excess gradient */
  fg_device device; /* owns the learner */
  fg_learner *learner;
  bool prepared, converged;
  bool has_carried_model; /* from a file without frames: its map is the start of a new training */
  fg_finding finding;     /* of the frames */
  fg_chain_starts chain_ends; /* in the model's arena */
  int64_t iterations;
  double loss;
};

/* As fegen_trainer_create, for atoms that are on their sites. */
fegen_status fg_trainer_create_on_sites(const fegen_host *host, const fegen_crystal *crystal,
                                        const fegen_train_options *options, bool wants_small_cell,
                                        fg_stop stop, fegen_trainer **trainer, fegen_error *error);

/* For a new fit of a weakly anharmonic crystal's model, on copies of it and of the frames. */
fegen_status fg_trainer_create_for_refit(const fegen_host *host, const fegen_model *model,
                                         const fegen_crystal *crystal,
                                         const fegen_train_options *options,
                                         const fg_frames *frames, fegen_trainer **trainer,
                                         fegen_error *error);

/* Failure shows in trainer->device.arena. */
fg_learner *fg_cluster_learner(fegen_trainer *trainer);
fg_learner *fg_egnn_learner(fegen_trainer *trainer);
fg_learner *fg_coupling_learner(fegen_trainer *trainer);

/* Fits the surrogate energy of `model`, from which the trainer was made for a refit, to the
 * trainer's frames.
 */
fegen_status fg_cluster_fit_surrogate_energy(fegen_trainer *trainer, fegen_model *model,
                                             fegen_error *error);

/* As fegen_trainer_save and fegen_trainer_load. */
void fg_trainer_write(const fegen_trainer *trainer, fg_archive *archive);
fegen_status fg_trainer_read(const fegen_host *host, fg_archive *archive,
                             const fegen_crystal *crystal, const fegen_train_options *options,
                             fegen_trainer **trainer, fegen_error *error);
/* For a model that has left the box or the temperature of its frames. A run that resumes from this
 * file draws new ones. `options` are those of its training. */
fegen_status fg_save_carried_model(const fegen_host *host, const fegen_model *model,
                                   const fegen_train_options *options, const char *path,
                                   fegen_error *error);

/* Folds one batch's loss into the running mean that is shown. */
static inline void fg_record_loss(fegen_trainer *trainer, double loss) {
  if (isfinite(loss))
    trainer->loss += (loss - trainer->loss) *
                     fmax(0.02, trainer->loss == 0 ? 1 : 4 / (4 + (double)trainer->iterations));
}

/* Fails with a finding that the frames have left the crystal, and keeps it. */
fegen_status fg_refuse_departure(fegen_trainer *trainer, fg_finding departure, fegen_error *error);
fegen_status fg_check_frame_limit(const fegen_trainer *trainer, int frames, fegen_error *error);
fegen_status fg_draw_frames(fegen_trainer *trainer, fg_arena *scratch, fegen_error *error);
/* Every tenth frame may be held out. Indices wrap around. */
int fg_training_frame_count(const fegen_trainer *trainer);
int fg_training_frame(const fegen_trainer *trainer, uint64_t index);
int fg_held_out_count(const fegen_trainer *trainer);
int fg_held_out_frame(const fegen_trainer *trainer, uint64_t index);

#endif
