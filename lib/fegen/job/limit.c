/* The free energy of the infinite crystal.
 *
 * A box lacks only the longest waves, and those are harmonic. The free energy is stationary in the
 * covariance of the displacements, so to first order in 1 / N the box is as far from the limit as a
 * Gaussian crystal of its true covariance is. Chains measure that: with r the excess gradient, the
 * covariance of z is 1 - <r z^T>, which has little noise. */
#include <string.h>

#include "crystal/primitive_cell.h"
#include "estimate/statistics.h"
#include "job/job.h"
#include "prior/infinite.h"
#include "support/host.h"
#include "support/linalg.h"
#include "support/status.h"

enum { CHAINS = FG_MOST_CHAINS, GROUPS = 4, FIRST_SAMPLES = 16 * CHAINS, MOST_SAMPLES = 2048 };
/* Of the springs that are kept, in (volume per site)^(1/3). The first is used, and how far the
 * others differ from it goes into the error. */
static const double ranges[] = {4, 3, 5};
/* The furthest springs are mostly noise, which their length magnifies. If that leaves one of the
 * other ranges unstable, it counts as differing by this share, twice what is usual. */
static const double unstable_range_share = 0.1;
/* Of what the anharmonic part of the covariance changes: an allowance for the next order. */
static const double next_order_share = 0.15;
/* However noisy it is, no mode counts as narrower than this share of the prior's variance. */
static const double least_variance = 0.1;

typedef struct {
  const fg_prior *prior; /* the chains' */
  fg_point_group group;
  size_t length;            /* of a matrix in blocks */
  double *products, *means; /* [GROUPS]: the sums of r z^T, and of z at q = 0 */
  int samples;
  double *matrix, *couplings, *precision, *scratch, *eigenvalues;
} survey;

static void add_sample(survey *self, int group, const double *z, const double *r) {
  const fg_modes *modes = &self->prior->modes;
  for (int block = 0; block < modes->blocks.count; block++) {
    const int n = fg_block_size(&modes->blocks, block);
    const int *rows = modes->blocks.rows + modes->blocks.starts[block];
    double *sums = self->products + group * self->length + modes->blocks.offsets[block];
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) sums[i * n + j] += r[rows[i]] * z[rows[j]];
  }
  for (int i = 0; i < modes->width; i++) self->means[group * modes->width + i] += z[i];
  self->samples++;
}

/* Leaves <r z^T> in self->matrix, from all groups but one. z is taken about its own mean. */
static void average_products(survey *self, int left_out) {
  const fg_modes *modes = &self->prior->modes;
  const size_t width = modes->width;
  const double samples = self->samples - (left_out < 0 ? 0 : (double)self->samples / GROUPS);
  double *mean = memset(self->eigenvalues, 0, width * sizeof(double));
  memset(self->matrix, 0, self->length * sizeof(double));
  for (int group = 0; group < GROUPS; group++) {
    if (group == left_out) continue;
    for (size_t i = 0; i < self->length; i++)
      self->matrix[i] += self->products[group * self->length + i] / samples;
    for (size_t i = 0; i < width; i++) mean[i] += self->means[group * width + i] / samples;
  }
  for (size_t i = 0; i < width * width; i++) self->matrix[i] += mean[i / width] * mean[i % width];

  fg_modes_to_couplings(modes, self->matrix, self->scratch, self->couplings);
  fg_symmetrise_couplings(&self->group, self->prior->crystal, self->couplings, self->precision);
  fg_modes_from_couplings(modes, self->precision, self->scratch, self->matrix);
}

/* Leaves the inverse of the true covariance in self->precision. */
static fegen_status find_precision(survey *self, int left_out, fegen_error *error) {
  average_products(self, left_out);
  const fg_modes *modes = &self->prior->modes;
  for (int block = 0; block < modes->blocks.count; block++) {
    const int n = fg_block_size(&modes->blocks, block);
    double *matrix = self->matrix + modes->blocks.offsets[block];
    double *inverse = self->scratch, *product = inverse + (size_t)n * n;
    const double *root = self->prior->root_precision + modes->blocks.offsets[block];
    if (!fg_eigen(n, matrix, self->eigenvalues))
      return FG_FAIL(error, FEGEN_UNSTABLE, "the chains' forces overflow");
    for (int i = 0; i < n; i++)
      self->eigenvalues[i] = 1 / fmax(least_variance, 1 - self->eigenvalues[i]);
    fg_from_eigen(n, matrix, self->eigenvalues, product, inverse);
    fg_multiply(n, root, inverse, product);
    fg_multiply(n, product, root, matrix);
  }
  fg_modes_to_couplings(modes, self->matrix, self->scratch, self->precision);
  return FEGEN_OK;
}

/* NaN if the springs do not hold the longer waves. */
static fegen_status gain_of(const survey *self, const double *precision, double range, double *gain,
                            fegen_error *error) {
  const fg_crystal *crystal = self->prior->crystal;
  const double unit = cbrt(fg_crystal_volume(crystal) / crystal->sites);
  const fegen_status status = fg_infinite_gain(crystal, precision, range * unit, gain, error);
  if (status == FEGEN_UNSTABLE) *gain = NAN;
  return status == FEGEN_UNSTABLE ? FEGEN_OK : status;
}

/* By the jackknife. */
static fegen_status find_noise(survey *self, double *noise, fegen_error *error) {
  double gains[GROUPS];
  for (int group = 0; group < GROUPS; group++) {
    FG_TRY(find_precision(self, group, error));
    FG_TRY(gain_of(self, self->precision, ranges[0], &gains[group], error));
  }
  *noise = (GROUPS - 1) * fg_mean(GROUPS, gains).error;
  return FEGEN_OK;
}

static fegen_status find_gain(survey *self, double noise, fegen_average *gain, fegen_error *error) {
  FG_TRY(find_precision(self, -1, error));
  FG_TRY(gain_of(self, self->precision, ranges[0], &gain->value, error));
  double other = 0;
  FG_TRY(gain_of(self, self->prior->precision, ranges[0], &other, error));
  gain->error = isnan(other) ? noise : hypot(noise, next_order_share * (other - gain->value));
  int unstable_ranges = 0;
  for (size_t i = 1; i < sizeof ranges / sizeof *ranges; i++) {
    FG_TRY(gain_of(self, self->precision, ranges[i], &other, error));
    const bool is_excused = isnan(other) && ++unstable_ranges == 1;
    gain->error =
        hypot(gain->error, is_excused ? unstable_range_share * gain->value : other - gain->value);
  }
  return FEGEN_OK;
}

static fegen_status open_survey(const fg_prior *prior, fg_arena *arena, survey *self,
                                fegen_error *error) {
  const size_t length = fg_blocks_length(&prior->modes.blocks), width = prior->modes.width;
  const size_t couplings = fg_couplings_length(&prior->modes);
  *self = (survey){.prior = prior,
                   .length = length,
                   .products = FG_NEW(arena, double, (GROUPS * length)),
                   .means = FG_NEW(arena, double, (GROUPS * width)),
                   .matrix = FG_NEW(arena, double, length),
                   .couplings = FG_NEW(arena, double, couplings),
                   .precision = FG_NEW(arena, double, couplings),
                   .scratch = FG_NEW(arena, double, 2 * length + 2 * couplings),
                   .eigenvalues = FG_NEW(arena, double, 2 * width)};
  if (arena->failed) return FG_NO_MEMORY(error);
  return fg_point_group_find(prior->crystal, FG_SITE_TOLERANCE, arena, &self->group, error);
}

/* Doubles the samples until their noise is below the wanted error. */
static fegen_status measure_gain(fegen_job *job, fg_arena *arena, fegen_average *gain,
                                 fegen_error *error) {
  const fegen_model *model = job->model.model;
  fg_target target = fg_model_target(model, &job->meter.host);
  const fg_hmc_plan plan = {FG_STREAM_LIMIT, CHAINS, .starts = &job->model.chain_starts};
  fg_hmc hmc;
  FG_TRY(fg_hmc_start(&model->prior, &target, job->seed, plan, arena, &hmc, error));
  survey self;
  FG_TRY(open_survey(hmc.prior, arena, &self, error));

  const double wanted = fmax(job->options.error, fegen_estimator_result(job->estimator).error);
  double noise = INFINITY;
  for (int goal = FIRST_SAMPLES; goal <= MOST_SAMPLES && !(noise <= wanted); goal *= 2) {
    while (self.samples < goal) {
      const double *z = NULL, *r = NULL;
      FG_TRY(fg_hmc_draw_state(&hmc, &z, &r, error));
      add_sample(&self, self.samples % GROUPS, z, r);
    }
    fg_finding finding;
    FG_TRY(fg_hmc_verdict(&hmc, &finding, error));
    if (finding.trust != FEGEN_TRUSTED) return fg_job_give_up(job, finding, error);
    FG_TRY(find_noise(&self, &noise, error));
  }
  return find_gain(&self, noise, gain, error);
}

fegen_status fg_job_find_limit(fegen_job *job, fegen_average *limit, fegen_error *error) {
  const fg_crystal *crystal = &job->model.model->crystal;
  *limit = (fegen_average){NAN, NAN};
  if (crystal->basis_count > FG_MOST_INFINITE_BASIS) {
    fg_warn(
        &job->meter.host,
        "'limit' needs a lattice of at most %d atoms to a cell, and this one has %d, so it gives "
        "NaN; ask it of the perfect crystal, whose correction is nearly the same",
        FG_MOST_INFINITE_BASIS, crystal->basis_count);
    return FEGEN_OK;
  }
  fg_arena scratch = {0};
  fegen_average gain = {NAN, NAN};
  const fegen_status status = measure_gain(job, &scratch, &gain, error);
  fg_arena_free(&scratch);
  if (job->meter.has_stopped) return FEGEN_OK; /* the box's own estimate stands */
  FG_TRY(status);
  if (!isfinite(gain.value + gain.error)) {
    fg_warn(
        &job->meter.host,
        "waves longer than the box have no restoring force as far as it shows, so 'limit' gives "
        "NaN; use a larger box, to see whether the crystal is stable");
    return FEGEN_OK;
  }
  const fegen_result box = fegen_estimator_result(job->estimator);
  const double sites_per_atom = (double)crystal->sites / fg_crystal_atoms(crystal);
  *limit = (fegen_average){box.free_energy - box.centre_term + sites_per_atom * gain.value,
                           hypot(box.error, gain.error)};
  return FEGEN_OK;
}
