/* What the solvers that go through a surrogate potential share: finding it and the cell, and the
 * correction from it to the caller's potential. */
#ifndef FG_SURROGATE_SEARCH_H
#define FG_SURROGATE_SEARCH_H

#include "phase/solver.h"
#include "sampler/sampling.h"
#include "support/status.h"
#include "surrogate/correction.h"
#include "surrogate/fitter.h"

/* A surrogate's ranges have room for this strain after its fit. A longer one shows that the search
 * ended on a chance pressure, so that goes on. */
#define FG_LONGEST_CELL_CORRECTION 0.01

typedef enum {
  FG_SURROGATE_START,
  FG_SURROGATE_REFIT,
  FG_SURROGATE_SETTLE,
  FG_SURROGATE_CORRECT,
  FG_SURROGATE_DONE
} fg_surrogate_stage;

/* How far one state point has come. All zeros is its start. */
typedef struct {
  fg_surrogate_stage stage;
  int rounds, refits; /* in all, and in the present box */
  bool is_new;        /* the surrogate had seen only the starts */
  bool is_found;      /* the fit and the cell have settled */
  bool is_last_attempt, has_corrected_cell;
  fg_cell_search cell_search;
  int64_t correction_start; /* in evaluations */
  double useful_error;      /* of the correction: a smaller one would not show in the result */
  fg_sampling sampling;
  bool is_in_use;    /* the solver has begun to find this surrogate's own free energy */
  double cell_error; /* of beta G / N */
} fg_surrogate_progress;

typedef struct {
  fg_system *system;
  /* Takes the place of fg_fitter_refit for quantum nuclei, whose solver then makes the correction;
   * NULL for classical ones. */
  fegen_status (*refit)(void *solver, fg_refit *refit, fegen_error *error);
  void *solver;
  fg_fitter fitter;
  fg_correction correction;
  fg_surrogate_progress at;
  double work_variance;
  double peak, bulk_modulus; /* of a liquid; the first is that of S(k) */
} fg_surrogate_search;

/* ---- surrogate_search.c ---- */

fegen_status fg_surrogate_search_open(fg_surrogate_search *self, fg_system *system,
                                      fegen_error *error);
void fg_surrogate_search_free(fg_surrogate_search *self);
/* Towards FG_SURROGATE_DONE, where the system has the verdict on the correction. */
fegen_status fg_surrogate_search_step(fg_surrogate_search *self, fegen_error *error);
/* The step from FG_SURROGATE_SETTLE, but for beginning the correction. It may go back to
 * FG_SURROGATE_REFIT. */
fegen_status fg_settle_surrogate(fg_surrogate_search *self, fegen_error *error);
/* What a poor surrogate's chains do says nothing about the caller's phase. So this replaces such a
 * finding of the system's by one that names the surrogate, and the box if that is the cause. */
void fg_blame_surrogate(fg_surrogate_search *self);
/* After a failure, which leaves its box or its phase. */
void fg_forget_surrogate(fg_surrogate_search *self);

/* As in fg_solver. */
void fg_refine_surrogate_search(fg_surrogate_search *self);
fg_phase_progress fg_surrogate_search_progress(const fg_surrogate_search *self);

/* ---- surrogate_state.c ---- */

fegen_status fg_keep_surrogate_search(fg_surrogate_search *self, bool has_estimate,
                                      fg_archive *archive, fegen_error *error);

/* ---- surrogate_sampler.c ---- */

/* Of the wanted error. */
double fg_correction_share(const fg_surrogate_search *self);
/* The evaluations without which the correction has no verdict. */
double fg_least_correction(const fg_surrogate_search *self);
fegen_status fg_begin_correction(fg_surrogate_search *self, fegen_error *error);
/* A step of the sampling loop. The last one gives the verdict on the samples. */
fegen_status fg_sample_correction(fg_surrogate_search *self, fegen_error *error);

/* ---- surrogate_samples.c: as in fg_solver, for one whose state starts with its search ---- */

fg_sample_source fg_surrogate_sample_source(void *search);

/* ---- surrogate_result.c ---- */

/* Per atom: for what the box's size does to a correction whose work has this variance. */
double fg_size_allowance(const fg_surrogate_search *self, double work_variance);
/* Per atom. That of the limit has the allowance. */
double fg_correction_error(const fg_surrogate_search *self, bool is_of_limit);
/* What the errors so far leave of a wanted one, for the surrogate's own free energy. */
double fg_error_left(const fg_surrogate_search *self, double wanted, double spent);
bool fg_is_correction_out_of_budget(const fg_surrogate_search *self);
/* Whether a crystal's atoms have left their sites in many of the correction's samples. */
bool fg_has_rearranged(const fg_surrogate_search *self);
/* Of a limit that has this error, where nothing else has said why. */
void fg_warn_of_small_box(const fg_surrogate_search *self, double limit_error);
/* As fg_solver's `record`, around a result that has the free energy's other terms, or NULL. */
void fg_record_correction(const fg_surrogate_search *self, const fegen_result *of_surrogate,
                          fg_estimate_record *record);
/* The surrogate's terms in words, and as values in a group of this name, with the correction's
 * states. */
fg_text fg_describe_surrogate(const fg_surrogate_search *self, int states, const char *group,
                              fg_report *report);

#endif
