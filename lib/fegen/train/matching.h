/* Training points for flow matching: frames mixed with noise, and the velocity to regress on. */
#ifndef FG_MATCHING_H
#define FG_MATCHING_H

#include "train/learner.h"

typedef struct {
  fegen_trainer *trainer;
  int whitened_count;
  float *whitened;               /* per frame: z, then the excess gradient */
  double *host_z, *host_velocity; /* one launch */
  double *scratch;
  float *z, *velocity; /* on the device */
} fg_matching;

/* Failure shows in the device's arena. */
fg_matching fg_matching_open(fegen_trainer *trainer);
/* Whitens the frames that have come since the last call. */
fegen_status fg_matching_update(fg_matching *matching, fegen_error *error);
/* Fills z and velocity with the points from `first_point` on, given each one's frame and time.
 * Points 2k and 2k + 1 have opposite noise. */
void fg_matching_fill(fg_matching *matching, fg_launch launch, uint64_t first_point,
                      const int *frames, const double *times);

#endif
