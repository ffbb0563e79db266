/* The state of a crystal that is solved through a map, and the parts of that solver. */
#ifndef FG_MAP_SOLVER_H
#define FG_MAP_SOLVER_H

#include "estimate/paths.h"
#include "limit/crystal_limit.h"
#include "phase/solver.h"
#include "prior/phonons.h"
#include "sampler/sampling.h"
#include "support/status.h"
#include "train/learner.h"

typedef enum {
  FG_MAP_START,
  FG_MAP_REUSE, /* carry the model here, or else train one */
  FG_MAP_TRAIN,
  FG_MAP_JUDGE, /* a new model, by a pilot */
  FG_MAP_PREPARE_SAMPLING,
  FG_MAP_SAMPLE,
  FG_MAP_HAND_OVER, /* only within a step, as is the next */
  FG_MAP_NEEDS_SPARSE
} fg_map_stage;

/* Where something was made or seen. A kT of 0 is nowhere. */
typedef struct {
  double kt;
  int box_number;
  fg_mat deformation;
} fg_conditions;

/* What chains have shown of the crystal where no training has. */
typedef struct {
  bool has_run;
  double energy, energy_spread; /* reduced: the chains' mean, and one sample's deviation */
} fg_inspection;

typedef struct {
  fg_system *system;
  const fegen_job_options *options; /* the system's */
  fg_map_stage stage, after_training;
  fg_cell_search cell_search;

  fegen_model *model;
  fg_conditions made_for, weakly_anharmonic_at;
  fegen_train_options trained_with, recipe; /* of this model, and for the next */
  bool recipe_has_loaded_prior;             /* whose sd follows the temperature */
  fg_archive loaded;                        /* the model's file, while `save` could copy it */
  bool is_saved;
  bool is_inspected;        /* chains have run for this model, and found nothing */
  bool is_pilot;            /* the first samples of its estimate are to improve it */
  bool needs_long_training; /* a pilot model has failed */
  double new_work_variance; /* of the model when it was new */
  uint64_t pilots;

  fegen_trainer *trainer;
  int64_t training_start, training_cost; /* in evaluations */
  double *losses;
  size_t loss_count;

  fegen_estimator *estimator;
  fg_chain_starts chain_starts; /* at the present temperature */
  fg_frames own_samples;        /* the first of the estimator, if a fit has asked for any */
  fg_inspection inspection;
  fg_sampling sampling;
  int64_t samples_aside; /* drawn for the properties; numbers their random values */

  bool lacks_limit;       /* which was asked for, and a warning has said why */
  double error_for_limit; /* the box's own, if the limit needs a smaller one; or 0 */
  fg_limit_gain gain;
  int64_t gain_samples; /* from which that was found */
  fegen_average limit;
  fg_phonons phonons; /* without a bin width if there are none */
} fg_mapped;

/* ---- map_model.c: reusing a model through changes of box and temperature ---- */

/* Whether a hundred evaluations are a good part of the budget. */
bool fg_is_budget_tight(const fg_mapped *self);
fg_conditions fg_present_conditions(const fg_mapped *self);
/* Whether brief chains have found that at this temperature, in nearly this box. */
bool fg_is_weakly_anharmonic(const fg_mapped *self);
/* Goes to FG_MAP_HAND_OVER. A variance of 0 says that the long training is still to come. */
void fg_hand_over(fg_mapped *self, double work_variance);
/* With one that is made for the present box and temperature. */
void fg_replace_model(fg_mapped *self, fegen_model *model);
/* Also its estimator and any trainer. */
void fg_drop_model(fg_mapped *self);
fegen_status fg_load_model(fg_mapped *self, fegen_error *error);
fegen_status fg_save_model(fg_mapped *self, fegen_error *error);
/* Takes the model to the present box and temperature, unless it is there. */
fegen_status fg_carry_model(fg_mapped *self, fegen_error *error);
/* Replaces the estimator by one for the present model. */
fegen_status fg_new_estimator(fg_mapped *self, fegen_estimate_options options, fegen_error *error);
void fg_drop_estimator(fg_mapped *self);
/* Drops the estimator's samples, and gives the later ones so many directions. */
void fg_restart_sampling(fg_mapped *self, int sides);
/* For later chains to start from. */
fegen_status fg_keep_chains(fg_mapped *self, const fg_hmc *hmc, fegen_error *error);

/* ---- map_pilot.c: short estimates, which judge a model and give the cell search its pressures */

fegen_status fg_run_pilot(fg_mapped *self, fegen_error *error);
/* After that: whether the samples that a carried model needs cost less than a new one. */
bool fg_is_worth_keeping(const fg_mapped *self);
/* After that too: makes its averages ones that can be believed. */
fegen_status fg_secure_pilot(fg_mapped *self, fegen_error *error);

/* ---- map_training.c ---- */

fg_training_goal fg_training_goal_of(const fg_mapped *self);
/* Whether the samples that a refit saves, of weights with this scatter, are worth its time. */
bool fg_refit_pays(fg_training_goal goal, double scatter);
/* For the present temperature. */
fegen_train_options fg_recipe_here(const fg_mapped *self);
/* Makes a trainer with its frames, and goes to FG_MAP_TRAIN; or to FG_MAP_HAND_OVER if the system
 * has an alternative and the crystal is not weakly anharmonic. */
fegen_status fg_begin_training(fg_mapped *self, fg_map_stage after, fegen_error *error);
/* One iteration, unless the trainer has converged or a limit is reached. */
fegen_status fg_iterate(fg_mapped *self, fegen_trainer *trainer, bool *is_done, fegen_error *error);
/* Adopts the trainer's model, and goes to the stage after the training. */
fegen_status fg_end_training(fg_mapped *self, fegen_error *error);

/* ---- map_refit.c: a pilot model learns from the samples of its own estimate ---- */

/* Draws the estimator's first samples, and fits a pilot model again to those if that pays. */
fegen_status fg_refit_pilot_model(fg_mapped *self, bool *has_failed, fegen_error *error);
/* Once the steps are chosen: whether those samples stay in the estimate. */
bool fg_trusts_pilot_model(const fg_mapped *self);
/* A trainer of the present model, whose frames are those samples. */
fegen_status fg_open_refit(fg_mapped *self, fegen_trainer **trainer, fegen_error *error);
/* Whether a map's polynomials have thrown a sample far from the crystal. */
bool fg_is_wild(const fg_unidirectional *work);

/* ---- map_inspection.c, map_resampling.c and map_sampler.c: the final estimate ---- */

fegen_status fg_inspect(fg_mapped *self, fegen_error *error);
/* Whether those chains and the estimator have sampled different basins. */
bool fg_contradicts_inspection(const fg_mapped *self);
/* Once the steps are chosen. Where it pays, the estimator starts again with resampling. */
fegen_status fg_try_resampling(fg_mapped *self, fg_sampling_state state, fegen_error *error);
/* Makes the estimator, without samples. */
fegen_status fg_begin_estimate(fg_mapped *self, fegen_error *error);
/* Goes to FG_MAP_SAMPLE; or back to the training if a pilot model fails; or to FG_MAP_HAND_OVER if
 * the system has an alternative and the work is wide. */
fegen_status fg_prepare_sampling(fg_mapped *self, fegen_error *error);
/* A step of the sampling loop. The last one gives the verdict on the samples. */
fegen_status fg_sample_map(fg_mapped *self, bool *is_done, fegen_error *error);

/* ---- map_limit.c and map_phonons.c: beyond the box, and beyond classical atoms ---- */

/* Has a new estimator collect what the limit needs, if that is wanted. */
fegen_status fg_begin_limit(fg_mapped *self, fegen_error *error);
/* Lowers the wanted error of an estimate that would end before its limit is precise enough. */
fegen_status fg_aim_at_limit(fg_mapped *self, fg_sampling_state *state, fegen_error *error);
/* NaN, with a warning, for a crystal that has no limit to be found. */
fegen_status fg_find_limit(fg_mapped *self, fegen_error *error);
/* If there are masses. */
fegen_status fg_find_crystal_phonons(fg_mapped *self, fegen_error *error);
void fg_describe_phonons(const fg_mapped *self, fg_report *report);

/* ---- map_samples.c and map_state.c: as in fg_solver ---- */

fg_sample_source fg_map_sample_source(void *state);
fegen_status fg_keep_mapped(void *state, bool has_estimate, fg_archive *archive,
                            fegen_error *error);

#endif
