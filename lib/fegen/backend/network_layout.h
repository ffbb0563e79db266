/* The arguments of the network kernels. */
#ifndef FG_NETWORK_LAYOUT_H
#define FG_NETWORK_LAYOUT_H

#include <stdbool.h>
#include <stddef.h>

#include "support/lanes.h"

/* Rows of features for a list of items (sites or edges): [tile][item][row][lane]. A stride of 0
 * gives every tile, or every item, the same values. A view without data is absent. */
typedef struct {
  float *data;
  size_t tile_rows, item_rows;
} fg_view;

static inline fg_view fg_view_from_row(fg_view view, size_t row) {
  view.data += row * FG_LANES;
  return view;
}

/* For each item, out = weights^T in + bias + addends, with at most one of: a scale on the product,
 * a factor on the sum, or an activation. `out` may be an addend without an index. */
typedef struct {
  int items, inputs, outputs;
  fg_view in, out;
  const float *weights; /* [inputs][weight_stride] */
  int weight_stride;
  float scale;       /* 0 stands for 1 */
  const float *bias; /* may be NULL; not together with a scale */
  fg_view addends[2];
  const int *addend_items[2]; /* which of the addend's items each item takes; NULL for its own */
  fg_view factor;
  bool activate;  /* fg_activate, or else the identity */
  fg_view slopes; /* receives the activation's derivative */
  /* Each of these that is present gains total_scale * out, in the item that its list names. */
  fg_view totals[2];
  const int *total_items[2];
  float total_scale;
} fg_dense;

/* Adds the sum over items and lanes of in x delta to weights, and of delta to bias. */
typedef struct {
  int items, inputs, outputs;
  fg_view in, delta;
  float *weights, *bias; /* of tile 0; bias is NULL, or follows the weights */
  int weight_stride;
  size_t tile_stride;
} fg_dense_gradient;

/* An edge's features: Gaussians in its extension, the extension itself, its squared length at the
 * network's input, then a sine and a cosine per frequency and component of its vector. Three rows
 * for its damped direction follow. */
enum { FG_GAUSSIANS = 10, FG_EDGE_STRETCH = 10, FG_EDGE_SQUARE = 11, FG_EDGE_WAVES = 12 };
enum { FG_TIME_FEATURES = 10, FG_MOST_BINS = 32 };

typedef struct {
  float vector[3], length; /* between the sites */
  float inverse_spread;    /* of the length under the prior */
} fg_edge_shape;

/* A run of directed edges; item 0 of an edge view is its first. Messages go to `from`. */
typedef struct {
  int count;
  const int *from, *to;
  const fg_edge_shape *shapes;
  int frequencies;
  float spacing;
  float step; /* the length by which a unit output moves an atom */
} fg_edges;

typedef enum {
  FG_SPLINE_FORWARD,
  FG_SPLINE_INVERSE,
  FG_SPLINE_ADJOINT, /* carries an adjoint from the output to the input */
  FG_SPLINE_SCORE    /* carries -grad ln(density) from the input to the output */
} fg_spline_task;

/* A monotone rational-quadratic spline and a shift for each coordinate. The items are sites, and
 * `parameters` has 3 * bins rows for each of their three coordinates. */
typedef struct {
  fg_spline_task task;
  int sites, bins;
  fg_view parameters;
  fg_view in, out; /* for the last two tasks: the spline's input, and what is carried, in place */
  double weight, *log_slopes; /* first two: adds weight * ln(forward slope) per sample */
  /* Last two: the derivative, with respect to the parameters, of adjoint . output, or of
   * ln(slope) - score . output. */
  fg_view parameter_adjoints;
} fg_spline;

#endif
