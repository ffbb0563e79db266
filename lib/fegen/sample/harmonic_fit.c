/* The fit repeats one update. With r the excess gradient at z, R = <r z^T> is the relative error
 * of K, and <r> that of the mean. R vanishes sample by sample for a harmonic potential, so its
 * noise falls as the fit converges. */
#include "sample/harmonic_fit.h"

#include <string.h>

#include "crystal/primitive_cell.h"
#include "prior/phonons.h"
#include "prior/weak_anharmonicity.h"
#include "sample/offset_fit.h"
#include "support/host.h"
#include "support/linalg.h"
#include "support/random.h"
#include "support/status.h"

enum { CHUNK = 64, MOST_SEARCH_ROUNDS = 24, AVERAGING_ROUNDS = 4 };

/* No mode stiffens or softens more than this in one update, which keeps K positive definite
 * however noisy R is. */
static const double largest_change = 3;
/* The share of R that an update applies while searching; all of it would overshoot. */
static const double search_weight = 0.8;
/* The mean moves by at most this share of the spacing in one update. */
static const double largest_mean_step = 0.1;
/* The rms displacement, over the mean distance of the atoms, at which a lattice counts as unstable:
 * over twice what a crystal has at melting. */
static const double largest_lindemann_ratio = 0.45;
/* The search has settled once R's rms is this small, or has fallen by less than this factor: what
 * is left is noise, which averaging removes. */
static const double small_change = 0.02, least_progress = 0.8;
/* The longest waves of a large crystal are too few to show in that rms, and take longest to soften.
 * While some mode still asks to halve its stiffness, the search goes on for the longer time. */
static const double softening_mode = -0.5;
enum { FEWEST_SEARCH_ROUNDS = 4, FEWEST_SOFTENING_ROUNDS = 10 };
/* Samples +-z in a round, for a decoration's offsets. */
enum { OFFSET_PAIRS = 8 };
/* Of a round's pairs, in a thrifty fit. The map makes up for the noise that a weakly anharmonic
 * crystal then gets. */
enum { SPARED_PAIRS = 4 };

typedef struct {
  fg_prior *prior;
  const double *wavelengths; /* NULL for classical atoms */
  fg_point_group group;
  int samples;
  double softest;         /* the least eigenvalue of the last R */
  double *relative_error; /* blocks: the sum of r z^T */
  double *mean_gradient;  /* the sum of r at q = 0 */
  double *z, *r;          /* [CHUNK][rows] */
  /* Work space. */
  double *scratch;                      /* [2][couplings] */
  double *couplings, *symmetric;        /* R in real space, before and after the point group */
  double *block_factor, *block_product; /* one block each */
  double *block_r, *block_z;            /* [CHUNK][block size]: one block's rows of r and z */
  double *raw_step, *step;              /* [rows]: of the mean, before and after the point group */
  double *eigenvalues;                  /* [rows] */
} fit;

static fegen_status start_fit(fg_prior *prior, fg_arena *arena, fit *self, fegen_error *error) {
  const fg_modes *modes = &prior->modes;
  const size_t couplings = fg_couplings_length(modes), largest = 2 * (size_t)modes->width;
  *self = (fit){.prior = prior};
  FG_TRY(fg_point_group_find(prior->crystal, FG_SITE_TOLERANCE, arena, &self->group, error));
  self->relative_error = FG_NEW(arena, double, fg_blocks_length(&modes->blocks));
  self->mean_gradient = FG_NEW(arena, double, prior->rows);
  self->z = FG_NEW(arena, double, (size_t)CHUNK * prior->rows);
  self->r = FG_NEW(arena, double, (size_t)CHUNK * prior->rows);
  self->scratch = FG_NEW(arena, double, 2 * couplings);
  self->couplings = FG_NEW(arena, double, couplings);
  self->symmetric = FG_NEW(arena, double, couplings);
  const size_t largest_block = modes->cells == 1 ? couplings : largest * largest;
  self->block_factor = FG_NEW(arena, double, largest_block);
  self->block_product = FG_NEW(arena, double, largest_block);
  self->block_r = FG_NEW(arena, double, (CHUNK * largest));
  self->block_z = FG_NEW(arena, double, (CHUNK * largest));
  self->raw_step = FG_NEW(arena, double, prior->rows);
  self->step = FG_NEW(arena, double, prior->rows);
  self->eigenvalues = FG_NEW(arena, double, prior->rows);
  return arena->failed ? FG_NO_MEMORY(error) : FEGEN_OK;
}

/* Adds the first `count` rows of z and r to the sums. */
static void accumulate(fit *self, int count) {
  const fg_blocks *blocks = &self->prior->modes.blocks;
  const size_t rows = self->prior->rows;
  for (int block = 0; block < blocks->count; block++) {
    const int n = fg_block_size(blocks, block), *members = blocks->rows + blocks->starts[block];
    for (int sample = 0; sample < count; sample++) {
      for (int i = 0; i < n; i++) {
        self->block_r[sample * n + i] = self->r[sample * rows + members[i]];
        self->block_z[sample * n + i] = self->z[sample * rows + members[i]];
      }
    }
    fg_add_outer_products(n, count, 1, self->block_r, self->block_z,
                          self->relative_error + blocks->offsets[block]);
  }
  for (int sample = 0; sample < count; sample++)
    for (int i = 0; i < self->prior->modes.width; i++)
      self->mean_gradient[i] += self->r[sample * rows + i];
  self->samples += count;
}

/* A Newton step. */
static void update_mean(fit *self, double weight) {
  fg_prior *prior = self->prior;
  const fg_crystal *crystal = prior->crystal;
  fg_modes_apply(&prior->modes, prior->root_covariance, self->mean_gradient, self->raw_step);
  fg_vec *steps = (fg_vec *)self->step;
  fg_symmetrise_vectors(&self->group, crystal, (const fg_vec *)self->raw_step, steps);
  double scale = weight / (self->samples * sqrt(crystal->cells));
  for (int b = 0; b < crystal->basis_count; b++)
    scale = fmin(scale, largest_mean_step * crystal->spacing / fg_vec_norm(steps[b]));
  for (int b = 0; b < crystal->basis_count; b++)
    prior->mean[b] = fg_vec_add(prior->mean[b], -scale, steps[b]);
}

/* Applies and clears the sums. `change` is the rms relative change that R asked for. */
static fegen_status update(fit *self, double weight, double *change, fegen_error *error) {
  fg_prior *prior = self->prior;
  const fg_modes *modes = &prior->modes;
  update_mean(self, weight);
  fg_modes_to_couplings(modes, self->relative_error, self->scratch, self->couplings);
  fg_poll poll = fg_poll_open(prior->stop);
  FG_TRY(fg_symmetrise_couplings_until(&self->group, prior->crystal, self->couplings, &poll,
                                       self->symmetric, error));
  fg_modes_from_couplings(modes, self->symmetric, self->scratch, self->relative_error);

  self->softest = 0;
  double squares = 0, *factors = self->eigenvalues;
  for (int block = 0; block < modes->blocks.count; block++) {
    const int n = fg_block_size(&modes->blocks, block);
    double *matrix = self->relative_error + modes->blocks.offsets[block];
    const double *root = prior->root_precision + modes->blocks.offsets[block];
    FG_TRY(fg_poll_before(&poll, fg_eigen_operations(n), error));
    if (!fg_eigen(n, matrix, factors))
      return FG_FAIL(error, FEGEN_UNSTABLE,
                     "the forces overflow near the sites; check the force field and its units");
    for (int i = 0; i < n; i++) {
      const double relative = factors[i] / self->samples;
      self->softest = fmin(self->softest, relative);
      squares += relative * relative;
      factors[i] = fmax(1 / largest_change, fmin(largest_change, 1 + weight * relative));
    }
    FG_TRY(fg_poll_before(&poll, fg_product_operations(n), error));
    fg_from_eigen(n, matrix, factors, self->block_product, self->block_factor);
    FG_TRY(fg_poll_before(&poll, fg_product_operations(n), error));
    fg_multiply(n, root, self->block_factor, self->block_product);
    FG_TRY(fg_poll_before(&poll, fg_product_operations(n), error));
    fg_multiply(n, self->block_product, root, matrix);
  }
  *change = sqrt(squares / prior->rows);
  fg_modes_to_couplings(modes, self->relative_error, self->scratch, prior->precision);

  memset(self->relative_error, 0, fg_blocks_length(&modes->blocks) * sizeof(double));
  memset(self->mean_gradient, 0, (size_t)prior->rows * sizeof(double));
  self->samples = 0;
  return fg_prior_factorise(prior, error);
}

/* Multiplies each normal mode of these samples by this power of its quantum variance. */
static void scale_modes(fit *self, const fg_normal_modes *modes, double power, int count) {
  const fg_prior *prior = self->prior;
  double *first = self->raw_step, *second = self->step;
  for (double *z = self->z; z < self->z + (size_t)count * prior->rows; z += prior->rows) {
    fg_modes_apply(&prior->modes, prior->root_precision, z, first);
    fg_modes_apply(&prior->modes, modes->pulling, first, second);
    for (int row = 0; row < prior->rows; row++)
      second[row] *= pow(fg_quantum_variance(modes->frequencies[row]), power);
    fg_modes_apply(&prior->modes, modes->colouring, second, first);
    fg_modes_apply(&prior->modes, prior->root_precision, first, z);
  }
}

/* Samples in pairs +-z, so that cubic terms cancel in R. With normal modes they are those of
 * quantum atoms, and R takes z over its covariance, which still makes it the mean Hessian. */
static fegen_status sample_pairs(fit *self, const fg_normal_modes *modes, fg_target *target,
                                 fg_key key, int pairs, fegen_error *error) {
  const fg_prior *prior = self->prior;
  const size_t rows = prior->rows;
  for (int first = 0; first < pairs; first += CHUNK / 2) {
    const int count = 2 * (pairs - first < CHUNK / 2 ? pairs - first : CHUNK / 2);
    for (int i = 0; i < count; i += 2) {
      double *z = self->z + i * rows;
      fg_normals(key, first + i / 2, prior->rows, z);
      fg_modes_centre(&prior->modes, z);
      for (size_t row = 0; row < rows; row++) z[rows + row] = -z[row];
    }
    if (modes) scale_modes(self, modes, 0.5, count);
    double excess[CHUNK];
    FG_TRY(fg_target_excess(target, prior, count, self->z, excess, self->r, error));
    if (!fg_all_finite(count, excess))
      return FG_FAIL(error, FEGEN_POTENTIAL_FAILED,
                     "the potential gives non-finite energies or forces near the sites; check the "
                     "force field, its units and the temperature");
    if (modes) scale_modes(self, modes, -1, count);
    accumulate(self, count);
  }
  return FEGEN_OK;
}

static fegen_status sample_prior(fit *self, fg_target *target, fg_key key, int pairs,
                                 fegen_error *error) {
  if (!self->wavelengths) return sample_pairs(self, NULL, target, key, pairs, error);
  fg_arena scratch = {0};
  fg_normal_modes modes;
  fegen_status status =
      fg_find_normal_modes(self->prior, self->wavelengths, &scratch, &modes, error);
  if (status == FEGEN_OK) status = sample_pairs(self, &modes, target, key, pairs, error);
  fg_arena_free(&scratch);
  return status;
}

/* An Einstein crystal from the mean curvature at a small amplitude. */
static fegen_status start_from_einstein(fit *self, fg_target *target, fg_key key,
                                        fegen_error *error) {
  fg_prior *prior = self->prior;
  const fg_blocks *blocks = &prior->modes.blocks;
  const double spacing = prior->crystal->spacing, probe = 0.01 * spacing, widest = 0.05 * spacing;
  FG_TRY(fg_prior_set_einstein(prior, probe, error));
  FG_TRY(sample_pairs(self, NULL, target, key, 1, error));
  const double squares = fg_dot(2 * (size_t)prior->rows, self->z, self->z);
  const double stiffness = 1 + fg_dot(2 * (size_t)prior->rows, self->r, self->z) / squares;
  memset(self->relative_error, 0, fg_blocks_length(blocks) * sizeof(double));
  memset(self->mean_gradient, 0, (size_t)prior->rows * sizeof(double));
  self->samples = 0;
  const double sd = stiffness > 0 ? fmin(widest, probe / sqrt(stiffness)) : widest;
  FG_TRY(fg_prior_set_einstein(prior, sd, error));
  prior->einstein_sd = 0;
  return FEGEN_OK;
}

static fegen_status check_amplitude(const fg_prior *prior, fegen_error *error) {
  const double lindemann = sqrt(3 * fg_prior_variance(prior)) /
                           cbrt(fg_crystal_volume(prior->crystal) / prior->crystal->sites);
  if (lindemann < largest_lindemann_ratio) return FEGEN_OK;
  return FG_FAIL(error, FEGEN_UNSTABLE,
                 "the lattice is unstable: the atoms' rms displacement reached %.2f of their "
                 "distance; check the structure, the density and the force field, or lower the "
                 "temperature",
                 lindemann);
}

static fegen_status self_consistent(fg_prior *prior, const double *wavelengths, fg_target *target,
                                    uint64_t seed, int spared_pairs, fg_arena *arena,
                                    fegen_error *error) {
  fit self;
  FG_TRY(start_fit(prior, arena, &self, error));
  self.wavelengths = wavelengths;
  const fg_key key = fg_key_make(seed, FG_STREAM_PRIOR_FIT);
  FG_TRY(start_from_einstein(&self, target, key, error));

  const int pairs = fg_pairs_per_round(prior->crystal, self.group.count) - spared_pairs;
  fg_progress progress = fg_progress_start(target->host, "fitting the prior, round");
  double change = INFINITY;
  for (int round = 1, averaged = 0; averaged < AVERAGING_ROUNDS; round++) {
    const double previous = change;
    FG_TRY(sample_prior(&self, target, fg_key_part(key, round), pairs, error));
    const double weight = averaged ? 1.0 / (1 + averaged) : search_weight;
    FG_TRY(update(&self, weight, &change, error));
    FG_TRY(check_amplitude(prior, error));
    if (prior->crystal->decoration)
      FG_TRY(fg_improve_offsets(prior, target,
                                fg_key_part(fg_key_make(seed, FG_STREAM_OFFSET_FIT), round),
                                OFFSET_PAIRS, weight, error));
    const int fewest_rounds =
        self.softest > softening_mode ? FEWEST_SEARCH_ROUNDS : FEWEST_SOFTENING_ROUNDS;
    const bool settled =
        round >= fewest_rounds && (change < small_change || change > least_progress * previous);
    if (averaged || settled || round >= MOST_SEARCH_ROUNDS) averaged++;
    fg_progress_update(&progress, round, round + AVERAGING_ROUNDS + (averaged ? -averaged : 2));
  }
  return FEGEN_OK;
}

/* Only the full fit may speak against a crystal. */
static fegen_status fit_thriftily(fg_prior *prior, fg_target *target, uint64_t seed,
                                  fg_arena *arena, fegen_error *error) {
  const size_t sites = prior->crystal->basis_count;
  const fg_vec *mean = fg_arena_copy(arena, prior->mean, sites, sizeof *mean);
  if (!mean) return FG_NO_MEMORY(error);
  const fegen_status status =
      self_consistent(prior, NULL, target, seed, SPARED_PAIRS, arena, error);
  if (status == FEGEN_OK ? fg_may_be_weakly_anharmonic(prior) : status != FEGEN_UNSTABLE)
    return status;
  memcpy(prior->mean, mean, sites * sizeof *mean);
  return self_consistent(prior, NULL, target, seed, 0, arena, error);
}

fegen_status fg_fit_harmonic(fg_prior *prior, fg_target *target, uint64_t seed,
                             fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = target->is_expensive && fg_is_uniform(prior->crystal)
                                  ? fit_thriftily(prior, target, seed, &scratch, error)
                                  : self_consistent(prior, NULL, target, seed, 0, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}

fegen_status fg_fit_quantum_harmonic(fg_prior *prior, const double *wavelengths, fg_target *target,
                                     uint64_t seed, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = self_consistent(prior, wavelengths, target, seed, 0, &scratch, error);
  fg_arena_free(&scratch);
  return status;
}
