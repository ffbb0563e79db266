/* What carries samples between the prior and the target, and adds up their path work. */
#ifndef FG_MOVER_H
#define FG_MOVER_H

#include "backend/device.h"

/* Of one pass of a map over a tile, for an fg_poll. Maps differ, and its clock makes up for that.
 */
static inline double fg_pass_operations(const fg_device *device) { return 5e4 * device->rows; }

/* Asked before each pass of a map, by the thread that makes it. Once it says so, the launch ends at
 * once, and nobody reads its results. */
typedef struct {
  bool (*says_so)(void *user); /* may be NULL */
  void *user;
} fg_cancellation;

static inline bool fg_is_cancelled(fg_cancellation cancellation) {
  return cancellation.says_so && cancellation.says_so(cancellation.user);
}

/* Which samples go, and how. */
typedef struct {
  fg_key key;
  uint64_t first_sample;
  bool backward;
  int steps;
  bool is_multistep; /* forward only: an ODE takes Adams's method rather than Runge and Kutta's */
  int probes;        /* of the divergence; 0 for the exact one */
  bool same_probes;  /* at every time, which makes the work a smooth function of the steps */
  bool predicts;     /* the path work gets the field's surrogate energy at the last z */
  /* Forward only. Unless this is NULL, it lists the samples' numbers from first_sample on. */
  const uint64_t *numbers;
} fg_route;

/* One launch of samples on its way. Arrays are on the device unless named host_*. */
typedef struct {
  fg_launch launch;
  fg_route route;
  double *host_probe_variances; /* out */
  float *z;                     /* in and out */
  double *path_work;            /* added to */
  /* Used if the mover has an end_weight. Backward it brings the excess gradient at the start.
   * Forward it takes the residual of the last backward kernel without that gradient. */
  float *end_term;
  fg_cancellation cancellation;
} fg_journey;

typedef struct fg_mover {
  void (*move)(struct fg_mover *mover, const fg_journey *journey);
  /* For an SDE: the factor of the excess gradient in the last backward kernel's mean, and that
   * kernel's variance. NULL otherwise. */
  void (*end_weight)(const struct fg_mover *mover, int steps, double *factor, double *variance);
} fg_mover;

#endif
