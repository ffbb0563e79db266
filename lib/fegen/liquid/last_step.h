/* From the stand-in to the caller's potential: the only step that needs evaluations, and exact for
 * any stand-in. The work of a sample is the caller's reduced energy less the stand-in's.
 *
 * With one state, the stand-in's samples are reweighted. With more, guided chains sample a ladder
 * up to the caller's potential, and MBAR joins them. */
#ifndef FG_LAST_STEP_H
#define FG_LAST_STEP_H

#include "estimate/mbar.h"
#include "estimate/trust.h"
#include "liquid/guided_chains.h"
#include "liquid/structure.h"

enum { FG_MOST_RUNGS = 16 };

typedef struct {
  fg_reading reading;
  fg_long_waves long_waves;
} fg_liquid_sample;

/* One state, and its samples. They take the chains in turn. */
typedef struct {
  fg_guided_chains chains; /* unused in the first, which is the stand-in's */
  double *work;
  fg_liquid_sample *samples;
  double *weights; /* in the caller's ensemble; not normalised */
} fg_rung;

typedef struct {
  fg_arena arena;
  fg_chains *chains;
  const fg_liquid_target *target;
  int states;
  double couplings[FG_MOST_RUNGS];
  fg_rung rungs[FG_MOST_RUNGS];
  size_t count; /* of samples in each state */
  int64_t undefined;
  fg_waves longest;
  fg_radial_distribution pair_counts; /* weighted, from the last state */
  double counted_weight;
  /* As in fegen_estimate_options, for the stand-in's samples. */
  void (*on_sample)(void *user, const double *positions, double log_weight);
  void *user;

  fg_measurement difference; /* for all atoms */
  fg_one_sided forward;
  fg_two_sided both; /* with a ladder; the diagnostics are of its worst rung */
  fegen_trust trust;
  fg_error_history errors;
  bool is_unsettled; /* the ladder's chains could not afford their start */
} fg_last_step;

/* The states that a ladder needs for this variance of the work. */
int fg_states_for(double work_variance);
/* The chains are the stand-in's, and mixed. They and the target must outlive the step. Each state
 * but the first may spend so many evaluations on its start. */
fegen_status fg_last_step_open(fg_chains *chains, const fg_liquid_target *target, int states,
                               double start_budget, uint64_t seed, fg_last_step *step,
                               fegen_error *error);
void fg_last_step_free(fg_last_step *step);
/* Adds so many samples to each state, a multiple of FG_FLUID_CHAINS, and updates the estimate. */
fegen_status fg_last_step_sample(fg_last_step *step, int64_t samples, fegen_error *error);
/* The largest of any state. */
double fg_last_step_variance(const fg_last_step *step);
double fg_last_step_acceptance(const fg_last_step *step);

/* ---- averages.c: in the caller's ensemble ---- */

/* The entropy and the displacements stay 0. */
fegen_status fg_liquid_observables(const fg_last_step *step, fegen_observables *observables,
                                   fegen_error *error);
/* By how much ln det S of the longest waves exceeds the stand-in's. */
double fg_long_wave_gain(const fg_last_step *step);
fg_radial_distribution fg_liquid_distribution(const fg_last_step *step);

#endif
