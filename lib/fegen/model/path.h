/* The path from prior to target, z = signal z1 + noise z0, which each loss fixes.
 *
 * The force loss has signal = time. The plain loss is the straight line (1 - t) z0 + t z1, divided
 * by the length that it would have between two Gaussians. So on both paths a zero velocity is exact
 * for a harmonic crystal. */
#ifndef FG_PATH_H
#define FG_PATH_H

#include <math.h>

#include "fegen.h"

typedef struct {
  double signal, noise;
  /* The velocity is the mean of: from_gradient * excess gradient + from_z1 * z1 + from_z0 * z0. */
  double from_gradient, from_z1, from_z0;
  double weight; /* of the squared error */
  double score;  /* the score is -z + score * velocity */
} fg_path_point;

static inline fg_path_point fg_path_at(fegen_loss loss, double time) {
  fg_path_point point = {time, sqrt(1 - time * time), -1, 0, 0, 1, time};
  if (loss == FEGEN_LOSS_FORCE) return point;
  const double square = time * time + (1 - time) * (1 - time), length = sqrt(square);
  point.signal = time / length;
  point.noise = (1 - time) / length;
  point.from_gradient = 0;
  point.from_z1 = point.noise / square;
  point.from_z0 = -point.signal / square;
  point.weight = square;
  /* The exact factor has a pole at time 1, which would magnify the velocity's error without bound.
   * Any score leaves the work exact. */
  point.score = time * square / fmax(1 - time, 0.05);
  return point;
}

#endif
