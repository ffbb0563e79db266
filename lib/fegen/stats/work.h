/* From work values to a free energy difference, its error and diagnostics.
 * Work is reduced and for the whole crystal. +infinity is a zero weight; NaN must not occur. */
#ifndef FG_WORK_H
#define FG_WORK_H

#include <stddef.h>

typedef struct {
  double value, error;
} fg_measurement;

typedef struct {
  fg_measurement difference; /* -ln <exp(-w)> */
  double effective;          /* Kish's number of samples */
  double variance;           /* of the finite work values */
  double low_spread;         /* the standard deviation that the low half alone implies */
  double predicted_scatter; /* of the weights, from the work's spread: variance over mean squared */
  double tail_index;        /* Pareto shape of the largest weights; 0 with too few samples */
  /* The low work's tail, as the shape of the Pareto weights that a gamma distribution of the same
   * variance and skewness has. Far less noisy than tail_index; positive for left-skewed work. */
  double skew_index;
} fg_unidirectional;

/* `scratch` holds `count` values. */
fg_unidirectional fg_average_exponential(size_t count, const double *work, double *scratch);

typedef struct {
  fg_measurement difference;
  double effective;    /* the number of samples, of both directions, in the overlap */
  double inefficiency; /* of the backward samples: 1 if they are independent */
  /* In standard errors: how far the overlap seen from one direction is from that seen from the
   * other. Large if the two directions do not obey the Crooks relation. */
  double disagreement;
  /* In kT: how far below the difference the forward work's own exponential average lies. */
  double forward_surplus;
} fg_bidirectional;

/* Bennett's acceptance ratio for `count` samples each way. The backward samples interleave `chains`
 * Markov chains. `scratch` holds 3 * count. */
fg_bidirectional fg_bennett(size_t count, const double *forward, const double *backward, int chains,
                            double *scratch);

/* 1 + twice the summed autocorrelation, for values that interleave `chains` chains. */
double fg_inefficiency(size_t count, const double *values, int chains);
fg_measurement fg_mean(size_t count, const double *values);

#endif
