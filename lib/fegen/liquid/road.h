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
  int atoms;
  double width;            /* of the box, in spacings */
  int64_t switches, steps; /* in all */
  fg_finding finding;
  fg_long_waves long_waves; /* of the stand-in */
} fg_road;

/* The chains are the stand-in's, and mixed. The goal is per atom. */
fegen_status fg_travel_road(fg_chains *chains, uint64_t seed, fg_error_goal goal, fg_road *road,
                            fegen_error *error);

/* What the terms in 1 / N leave of the way from a box to the limit, for a liquid with this peak of
 * S(k). The width is in spacings. */
double fg_size_error(double peak, int types, int atoms, double width);
/* In a cube of the chains' density and composition, so large that this error is below the given
 * one.
 */
fegen_status fg_travel_wide_road(const fg_chains *chains, const fg_stand_in *stand_in, double peak,
                                 double size_error, uint64_t seed, fg_error_goal goal,
                                 fg_road *road, fegen_error *error);
/* The excess of the stand-in's infinite liquid. */
fg_measurement fg_road_limit(const fg_road *road, const fg_stand_in *stand_in, double peak,
                             const fg_fluid *fluid);

#endif
