/* A few samples that are mapped again and again, with different steps.
 *
 * Their ends hardly differ, so the potential is evaluated at one set of them, and its forces give
 * the energies at the others. */
#ifndef FG_PILOT_H
#define FG_PILOT_H

#include "estimate/estimator.h"

enum { FG_PILOT_SIZE = 2 * FG_LANES };

/* The samples under one route. */
typedef struct {
  double path_work[FG_PILOT_SIZE];
  double *ends; /* [samples][rows] */
  double probe_variance;
} fg_pilot_run;

typedef struct {
  fegen_estimator *estimator;
  int size;
  fg_pilot_run coarse, fine;
  /* Where the potential was evaluated. */
  double *ends, *gradients, excess[FG_PILOT_SIZE];
} fg_pilot;

fegen_status fg_pilot_open(fegen_estimator *estimator, fg_arena *arena, fg_pilot *pilot,
                           fegen_error *error);
/* Fills in the route's samples. A backward one starts from run->ends. */
fegen_status fg_pilot_map(const fg_pilot *pilot, fg_route route, fg_pilot_run *run,
                          fegen_error *error);
fegen_status fg_pilot_evaluate(fg_pilot *pilot, const fg_pilot_run *run, fegen_error *error);
/* After that. */
void fg_pilot_work(const fg_pilot *pilot, const fg_pilot_run *run, double work[FG_PILOT_SIZE]);

#endif
