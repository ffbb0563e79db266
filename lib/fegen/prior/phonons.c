/* With W the thermal wavelengths on the diagonal, the eigenvalues of W K W / (2 pi) are the squares
 * of x = h nu / kT. An oscillator's beta F is ln(2 sinh(x / 2)), and ln x if it is classical. */
#include "prior/phonons.h"

#include "support/linalg.h"
#include "support/status.h"

/* Below this x, the series x^2 / 24 is exact to rounding, and the closed form cancels. */
static const double small_frequency = 1e-3;

static double quantum_excess(double x) {
  return x < small_frequency ? x * x / 24 : x / 2 + log(-expm1(-x) / x);
}

static fegen_status find_frequencies(const fg_prior *prior, const double *wavelengths,
                                     double *frequencies, fg_arena *arena, fegen_error *error) {
  const fg_blocks *blocks = &prior->modes.blocks;
  const size_t width = prior->modes.width, largest = prior->modes.cells == 1 ? width : 2 * width;
  double *matrix = FG_NEW(arena, double, (largest * largest));
  if (!matrix) return FG_NO_MEMORY(error);
  fg_poll poll = fg_poll_open(prior->stop);
  for (int block = 0; block < blocks->count; block++) {
    const size_t n = fg_block_size(blocks, block);
    const double *root = prior->root_precision + blocks->offsets[block];
    FG_TRY(fg_poll_before(&poll, fg_product_operations((double)n), error));
    fg_multiply((int)n, root, root, matrix);
    for (size_t i = 0; i < n; i++)
      for (size_t j = 0; j < n; j++)
        matrix[i * n + j] *= wavelengths[i % width / 3] * wavelengths[j % width / 3] / (2 * M_PI);
    double *own = frequencies + blocks->starts[block];
    FG_TRY(fg_poll_before(&poll, fg_eigen_operations((double)n), error));
    if (!fg_eigen((int)n, matrix, own))
      return FG_FAIL(error, FEGEN_BAD_ARGUMENT, "the phonons overflow; check the masses");
    for (size_t i = 0; i < n; i++) own[i] = sqrt(fmax(0, own[i]));
  }
  return FEGEN_OK;
}

static fegen_status find(const fg_prior *prior, const double *wavelengths, fg_arena *arena,
                         fg_phonons *phonons, fegen_error *error) {
  double *frequencies = FG_NEW(arena, double, prior->rows);
  if (!frequencies) return FG_NO_MEMORY(error);
  FG_TRY(find_frequencies(prior, wavelengths, frequencies, arena, error));

  /* The first three are the centre's, which does not vibrate. */
  enum { FIRST_MODE = 3 };
  const double sites = prior->crystal->sites;
  double highest = 0;
  for (int mode = FIRST_MODE; mode < prior->rows; mode++)
    highest = fmax(highest, frequencies[mode]);
  *phonons = (fg_phonons){.bin_width = highest / (FG_PHONON_BINS - 0.5)};
  for (int mode = FIRST_MODE; mode < prior->rows; mode++) {
    phonons->quantum_correction += quantum_excess(frequencies[mode]) / sites;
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
