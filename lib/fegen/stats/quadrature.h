/* Clenshaw and Curtis's rule on [0, 1], for measured values. Its nodes crowd towards the ends,
 * where an integrand bends most, and doubling the intervals keeps every node. */
#ifndef FG_QUADRATURE_H
#define FG_QUADRATURE_H

#include "stats/work.h"

/* `intervals` is a multiple of 4, and the nodes are numbered from 0 to it. */
double fg_quadrature_node(int intervals, int node);
double fg_quadrature_weight(int intervals, int node);

typedef struct {
  fg_measurement integral; /* the error is the statistical one */
  double truncation;       /* the rule's own error, as far as the values show it */
  double significance;     /* of that, in standard errors */
} fg_quadrature;

/* The values are independent. */
fg_quadrature fg_integrate_nodes(int intervals, const fg_measurement *values);

#endif
