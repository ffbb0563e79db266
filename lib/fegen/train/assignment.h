/* The linear assignment problem, for minibatch optimal transport. */
#ifndef FG_ASSIGNMENT_H
#define FG_ASSIGNMENT_H

#include <stdbool.h>

/* Finds the permutation with the least sum of costs[row][columns[row]], in O(n^3). The costs must
 * be finite. False if memory ran out. */
bool fg_assign(int n, const double *costs, int *columns);

#endif
