#include "limit/moments.h"

#include "support/state.h"

fg_moments fg_moments_open(const fg_prior *prior, fg_arena *arena) {
  const size_t length = fg_blocks_length(&prior->modes.blocks);
  return (fg_moments){.prior = prior,
                      .zz = FG_NEW(arena, double, length),
                      .gz = FG_NEW(arena, double, length),
                      .z = FG_NEW(arena, double, prior->modes.width),
                      .g = FG_NEW(arena, double, prior->modes.width)};
}

/* sum += factor * part, which may be the sum itself. */
static void add_multiple(fg_moments *sum, double factor, const fg_moments *part) {
  const fg_modes *modes = &sum->prior->modes;
  for (size_t i = 0; i < fg_blocks_length(&modes->blocks); i++) {
    sum->zz[i] += factor * part->zz[i];
    sum->gz[i] += factor * part->gz[i];
  }
  for (int i = 0; i < modes->width; i++) {
    sum->z[i] += factor * part->z[i];
    sum->g[i] += factor * part->g[i];
  }
  sum->gg += factor * part->gg;
  sum->samples += factor * part->samples;
}

static void add_sample(fg_moments *sums, double weight, const double *z,
                       const double *excess_gradient) {
  const fg_modes *modes = &sums->prior->modes;
  for (int block = 0; block < modes->blocks.count; block++) {
    const size_t n = fg_block_size(&modes->blocks, block), at = modes->blocks.offsets[block];
    const int *rows = modes->blocks.rows + modes->blocks.starts[block];
    for (size_t i = 0; i < n; i++) {
      const double own = z[rows[i]], gradient = own + excess_gradient[rows[i]];
      sums->gg += weight * gradient * gradient;
      for (size_t j = 0; j < n; j++) {
        sums->zz[at + i * n + j] += weight * own * z[rows[j]];
        sums->gz[at + i * n + j] += weight * gradient * z[rows[j]];
      }
    }
  }
  for (int i = 0; i < modes->width; i++) {
    sums->z[i] += weight * z[i];
    sums->g[i] += weight * (z[i] + excess_gradient[i]);
  }
  sums->samples += weight;
}

void fg_moments_add(fg_side_moments *side, double work, const double *z,
                    const double *excess_gradient) {
  if (!side->sums.prior || !isfinite(work)) return;
  if (side->count++ == 0) side->least_work = work;
  if (work < side->least_work) {
    add_multiple(&side->sums, expm1(work - side->least_work), &side->sums);
    side->weight_squares *= exp(2 * (work - side->least_work));
    side->least_work = work;
  }
  const double weight = exp(side->least_work - work);
  add_sample(&side->sums, weight, z, excess_gradient);
  side->weight_squares += weight * weight;
}

fg_moments fg_moments_pool(const fg_side_moments sides[2], fg_arena *arena) {
  fg_moments pooled = fg_moments_open(sides[0].sums.prior, arena);
  for (const fg_side_moments *side = sides; side < sides + 2 && !arena->failed; side++)
    if (side->count > 0)
      add_multiple(&pooled, side->independent_share * side->sums.samples / side->weight_squares,
                   &side->sums);
  return pooled;
}

void fg_keep_moments(fg_side_moments *moments, fg_archive *archive) {
  const fg_modes *modes = &moments->sums.prior->modes;
  fg_keep_values(archive, "sums.zz", FG_F64, fg_blocks_length(&modes->blocks), moments->sums.zz);
  fg_keep_values(archive, "sums.gz", FG_F64, fg_blocks_length(&modes->blocks), moments->sums.gz);
  fg_keep_values(archive, "sums.z", FG_F64, modes->width, moments->sums.z);
  fg_keep_values(archive, "sums.g", FG_F64, modes->width, moments->sums.g);
  FG_KEEP_REALS(archive, moments, sums.gg);
  FG_KEEP_REALS(archive, moments, sums.samples);
  FG_KEEP_COUNT(archive, moments, count);
  FG_KEEP_REALS(archive, moments, least_work);
  FG_KEEP_REALS(archive, moments, weight_squares);
  FG_KEEP_REALS(archive, moments, independent_share);
}
