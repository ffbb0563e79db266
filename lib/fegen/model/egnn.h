/* The EGNN model: velocity = L^T force(L z, time) + stiffness(time) z. model->map is its plan. */
#ifndef FG_EGNN_H
#define FG_EGNN_H

#include "model/model.h"
#include "model/network.h"

typedef struct {
  fg_field field;
  fg_network *network;
  fg_view time_features; /* the same for every site */
  float *force, *product;
  float *unit; /* rows * 2 - 1 rows of zeros around a row of ones: any unit vector is a window */
} fg_egnn;

/* Failure shows in device->arena. */
fg_egnn *fg_egnn_open(const fegen_model *model, bool learns, fg_device *device);
/* `times` is per sample, or NULL for `time` throughout. */
void fg_egnn_forward(fg_egnn *egnn, fg_launch launch, const float *times, float time,
                     const float *z, float *velocity);
/* After that: adds the gradient of adjoint . velocity to the network's. */
void fg_egnn_learn(fg_egnn *egnn, fg_launch launch, const float *z, const float *adjoint);

#endif
