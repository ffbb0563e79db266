/* Dense layers. Lanes are samples, so a product is a scalar weight times a row, and the weights
 * need no packing. */
#include "backend/cpu/cpu_kernels.h"
#include "backend/cpu/lanes.h"
#include "backend/maths/network_maths.h"

/* The micro-kernel keeps ITEMS x OUTPUTS sums in registers. */
enum { ITEMS = 3, OUTPUTS = FG_REGISTERS == 32 ? 8 : 4 };

/* Where a few items' rows start; NULL for what is absent. */
typedef struct {
  const float *in, *factor, *addends[2][ITEMS];
  float *out, *slopes, *totals[2][ITEMS];
} item_rows;

/* What follows the product is a constant at each call too, as are `items` and `outputs`. */
typedef enum { PLAIN, WITH_FACTOR, ACTIVATED, WITH_SLOPES } ending;

FG_LANE_FUNCTION fg_lanes finish(ending end, const fg_dense *op, const item_rows *rows, int i,
                                 int output, fg_lanes sum) {
  fg_lanes slope;
  if (end == WITH_FACTOR) sum *= FG_ROW(rows->factor, i * op->factor.item_rows + output);
  if (end >= ACTIVATED) sum = fg_activate(sum, &slope);
  if (end == WITH_SLOPES) FG_ROW(rows->slopes, i * op->slopes.item_rows + output) = slope;
  FG_ROW(rows->out, i * op->out.item_rows + output) = sum;
  return sum;
}

FG_LANE_FUNCTION void multiply(ending end, int items, int outputs, const fg_dense *op,
                               const item_rows *rows, int output) {
  fg_lanes sums[ITEMS][OUTPUTS];
  FG_UNROLL
  for (int o = 0; o < outputs; o++) {
    FG_UNROLL
    for (int i = 0; i < items; i++) sums[i][o] = fg_splat(op->bias ? op->bias[output + o] : 0);
  }
  const float *in = rows->in, *weights = op->weights + output;
  const size_t in_rows = op->in.item_rows, weight_stride = op->weight_stride;
#pragma GCC unroll 2
  for (int k = op->inputs; k > 0; k--, in += FG_LANES, weights += weight_stride) {
    fg_lanes values[ITEMS];
    FG_UNROLL
    for (int i = 0; i < items; i++) values[i] = FG_ROW(in, i * in_rows);
    FG_UNROLL
    for (int o = 0; o < outputs; o++) {
      FG_UNROLL
      for (int i = 0; i < items; i++) sums[i][o] += weights[o] * values[i];
    }
  }
  if (end == PLAIN && op->scale != 0) {
    FG_UNROLL
    for (int n = 0; n < items * outputs; n++) sums[n / outputs][n % outputs] *= op->scale;
  }
  FG_UNROLL
  for (int a = 0; a < 2; a++) {
    if (!op->addends[a].data) break;
    FG_UNROLL
    for (int n = 0; n < items * outputs; n++)
      sums[n / outputs][n % outputs] += FG_ROW(rows->addends[a][n / outputs], output + n % outputs);
  }
  FG_UNROLL
  for (int n = 0; n < items * outputs; n++)
    sums[n / outputs][n % outputs] =
        finish(end, op, rows, n / outputs, output + n % outputs, sums[n / outputs][n % outputs]);
  FG_UNROLL
  for (int t = 0; t < 2; t++) {
    if (!op->totals[t].data) break;
    FG_UNROLL
    for (int n = 0; n < items * outputs; n++)
      FG_ROW(rows->totals[t][n / outputs], output + n % outputs) +=
          op->total_scale * sums[n / outputs][n % outputs];
  }
}

FG_LANE_FUNCTION void dense_items(ending end, int items, const fg_dense *op, fg_place at,
                                  int item) {
  item_rows rows = {.in = fg_item(op->in, at, item), .out = fg_item(op->out, at, item)};
  if (end == WITH_FACTOR) rows.factor = fg_item(op->factor, at, item);
  if (end == WITH_SLOPES) rows.slopes = fg_item(op->slopes, at, item);
  for (int a = 0; a < 2 && op->addends[a].data; a++)
    for (int i = 0; i < items; i++)
      rows.addends[a][i] = fg_item(op->addends[a], at,
                                   op->addend_items[a] ? op->addend_items[a][item + i] : item + i);
  for (int t = 0; t < 2 && op->totals[t].data; t++)
    for (int i = 0; i < items; i++)
      rows.totals[t][i] = fg_item(op->totals[t], at, op->total_items[t][item + i]);
  int output = 0;
  for (; output + OUTPUTS <= op->outputs; output += OUTPUTS) {
    /* The second addend is gathered from far away; the product hides the wait. */
    for (int i = 0; op->addends[1].data && i < items; i++) {
      FG_UNROLL
      for (int o = 0; o < OUTPUTS; o++)
        __builtin_prefetch(rows.addends[1][i] + (output + o) * FG_LANES);
    }
    multiply(end, items, OUTPUTS, op, &rows, output);
  }
  for (; OUTPUTS > 4 && output + 4 <= op->outputs; output += 4)
    multiply(end, items, 4, op, &rows, output);
  for (; output < op->outputs; output++) multiply(end, items, 1, op, &rows, output);
}

/* The slices of an item share their cache lines, so they follow each other. */
FG_LANE_FUNCTION void dense_tile(ending end, const fg_dense *op, int tile) {
  int item = 0;
  for (; item + ITEMS <= op->items; item += ITEMS)
    for (int slice = 0; slice < FG_SLICES; slice++)
      dense_items(end, ITEMS, op, (fg_place){tile, slice}, item);
  for (; item < op->items; item++)
    for (int slice = 0; slice < FG_SLICES; slice++)
      dense_items(end, 1, op, (fg_place){tile, slice}, item);
}

static void dense(fg_launch launch, const fg_dense *given) {
  const fg_dense op = *given; /* a copy, which the stores cannot alias */
  for (int tile = launch.first_tile; tile < launch.first_tile + launch.tiles; tile++) {
    if (op.factor.data)
      dense_tile(WITH_FACTOR, &op, tile);
    else if (!op.activate)
      dense_tile(PLAIN, &op, tile);
    else if (op.slopes.data)
      dense_tile(WITH_SLOPES, &op, tile);
    else
      dense_tile(ACTIVATED, &op, tile);
  }
}

enum { HEIGHT = FG_REGISTERS == 32 ? 6 : 3, BREADTH = 4 };
/* So many outputs of so many items are read again for every few inputs. Processors with AVX-512
 * keep up from their second-level cache, and the others need the first. */
enum { PANEL = FG_WIDTH == 16 ? 64 : 16, ITEM_RUN = FG_WIDTH == 16 ? 64 : 16 };

/* Adds the sums over lanes of four vectors to four consecutive floats. */
FG_LANE_FUNCTION void add_lane_sums(const fg_lanes x[4], float *sums) {
#if FG_WIDTH == 16
  const __m512 low = _mm512_unpacklo_ps(x[0], x[1]) + _mm512_unpackhi_ps(x[0], x[1]);
  const __m512 high = _mm512_unpacklo_ps(x[2], x[3]) + _mm512_unpackhi_ps(x[2], x[3]);
  const __m512 all = _mm512_shuffle_ps(low, high, 0x44) + _mm512_shuffle_ps(low, high, 0xEE);
  const __m512 halves = all + _mm512_shuffle_f32x4(all, all, 0x4E);
  _mm_storeu_ps(sums, _mm_loadu_ps(sums) + _mm512_castps512_ps128(halves) +
                          _mm512_extractf32x4_ps(halves, 1));
#elif FG_WIDTH == 8
  const __m256 low = _mm256_unpacklo_ps(x[0], x[1]) + _mm256_unpackhi_ps(x[0], x[1]);
  const __m256 high = _mm256_unpacklo_ps(x[2], x[3]) + _mm256_unpackhi_ps(x[2], x[3]);
  const __m256 all = _mm256_shuffle_ps(low, high, 0x44) + _mm256_shuffle_ps(low, high, 0xEE);
  _mm_storeu_ps(sums,
                _mm_loadu_ps(sums) + _mm256_castps256_ps128(all) + _mm256_extractf128_ps(all, 1));
#else
  for (int i = 0; i < 4; i++) sums[i] += fg_lane_sum(x[i]);
#endif
}

/* `height` and `breadth` are constants at each call. Without `in` this sums delta alone. */
FG_LANE_FUNCTION void correlate(int height, int breadth, const fg_dense_gradient *op, int items,
                                const float *in, const float *delta, float *gradient) {
  fg_lanes sums[HEIGHT][BREADTH];
  FG_UNROLL
  for (int n = 0; n < height * breadth; n++) sums[n / breadth][n % breadth] = fg_splat(0);
  const size_t in_step = op->in.item_rows * FG_LANES, delta_step = op->delta.item_rows * FG_LANES;
  for (int lane = 0; lane < FG_LANES; lane += FG_WIDTH) {
    for (int item = 0; item < items; item++) {
      fg_lanes values[HEIGHT];
      FG_UNROLL
      for (int i = 0; i < height; i++)
        values[i] = in ? fg_in_register(FG_ROW(in + item * in_step + lane, i)) : fg_splat(1);
      FG_UNROLL
      for (int o = 0; o < breadth; o++) {
        const fg_lanes factor = fg_in_register(FG_ROW(delta + item * delta_step + lane, o));
        FG_UNROLL
        for (int i = 0; i < height; i++) sums[i][o] += values[i] * factor;
      }
    }
  }
  FG_UNROLL
  for (int i = 0; i < height; i++) {
    if (breadth == BREADTH)
      add_lane_sums(sums[i], gradient + i * op->weight_stride);
    else
      gradient[i * op->weight_stride] += fg_lane_sum(sums[i][0]);
  }
}

FG_LANE_FUNCTION void correlate_rows(int height, const fg_dense_gradient *op, int items,
                                     const float *in, const float *delta, float *gradient) {
  int o = 0;
  for (; o + BREADTH <= op->outputs; o += BREADTH)
    correlate(height, BREADTH, op, items, in, delta + o * FG_LANES, gradient + o);
  for (; o < op->outputs; o++)
    correlate(height, 1, op, items, in, delta + o * FG_LANES, gradient + o);
}

static void correlate_panel(const fg_dense_gradient *op, int items, const float *in,
                            const float *delta, float *weights, float *bias) {
  if (!in) __builtin_unreachable();
  int i = 0;
  for (; i + HEIGHT <= op->inputs; i += HEIGHT)
    correlate_rows(HEIGHT, op, items, in + i * FG_LANES, delta, weights + i * op->weight_stride);
  for (; i + 2 <= op->inputs; i += 2)
    correlate_rows(2, op, items, in + i * FG_LANES, delta, weights + i * op->weight_stride);
  for (; i < op->inputs; i++)
    correlate_rows(1, op, items, in + i * FG_LANES, delta, weights + i * op->weight_stride);
  if (bias) correlate_rows(1, op, items, NULL, delta, bias);
}

static void dense_gradient(fg_launch launch, const fg_dense_gradient *op) {
  for (fg_place at = {launch.first_tile, 0}; fg_within(launch, at); at.tile++) {
    for (int item = 0; item < op->items; item += ITEM_RUN) {
      const int items = op->items - item < ITEM_RUN ? op->items - item : ITEM_RUN;
      for (int output = 0; output < op->outputs; output += PANEL) {
        fg_dense_gradient panel = *op;
        panel.outputs = op->outputs - output < PANEL ? op->outputs - output : PANEL;
        const size_t first = at.tile * op->tile_stride + output;
        correlate_panel(&panel, items, fg_item(op->in, at, item),
                        fg_item(op->delta, at, item) + output * FG_LANES, op->weights + first,
                        op->bias ? op->bias + first : NULL);
      }
    }
  }
}

void FG_FOR_ISA(fg_add_dense_kernels)(fg_kernels *table) {
  table->dense = dense;
  table->dense_gradient = dense_gradient;
}
