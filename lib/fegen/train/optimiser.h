/* Gradient descent for the networks. Nothing depends on the length of the run, so that a resumed
 * run goes exactly as an unbroken one. */
#ifndef FG_OPTIMISER_H
#define FG_OPTIMISER_H

#include "support/archive.h"

typedef struct {
  const fegen_train_options *options;
  int count;
  int64_t steps;
  float *current;  /* where gradients are taken */
  float *averaged; /* the model's own parameters */
  float *momentum; /* Adam's first moment, or schedule-free AdamW's fast iterate */
  float *squares;
  double weight_sum;
} fg_optimiser;

/* Starts from `parameters`, and keeps them as its average. Failure shows in the arena. */
fg_optimiser fg_optimiser_open(const fegen_train_options *options, int count, float *parameters,
                               fg_arena *arena);
/* Clips the gradient's norm. A gradient that is not finite is skipped. */
void fg_optimiser_step(fg_optimiser *optimiser, const double *gradient);
void fg_optimiser_write(const fg_optimiser *optimiser, fg_archive *archive);
void fg_optimiser_read(fg_archive *archive, fg_optimiser *optimiser);

#endif
