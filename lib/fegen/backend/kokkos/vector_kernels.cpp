// Linear algebra and random numbers on tiles. nvcc wants functions with device lambdas to be
// visible, so the kernels are not static.
#include "backend/kokkos/lanes.h"
#include "backend/maths/elementary.h"

namespace fg::FG_VARIANT {

void combine(fg_launch launch, int rows, float a, const float *x, float b, const float *y,
             float *out) {
  for_each(
      "combine", launch, 1, rows, FG_LAMBDA(Thread t) {
        FG_ROW(rows_of(t, out, rows), t.row) =
            a * FG_ROW(rows_of(t, x, rows), t.row) + b * FG_ROW(rows_of(t, y, rows), t.row);
      });
}

void dot(fg_launch launch, int rows, double scale, const float *x, const float *y, double *sums) {
  const int run = 24;  // summed in single precision
  for_each(
      "dot", launch, (rows + run - 1) / run, 1, FG_LAMBDA(Thread t) {
        fg_lanes sum = {};
        for (int row = t.item * run; row < (t.item + 1) * run && row < rows; row++)
          sum += FG_ROW(rows_of(t, x, rows), row) * FG_ROW(rows_of(t, y, rows), row);
        add_shared(rows_of(t, sums, 1), scale, sum);
      });
}

void normals(fg_launch launch, int rows, fg_key key, uint64_t first_sample, float *out) {
  for_each(
      "normals", launch, (rows + 3) / 4, 1, FG_LAMBDA(Thread t) {
        const uint64_t sample = first_sample + t.tile * FG_LANES + t.lane;
        fg_lanes values[4];
        fg_four_normals(key.words, count_lanes(static_cast<uint32_t>(sample)),
                        static_cast<uint32_t>(sample >> 32), t.item, values);
        for (int i = 0; i < 4 && 4 * t.item + i < rows; i++)
          FG_ROW(rows_of(t, out, rows), 4 * t.item + i) = values[i];
      });
}

void centre(fg_launch launch, int rows, int points, float *x) {
  for_each(
      "centre", launch, 1, 3, FG_LAMBDA(Thread t) {
        float *values = rows_of(t, x, rows);
        fg_lanes sum = {};
        for (int i = 0; i < points; i++) sum += FG_ROW(values, 3 * i + t.row);
        for (int i = 0; i < points; i++)
          FG_ROW(values, 3 * i + t.row) -= sum / static_cast<float>(points);
      });
}

void mix(fg_launch launch, const fg_mix *given, const float *in, float *out) {
  const fg_mix matrix = *given;
  const int n = matrix.size;
  if (matrix.block_count == 1) {  // a crystal of one cell, whose rows are in order
    const size_t tile = static_cast<size_t>(n) * FG_LANES;
    multiply({FG_LANES,
              n,
              n,
              launch.tiles,
              {in, FG_LANES, tile, false},
              {matrix.values, n, 0, false},
              0,
              out,
              FG_LANES,
              tile});
    return;
  }
  for_each(
      "mix", launch, 1, n, FG_LAMBDA(Thread t) {
        const int block = matrix.blocks[t.row], first = matrix.starts[block],
                  size = matrix.starts[block + 1] - first;
        const float *weights =
            matrix.values + matrix.offsets[block] + static_cast<size_t>(t.row - first) * size;
        fg_lanes sum = {};
        for (int j = 0; j < size; j++)
          sum += weights[j] * FG_ROW(rows_of(t, in, n), matrix.rows[first + j]);
        FG_ROW(rows_of(t, out, n), matrix.rows[t.row]) = sum;
      });
}

// The fit is ill-conditioned, so only runs of the rows are summed in single precision.
void gram(fg_launch launch, int rows, int count, size_t stride, const float *vectors,
          double *products) {
  const int least_run = 8, most_runs = 32;
  const int run = rows > least_run * most_runs ? (rows + most_runs - 1) / most_runs : least_run;
  const int whole_runs = rows / run, runs = (rows + run - 1) / run,
            leading = static_cast<int>(stride);
  const size_t area = static_cast<size_t>(count) * count,
               length = static_cast<size_t>(run) * FG_LANES;
  float *singles = workspace.reserve(area * runs * launch.tiles);
  if (!singles) return;
  const auto multiply_runs = [&](size_t tile, int first, int batch, int run_rows) {
    const float *start = vectors + tile * rows * FG_LANES + first * length;
    if (batch > 0)
      multiply({count,
                count,
                run_rows * FG_LANES,
                batch,
                {start, leading, length, true},
                {start, leading, length, false},
                0,
                singles + (tile * runs + first) * area,
                count,
                area});
  };
  for (int tile = 0; tile < launch.tiles; tile++) {
    multiply_runs(tile, 0, whole_runs, run);
    multiply_runs(tile, whole_runs, runs - whole_runs, rows - whole_runs * run);
  }
  for_each_index(
      "gram", launch, count * count, FG_LAMBDA(int tile, int index) {
        double sum = 0;
        for (int i = 0; i < runs && index % count <= index / count; i++)
          sum += singles[(tile * runs + i) * area + index];
        products[tile * area + index] = sum;
      });
}

void add_vector_kernels(fg_kernels &table) {
  table.combine = combine;
  table.dot = dot;
  table.normals = normals;
  table.centre = centre;
  table.mix = mix;
  table.gram = gram;
}

}  // namespace fg::FG_VARIANT
