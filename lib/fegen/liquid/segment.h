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

typedef struct {
  fg_chains *ends[2]; /* in equilibrium, and tuned */
  fg_key key;
  uint64_t rounds; /* trials included */
  fg_protocol protocol;
  double aim, dissipation; /* the error and the mean loss of a switch that it is planned for */
  int restarts;
  size_t count; /* of the switches in each direction */
  double *work[2];
  fg_arena *arena;

  fg_measurement difference; /* the error includes any truncation */
  double work_variance;
  fegen_trust trust;
  fg_error_history errors;
  bool has_stalled;
} fg_segment;

/* Learns a protocol with which few switches reach the goal, which is in kT for all atoms.
 * Segments of one seed need different labels. */
fegen_status fg_segment_open(fg_chains *from, fg_chains *to, uint64_t seed, uint32_t label,
                             fg_error_goal goal, fg_arena *arena, fg_segment *segment,
                             fegen_error *error);
/* One more switch from each chain of both ends. */
fegen_status fg_segment_add_round(fg_segment *segment, fegen_error *error);
/* Updates the difference and its trust. */
fegen_status fg_segment_estimate(fg_segment *segment, fegen_error *error);
/* If the switches so far lose much more than planned, starts again with longer ones. */
fegen_status fg_segment_review(fg_segment *segment, fegen_error *error);
/* The steps that a round takes. */
double fg_segment_round_steps(const fg_segment *segment);

/* Rounds that a segment needs before its error can be trusted. */
enum { FG_FEWEST_ROUNDS = 4 };

#endif
