// The networks. A dense layer is one large product over all items, lanes and tiles: its input is
// packed for BLAS, and one more kernel unpacks the result and applies all that follows the product.
#include "backend/kokkos/lanes.h"
#include "backend/maths/spline_maths.h"

namespace fg::FG_VARIANT {

// Packed, a row's values for all tiles, items and lanes are one column of a matrix.
FG_LANE_FUNCTION size_t packed_index(Thread t, int tiles, int items) {
  return ((static_cast<size_t>(t.row) * tiles + t.tile) * items + t.item) * FG_LANES + t.lane;
}

// With `ones`, a last column of ones follows.
void pack(fg_launch launch, int items, int rows, bool ones, fg_view view, float *packed) {
  for_each(
      "pack", launch, items, rows + ones, FG_LAMBDA(Thread t) {
        FG_ROW(packed + packed_index(t, launch.tiles, items), 0) =
            t.row < rows ? FG_ROW(item_of(t, view), t.row) : fg_splat(1);
      });
}

void dense(fg_launch launch, const fg_dense *given) {
  const fg_dense op = *given;
  const int height = launch.tiles * op.items * FG_LANES;
  float *const in = workspace.reserve(static_cast<size_t>(height) * (op.inputs + op.outputs));
  if (!in || height == 0) return;
  float *const product = in + static_cast<size_t>(height) * op.inputs;
  pack(launch, op.items, op.inputs, false, op.in, in);
  if (op.inputs > 0)
    multiply({height,
              op.outputs,
              op.inputs,
              1,
              {in, height, 0, false},
              {op.weights, op.weight_stride, 0, true},
              0,
              product,
              height,
              0});
  for_each(
      "dense", launch, op.items, op.outputs, FG_LAMBDA(Thread t) {
        fg_lanes sum = {}, slope = {};
        if (op.inputs > 0) sum = FG_ROW(product + packed_index(t, launch.tiles, op.items), 0);
        if (op.scale != 0) sum *= op.scale;
        if (op.bias) sum += op.bias[t.row];
        for (int a = 0; a < 2 && op.addends[a].data; a++)
          sum += FG_ROW(
              item_of(t, op.addends[a], op.addend_items[a] ? op.addend_items[a][t.item] : t.item),
              t.row);
        if (op.factor.data) sum *= FG_ROW(item_of(t, op.factor), t.row);
        if (op.activate) sum = fg_activate(sum, &slope);
        if (op.slopes.data) FG_ROW(item_of(t, op.slopes), t.row) = slope;
        FG_ROW(item_of(t, op.out), t.row) = sum;
        for (int i = 0; i < 2 && op.totals[i].data; i++)
          add_shared(item_of(t, op.totals[i], op.total_items[i][t.item]) + t.row * FG_LANES,
                     op.total_scale * sum);
      });
}

// The bias follows the weights in memory, so it is the weights' last row, for an input of one.
void dense_gradient(fg_launch launch, const fg_dense_gradient *op) {
  const size_t length = static_cast<size_t>(op->items) * FG_LANES;
  const int height = launch.tiles * op->items * FG_LANES,
            inputs = op->inputs + (op->bias != nullptr);
  float *const in = workspace.reserve(static_cast<size_t>(height) * (inputs + op->outputs));
  if (!in || height == 0) return;
  float *const delta = in + static_cast<size_t>(height) * inputs;
  pack(launch, op->items, op->inputs, op->bias != nullptr, op->in, in);
  pack(launch, op->items, op->outputs, false, op->delta, delta);
  multiply({op->outputs,
            inputs,
            static_cast<int>(length),
            launch.tiles,
            {delta, height, length, true},
            {in, height, length, false},
            1,
            op->weights,
            op->weight_stride,
            op->tile_stride});
}

void embed_time(fg_launch launch, const float *times, float time, fg_view features) {
  for_each(
      "embed_time", launch, 1, 1, FG_LAMBDA(Thread t) {
        fg_embed_time(times ? FG_ROW(rows_of(t, times, 1), 0) : fg_splat(time),
                      item_of(t, features));
      });
}

FG_LANE_FUNCTION fg_edge_state measure(Thread t, const fg_edges &edges, const fg_view &u) {
  return fg_edge_measure(&edges.shapes[t.item], item_of(t, u, edges.from[t.item]),
                         item_of(t, u, edges.to[t.item]));
}

void edge_features(fg_launch launch, const fg_edges *given, fg_view u, fg_view input_u,
                   fg_view features) {
  const fg_edges edges = *given;
  for_each(
      "edge_features", launch, edges.count, 1, FG_LAMBDA(Thread t) {
        const fg_edge_state now = measure(t, edges, u);
        fg_edge_features(&edges, &now, measure(t, edges, input_u).square, item_of(t, features));
      });
}

FG_LANE_FUNCTION void push(Thread t, const fg_edges &edges, const fg_view &adjoints,
                           fg_lanes factor, const fg_lanes vector[3]) {
  for (int k = 0; k < 3; k++) {
    add_shared(item_of(t, adjoints, edges.to[t.item]) + k * FG_LANES, factor * vector[k]);
    add_shared(item_of(t, adjoints, edges.from[t.item]) + k * FG_LANES, -factor * vector[k]);
  }
}

void edge_features_back(fg_launch launch, const fg_edges *given, fg_view u, fg_view input_u,
                        fg_view features, fg_view adjoints, fg_view of_u, fg_view of_input_u) {
  const fg_edges edges = *given;
  for_each(
      "edge_features_back", launch, edges.count, 1, FG_LAMBDA(Thread t) {
        const fg_edge_state now = measure(t, edges, u), input = measure(t, edges, input_u);
        fg_lanes vector[3];
        fg_edge_features_back(&edges, &edges.shapes[t.item], &now, item_of(t, features),
                              item_of(t, adjoints), vector);
        push(t, edges, of_u, fg_splat(1), vector);
        push(t, edges, of_input_u,
             2.0F * FG_ROW(item_of(t, adjoints), FG_EDGE_SQUARE) / (edges.spacing * edges.spacing),
             input.vector);
      });
}

void edge_move(fg_launch launch, const fg_edges *given, fg_view directions, fg_view amounts,
               fg_view u) {
  const fg_edges edges = *given;
  for_each(
      "edge_move", launch, edges.count, 3, FG_LAMBDA(Thread t) {
        add_shared(
            item_of(t, u, edges.from[t.item]) + t.row * FG_LANES,
            edges.step * FG_ROW(item_of(t, amounts), 0) * FG_ROW(item_of(t, directions), t.row));
      });
}

void edge_move_back(fg_launch launch, const fg_edges *given, fg_view directions, fg_view amounts,
                    fg_view of_u, fg_view of_directions, fg_view of_amounts) {
  const fg_edges edges = *given;
  for_each(
      "edge_move_back", launch, edges.count, 1, FG_LAMBDA(Thread t) {
        fg_lanes sum = {};
        for (int k = 0; k < 3; k++) {
          const fg_lanes adjoint = edges.step * FG_ROW(item_of(t, of_u, edges.from[t.item]), k);
          sum += adjoint * FG_ROW(item_of(t, directions), k);
          FG_ROW(item_of(t, of_directions), k) = adjoint * FG_ROW(item_of(t, amounts), 0);
        }
        FG_ROW(item_of(t, of_amounts), 0) = sum;
      });
}

void fill(fg_launch launch, int items, int rows, fg_view source, fg_view target) {
  for_each(
      "fill", launch, items, rows, FG_LAMBDA(Thread t) {
        FG_ROW(item_of(t, target), t.row) =
            source.data ? FG_ROW(item_of(t, source), t.row) : fg_splat(0);
      });
}

void spline(fg_launch launch, const fg_spline *given) {
  const fg_spline op = *given;
  for_each(
      "spline", launch, op.sites, 3, FG_LAMBDA(Thread t) {
        const int first = t.row * 3 * op.bins * FG_LANES;
        float *adjoints =
            op.parameter_adjoints.data ? item_of(t, op.parameter_adjoints) + first : nullptr;
        const fg_lanes log_slope = fg_spline_apply(
            op.task, op.bins, item_of(t, op.parameters) + first, FG_ROW(item_of(t, op.in), t.row),
            &FG_ROW(item_of(t, op.out), t.row), adjoints);
        if (op.log_slopes) add_shared(rows_of(t, op.log_slopes, 1), op.weight, log_slope);
      });
}

void add_network_kernels(fg_kernels &table) {
  table.dense = dense;
  table.dense_gradient = dense_gradient;
  table.embed_time = embed_time;
  table.edge_features = edge_features;
  table.edge_features_back = edge_features_back;
  table.edge_move = edge_move;
  table.edge_move_back = edge_move_back;
  table.fill = fill;
  table.spline = spline;
}

}  // namespace fg::FG_VARIANT
