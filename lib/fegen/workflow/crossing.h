/* Where the Gibbs energies of two phases cross, from their values and slopes near it. A pure
 * function of those. */
#ifndef FG_CROSSING_H
#define FG_CROSSING_H

#include "phase/phase.h"

/* Two phases at one temperature. The first is the stable one below their crossing. */
typedef struct {
  double temperature, kt;
  fg_thermodynamics phases[2];
} fg_pass;

typedef struct {
  fegen_average temperature, latent_heat, volume_change;
  double extrapolation_error; /* the part of the temperature's that a nearer pass would remove */
} fg_crossing;

/* From the last pass. `earlier` gives the curvature, and may be NULL. NaN if the second phase has
 * no more enthalpy than the first. */
fg_crossing fg_find_crossing(const fg_pass *last, const fg_pass *earlier);

#endif
