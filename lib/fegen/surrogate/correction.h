/* From the surrogate to the caller's potential: the only step that needs evaluations, and exact for
 * any surrogate. The work of a sample is the caller's reduced energy less the surrogate's.
 *
 * With one state, the surrogate's samples are reweighted. With more, multiple-time-step chains
 * sample a ladder up to the caller's potential, and MBAR joins them. */
#ifndef FG_CORRECTION_H
#define FG_CORRECTION_H

#include "stats/mbar.h"
#include "stats/trust.h"
#include "surrogate/mts_chains.h"
#include "surrogate/structure.h"

enum { FG_MOST_WINDOWS = 16 };

/* One state, and its samples. They take the chains in turn. */
typedef struct {
  fg_mts_chains chains; /* unused in the first, which is the surrogate's */
  double *work;
  fg_observation *seen;
  fg_long_waves *long_waves;
  double *weights; /* in the caller's ensemble; not normalised */
} fg_window;

typedef struct {
  fg_arena arena;
  fg_chains *chains;
  const fg_liquid_target *target;
  int states;
  int parting_moves; /* of the surrogate's chains, between samples */
  double couplings[FG_MOST_WINDOWS];
  fg_window windows[FG_MOST_WINDOWS];
  size_t count;                 /* of samples in each state */
  int64_t undefined, misplaced; /* of those samples, as in fg_reading */
  fg_waves longest;
  fg_radial_distribution pair_counts; /* weighted, from the last state */
  double counted_weight;
  /* As in fegen_estimate_options, for the surrogate's samples. */
  void (*on_sample)(void *user, const double *positions, double log_weight);
  void *user;

  fg_measurement difference; /* for all atoms */
  fg_unidirectional forward;
  fg_bidirectional both;         /* with a ladder; the diagnostics are of its worst window */
  fegen_observables observables; /* in the caller's ensemble, without the entropy */
  fegen_observables
      of_surrogate; /* in the surrogate's; its energy and pressure are still the caller's */
  fegen_average thermal_pressure; /* T dP/dT at a fixed volume, roughly */
  fegen_trust trust;
  fg_error_history errors;
  bool is_unsettled; /* the ladder's chains could not afford their start */
} fg_correction;

/* The states that a ladder needs for this variance of the work. */
int fg_states_for(double work_variance);
/* The chains are the surrogate's, and mixed. They and the target must outlive the correction. */
fegen_status fg_correction_open(fg_chains *chains, const fg_liquid_target *target, int states,
                                uint64_t seed, fg_correction *self, fegen_error *error);
/* Each state but the first may spend so many evaluations on its start. */
fegen_status fg_correction_start(fg_correction *self, double start_budget, fegen_error *error);
void fg_correction_free(fg_correction *self);
/* Adds a sample from each chain to each state. */
fegen_status fg_correction_draw(fg_correction *self, fegen_error *error);
/* Further states, which it does not add, and their log weights in the caller's ensemble. Unless
 * states->forces is NULL, it gives them room for their forces. */
fegen_status fg_correction_sweep(fg_correction *self, fg_mts_states *states, double *log_weights,
                                 fegen_error *error);
/* Brings the estimate up to date with those. */
fegen_status fg_correction_update(fg_correction *self, fegen_error *error);
/* The largest of any state. */
double fg_correction_variance(const fg_correction *self);
double fg_correction_acceptance(const fg_correction *self);
/* By how much ln det S of the longest waves exceeds the surrogate's. */
double fg_long_wave_gain(const fg_correction *self);
fg_radial_distribution fg_liquid_distribution(const fg_correction *self);

#endif
