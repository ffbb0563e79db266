/* The long road from the reference fluid to a stand-in, which needs no evaluation. */
#ifndef FG_ROAD_H
#define FG_ROAD_H

#include "liquid/leg.h"
#include "liquid/structure.h"

/* Free energies are reduced, per atom, and in excess of the ideal gas's. */
typedef struct {
  fg_measurement excess;    /* of the stand-in */
  fg_measurement reference; /* where the road starts */
  double packing;           /* of the reference fluid there */
  int64_t switches, steps;  /* in all */
  fg_finding finding;
  bool has_stalled; /* the error, which is then not to be relied on */
} fg_road;

/* The chains are the stand-in's, and mixed. The goal is per atom. If the caller wants an end,
 * switches that already give an error still give the road. */
fegen_status fg_travel_road(fg_chains *chains, uint64_t seed, fg_error_goal goal, fg_road *road,
                            fegen_error *error);

#endif
