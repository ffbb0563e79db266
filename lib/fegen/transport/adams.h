/* A flow from the prior, by a method of Adams's kind: one evaluation of the field at each node,
 * where the position comes from polynomials through the velocities at earlier nodes.
 *
 * For the same error it takes under half the evaluations of Runge and Kutta's. But its first nodes
 * have few before them, so it suits only a field that starts at zero, and cannot go backward. */
#ifndef FG_ADAMS_H
#define FG_ADAMS_H

#include "model/model.h"

/* A node's velocity is needed for so many nodes, and then goes into the position for good. */
enum { FG_ADAMS_MEMORY = 6 };

typedef struct {
  fg_field *field;
  fg_device *device;
  float *trial, *velocities[FG_ADAMS_MEMORY];
} fg_adams;

/* `trial` is work space of the device's rows. Failure shows in device->arena. */
fg_adams fg_adams_open(fg_field *field, fg_device *device, float *trial);
/* Moves journey->z, and takes the integral of the divergence off its path work. */
void fg_adams_integrate(const fg_adams *self, const fg_journey *journey, int nodes);

#endif
