/* Activations and edge geometry. Beyond what elementary.h needs, the includer defines fg_exp and
 * FG_ROW. */
#ifndef FG_NETWORK_MATHS_H
#define FG_NETWORK_MATHS_H

#include "backend/maths/elementary.h"
#include "backend/network_layout.h"

FG_LANE_FUNCTION fg_lanes fg_clamp(fg_lanes x, float limit) {
  return fg_min(fg_max(x, fg_splat(-limit)), fg_splat(limit));
}

/* The activation is x times a gate, like SiLU. The gate is the quintic step from -4 to 4, which
 * costs a third of a sigmoid and has two continuous derivatives. */
FG_LANE_FUNCTION fg_lanes fg_activate(fg_lanes x, fg_lanes *slope) {
  const fg_lanes c = fg_clamp(x, 4), square = c * c, rest = 16.0F - square;
  const fg_lanes gate = 0.5F + c * (15.0F / 64 + square * (square * (3.0F / 16384) - 5.0F / 512));
  *slope = gate + (15.0F / 16384) * c * rest * rest;
  return x * gate;
}

/* Five octaves, from a quarter turn over the whole time. */
FG_LANE_FUNCTION void fg_embed_time(fg_lanes time, float *features) {
  fg_lanes sine, cosine;
  fg_sine_cosine(0.78539816F * time, &sine, &cosine);
  for (int row = 0; row < FG_TIME_FEATURES; row += 2) {
    FG_ROW(features, row) = sine;
    FG_ROW(features, row + 1) = cosine;
    const fg_lanes doubled = 2.0F * sine * cosine;
    cosine = cosine * cosine - sine * sine;
    sine = doubled;
  }
}

typedef struct {
  fg_lanes vector[3], square, inverse_length, length;
  fg_lanes extension; /* in units of its spread */
} fg_edge_state;

FG_LANE_FUNCTION fg_edge_state fg_edge_measure(const fg_edge_shape *shape, const float *from,
                                               const float *to) {
  fg_edge_state edge;
  fg_lanes growth = fg_splat(0);
  edge.square = fg_splat(1e-12F * shape->length * shape->length);
  FG_UNROLL
  for (int k = 0; k < 3; k++) {
    const fg_lanes d = FG_ROW(to, k) - FG_ROW(from, k);
    edge.vector[k] = shape->vector[k] + d;
    edge.square += edge.vector[k] * edge.vector[k];
    growth += (edge.vector[k] + shape->vector[k]) * d;
  }
  edge.inverse_length = fg_rsqrt(edge.square);
  edge.length = edge.square * edge.inverse_length;
  edge.extension = growth * shape->inverse_spread * fg_reciprocal(edge.length + shape->length);
  return edge;
}

/* The distance from the centre of a Gaussian, in its widths. */
FG_LANE_FUNCTION fg_lanes fg_gaussian_argument(fg_lanes extension, int index) {
  return extension - ((float)index - 0.5F * (FG_GAUSSIANS - 1));
}

/* The lowest frequency has a period of four spacings. */
FG_LANE_FUNCTION float fg_wave_number(float spacing) { return 1.57079633F / spacing; }

/* From the middle outwards, each Gaussian is the last one times a ratio that falls by e. The floors
 * keep denormal numbers, which are slow, out of this and of the products that follow. */
FG_LANE_FUNCTION void fg_gaussians(fg_lanes extension, float *features) {
  const float least_value = 1e-30F, least_feature = 1.4e-11F, inverse_e = 0.36787944F;
  const fg_lanes x = fg_clamp(extension, 12);
  const fg_lanes middle = fg_exp(-0.5F * x * x - 0.125F), root = fg_exp(0.5F * x);
  FG_UNROLL
  for (int side = 0; side < 2; side++) {
    fg_lanes ratio = side ? root : fg_reciprocal(root), value = middle * ratio;
    ratio *= ratio;
    FG_UNROLL
    for (int k = 0; k < FG_GAUSSIANS / 2; k++) {
      FG_ROW(features, FG_GAUSSIANS / 2 + (side ? k : -1 - k)) =
          fg_max(value, fg_splat(least_feature));
      ratio *= inverse_e;
      value = fg_max(value, fg_splat(least_value)) * ratio;
    }
  }
}

FG_LANE_FUNCTION void fg_edge_features(const fg_edges *edges, const fg_edge_state *now,
                                       fg_lanes input_square, float *features) {
  fg_gaussians(now->extension, features);
  FG_ROW(features, FG_EDGE_STRETCH) =
      now->extension * fg_rsqrt(1.0F + 0.04F * now->extension * now->extension);
  FG_ROW(features, FG_EDGE_SQUARE) =
      input_square * (1.0F / (edges->spacing * edges->spacing)) - 2.0F;
  const fg_lanes damping = fg_reciprocal(now->length + edges->spacing);
  for (int k = 0; k < 3; k++) {
    FG_ROW(features, FG_EDGE_WAVES + 6 * edges->frequencies + k) = now->vector[k] * damping;
    if (edges->frequencies == 0) continue;
    const fg_lanes turns = now->vector[k] * (0.25F / edges->spacing);
    const fg_lanes whole = (turns + 12582912.0F) - 12582912.0F; /* rounds to the nearest */
    fg_lanes base_sine, base_cosine;
    fg_sine_cosine(6.28318530718F * (turns - whole), &base_sine, &base_cosine);
    fg_lanes sine = base_sine, cosine = base_cosine;
    for (int n = 0; n < edges->frequencies; n++) {
      FG_ROW(features, FG_EDGE_WAVES + 6 * n + 2 * k) = sine;
      FG_ROW(features, FG_EDGE_WAVES + 6 * n + 2 * k + 1) = cosine;
      const fg_lanes next = sine * base_cosine + cosine * base_sine;
      cosine = cosine * base_cosine - sine * base_sine;
      sine = next;
    }
  }
}

/* The adjoint of the edge's vector, from those of its features except the input's square. */
FG_LANE_FUNCTION void fg_edge_features_back(const fg_edges *edges, const fg_edge_shape *shape,
                                            const fg_edge_state *now, const float *features,
                                            const float *adjoints, fg_lanes out[3]) {
  const int direction = FG_EDGE_WAVES + 6 * edges->frequencies;
  const fg_lanes levelling = fg_rsqrt(1.0F + 0.04F * now->extension * now->extension);
  const fg_lanes damping = fg_reciprocal(now->length + edges->spacing);
  fg_lanes along = FG_ROW(adjoints, FG_EDGE_STRETCH) * levelling * levelling * levelling;
  FG_UNROLL
  for (int k = 0; k < FG_GAUSSIANS; k++)
    along -= FG_ROW(adjoints, k) * FG_ROW(features, k) * fg_gaussian_argument(now->extension, k);
  along *= shape->inverse_spread;
  FG_UNROLL
  for (int k = 0; k < 3; k++)
    along -= FG_ROW(adjoints, direction + k) * FG_ROW(features, direction + k) * damping;
  along *= now->inverse_length;
  FG_UNROLL
  for (int k = 0; k < 3; k++) {
    out[k] = along * now->vector[k] + FG_ROW(adjoints, direction + k) * damping;
    for (int n = 0; n < edges->frequencies; n++) {
      const int sine = FG_EDGE_WAVES + 6 * n + 2 * k, cosine = sine + 1;
      out[k] += (float)(n + 1) * fg_wave_number(edges->spacing) *
                (FG_ROW(adjoints, sine) * FG_ROW(features, cosine) -
                 FG_ROW(adjoints, cosine) * FG_ROW(features, sine));
    }
  }
}

#endif
