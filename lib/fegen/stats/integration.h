/* Thermodynamic integration along the path that a map defines, from the work at its two ends.
 *
 * f(l) = -ln <exp(-l w)> runs from 0 to the free energy difference. Its slope is the mean work of
 * the state at l, and its curvature is minus that work's variance. docs/theory.md has the rule. */
#ifndef FG_INTEGRATION_H
#define FG_INTEGRATION_H

#include "stats/work.h"

typedef struct {
  fg_measurement difference; /* the error is the statistical one */
  double truncation;         /* the rule's own error, as far as the samples show it */
  /* In standard errors: by how much the ends' variances overstate the fall of the mean work. A sum
   * of weak local terms makes that small and positive. A transition between the ends makes it
   * negative. */
  double excess_variance;
  double variance;     /* of the work: the mean of the two ends' */
  double inefficiency; /* of the backward samples */
} fg_integral;

/* The arguments are those of fg_bennett. */
fg_integral fg_integrate_ends(size_t count, const double *forward, const double *backward,
                              int chains, double *scratch);

#endif
