/* Carrying samples between prior and target.
 *
 * In either direction the work is w = excess energy at the target's end + path work, and
 * exp(-w) is the forward weight. */
#ifndef FG_TRANSPORT_H
#define FG_TRANSPORT_H

#include "model/model.h"
#include "sample/target.h"

enum { FG_MOST_PROBES = 1024 };

/* Failure shows in device->arena. */
fg_mover *fg_ode_mover(fg_field *field, fg_device *device);
/* An estimate of the bias that is left after correcting for probes of this variance. */
double fg_probe_bias(double variance, int probes, int steps, int sites);
/* `rate` is the noise's variance per unit time, over twice the prior's. The field may be NULL. */
fg_mover *fg_sde_mover(fg_field *field, fegen_loss loss, double rate, fg_device *device);

/* Shares batches of samples among the ranks, and evaluates the potential at their ends. */
typedef struct {
  const fg_prior *prior;
  fg_target *target;
  fg_device *device;
  fg_mover *mover;       /* NULL for the identity */
  int capacity;          /* samples per call */
  fg_journey journey;    /* its probes may be set between calls */
  fg_observation *seen;  /* where a forward call puts its observations; may be NULL */
  double probe_variance; /* mean of the last call */
  double *z, *end_terms, *gradients, *excess, *host_work;
} fg_transport;

fegen_status fg_transport_open(const fg_prior *prior, fg_target *target, fg_device *device,
                               fg_mover *mover, fg_transport *transport, fegen_error *error);
/* The work of the samples from `first_sample` on, which is a multiple of FG_LANES. Leaves their
 * ends in transport->z and transport->excess. */
fegen_status fg_transport_forward(fg_transport *transport, fg_key key, int steps,
                                  uint64_t first_sample, int count, double *work,
                                  fegen_error *error);
/* The same from target samples, given in transport->z, excess and gradients. */
void fg_transport_backward(fg_transport *transport, fg_key key, int steps, uint64_t first_sample,
                           int count, double *work);

#endif
