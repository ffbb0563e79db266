/* The points at which a diagram's tie lines begin or end. */
#ifndef FG_INVARIANTS_H
#define FG_INVARIANTS_H

#include "binary/isotherm.h"

typedef struct {
  const char *kind; /* such as "eutectic"; a constant text */
  fegen_average temperature;
  /* With rising x. Where two phases meet, the middle is the one that is stable above. */
  int phases[3];
  fegen_average shares[3];
  fg_gibbs_sum change; /* with the surfaces, as ln T does */
} fg_invariant;

/* Between two isotherms that all but meet. False if their difference is only where a phase stops
 * lasting. */
bool fg_find_invariant(const fg_mixing_surface *surface, const fg_isotherm *below,
                       const fg_isotherm *above, fg_invariant *invariant);

#endif
