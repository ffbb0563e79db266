/* The augmented coupling flow, on two channels of whitened site coordinates: the crystal's x and an
 * auxiliary xi, both standard normal under the prior. The target is extended by an independent
 * standard normal for xi and for the centre of x, so the flow has no constraint to keep and the
 * free energy is unchanged.
 *
 * Each update takes two combinations of the channels, and transforms the active one by splines and
 * a shift that a network derives from the passive one. */
#ifndef FG_COUPLING_H
#define FG_COUPLING_H

#include "model/model.h"
#include "model/network.h"

typedef struct {
  double m[2][2];
} fg_channel_map;

static inline double fg_channel_determinant(fg_channel_map a) {
  return a.m[0][0] * a.m[1][1] - a.m[0][1] * a.m[1][0];
}

typedef struct {
  fg_network_plan plan;                     /* one copy per update */
  fg_channel_map bases[2 * FG_MOST_LAYERS]; /* (active, passive) = basis (x, xi) */
} fg_coupling_model;

typedef struct {
  float *channels[2];
} fg_channels;

typedef struct {
  const fg_coupling_model *model;
  fg_network *network;
  int updates, bins;
  fg_channels inputs[2 * FG_MOST_LAYERS]; /* of each update, from the last forward pass */
  float *force, *shift, *spare;
} fg_coupling_flow;

/* Failure shows in device->arena. */
fg_coupling_flow *fg_coupling_open(const fegen_model *model, bool learns, fg_device *device);
/* Maps the state in place. In both directions, adds the forward map's
 * (|end|^2 - |start|^2) / 2 - ln det to path_work. Going forward, `score` may hold -grad
 * ln(density) of the state, and is then carried along. */
void fg_coupling_map(fg_coupling_flow *flow, fg_launch launch, bool backward, fg_channels state,
                     double *path_work, const fg_channels *score);
/* After a forward pass: adds the gradient of adjoint . end to the network's, and spoils `adjoint`.
 */
void fg_coupling_learn(fg_coupling_flow *flow, fg_launch launch, fg_channels adjoint);
fg_mover *fg_coupling_open_mover(const fegen_model *model, int auxiliaries, fg_device *device);

#endif
