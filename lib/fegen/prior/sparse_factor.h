/* A Gaussian with nearly a given sparse precision, in linear time and memory.
 *
 * Each molecule depends only on the nearest of those before it, as in Vecchia's approximation. They
 * are in a maximin order: the first ones are far apart, and so carry the long waves. Whatever
 * the factor leaves out, its samples and its normalisation are exact. The first molecule holds
 * still, so the first three entries of z are 0. */
#ifndef FG_SPARSE_FACTOR_H
#define FG_SPARSE_FACTOR_H

#include "crystal/geometry.h"
#include "prior/block_matrix.h"
#include "support/stop.h"

typedef struct {
  const int *first_rows; /* of q, per molecule */
  int rows, *order;      /* the molecule at each rank */
  /* By rank. A row's own block turns its z into q, and the others take off those of earlier q. */
  fg_block_matrix weights;
  double log_normaliser; /* ln of the integral over q */
} fg_sparse_factor;

/* For a precision of this pattern. Failure shows in the arena. */
fg_sparse_factor fg_sparse_factor_open(const fg_block_matrix *precision, const fg_mat *box,
                                       const fg_vec *centres, fg_arena *arena);
/* FEGEN_UNSTABLE if the precision proves not to be positive. */
fegen_status fg_sparse_factorise(fg_sparse_factor *self, const fg_block_matrix *precision,
                                 fg_stop stop, fegen_error *error);

/* Both take [count][rows], may work in place, and are fastest for multiples of FG_FACTOR_LANES.
 * `scratch` holds FG_FACTOR_LANES * rows. */
enum { FG_FACTOR_LANES = 4 };
/* From z to q, at a fixed mean of the molecules' displacements. */
void fg_sparse_colour(const fg_sparse_factor *self, int count, const double *z, double *q,
                      double *scratch);
/* From a gradient by q to one by z. */
void fg_sparse_pull(const fg_sparse_factor *self, int count, const double *gradient, double *pulled,
                    double *scratch);
static inline void fg_sparse_centre(double *z) { z[0] = z[1] = z[2] = 0; }

#endif
