#include "prior/prior.h"

#include <string.h>

#include "prior/ghosts.h"
#include "support/linalg.h"
#include "support/status.h"

fegen_status fg_prior_create(const fg_crystal *crystal, fg_arena *arena, fg_prior *prior,
                             fegen_error *error) {
  *prior = (fg_prior){.crystal = crystal, .rows = 3 * crystal->sites};
  FG_TRY(fg_modes_create(crystal, arena, &prior->modes, error));
  const size_t couplings = fg_couplings_length(&prior->modes);
  const size_t blocks = fg_blocks_length(&prior->modes.blocks);
  prior->mean = FG_NEW(arena, fg_vec, crystal->basis_count);
  prior->precision = FG_NEW(arena, double, couplings);
  prior->covariance = FG_NEW(arena, double, couplings);
  prior->root_precision = FG_NEW(arena, double, blocks);
  prior->root_covariance = FG_NEW(arena, double, blocks);
  prior->ghost_rows = 3 * (crystal->sites - fg_crystal_atoms(crystal));
  prior->ghost_covariance = FG_NEW(arena, double, (size_t)prior->ghost_rows * prior->ghost_rows);
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

fegen_status fg_prior_copy(const fg_prior *original, const fg_crystal *crystal, fg_arena *arena,
                           fg_prior *prior, fegen_error *error) {
  *prior = *original;
  prior->crystal = crystal;
  FG_TRY(fg_modes_create(crystal, arena, &prior->modes, error));
  const size_t couplings = fg_couplings_length(&prior->modes);
  const size_t blocks = fg_blocks_length(&prior->modes.blocks), ghosts = prior->ghost_rows;
  prior->mean = fg_arena_copy(arena, original->mean, crystal->basis_count, sizeof(fg_vec));
  prior->precision = fg_arena_copy(arena, original->precision, couplings, sizeof(double));
  prior->covariance = fg_arena_copy(arena, original->covariance, couplings, sizeof(double));
  prior->root_precision = fg_arena_copy(arena, original->root_precision, blocks, sizeof(double));
  prior->root_covariance = fg_arena_copy(arena, original->root_covariance, blocks, sizeof(double));
  prior->ghost_covariance =
      fg_arena_copy(arena, original->ghost_covariance, ghosts * ghosts, sizeof(double));
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

/* Projects the centre's motion out of the q = 0 block, and gives it this eigenvalue. */
static void set_centre_eigenvalue(const fg_modes *modes, double eigenvalue, double *block) {
  const size_t n = modes->width;
  for (int pass = 0; pass < 2; pass++) {
    for (size_t i = 0; i < n; i++) fg_modes_centre(modes, block + i * n);
    for (size_t i = 0; i < n; i++) {
      for (size_t j = 0; j < i; j++) {
        const double upper = block[j * n + i];
        block[j * n + i] = block[i * n + j];
        block[i * n + j] = upper;
      }
    }
  }
  for (size_t i = 0; i < n; i++)
    for (size_t j = i % 3; j < n; j += 3) block[i * n + j] += 3 * eigenvalue / (double)n;
}

static fegen_status factorise(fg_prior *prior, fg_arena *arena, fegen_error *error) {
  const fg_modes *modes = &prior->modes;
  const fg_blocks *blocks = &modes->blocks;
  double *matrix = FG_NEW(arena, double, fg_blocks_length(blocks));
  double *scratch = FG_NEW(arena, double, 2 * fg_couplings_length(modes));
  double *eigenvalues = FG_NEW(arena, double, 2 * (size_t)modes->width);
  if (arena->failed) return FG_NO_MEMORY(error);

  /* The centre gets a surrogate eigenvalue of a typical size, which is taken out again below. */
  const double surrogate = prior->precision[0];
  fg_modes_from_couplings(modes, prior->precision, scratch, matrix);
  set_centre_eigenvalue(modes, surrogate, matrix);
  prior->log_normaliser = -1.5 * log(2 * M_PI / surrogate);
  fg_poll poll = fg_poll_open(prior->stop);
  for (int block = 0; block < blocks->count; block++) {
    const int n = fg_block_size(blocks, block);
    const size_t at = blocks->offsets[block];
    FG_TRY(fg_poll_before(&poll, fg_eigen_operations(n), error));
    if (!fg_eigen(n, matrix + at, eigenvalues) || !(eigenvalues[0] > 1e-12 * fabs(surrogate)))
      return FG_FAIL(error, FEGEN_UNSTABLE,
                     "the prior has a mode without a restoring force; check that the crystal is "
                     "stable at this temperature");
    for (int i = 0; i < n; i++) {
      prior->log_normaliser += 0.5 * log(2 * M_PI / eigenvalues[i]);
      eigenvalues[i] = sqrt(eigenvalues[i]);
    }
    FG_TRY(fg_poll_before(&poll, fg_product_operations(n), error));
    fg_from_eigen(n, matrix + at, eigenvalues, scratch, prior->root_precision + at);
    for (int i = 0; i < n; i++) eigenvalues[i] = 1 / eigenvalues[i];
    double *root = prior->root_covariance + at;
    FG_TRY(fg_poll_before(&poll, fg_product_operations(n), error));
    fg_from_eigen(n, matrix + at, eigenvalues, scratch, root);
    if (block == 0) {
      set_centre_eigenvalue(modes, 0, root);
      set_centre_eigenvalue(modes, 0, prior->root_precision);
    }
    FG_TRY(fg_poll_before(&poll, fg_product_operations(n), error));
    fg_multiply(n, root, root, matrix + at);
  }
  fg_modes_to_couplings(modes, matrix, scratch, prior->covariance);
  return prior->ghost_rows ? fg_prepare_ghosts(prior, arena, error) : FEGEN_OK;
}

fegen_status fg_prior_factorise(fg_prior *prior, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = factorise(prior, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

fegen_status fg_prior_set_einstein(fg_prior *prior, double sd, fegen_error *error) {
  const size_t width = prior->modes.width;
  prior->einstein_sd = sd;
  memset(prior->precision, 0, fg_couplings_length(&prior->modes) * sizeof *prior->precision);
  for (size_t i = 0; i < width; i++) prior->precision[i * width + i] = 1 / (sd * sd);
  return fg_prior_factorise(prior, error);
}

double fg_prior_variance(const fg_prior *prior) {
  const size_t width = prior->modes.width;
  double trace = 0;
  for (size_t i = 0; i < width; i++) trace += prior->covariance[i * width + i];
  return trace / (double)width;
}

fg_vec *fg_prior_positions(const fg_prior *prior, fg_arena *arena) {
  fg_vec *positions = FG_NEW(arena, fg_vec, prior->crystal->basis_count);
  for (int b = 0; positions && b < prior->crystal->basis_count; b++)
    positions[b] = fg_vec_add(prior->crystal->basis[b], 1, prior->mean[b]);
  return positions;
}

static void add_mean(const fg_prior *prior, double sign, double *u) {
  const double *mean = (const double *)prior->mean;
  for (int first = 0; first < prior->rows; first += prior->modes.width)
    for (int i = 0; i < prior->modes.width; i++) u[first + i] += sign * mean[i];
}

void fg_prior_colour(const fg_prior *prior, const double *z, double *u, double *scratch) {
  fg_modes_apply(&prior->modes, prior->root_covariance, z, u);
  fg_modes_transform(&prior->modes, true, prior->modes.width, u, scratch);
  add_mean(prior, 1, u);
}

void fg_prior_whiten(const fg_prior *prior, const double *u, double *z, double *scratch) {
  memcpy(scratch, u, (size_t)prior->rows * sizeof *u);
  add_mean(prior, -1, scratch);
  fg_modes_transform(&prior->modes, false, prior->modes.width, scratch, scratch + prior->rows);
  fg_modes_apply(&prior->modes, prior->root_precision, scratch, z);
}

void fg_prior_pull(const fg_prior *prior, const double *gradient, double *pulled, double *scratch) {
  memcpy(scratch, gradient, (size_t)prior->rows * sizeof *gradient);
  fg_modes_transform(&prior->modes, false, prior->modes.width, scratch, scratch + prior->rows);
  fg_modes_apply(&prior->modes, prior->root_covariance, scratch, pulled);
}

void fg_prior_write(const fg_prior *prior, fg_archive *archive) {
  fg_archive_put_real(archive, "prior.einstein_sd", prior->einstein_sd);
  fg_archive_put(archive, "prior.mean", FG_F64, prior->modes.width, prior->mean);
  fg_archive_put(archive, "prior.precision", FG_F64, fg_couplings_length(&prior->modes),
                 prior->precision);
}

fegen_status fg_prior_read(fg_archive *archive, const fg_crystal *crystal, fg_arena *arena,
                           fg_prior *prior, fegen_error *error) {
  const size_t length = (size_t)9 * crystal->sites * crystal->basis_count;
  fg_archive_require(archive, fg_archive_length(archive, "prior.precision") == length,
                     "prior.precision");
  FG_TRY(fg_archive_status(archive, error));
  FG_TRY(fg_prior_create(crystal, arena, prior, error));
  prior->einstein_sd = fg_archive_real(archive, "prior.einstein_sd");
  fg_archive_get(archive, "prior.mean", FG_F64, prior->modes.width, prior->mean);
  fg_archive_get(archive, "prior.precision", FG_F64, length, prior->precision);
  FG_TRY(fg_archive_status(archive, error));
  const fegen_status status = fg_prior_factorise(prior, error);
  if (status != FEGEN_UNSTABLE) return status;
  fg_archive_require(archive, false, "prior.precision");
  return fg_archive_status(archive, error);
}

fg_mat fg_bond_covariance(const fg_prior *prior, fg_pair first, fg_pair second, fg_shift shift) {
  fg_mat sum = {0};
  for (int a = 0; a < 2; a++) {
    for (int b = 0; b < 2; b++) {
      const fg_shift between = fg_shift_add(fg_shift_add(shift, b, second.shift), -a, first.shift);
      const fg_mat block =
          fg_coupling(prior->crystal, prior->covariance, fg_crystal_cell(prior->crystal, between),
                      a ? first.to : first.from, b ? second.to : second.from);
      for (int i = 0; i < 9; i++) sum.m[i / 3][i % 3] += (a == b ? 1 : -1) * block.m[i / 3][i % 3];
    }
  }
  return sum;
}

double fg_length_covariance(const fg_prior *prior, const fg_vec *positions, fg_pair first,
                            fg_pair second, fg_shift shift) {
  const fg_mat covariance = fg_bond_covariance(prior, first, second, shift);
  const fg_vec a = fg_pair_vector(prior->crystal, positions, first);
  const fg_vec b = fg_pair_vector(prior->crystal, positions, second);
  return fg_vec_dot(fg_vec_times(a, &covariance), b) / (fg_vec_norm(a) * fg_vec_norm(b));
}

float fg_inverse_spread(const fg_prior *prior, const fg_vec *positions, fg_pair bond) {
  const double variance = fg_length_covariance(prior, positions, bond, bond, (fg_shift){{0}});
  return (float)(1 / sqrt(fmax(variance, 1e-6 * fabs(prior->covariance[0]))));
}
