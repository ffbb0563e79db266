/* Where a binary diagram's next state point goes. It depends on nothing but the points so far. */
#ifndef FG_BINARY_PLANNER_H
#define FG_BINARY_PLANNER_H

#include "binary/outline.h"

/* Sets the point's phase, solutes, temperature and error. False if none would help. */
bool fg_plan_binary_point(const fg_binary_outline *outline, fg_binary_point *point);

/* A phase that may be as stable as the one that the diagram shows. */
typedef struct {
  int phase;
  double logit, temperature;
  fg_gibbs_sum height;
} fg_rival;

/* Sets the one that is most in doubt beyond the wanted error, if there is any. */
bool fg_find_rival(const fg_binary_outline *outline, fg_rival *rival);

#endif
