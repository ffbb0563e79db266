/* Training points for flow matching: frames mixed with noise, and the velocity to regress on. */
#ifndef FG_MATCHING_H
#define FG_MATCHING_H

#include "train/learner.h"

typedef struct {
  fegen_trainer *trainer;
  fg_device *device;
  double *host_z, *host_velocity; /* one launch */
  float *z, *velocity;            /* on the device */
} fg_matching;

/* Whitens the frames that have come since the last call. */
fegen_status fg_whiten_frames(fegen_trainer *trainer, fegen_error *error);

/* Failure shows in the device's arena. */
fg_matching fg_matching_open(fegen_trainer *trainer, fg_device *device);
/* Reorders a whole batch's frames, so that they are as near to the points' noise as can be. */
fegen_status fg_matching_pair(fg_matching *matching, uint64_t first_point, int *frames,
                              fegen_error *error);
/* Fills z and velocity with the points from `first_point` on, given each one's frame and time.
 * Points 2k and 2k + 1 have opposite noise. */
void fg_matching_fill(fg_matching *matching, fg_launch launch, uint64_t first_point,
                      const int *frames, const double *times);

#endif
