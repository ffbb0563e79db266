/* Carrying samples between prior and target.
 *
 * In either direction the work is w = excess energy at the target's end + path work, and
 * exp(-w) is the forward weight. */
#ifndef FG_TRANSPORT_H
#define FG_TRANSPORT_H

#include "model/model.h"
#include "sample/target.h"
#include "support/task_pool.h"

enum { FG_MOST_PROBES = 1024 };

/* Failure shows in device->arena. */
fg_mover *fg_ode_mover(fg_field *field, fg_device *device);
/* An estimate of the bias that is left after correcting for probes of this variance. */
double fg_probe_bias(double variance, int probes, int steps, int sites);
/* `rate` is the noise's variance per unit time, over twice the prior's. The field may be NULL. */
fg_mover *fg_sde_mover(fg_field *field, fegen_loss loss, double rate, fg_device *device);

/* What one thread maps samples with. */
typedef struct {
  fg_device device;
  fg_mover *mover;    /* NULL for the identity */
  fg_journey journey; /* its arrays */
  double *host_work;
} fg_mapper;

/* Maps batches of samples, and evaluates the potential at their ends.
 *
 * A batch goes in rounds, of which every rank maps one launch. The calling thread evaluates one
 * round while the others map those that follow. */
typedef struct {
  fg_arena arena;
  const fg_prior *prior;
  fg_target *target;
  fg_mapper *mappers;
  fg_task_pool pool;
  fg_poll poll;             /* the calling thread's */
  int round_size, capacity; /* in samples; the second is the most in a call */

  fg_observation *seen;  /* where a forward call puts its observations; may be NULL */
  bool keeps_gradients;  /* whether a forward call leaves those of its ends */
  double probe_variance; /* mean of the last call */
  int done;              /* samples that the last call has completed, even if it failed */
  double *z, *end_terms, *gradients, *excess, *probe_variances;
} fg_transport;

/* `open_mover` may be NULL, or return it, for the identity. Close the transport even if this fails.
 */
fegen_status fg_transport_open(const fg_prior *prior, fg_target *target, const fg_kernels *kernels,
                               fg_mover *(*open_mover)(fegen_estimator *owner, fg_device *device),
                               fegen_estimator *owner, fg_transport *transport, fegen_error *error);
void fg_transport_close(fg_transport *transport);

/* Each of these takes `count` samples from route.first_sample on. That is a multiple of FG_LANES,
 * unless the route lists their numbers. The prior's stop ends them, even in mid-flow. */

/* The path work alone, without an evaluation. The samples' ends at the target are in transport->z:
 * afterwards for a forward route that does not predict, and beforehand for a backward one. */
fegen_status fg_transport_map(fg_transport *transport, fg_route route, int count, double *path_work,
                              fegen_error *error);
/* The work. Leaves the ends in transport->z and transport->excess. */
fegen_status fg_transport_forward(fg_transport *transport, fg_route route, int count, double *work,
                                  fegen_error *error);

/* Puts a sample of the target at this index of transport->z, excess and gradients. */
typedef fegen_status (*fg_draw)(fegen_estimator *owner, int index, fegen_error *error);
fegen_status fg_transport_backward(fg_transport *transport, fg_route route, int count, fg_draw draw,
                                   fegen_estimator *owner, double *work, fegen_error *error);

#endif
