/* The state of a job, and the stages that take it through one temperature.
 *
 * A stage that finds the phase failing returns FEGEN_UNSTABLE, by fg_job_give_up or from deeper
 * in the library, with the advice as its message. job.c turns that into a point's trust code. */
#ifndef FG_JOB_H
#define FG_JOB_H

#include "job/cell.h"
#include "job/meter.h"
#include "limit/crystal_limit.h"
#include "model/model.h"
#include "report/account.h"
#include "sample/hmc.h"
#include "sampler/stopping.h"
#include "surrogate/correction.h"
#include "surrogate/fitter.h"
#include "surrogate/host.h"
#include "train/learner.h"

/* The crystal in its present box. */
typedef struct {
  fegen_crystal given, now;
  double *given_positions, *positions; /* of `given` and of `now` */
  fg_mat deformation;                  /* from `given` to `now` */
  double given_spacing, spacing;
  bool crosses_vacuum[3]; /* each edge of the box */
} fg_job_crystal;

/* The model, and what is known of it. */
typedef struct {
  fegen_model *model;
  fegen_train_options trained_with, recipe; /* of this model, and for the next */
  bool recipe_has_loaded_prior;             /* whose sd follows the temperature */
  fg_archive loaded; /* the model's file, for as long as `save` could copy it */
  bool is_current;   /* made for the present box and temperature */
  bool is_inspected; /* chains have run there, and found nothing */
  bool
      is_weakly_anharmonic; /* as brief chains have found it, at this temperature and deformation */
  double weakly_anharmonic_kt;
  fg_mat weakly_anharmonic_deformation;
  bool is_saved;
  bool is_pilot;                /* the first samples of its estimate are to improve it */
  bool needs_long_training;     /* a pilot model has failed */
  double new_work_variance;     /* of the model when it was new */
  double training_cost;         /* in evaluations */
  fg_chain_starts chain_starts; /* at the present temperature */
  fg_frames own_samples;        /* the first of job->estimator, if a fit has asked for any */
  uint64_t pilots;
  double *losses;
  size_t loss_count;
} fg_job_model;

/* A surrogate, and the estimate through it at the present temperature. */
typedef struct {
  fg_fitter fitter;
  double work_variance; /* as the last refit saw it */
  fg_correction step;
  bool is_out_of_budget;
  double cell_error; /* of beta G / N */
  char advice[512];

  /* Of a liquid. */
  double peak;         /* of S(k) */
  double bulk_modulus; /* as the last refit saw it */
  fg_liquid_account found;

  /* Of a crystal: a job on the surrogate itself, in a box of its own. */
  fg_surrogate_host inner_host;
  fegen_job *inner;
} fg_job_surrogate;

/* What a job does in its own way for a crystal and for a liquid. */
typedef struct {
  /* Follows the options and the crystal, and evaluates nothing. */
  fegen_status (*open)(fegen_job *job, fegen_error *error);
  /* The budget ends when fg_job_evaluations reaches `last_evaluation`. */
  fegen_status (*estimate)(fegen_job *job, int64_t last_evaluation, fg_finding *finding,
                           fegen_error *error);
  /* Of that estimate. What it points to lasts until the next temperature. */
  fegen_status (*give_account)(fegen_job *job, fg_account *account, fegen_error *error);
  /* After an estimate that has failed. It may know better why. */
  void (*give_up)(fegen_job *job, fg_finding *finding);
} fg_phase;

/* The last is the crystal of a melting point, which has a surrogate too. */
extern const fg_phase fg_crystal_phase, fg_liquid_phase, fg_melting_crystal_phase;

/* A rough estimate is asked for so many times the error of a final one. */
enum { FG_ROUGHNESS = 3 };

struct fegen_job {
  fg_arena arena;
  fegen_job_options options;
  fg_units units;
  const fg_phase *phase;
  bool has_default_error;
  bool serves_melt; /* which needs only the limit, and has a log and files of its own */
  bool is_rough;    /* only points the way: few samples, and no verdict on them */
  fg_meter meter;
  fg_job_crystal crystal;
  fg_job_model model;          /* of a crystal */
  fg_job_surrogate *surrogate; /* or NULL */
  fg_cell cell;
  bool knows_stiffness, has_run;
  bool lacks_limit;            /* which was asked for, and a warning has said why */
  int64_t earlier_evaluations; /* a loaded model's, and the caller's own */

  /* At the present temperature. */
  double temperature, kt;
  uint64_t seed;
  double *wavelengths; /* [atoms]; NULL means 1 */
  fegen_trust failure; /* from fg_job_give_up */
  bool has_estimate;
  fegen_estimator *estimator; /* of a crystal */
  fg_phonons phonons;
  fg_limit_gain gain;   /* of a crystal */
  int64_t gain_samples; /* from which that was found */
  fegen_average limit;

  fegen_point *points;
  int point_count;
};

/* ---- job.c ---- */

/* With a NULL phase, that of the options. */
fegen_status fg_job_create(const fegen_host *host, const fegen_crystal *crystal,
                           const fegen_job_options *options, const fg_phase *phase, fegen_job **job,
                           fegen_error *error);
/* Adds a point, of which the options' `temperatures` leave room for so many. */
fegen_status fg_job_solve(fegen_job *job, double temperature, fegen_error *error);

/* ---- job_state.c ---- */

int64_t fg_job_evaluations(const fegen_job *job);
/* Whether a hundred evaluations are a good part of the budget. */
bool fg_job_is_tight(const fegen_job *job);
/* Whether evaluations take most of the time. */
bool fg_job_is_expensive(const fegen_job *job);
/* What the wavelengths add to beta F / N. */
double fg_job_wavelength_term(const fegen_job *job);
/* For the log; the pressure is an energy per volume. */
fg_text fg_job_pressure_text(const fegen_job *job, fegen_average pressure);
fegen_status fg_job_give_up(fegen_job *job, fg_finding finding, fegen_error *error);
/* Puts the crystal, and the caller, in the given box times this deformation. */
fegen_status fg_job_set_deformation(fegen_job *job, fg_mat deformation, fegen_error *error);
/* Deforms the present box further. */
fegen_status fg_job_deform(fegen_job *job, fg_mat deformation, fegen_error *error);
/* Replaces job->estimator by one for the present model. */
fegen_status fg_job_new_estimator(fegen_job *job, fegen_estimate_options options,
                                  fegen_error *error);
void fg_job_drop_estimator(fegen_job *job);
/* For later chains to start from. */
fegen_status fg_job_keep_chains(fegen_job *job, const fg_hmc *hmc, fegen_error *error);

/* ---- snapshot.c ---- */

fegen_status fg_job_recover_sites(fegen_job *job, fegen_error *error);

/* ---- upkeep.c: keeping a good model ---- */

fegen_status fg_job_load_model(fegen_job *job, fegen_error *error);
fegen_status fg_job_train(fegen_job *job, fegen_error *error);
/* Of a trainer that has its frames, until it has converged or a limit is reached. */
fegen_status fg_job_iterate(fegen_job *job, fegen_trainer *trainer, int64_t first_evaluation,
                            fegen_error *error);
/* Takes the model to the present box and temperature, unless it is there. */
fegen_status fg_job_carry_model(fegen_job *job, fegen_error *error);
/* Leaves a short estimate in job->estimator: through the carried model while that is good, and
 * otherwise through a new one. */
fegen_status fg_job_pilot(fegen_job *job, fegen_error *error);
fegen_status fg_job_save_model(fegen_job *job, fegen_error *error);

/* ---- refit.c: a weakly anharmonic crystal's model learns from the samples of its own estimate
 * ---- */

fg_training_goal fg_job_training_goal(const fegen_job *job);
/* Draws the first samples of job->estimator, at most so many, and fits a pilot model again to those
 * if that pays. A pilot model that has failed is to be replaced by a new model. */
fegen_status fg_job_refit(fegen_job *job, double most_samples, bool *has_failed,
                          fegen_error *error);
/* Once the steps are chosen: whether those samples stay in the estimate. */
bool fg_job_trusts_draft(const fegen_job *job);

/* A trainer of the present model, whose frames are those samples. */
fegen_status fg_job_open_refit(fegen_job *job, fegen_trainer **trainer, fegen_error *error);
/* Whether a map's polynomials have thrown a sample far from the crystal. */
bool fg_is_wild(const fg_unidirectional *work);

/* ---- sieving.c ---- */

/* Once the steps are chosen. Where it pays, job->estimator starts again with resampling. */
fegen_status fg_job_try_sieve(fegen_job *job, fg_sampling_state state, fegen_error *error);

/* ---- cell_approach.c and cell_search.c ---- */

/* Comes within about a percent of the cell without a model, and measures the stiffness. It takes
 * no further step once fg_job_evaluations has reached `last_evaluation`. */

fegen_status fg_job_approach_cell(fegen_job *job, int64_t last_evaluation, fegen_error *error);
/* Of a free length that crosses a vacuum. */
void fg_job_warn_of_vacuum(const fegen_job *job);
/* Gives up on a cell that has become another structure's. */
fegen_status fg_job_check_shape(fegen_job *job, fegen_error *error);
/* Ends in the cell at the pressure, with a model for it. */
fegen_status fg_job_find_cell(fegen_job *job, fegen_error *error);

/* ---- inspection.c: whether the crystal holds, where no training has shown it ---- */

typedef struct {
  bool has_run;
  double energy, energy_spread; /* reduced: the chains' mean, and one sample's deviation */
} fg_inspection;

/* Records what chains have just shown, in the present box and at the present temperature. */
void fg_job_note_weakly_anharmonic(fegen_job *job, bool is_weakly_anharmonic);
/* Whether that still holds. */
bool fg_job_is_weakly_anharmonic(const fegen_job *job);
fegen_status fg_job_inspect(fegen_job *job, fg_inspection *inspection, fegen_error *error);
/* Whether the chains and job->estimator have sampled different basins. */
bool fg_job_contradicts(const fegen_job *job, const fg_inspection *inspection);

/* ---- sampling.c ---- */

/* In both, the budget ends when fg_job_evaluations reaches `last_evaluation`. */

/* Makes job->estimator the final one, with both directions if it is already clear that they are
 * needed.
 */
fegen_status fg_job_begin_sampling(fegen_job *job, int64_t last_evaluation, fegen_error *error);
/* Drops its samples so far, and gives the later ones so many directions. */
void fg_job_restart_sampling(fegen_job *job, int sides);
/* A verdict on too few samples, with advice that names what has cut them short. */
fg_finding fg_job_blame_cut(const fegen_job *job, fg_finding finding, bool is_out_of_budget);
/* Warns if an estimate has ended short of the wanted error. */
void fg_job_warn_of_cut(const fegen_job *job, double reached, bool is_out_of_budget);
/* Completes that estimate, and leaves the job's verdict on it in `finding`. */
fegen_status fg_job_sample(fegen_job *job, int64_t last_evaluation, fg_finding *finding,
                           fegen_error *error);

/* ---- stand_in_search.c ---- */

fegen_status fg_job_open_surrogate(fegen_job *job, fegen_error *error);
/* After a failure, which leaves its box or its phase. */
void fg_job_forget_surrogate(fegen_job *job, fg_finding *finding);
/* What a poor surrogate's chains do says nothing about the caller's phase. So this replaces such a
 * finding by one that names the surrogate, and the box if that is the cause. */
fg_finding fg_job_blame_surrogate(fegen_job *job, fg_finding finding);
/* Finds a surrogate that its own samples do not improve, and the cell at the pressure. Leaves the
 * surrogate correction there in job->stand_in, and the job's verdict on it in `finding`. */
fegen_status fg_job_reach_surrogate(fegen_job *job, int64_t last_evaluation, fg_finding *finding,
                                    fegen_error *error);

/* ---- stand_in_sampling.c ---- */

/* The evaluations without which the surrogate correction has no verdict. */
double fg_job_least_correction(const fegen_job *job);
fegen_status fg_job_take_correction(fegen_job *job, int64_t last_evaluation, fg_finding *finding,
                                    fegen_error *error);
/* What the errors so far leave of a wanted one, for the surrogate's own free energy. */
double fg_job_error_left(const fegen_job *job, double wanted, double spent);
/* The atoms of the cube that is as wide as the box, about. Finite-size effects go by those. */
double fg_job_local_atoms(const fegen_job *job);
/* Of the surrogate correction, per atom. The second has an allowance for the box's size. */
double fg_job_correction_error(const fegen_job *job);
double fg_job_correction_limit_error(const fegen_job *job);
/* The account of that step, around a result that has the free energy. */
fegen_status fg_job_account_for_correction(const fegen_job *job, fegen_result result,
                                           fg_account *account, fegen_error *error);

/* ---- limit.c and quantum.c: beyond the box, and beyond classical atoms ---- */

/* Warns at once of a box that cannot give the limit. */
void fg_job_check_box_for_limit(fegen_job *job);
/* Has a new job->estimator collect what the limit needs, if that is wanted. */
fegen_status fg_job_begin_limit(fegen_job *job, fegen_error *error);
/* Lowers the wanted error of an estimate that would end before its limit is precise enough. */
fegen_status fg_job_aim_at_limit(fegen_job *job, fg_sampling_state *state, fegen_error *error);
/* From job->estimator. NaN, with a warning, for a crystal that has no limit to be found. */
fegen_status fg_job_find_limit(fegen_job *job, fegen_average *limit, fegen_error *error);
fegen_status fg_job_find_phonons(const fegen_job *job, fg_phonons *phonons, fegen_error *error);

/* ---- outcome.c ---- */

/* Roughly what the shear stress that a crystal's cell is left with adds to its G / N. */
double fg_job_shear_energy(const fegen_job *job, const fegen_point *point);
/* Adds the present temperature's point, logs it and writes the files. Without an estimate, its
 * values are NaN. */
fegen_status fg_job_record(fegen_job *job, fegen_trust trust, const char *advice,
                           int64_t evaluations, fegen_error *error);

#endif
