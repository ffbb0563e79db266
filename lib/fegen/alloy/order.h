/* How the types of a solid solution lie on their sites. */
#ifndef FG_ORDER_H
#define FG_ORDER_H

#include "support/finding.h"
#include "surrogate/workers.h"

enum { FG_ORDER_SHELLS = 2 };

/* Of one configuration. Nothing but doubles. */
typedef struct {
  /* The highest peak of any type's concentration waves, over what a solution may have: among the
   * short waves, and among the long ones. */
  double ordering, separation;
  /* Of each type: the power of the longest waves, over that of a random arrangement. */
  double clustering[FEGEN_MOST_LIQUID_TYPES];
  double warren_cowley[FG_ORDER_SHELLS][FG_MOST_TYPE_PAIRS];
} fg_order;

/* Collective. For FG_FLUID_CHAINS configurations. */
fegen_status fg_measure_order(const fg_workers *workers, const double *sites,
                              const double *fractions, fg_order *orders, fegen_error *error);
/* From the means of those two values. */
fg_finding fg_judge_order(double ordering, double separation);

#endif
