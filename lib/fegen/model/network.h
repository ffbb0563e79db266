/* The graph network on a device: displacements in, a force-like vector per site out. */
#ifndef FG_NETWORK_H
#define FG_NETWORK_H

#include "backend/device.h"
#include "model/network_plan.h"

/* The most adjoints that one backward pass takes; they share its recomputed activations. */
enum { FG_MOST_ADJOINTS = 4 };

/* What a forward pass leaves for the backward one. Edge activations are too large to keep. */
typedef struct {
  fg_view inputs;
  fg_view u[FG_MOST_LAYERS + 1];      /* u[0] is the input */
  fg_view states[FG_MOST_LAYERS + 1]; /* h, then the summed messages */
  fg_view ends[FG_MOST_LAYERS];
  fg_view head;
} fg_network_pass;

/* Adjoints, named after what they belong to. */
typedef struct {
  float *force;      /* given */
  float *u, *inputs; /* results; inputs only for a network with a head */
  fg_view moved[2], state, ends;
} fg_network_adjoint;

typedef struct {
  const fg_network_plan *plan;
  fg_device *device;
  int sites, run; /* edges are worked through in runs of this many */
  fg_edges edges;
  float message_scale, force_scale;
  float *weights, *transposes, *host_transposes;
  float *gradients; /* [tile][parameter]; NULL unless it learns */
  fg_view site_features;
  fg_network_pass *passes; /* per copy */
  /* One run of edges. */
  fg_view features, layers[3], slopes[3], amounts, of_features, of_layers[2], of_amounts;
  /* Sites. */
  fg_view hidden, hidden_slopes, of_hidden, of_head;
  fg_network_adjoint adjoints[FG_MOST_ADJOINTS];
} fg_network;

/* `adjoints` is 0 for forward passes alone. Failure shows in device->arena. */
fg_network *fg_network_open(const fg_network_plan *plan, const fg_prior *prior, int adjoints,
                            bool learns, fg_device *device);
void fg_network_set_parameters(fg_network *network, const float *parameters);
/* Adds the launch's gradients to `sums`, tile by tile, and clears them. */
void fg_network_collect_gradients(fg_network *network, fg_launch launch, float *host_scratch,
                                  double *sums);

/* Reads passes[copy].u[0] and `inputs`, and fills `force` and passes[copy].head. */
void fg_network_forward(fg_network *network, fg_launch launch, int copy, fg_view inputs,
                        float *force);
/* After that: reads the first `count` adjoints' force and of_head, and fills their u and inputs. */
void fg_network_backward(fg_network *network, fg_launch launch, int copy, int count, bool learn);

/* A dense layer of one copy, and the accumulation of its gradient, with the views still to be set.
 */
fg_dense fg_network_dense(const fg_network *network, int copy, fg_matrix matrix, int items);
fg_dense_gradient fg_network_gradient(const fg_network *network, int copy, fg_matrix matrix,
                                      int items);

/* An array of the device's rows as one three-vector per site. */
static inline fg_view fg_site_vectors(const fg_device *device, const float *data) {
  const fg_view view = {(float *)data, (size_t)device->rows, 3};
  return view;
}

#endif
