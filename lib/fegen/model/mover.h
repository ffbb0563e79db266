/* What carries samples between the prior and the target, and adds up their path work. */
#ifndef FG_MOVER_H
#define FG_MOVER_H

#include "backend/device.h"

/* Which samples go, and how. */
typedef struct {
  fg_key key;
  uint64_t first_sample;
  bool backward;
  int steps;
  bool is_multistep; /* forward only: an ODE takes Adams's method rather than Runge and Kutta's */
  int probes;        /* of the divergence; 0 for the exact one */
  bool same_probes;  /* at every time, which makes the work a smooth function of the steps */
  bool guesses;      /* the path work gets the field's guess of the excess energy at the last z */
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
} fg_journey;

typedef struct fg_mover {
  void (*move)(struct fg_mover *mover, const fg_journey *journey);
  /* For an SDE: the factor of the excess gradient in the last backward kernel's mean, and that
   * kernel's variance. NULL otherwise. */
  void (*end_weight)(const struct fg_mover *mover, int steps, double *factor, double *variance);
} fg_mover;

#endif
