/* With W the thermal wavelengths on the diagonal, the eigenvalues of W K W / (2 pi) are the squares
 * of x = h nu / kT. An oscillator's beta F is ln(2 sinh(x / 2)), and ln x if it is classical. */
#include "prior/phonons.h"

#include "support/linalg.h"
#include "support/status.h"

/* Below this x, the series x^2 / 24 is exact to rounding, and the closed form cancels. */
static const double small_frequency = 1e-3;

double fg_quantum_excess(double x) {
  return x < small_frequency ? x * x / 24 : x / 2 + log(-expm1(-x) / x);
}

/* The first so many of the lowest block are the centre's, which does not vibrate. */
enum { FIRST_MODE = 3 };

/* Leaves the block's modes in `vectors`, and their frequencies in ascending order. */
static fegen_status solve_block(const fg_prior *prior, const double *wavelengths, int block,
                                fg_poll *poll, double *vectors, double *frequencies,
                                fegen_error *error) {
  const fg_blocks *blocks = &prior->modes.blocks;
  const size_t width = prior->modes.width, n = fg_block_size(blocks, block);
  const double *root = prior->root_precision + blocks->offsets[block];
  FG_TRY(fg_poll_before(poll, fg_product_operations((double)n), error));
  fg_multiply((int)n, root, root, vectors);
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++)
      vectors[i * n + j] *= wavelengths[i % width / 3] * wavelengths[j % width / 3] / (2 * M_PI);
  FG_TRY(fg_poll_before(poll, fg_eigen_operations((double)n), error));
  if (!fg_eigen((int)n, vectors, frequencies))
    return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the phonons overflow; check the masses");
  for (size_t i = 0; i < n; i++)
    frequencies[i] = block == 0 && i < FIRST_MODE ? 0 : sqrt(fmax(0, frequencies[i]));
  return FEGEN_OK;
}

static size_t largest_block(const fg_modes *modes) {
  return (size_t)(modes->cells == 1 ? 1 : 2) * modes->width;
}

static fegen_status find_frequencies(const fg_prior *prior, const double *wavelengths,
                                     double *frequencies, fg_arena *arena, fegen_error *error) {
  const fg_blocks *blocks = &prior->modes.blocks;
  const size_t largest = largest_block(&prior->modes);
  double *matrix = FG_NEW(arena, double, (largest * largest));
  if (!matrix) return FG_NO_MEMORY(error);
  fg_poll poll = fg_poll_open(prior->stop);
  for (int block = 0; block < blocks->count; block++)
    FG_TRY(solve_block(prior, wavelengths, block, &poll, matrix,
                       frequencies + blocks->starts[block], error));
  return FEGEN_OK;
}

static fegen_status find(const fg_prior *prior, const double *wavelengths, fg_arena *arena,
                         fg_phonons *phonons, fegen_error *error) {
  double *frequencies = FG_NEW(arena, double, prior->rows);
  if (!frequencies) return FG_NO_MEMORY(error);
  FG_TRY(find_frequencies(prior, wavelengths, frequencies, arena, error));

  const double sites = prior->crystal->sites;
  double highest = 0;
  for (int mode = FIRST_MODE; mode < prior->rows; mode++)
    highest = fmax(highest, frequencies[mode]);
  *phonons = (fg_phonons){.bin_width = highest / (FG_PHONON_BINS - 0.5)};
  for (int mode = FIRST_MODE; mode < prior->rows; mode++) {
    phonons->quantum_correction += fg_quantum_excess(frequencies[mode]) / sites;
    if (highest > 0) phonons->modes[(int)(frequencies[mode] / phonons->bin_width)] += 1 / sites;
  }
  return FEGEN_OK;
}

fegen_status fg_find_phonons(const fg_prior *prior, const double *wavelengths, fg_phonons *phonons,
                             fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = find(prior, wavelengths, &scratch, phonons, error);
  fg_arena_free(&scratch);
  return status;
}

/* A mode keeps the centre of mass still, so it is moved back to where the prior has its centre. */
static void fill_block(const fg_prior *prior, const double *wavelengths, int block,
                       const double *frequencies, fg_normal_modes *modes) {
  const fg_blocks *blocks = &prior->modes.blocks;
  const size_t width = prior->modes.width, n = fg_block_size(blocks, block);
  const size_t at = blocks->offsets[block];
  for (size_t mode = 0; mode < n; mode++) {
    modes->frequencies[blocks->rows[blocks->starts[block] + mode]] = frequencies[mode];
    double *pulling = modes->pulling + at + mode * n;
    for (size_t i = 0; i < n && frequencies[mode] > 0; i++)
      pulling[i] = modes->vectors[at + mode * n + i] * wavelengths[i % width / 3] /
                   (sqrt(2 * M_PI) * frequencies[mode]);
    if (block == 0) fg_modes_centre(&prior->modes, pulling);
    for (size_t i = 0; i < n; i++) modes->colouring[at + i * n + mode] = pulling[i];
  }
}

fegen_status fg_find_normal_modes(const fg_prior *prior, const double *wavelengths, fg_arena *arena,
                                  fg_normal_modes *modes, fegen_error *error) {
  const fg_blocks *blocks = &prior->modes.blocks;
  const size_t length = fg_blocks_length(blocks);
  *modes = (fg_normal_modes){FG_NEW(arena, double, prior->rows), FG_NEW(arena, double, length),
                             FG_NEW(arena, double, length), FG_NEW(arena, double, length)};
  double *frequencies = FG_NEW(arena, double, largest_block(&prior->modes));
  if (arena->failed) return FG_NO_MEMORY(error);
  fg_poll poll = fg_poll_open(prior->stop);
  for (int block = 0; block < blocks->count; block++) {
    FG_TRY(solve_block(prior, wavelengths, block, &poll, modes->vectors + blocks->offsets[block],
                       frequencies, error));
    fill_block(prior, wavelengths, block, frequencies, modes);
  }
  return FEGEN_OK;
}
