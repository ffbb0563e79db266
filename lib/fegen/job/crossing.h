/* Where the Gibbs energies of two phases cross, from their values and slopes near it. A pure
 * function of those. */
#ifndef FG_CROSSING_H
#define FG_CROSSING_H

#include "report/melting_account.h"

typedef struct {
  fegen_average temperature, latent_heat, volume_change;
  double extrapolation_error; /* the part of the temperature's that a nearer pass would remove */
} fg_crossing;

/* From the last pass. `earlier` gives the curvature, and may be NULL. NaN if the liquid has no more
 * enthalpy than the crystal. */
fg_crossing fg_find_crossing(const fg_melting_pass *last, const fg_melting_pass *earlier);

#endif
