#include "limit/moments.h"

void fg_moments_open(const fg_prior *prior, fg_arena *arena, fg_moments *moments) {
  const size_t length = fg_blocks_length(&prior->modes.blocks);
  *moments = (fg_moments){.prior = prior,
                          .zz = FG_NEW(arena, double, length),
                          .gz = FG_NEW(arena, double, length),
                          .z = FG_NEW(arena, double, prior->modes.width),
                          .g = FG_NEW(arena, double, prior->modes.width)};
}

void fg_moments_add(fg_moments *moments, double weight, const double *z,
                    const double *excess_gradient) {
  const fg_modes *modes = &moments->prior->modes;
  for (int block = 0; block < modes->blocks.count; block++) {
    const size_t n = fg_block_size(&modes->blocks, block), at = modes->blocks.offsets[block];
    const int *rows = modes->blocks.rows + modes->blocks.starts[block];
    for (size_t i = 0; i < n; i++) {
      const double own = z[rows[i]], gradient = own + excess_gradient[rows[i]];
      moments->gg += weight * gradient * gradient;
      for (size_t j = 0; j < n; j++) {
        moments->zz[at + i * n + j] += weight * own * z[rows[j]];
        moments->gz[at + i * n + j] += weight * gradient * z[rows[j]];
      }
    }
  }
  for (int i = 0; i < modes->width; i++) {
    moments->z[i] += weight * z[i];
    moments->g[i] += weight * (z[i] + excess_gradient[i]);
  }
  moments->samples += weight;
}

void fg_moments_add_weighted(fg_moments *moments, int count, const double *work, const double *z,
                             const double *excess_gradients) {
  double least = INFINITY, sum = 0, squares = 0;
  for (int i = 0; i < count; i++) least = fmin(least, work[i]);
  if (!isfinite(least)) return;
  for (int i = 0; i < count; i++) {
    sum += exp(least - work[i]);
    squares += exp(2 * (least - work[i]));
  }
  const size_t rows = moments->prior->rows;
  for (int i = 0; i < count; i++)
    if (isfinite(work[i]))
      fg_moments_add(moments, exp(least - work[i]) * sum / squares, z + i * rows,
                     excess_gradients + i * rows);
}
