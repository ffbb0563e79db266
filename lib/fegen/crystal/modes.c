#include "crystal/modes.h"

#include <string.h>

#include "support/linalg.h"
#include "support/status.h"

/* The transform is built by decimation: each stage enlarges the subgroup of translations that has
 * been transformed by one generator. In between, each cell's slot holds the amplitude of one
 * wave on one coset. Phases are in units of 2 pi / cells. */
typedef struct {
  int phases[3]; /* of the wave, on the shortest generator so far along each axis */
  int opposite;  /* the slot with the opposite wave on the same coset */
} slot;

typedef struct {
  int axis, radix;
  int stride; /* between the slots that the stage mixes */
  bool opens_axis;
} stage_plan;

static int modulo(int64_t value, int period) { return (int)((value % period + period) % period); }

static int next_radix(int length) {
  for (int radix = 6; radix >= 2; radix--)
    if (length % radix == 0) return radix;
  int radix = 7;
  while (length % radix) radix++;
  return radix;
}

static bool reserve_blocks(fg_arena *arena, int count, size_t rows, fg_blocks *blocks) {
  blocks->count = 0;
  blocks->starts = FG_NEW(arena, int, count + 1);
  blocks->offsets = FG_NEW(arena, size_t, count + 1);
  blocks->rows = FG_NEW(arena, int, rows);
  return !arena->failed;
}

/* Returns where the new block's rows go. */
static int *add_block(fg_blocks *blocks, int size) {
  const int block = blocks->count++;
  blocks->starts[block + 1] = blocks->starts[block] + size;
  blocks->offsets[block + 1] = blocks->offsets[block] + (size_t)size * size;
  return blocks->rows + blocks->starts[block];
}

/* The phase, on the stage's generator, of the wave that the stage leaves in slot `digit`. */
static int new_phase(const fg_crystal *crystal, stage_plan plan, const slot *old, int digit) {
  int64_t multiple = old->phases[plan.axis];
  if (plan.opens_axis)
    for (int k = 0; k < plan.axis; k++)
      multiple -= (int64_t)crystal->box[plan.axis].n[k] * old->phases[k];
  return (int)((modulo(multiple, crystal->cells) + (int64_t)digit * crystal->cells) / plan.radix);
}

/* Mixes the slots from `first` with those of the opposite wave. */
static void add_butterfly(const fg_crystal *crystal, stage_plan plan, int first, const slot *before,
                          slot *after, fg_blocks *stage, double *values) {
  const int radix = plan.radix, heads[2] = {first, before[first].opposite};
  const int sides = heads[0] == heads[1] ? 1 : 2, size = sides * radix;
  double *matrix = values + stage->offsets[stage->count];
  int *rows = add_block(stage, size);
  for (int i = 0; i < size; i++) {
    const int side = i / radix, other = sides - 1 - side;
    const int phase = new_phase(crystal, plan, &before[heads[side]], i % radix);
    rows[i] = heads[side] + i % radix * plan.stride;
    after[rows[i]] = before[rows[i]];
    after[rows[i]].phases[plan.axis] = phase;
    for (int digit = 0; digit < radix; digit++) {
      const double angle = 2 * M_PI * digit * phase / crystal->cells;
      matrix[i * size + side * radix + digit] += cos(angle) / sqrt(radix);
      matrix[i * size + other * radix + digit] += sin(angle) / sqrt(radix);
      if ((phase + new_phase(crystal, plan, &before[heads[other]], digit)) % crystal->cells == 0)
        after[rows[i]].opposite = heads[other] + digit * plan.stride;
    }
  }
}

static bool add_stage(const fg_crystal *crystal, stage_plan plan, const slot *before, slot *after,
                      fg_arena *arena, fg_modes *modes) {
  fg_blocks *stage = &modes->stages[modes->stage_count];
  double *values = FG_NEW(arena, double, (size_t)2 * plan.radix * crystal->cells);
  if (!reserve_blocks(arena, crystal->cells, crystal->cells, stage)) return false;
  modes->stage_values[modes->stage_count++] = values;
  for (int first = 0; first < crystal->cells; first++)
    if (first / plan.stride % plan.radix == 0 && before[first].opposite >= first)
      add_butterfly(crystal, plan, first, before, after, stage, values);
  return true;
}

static void pair_waves(const slot *slots, fg_modes *modes) {
  for (int cell = 0; cell < modes->cells; cell++) {
    const int pair[2] = {cell, slots[cell].opposite};
    if (pair[1] < cell) continue;
    const int sides = pair[1] == cell ? 1 : 2;
    memcpy(add_block(&modes->waves, sides), pair, sides * sizeof *pair);
    int *rows = add_block(&modes->blocks, sides * modes->width);
    for (int side = 0; side < sides; side++)
      for (int i = 0; i < modes->width; i++) *rows++ = pair[side] * modes->width + i;
  }
}

fegen_status fg_modes_create(const fg_crystal *crystal, fg_arena *arena, fg_modes *modes,
                             fegen_error *error) {
  const int cells = crystal->cells;
  *modes = (fg_modes){.cells = cells, .width = 3 * crystal->basis_count};
  slot *before = FG_NEW(arena, slot, cells), *after = FG_NEW(arena, slot, cells);
  if (!reserve_blocks(arena, cells, cells, &modes->waves) ||
      !reserve_blocks(arena, cells, (size_t)cells * modes->width, &modes->blocks))
    return FG_NO_MEMORY(error);
  for (int cell = 0; cell < cells; cell++) before[cell].opposite = cell;

  for (int axis = 0, axis_stride = 1; axis < 3; axis++) {
    const int length = crystal->box[axis].n[axis];
    for (int left = length; left > 1;) {
      const int radix = next_radix(left);
      const stage_plan plan = {axis, radix, axis_stride * (left / radix), left == length};
      if (!add_stage(crystal, plan, before, after, arena, modes)) return FG_NO_MEMORY(error);
      memcpy(before, after, cells * sizeof *before);
      left /= radix;
    }
    /* Along an axis one cell long, the box itself gives the phase. */
    for (int cell = 0; length == 1 && cell < cells; cell++)
      before[cell].phases[axis] =
          new_phase(crystal, (stage_plan){axis, 1, 0, true}, &before[cell], 0);
    axis_stride *= length;
  }
  pair_waves(before, modes);
  return FEGEN_OK;
}

static void apply_stage(const fg_blocks *stage, const double *values, bool transposed,
                        size_t columns, const double *restrict in, double *restrict out) {
  for (int block = 0; block < stage->count; block++) {
    const int size = fg_block_size(stage, block), *rows = stage->rows + stage->starts[block];
    const double *matrix = values + stage->offsets[block];
    for (int i = 0; i < size; i++) {
      double *target = out + rows[i] * columns;
      for (size_t first = 0; first < columns; first += 3) {
        double sums[3] = {0};
        for (int j = 0; j < size; j++) {
          const double factor = transposed ? matrix[j * size + i] : matrix[i * size + j];
          for (int k = 0; k < 3; k++) sums[k] += factor * in[rows[j] * columns + first + k];
        }
        memcpy(target + first, sums, sizeof sums);
      }
    }
  }
}

void fg_modes_transform(const fg_modes *modes, bool inverse, size_t columns, double *data,
                        double *scratch) {
  double *buffers[2] = {data, scratch};
  for (int step = 0; step < modes->stage_count; step++) {
    const int s = inverse ? modes->stage_count - 1 - step : step;
    apply_stage(&modes->stages[s], modes->stage_values[s], inverse, columns, buffers[step % 2],
                buffers[1 - step % 2]);
  }
  if (modes->stage_count % 2) memcpy(data, scratch, modes->cells * columns * sizeof *data);
}

void fg_modes_apply(const fg_modes *modes, const double *matrix, const double *in, double *out) {
  const fg_blocks *blocks = &modes->blocks;
  for (int block = 0; block < blocks->count; block++) {
    const int size = fg_block_size(blocks, block), *rows = blocks->rows + blocks->starts[block];
    for (int i = 0; i < size; i++) {
      const double *row = matrix + blocks->offsets[block] + (size_t)i * size;
      double sum = 0;
      for (int j = 0; j < size; j += modes->width)
        sum += fg_dot(modes->width, row + j, in + rows[j]);
      out[rows[i]] = sum;
    }
  }
}

/* With even and odd the parts of the couplings' transform, a block is [even -odd; odd even]. */
void fg_modes_from_couplings(const fg_modes *modes, const double *couplings, double *scratch,
                             double *matrix) {
  const size_t width = modes->width, area = width * width, length = fg_couplings_length(modes);
  memcpy(scratch, couplings, length * sizeof *scratch);
  fg_modes_transform(modes, false, area, scratch, scratch + length);
  const double scale = 0.5 * sqrt(modes->cells);
  for (int block = 0; block < modes->waves.count; block++) {
    const int sides = fg_block_size(&modes->waves, block);
    const int *pair = modes->waves.rows + modes->waves.starts[block];
    const double *plus = scratch + pair[0] * area, *minus = scratch + pair[sides - 1] * area;
    for (size_t k = 0; k < area; k++) {
      double *at = matrix + modes->blocks.offsets[block] + k / width * sides * width + k % width;
      at[0] = scale * (plus[k] + minus[k]);
      if (sides == 1) continue;
      at[2 * area + width] = at[0];
      at[2 * area] = scale * (plus[k] - minus[k]);
      at[width] = -at[2 * area];
    }
  }
}

void fg_modes_to_couplings(const fg_modes *modes, const double *matrix, double *scratch,
                           double *couplings) {
  const size_t width = modes->width, area = width * width;
  const double scale = 1 / sqrt(modes->cells);
  for (int block = 0; block < modes->waves.count; block++) {
    const int sides = fg_block_size(&modes->waves, block);
    const int *pair = modes->waves.rows + modes->waves.starts[block];
    for (size_t k = 0; k < area; k++) {
      const double *at =
          matrix + modes->blocks.offsets[block] + k / width * sides * width + k % width;
      const double even = sides == 1 ? at[0] : 0.5 * (at[0] + at[2 * area + width]);
      const double odd = sides == 1 ? 0 : 0.5 * (at[2 * area] - at[width]);
      couplings[pair[0] * area + k] = scale * (even + odd);
      couplings[pair[sides - 1] * area + k] = scale * (even - odd);
    }
  }
  fg_modes_transform(modes, true, area, couplings, scratch);
}

void fg_modes_centre(const fg_modes *modes, double *vector) {
  for (int k = 0; k < 3; k++) {
    double sum = 0;
    for (int i = k; i < modes->width; i += 3) sum += vector[i];
    for (int i = k; i < modes->width; i += 3) vector[i] -= 3 * sum / modes->width;
  }
}
