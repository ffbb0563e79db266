/* What a network does between its dense layers: edge geometry, sums over edges, and splines. */
#include "backend/cpu/cpu_kernels.h"
#include "backend/cpu/lanes.h"
#include "backend/maths/network_maths.h"
#include "backend/maths/spline_maths.h"

static void embed_time(fg_launch launch, const float *times, float time, fg_view features) {
  for (fg_place at = fg_first_place(launch); fg_within(launch, at); at = fg_next_place(at))
    fg_embed_time(times ? FG_ROW(times + fg_slice_start(at.tile, 1, at.slice), 0) : fg_splat(time),
                  fg_item(features, at, 0));
}

FG_LANE_FUNCTION fg_edge_state measure(const fg_edges *edges, int e, fg_view u, fg_place at) {
  return fg_edge_measure(&edges->shapes[e], fg_item(u, at, edges->from[e]),
                         fg_item(u, at, edges->to[e]));
}

static void edge_features(fg_launch launch, const fg_edges *given, fg_view u, fg_view input_u,
                          fg_view features) {
  const fg_edges edges = *given;
  for (fg_place at = fg_first_place(launch); fg_within(launch, at); at = fg_next_place(at)) {
    for (int e = 0; e < edges.count; e++) {
      const fg_edge_state now = measure(&edges, e, u, at);
      fg_edge_features(&edges, &now, measure(&edges, e, input_u, at).square,
                       fg_item(features, at, e));
    }
  }
}

FG_LANE_FUNCTION void push(const fg_edges *edges, int e, fg_view adjoints, fg_place at,
                           fg_lanes factor, const fg_lanes vector[3]) {
  FG_UNROLL
  for (int k = 0; k < 3; k++) {
    FG_ROW(fg_item(adjoints, at, edges->to[e]), k) += factor * vector[k];
    FG_ROW(fg_item(adjoints, at, edges->from[e]), k) -= factor * vector[k];
  }
}

static void edge_features_back(fg_launch launch, const fg_edges *given, fg_view u, fg_view input_u,
                               fg_view features, fg_view adjoints, fg_view of_u,
                               fg_view of_input_u) {
  const fg_edges edges = *given;
  for (fg_place at = fg_first_place(launch); fg_within(launch, at); at = fg_next_place(at)) {
    for (int e = 0; e < edges.count; e++) {
      const fg_edge_state now = measure(&edges, e, u, at), input = measure(&edges, e, input_u, at);
      const float *own = fg_item(adjoints, at, e);
      fg_lanes vector[3];
      fg_edge_features_back(&edges, &edges.shapes[e], &now, fg_item(features, at, e), own, vector);
      push(&edges, e, of_u, at, fg_splat(1), vector);
      push(&edges, e, of_input_u, at,
           FG_ROW(own, FG_EDGE_SQUARE) * (2 / (edges.spacing * edges.spacing)), input.vector);
    }
  }
}

static void edge_move(fg_launch launch, const fg_edges *edges, fg_view directions, fg_view amounts,
                      fg_view u) {
  for (fg_place at = fg_first_place(launch); fg_within(launch, at); at = fg_next_place(at)) {
    for (int e = 0; e < edges->count; e++) {
      const fg_lanes amount = edges->step * FG_ROW(fg_item(amounts, at, e), 0);
      const float *direction = fg_item(directions, at, e);
      float *moved = fg_item(u, at, edges->from[e]);
      FG_UNROLL
      for (int k = 0; k < 3; k++) FG_ROW(moved, k) += amount * FG_ROW(direction, k);
    }
  }
}

static void edge_move_back(fg_launch launch, const fg_edges *edges, fg_view directions,
                           fg_view amounts, fg_view of_u, fg_view of_directions,
                           fg_view of_amounts) {
  for (fg_place at = fg_first_place(launch); fg_within(launch, at); at = fg_next_place(at)) {
    for (int e = 0; e < edges->count; e++) {
      fg_lanes sum = fg_splat(0);
      FG_UNROLL
      for (int k = 0; k < 3; k++) {
        const fg_lanes adjoint = edges->step * FG_ROW(fg_item(of_u, at, edges->from[e]), k);
        sum += adjoint * FG_ROW(fg_item(directions, at, e), k);
        FG_ROW(fg_item(of_directions, at, e), k) = adjoint * FG_ROW(fg_item(amounts, at, e), 0);
      }
      FG_ROW(fg_item(of_amounts, at, e), 0) = sum;
    }
  }
}

static void fill_tile(int tile, int items, int rows, fg_view source, fg_view target) {
  for (int item = 0; item < items; item++) {
    float *out = fg_item(target, (fg_place){tile, 0}, item);
    const float *in = source.data ? fg_item(source, (fg_place){tile, 0}, item) : NULL;
    for (int i = 0; i < rows * FG_LANES; i += FG_WIDTH)
      FG_ROW(out + i, 0) = in ? FG_ROW(in + i, 0) : fg_splat(0);
  }
}

static void fill(fg_launch launch, int items, int rows, fg_view source, fg_view target) {
  if (launch.tiles == 1) {
    fill_tile(launch.first_tile, items, rows, source, target);
    return;
  }
  FG_PARALLEL_TILES
  for (int tile = 0; tile < launch.tiles; tile++) fill_tile(tile, items, rows, source, target);
}

static void spline_site(const fg_spline *op, fg_place at, int site) {
  fg_lanes total = fg_splat(0);
  for (int k = 0; k < 3; k++) {
    const size_t first = (size_t)k * 3 * op->bins * FG_LANES;
    float *adjoints =
        op->parameter_adjoints.data ? fg_item(op->parameter_adjoints, at, site) + first : NULL;
    total += fg_spline_apply(op->task, op->bins, fg_item(op->parameters, at, site) + first,
                             FG_ROW(fg_item(op->in, at, site), k),
                             &FG_ROW(fg_item(op->out, at, site), k), adjoints);
  }
  if (op->log_slopes)
    fg_add_to_doubles(op->log_slopes + fg_slice_start(at.tile, 1, at.slice), op->weight, total);
}

static void spline(fg_launch launch, const fg_spline *op) {
  FG_PARALLEL_TILES
  for (int tile = 0; tile < launch.tiles; tile++)
    for (int slice = 0; slice < FG_SLICES; slice++)
      for (int site = 0; site < op->sites; site++) spline_site(op, (fg_place){tile, slice}, site);
}

void FG_FOR_ISA(fg_add_graph_kernels)(fg_kernels *table) {
  table->embed_time = embed_time;
  table->edge_features = edge_features;
  table->edge_features_back = edge_features_back;
  table->edge_move = edge_move;
  table->edge_move_back = edge_move_back;
  table->fill = fill;
  table->spline = spline;
}
