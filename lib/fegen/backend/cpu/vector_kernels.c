/* Linear algebra and random numbers on tiles. */
#include <string.h>

#include "backend/cpu/cpu_kernels.h"
#include "backend/cpu/lanes.h"
#include "backend/maths/elementary.h"

static void combine(fg_launch launch, int rows, float a, const float *x, float b, const float *y,
                    float *out) {
  const size_t length = (size_t)rows * FG_LANES;
  FG_PARALLEL_TILES
  for (int tile = 0; tile < launch.tiles; tile++)
    for (size_t i = tile * length; i < (tile + 1) * length; i += FG_WIDTH)
      FG_ROW(out + i, 0) = a * FG_ROW(x + i, 0) + b * FG_ROW(y + i, 0);
}

static void dot(fg_launch launch, int rows, double scale, const float *x, const float *y,
                double *sums) {
  enum { RUN = 24 }; /* summed in single precision */
  FG_PARALLEL_TILES
  for (int tile = 0; tile < launch.tiles; tile++) {
    for (int slice = 0; slice < FG_SLICES; slice++) {
      const size_t start = fg_slice_start(tile, rows, slice);
      for (int first = 0; first < rows; first += RUN) {
        fg_lanes sum = fg_splat(0);
        for (int row = first; row < first + RUN && row < rows; row++)
          sum += FG_ROW(x + start, row) * FG_ROW(y + start, row);
        fg_add_to_doubles(sums + fg_slice_start(tile, 1, slice), scale, sum);
      }
    }
  }
}

static void normals(fg_launch launch, int rows, fg_key key, uint64_t first_sample, float *out) {
  FG_PARALLEL_TILES
  for (int tile = 0; tile < launch.tiles; tile++) {
    for (int slice = 0; slice < FG_SLICES; slice++) {
      const uint64_t sample = first_sample + fg_slice_start(tile, 1, slice);
      fg_bits samples = {0};
      for (int lane = 0; lane < FG_WIDTH; lane++) samples[lane] = (uint32_t)sample + lane;
      float *target = out + fg_slice_start(tile, rows, slice);
      for (int row = 0; row < rows; row += 4) {
        fg_lanes values[4];
        fg_four_normals(key.words, samples, (uint32_t)(sample >> 32), row / 4, values);
        for (int i = 0; i < 4 && row + i < rows; i++) FG_ROW(target, row + i) = values[i];
      }
    }
  }
}

static void centre(fg_launch launch, int rows, int points, float *x) {
  FG_PARALLEL_TILES
  for (int tile = 0; tile < launch.tiles; tile++) {
    for (int slice = 0; slice < FG_SLICES; slice++) {
      float *values = x + fg_slice_start(tile, rows, slice);
      for (int k = 0; k < 3; k++) {
        fg_lanes sum = fg_splat(0);
        for (int i = 0; i < points; i++) sum += FG_ROW(values, 3 * i + k);
        for (int i = 0; i < points; i++) FG_ROW(values, 3 * i + k) -= sum / (float)points;
      }
    }
  }
}

/* `height` is a constant at each call, so the sums stay in registers. */
FG_LANE_FUNCTION void mix_rows(int height, int first, int size, const int *rows,
                               const float *matrix, const float *in, float *out) {
  fg_lanes sums[12] = {0};
  for (int j = 0; j < size; j++) {
    const fg_lanes value = FG_ROW(in, rows[j]);
    FG_UNROLL
    for (int i = 0; i < height; i++) sums[i] += matrix[(size_t)(first + i) * size + j] * value;
  }
  FG_UNROLL
  for (int i = 0; i < height; i++) FG_ROW(out, rows[first + i]) = sums[i];
}

static void mix_block(int size, const int *rows, const float *matrix, const float *in, float *out) {
  int i = 0;
  for (; i + 12 <= size; i += 12) mix_rows(12, i, size, rows, matrix, in, out);
  for (; i + 8 <= size; i += 8) mix_rows(8, i, size, rows, matrix, in, out);
  for (; i + 6 <= size; i += 6) mix_rows(6, i, size, rows, matrix, in, out);
  for (; i + 4 <= size; i += 4) mix_rows(4, i, size, rows, matrix, in, out);
  for (; i + 2 <= size; i += 2) mix_rows(2, i, size, rows, matrix, in, out);
  for (; i < size; i++) mix_rows(1, i, size, rows, matrix, in, out);
}

static void mix(fg_launch launch, const fg_mix *matrix, const float *in, float *out) {
  FG_PARALLEL_TILES
  for (int tile = 0; tile < launch.tiles; tile++) {
    for (int block = 0; block < matrix->block_count; block++) {
      const int first = matrix->starts[block], size = matrix->starts[block + 1] - first;
      for (int slice = 0; slice < FG_SLICES; slice++) {
        const size_t start = fg_slice_start(tile, matrix->size, slice);
        mix_block(size, matrix->rows + first, matrix->values + matrix->offsets[block], in + start,
                  out + start);
      }
    }
  }
}

enum { GRAM_SIDE = FG_REGISTERS == 32 ? 5 : 3, GRAM_RUN = 40 * FG_LANES };

static void gram_block(int i0, int j0, int count, size_t stride, size_t length,
                       const float *vectors, double *products) {
  const float *left[GRAM_SIDE], *right[GRAM_SIDE];
  for (int k = 0; k < GRAM_SIDE; k++) {
    left[k] = vectors + (i0 + k < count ? i0 + k : i0) * stride;
    right[k] = vectors + (j0 + k < count ? j0 + k : j0) * stride;
  }
  fg_lanes sums[GRAM_SIDE][GRAM_SIDE] = {0};
  for (size_t at = 0; at < length; at += FG_WIDTH) {
    fg_lanes values[GRAM_SIDE];
    FG_UNROLL
    for (int i = 0; i < GRAM_SIDE; i++) values[i] = FG_ROW(left[i] + at, 0);
    FG_UNROLL
    for (int j = 0; j < GRAM_SIDE; j++) {
      const fg_lanes value = FG_ROW(right[j] + at, 0);
      FG_UNROLL
      for (int i = 0; i < GRAM_SIDE; i++) sums[i][j] += values[i] * value;
    }
  }
  FG_UNROLL
  for (int i = 0; i < GRAM_SIDE; i++) {
    FG_UNROLL
    for (int j = 0; j < GRAM_SIDE; j++)
      if (i0 + i < count && j0 + j <= i0 + i)
        products[(size_t)(i0 + i) * count + j0 + j] += fg_lane_sum(sums[i][j]);
  }
}

static void gram(fg_launch launch, int rows, int count, size_t stride, const float *vectors,
                 double *products) {
  const size_t length = (size_t)rows * FG_LANES, area = (size_t)count * count;
  FG_PARALLEL_TILES
  for (int tile = 0; tile < launch.tiles; tile++) {
    memset(products + tile * area, 0, area * sizeof *products);
    /* One run of every vector fits in the second-level cache. */
    for (size_t first = 0; first < length; first += GRAM_RUN) {
      const size_t run = length - first < GRAM_RUN ? length - first : GRAM_RUN;
      for (int i = 0; i < count; i += GRAM_SIDE)
        for (int j = 0; j <= i; j += GRAM_SIDE)
          gram_block(i, j, count, stride, run, vectors + tile * length + first,
                     products + tile * area);
    }
  }
}

void FG_FOR_ISA(fg_add_vector_kernels)(fg_kernels *table) {
  table->combine = combine;
  table->dot = dot;
  table->normals = normals;
  table->centre = centre;
  table->mix = mix;
  table->gram = gram;
}
