/* The free energy between two lambda states, from switches in both directions. */
#ifndef FG_SEGMENT_H
#define FG_SEGMENT_H

#include "liquid/protocol.h"
#include "stats/trust.h"

/* An error to reach. Where that would take very long, it may be as large as the second. */
typedef struct {
  double wanted, tolerated;
  bool is_rough; /* one round will do, whatever it gives */
} fg_error_goal;

/* A round is a switch from each chain of both ends. A segment needs so many before its error can be
 * trusted. */
enum { FG_ROUND_SWITCHES = 2 * FG_FLUID_CHAINS, FG_FEWEST_ROUNDS = 4 };
enum { FG_MOST_STRETCH_STEPS = 8000 };

typedef struct {
  int done;
  double work[FG_ROUND_SWITCHES];
  fg_switch_record records[FG_ROUND_SWITCHES]; /* of a trial */
} fg_round;

typedef struct {
  fg_chains *ends[2]; /* in equilibrium, and tuned */
  fg_key key;
  fg_arena *arena;
  uint64_t rounds; /* trials included */
  fg_round round;  /* in progress */

  fg_protocol protocol;
  bool is_tuned;
  int trials, restarts;
  double trial_dissipation; /* the mean loss of a switch in the last trial */
  double friction;          /* that, times the steps */
  double dissipation;       /* that the protocol is planned for */

  size_t count; /* of the switches in each direction */
  double *work[2];
  fg_measurement difference; /* the error includes any truncation */
  double work_variance;
  fegen_trust trust;
  fg_error_history errors;
  bool has_stalled;
} fg_segment;

/* Segments of one seed need different labels. */
fg_segment fg_segment_open(fg_chains *from, fg_chains *to, uint64_t seed, uint32_t label,
                           fg_arena *arena);
/* One switch for each worker. The first rounds are trials, which tune a protocol with which few
 * switches reach the goal. The goal is in kT for all atoms. */
fegen_status fg_segment_step(fg_segment *segment, fg_error_goal goal, fegen_error *error);
/* The error that is worth reaching for that goal. */
double fg_segment_aim(const fg_segment *segment, fg_error_goal goal);
/* The steps that a round takes. */
double fg_segment_round_steps(const fg_segment *segment);

#endif
