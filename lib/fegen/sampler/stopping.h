/* When to stop sampling, and when to go bidirectional. A pure function of what the samples show. */
#ifndef FG_STOPPING_H
#define FG_STOPPING_H

#include <stdbool.h>

#include "fegen.h"
#include "stats/work.h"

/* However little is left of the budget, an estimate gets so many samples. */
enum { FG_FEWEST_SAMPLES = 32 };
/* The first batch: enough to know the work's variance to 10%, and 24 sweeps of every chain. */
enum { FG_FIRST_SAMPLES = 192 };
/* In one direction, where evaluations are expensive or resampling chooses the samples. */
enum { FG_FIRST_EXPENSIVE_SAMPLES = 96 };
/* Of a crystal whose chains run on the caller's potential, in evaluations. */
enum { FG_SECOND_SIDE_COST = 1500 };
/* Beyond this variance of the work, the first batch is smaller: eight sweeps may be all that a
 * large crystal needs. */
enum { FG_WIDE_WORK = 10, FG_FIRST_WIDE_SAMPLES = 64 };

typedef struct {
  int sides;
  bool may_add_side;
  bool may_add_states;     /* between the two directions */
  bool is_rough;           /* the first batch will do, whatever it shows */
  bool has_chains;         /* that a second direction could start from */
  int first_samples;       /* that a first batch usually has */
  int chains;              /* among which a batch is shared evenly */
  double starting_samples; /* as expensive as the start of those chains */
  double samples;
  double error, wanted_error; /* in one unit; a wanted error of 0 is never reached */
  fegen_trust trust;
  bool is_in_doubt; /* that trust code comes from the chains, and may yet pass */
  fg_unidirectional forward;
  double candidates; /* of resampling, or 0 */
  fg_unidirectional predicted;
  bool has_stalled;
  int stalls; /* batches in a row after which the error had not fallen */
  double evaluations_left, evaluations_per_sample;
  double second_side_cost; /* about what the chains' start and a first bidirectional batch take */
  int equal_cells; /* the equal parts of the work, if the crystal is weakly anharmonic; else 0 */
  bool is_expensive;
} fg_sampling_state;

typedef enum {
  FG_GO_ON,
  FG_ADD_STATES,      /* a second direction, or more states between the two; and start again */
  FG_DROP_RESAMPLING, /* likewise */
  FG_FINISH,          /* the error is reached, or more samples would not help */
  FG_OUT_OF_BUDGET    /* they would */
} fg_sampling_action;

typedef struct {
  fg_sampling_action action;
  int64_t batch;       /* to draw next */
  double samples_left; /* as far as can be told */
} fg_sampling_plan;

/* The fewest with which the mean of one direction's weights is normal. Their scatter is their
 * variance over their squared mean. */
double fg_samples_for_scatter(const fg_sampling_state *state, double scatter);
/* Before any samples, from a rough variance of the work. */
bool fg_starts_bidirectional(const fg_sampling_state *state, double work_variance);
/* Roughly what work of this variance takes for this error, which is in kT for all atoms. */
double fg_expected_evaluations(double work_variance, double error);
int64_t fg_first_batch(const fg_sampling_state *state);
fg_sampling_plan fg_plan_sampling(const fg_sampling_state *state);
/* Whether a run that had to stay unidirectional ends with a low tail that belies its error. */
bool fg_ends_too_skewed(const fg_sampling_state *state);

#endif
