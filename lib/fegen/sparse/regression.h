/* Sparse force constants from forces, by least squares for one molecule at a time. */
#ifndef FG_REGRESSION_H
#define FG_REGRESSION_H

#include "prior/block_matrix.h"
#include "support/stop.h"

typedef struct {
  int count;
  double *q, *gradients; /* [count][rows]; the gradient's part that is odd in q */
  double *even_gradients;
} fg_force_samples;

/* A Gaussian's tails reach into the cores of atoms, and one such force would spoil a fit. This
 * brings any far outliers in, and returns the mean. `scratch` holds `count` values. */
double fg_clip_outliers(int count, size_t stride, double *values, double *scratch);

/* The most force constants in a row of the matrix. */
int fg_longest_row(const fg_block_matrix *matrix);
/* Moves the matrix by this share of the way to what the samples ask for, and leaves it symmetric.
 * Its present values count as so many samples. */
fegen_status fg_regress_force_constants(fg_block_matrix *matrix, const fg_force_samples *samples,
                                        double share, double prior_samples, fg_stop stop,
                                        fegen_error *error);

#endif
