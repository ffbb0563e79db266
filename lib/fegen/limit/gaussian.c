#include "limit/gaussian.h"

#include <string.h>

#include "prior/phonons.h"
#include "support/linalg.h"
#include "support/status.h"

/* Each mesh over the Brillouin zone is twice as fine as the last. The first has the waves of so
 * many sites. */
enum { MESHES = 3, FIRST_MESH_SITES = 125 };
/* By how much a finer mesh lowers what the extrapolation leaves. That is 32 in the end, and less in
 * a crystal whose soft branches bend within the mesh's spacing. */
static const double least_convergence = 8;

static size_t couplings_length(const fg_crystal *crystal) {
  return 9 * (size_t)crystal->sites * crystal->basis_count;
}

fg_force_constants fg_force_constants_open(const fg_spring_lattice *lattice,
                                           const fg_coulomb *coulomb, fg_arena *arena) {
  return (fg_force_constants){lattice, coulomb, FG_NEW(arena, fg_mat, lattice->list.count), 0,
                              NULL};
}

void fg_force_constants_fold(const fg_force_constants *constants, double *couplings) {
  const fg_coulomb *coulomb = constants->coulomb;
  for (size_t i = 0; i < couplings_length(constants->lattice->crystal); i++)
    couplings[i] = coulomb ? constants->coulomb_strength * coulomb->couplings[i] : 0;
  fg_springs_fold(constants->lattice, constants->springs, couplings);
}

void fg_force_constants_unfold(const double *couplings, fg_force_constants *slopes) {
  const size_t length = couplings_length(slopes->lattice->crystal);
  fg_springs_unfold(slopes->lattice, couplings, slopes->springs);
  slopes->coulomb_strength =
      slopes->coulomb ? fg_dot(length, couplings, slopes->coulomb->couplings) : 0;
}

/* Complex matrices are stored as in fg_coulomb_matrix. */
typedef struct {
  const fg_force_constants *constants;
  size_t width;
  fg_mat *springs;     /* with the screened part of the charges' */
  double (*phases)[2]; /* per pair: the cosine and the sine */
  double *matrix, *coulomb_matrix, *inverse, *scratch, *eigenvalues;

  fg_mat *spring_slopes;
  double wave_slope; /* by the strength of the charges' part in reciprocal space */
} zone_sum;

static void add_element(const zone_sum *self, size_t row, size_t column, double real,
                        double imaginary) {
  const size_t n = 2 * self->width;
  double *at = self->matrix + row * n + column;
  at[0] += real;
  at[self->width * (n + 1)] += real;
  at[self->width * n] += imaginary;
  at[self->width] -= imaginary;
}

static void find_dynamical_matrix(zone_sum *self, fg_vec wave) {
  const fg_force_constants *constants = self->constants;
  const fg_pair_list *list = &constants->lattice->list;
  if (constants->coulomb) fg_coulomb_matrix(constants->coulomb, wave, self->coulomb_matrix);
  for (size_t i = 0; i < 4 * self->width * self->width; i++)
    self->matrix[i] = constants->coulomb_strength * self->coulomb_matrix[i];

  for (int index = 0; index < list->count; index++) {
    const fg_pair *pair = &list->pairs[index];
    const double phase = 2 * M_PI * fg_vec_dot(wave, fg_shift_vec(pair->shift));
    const double cosine = self->phases[index][0] = cos(phase),
                 sine = self->phases[index][1] = sin(phase);
    const size_t from = 3 * (size_t)pair->from, to = 3 * (size_t)pair->to;
    for (size_t i = 0; i < 3; i++) {
      for (size_t j = 0; j < 3; j++) {
        const double spring = self->springs[index].m[i][j];
        const double symmetric = (spring + self->springs[index].m[j][i]) / 2;
        add_element(self, from + i, to + j, -spring * cosine, -spring * sine);
        add_element(self, to + j, from + i, -spring * cosine, spring * sine);
        add_element(self, from + i, from + j, symmetric, 0);
        add_element(self, to + i, to + j, symmetric, 0);
      }
    }
  }
}

/* Of weight * ln det of the complex matrix. */
static void add_slopes(zone_sum *self, double weight) {
  const fg_pair_list *list = &self->constants->lattice->list;
  const size_t n = 2 * self->width;
  const double *real = self->inverse, *imaginary = real + self->width * n;
  for (int index = 0; index < list->count; index++) {
    const size_t from = 3 * (size_t)list->pairs[index].from, to = 3 * (size_t)list->pairs[index].to;
    for (size_t i = 0; i < 3; i++) {
      for (size_t j = 0; j < 3; j++) {
        const size_t between = (from + i) * n + to + j;
        const double shared =
            self->phases[index][0] * real[between] + self->phases[index][1] * imaginary[between];
        self->spring_slopes[index].m[i][j] +=
            weight * (real[(from + i) * n + from + j] + real[(to + i) * n + to + j] - 2 * shared);
      }
    }
  }
  self->wave_slope += weight * fg_dot(n * n, self->inverse, self->coulomb_matrix) / 2;
}

/* Of the dynamical matrix's waves at q and -q. */
static double quantum_excess(zone_sum *self) {
  const double *wavelengths = self->constants->wavelengths;
  const size_t width = self->width, n = 2 * width;
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++)
      self->scratch[i * n + j] = self->matrix[i * n + j] * wavelengths[i % width / 3] *
                                 wavelengths[j % width / 3] / (2 * M_PI);
  if (!fg_eigen((int)n, self->scratch, self->eigenvalues)) return NAN;
  double sum = 0;
  for (size_t i = 0; i < n; i++) sum += fg_quantum_excess(sqrt(fmax(0, self->eigenvalues[i])));
  return sum;
}

/* Twice the free energy of one wave vector. Leaves the inverse of the dynamical matrix. */
static fegen_status find_log_determinant(zone_sum *self, fg_vec wave, double *logarithm,
                                         fegen_error *error) {
  const int n = 2 * (int)self->width;
  find_dynamical_matrix(self, wave);
  *logarithm = self->constants->wavelengths ? quantum_excess(self) : 0;
  if (!fg_eigen(n, self->matrix, self->eigenvalues) || !(self->eigenvalues[0] > 0))
    return FG_FAIL(error, FEGEN_UNSTABLE, "a long wave has no restoring force");
  for (int i = 0; i < n; i++) {
    *logarithm += log(self->eigenvalues[i] / (2 * M_PI)) / 2;
    self->eigenvalues[i] = 1 / self->eigenvalues[i];
  }
  fg_from_eigen(n, self->matrix, self->eigenvalues, self->scratch, self->inverse);
  return FEGEN_OK;
}

/* Per site, and adds this share of its slopes. The mesh lies between the waves of a box, and so
 * avoids q = 0. One of each pair of waves +-q stands for both. */
static fegen_status sum_mesh(zone_sum *self, const int *counts, double share, double *free_energy,
                             fegen_error *error) {
  const int waves = counts[0] * counts[1] * counts[2];
  *free_energy = 0;
  for (int index = 0; 2 * index < waves; index++) {
    const int at[3] = {index / (counts[1] * counts[2]), index / counts[2] % counts[1],
                       index % counts[2]};
    fg_vec wave;
    for (int k = 0; k < 3; k++) wave.x[k] = (at[k] + 0.5) / counts[k];
    const bool is_its_own_opposite = 2 * index + 1 == waves;
    const double weight =
        (is_its_own_opposite ? 0.5 : 1) / waves / self->constants->lattice->crystal->basis_count;
    double logarithm = 0;
    FG_TRY(find_log_determinant(self, wave, &logarithm, error));
    *free_energy += weight * logarithm;
    add_slopes(self, share * weight);
  }
  return FEGEN_OK;
}

/* A mesh errs by a constant over its number of waves, from the logarithm at q = 0. Richardson's
 * extrapolation of the last two takes that out, and that of the first two shows what is left. */
static fegen_status integrate_zone(zone_sum *self, fegen_average *free_energy, fegen_error *error) {
  const fg_spring_lattice *lattice = self->constants->lattice;
  const double edge = cbrt(FIRST_MESH_SITES) * lattice->spacing;
  const double shares[MESHES] = {0, -1.0 / 7, 8.0 / 7};
  double sums[MESHES];
  for (int mesh = 0; mesh < MESHES; mesh++) {
    int counts[3];
    for (int k = 0; k < 3; k++) {
      const double cells = edge / fg_vec_norm(fg_vec_at(lattice->crystal->lattice.m[k]));
      counts[k] = (int)fmax(1, rint(cells)) << mesh;
    }
    FG_TRY(sum_mesh(self, counts, shares[mesh], &sums[mesh], error));
  }
  const double coarse = fg_dot(2, shares + 1, sums), fine = fg_dot(2, shares + 1, sums + 1);
  *free_energy = (fegen_average){fine, fabs(fine - coarse) / least_convergence};
  return FEGEN_OK;
}

/* Leaves the slopes of minus the box's free energy. */
static fegen_status sum_box(const fg_force_constants *constants, fg_arena *arena,
                            double *free_energy, fg_force_constants *slopes, fegen_error *error) {
  fg_crystal crystal = *constants->lattice->crystal;
  crystal.decoration = NULL;
  fg_prior box;
  FG_TRY(fg_prior_create(&crystal, arena, &box, error));
  fg_force_constants_fold(constants, box.precision);
  FG_TRY(fg_prior_factorise(&box, error));
  *free_energy = -box.log_normaliser / crystal.sites;
  if (constants->wavelengths) {
    fg_phonons phonons;
    FG_TRY(fg_find_phonons(&box, constants->wavelengths, &phonons, error));
    *free_energy += phonons.quantum_correction;
  }
  for (size_t i = 0; i < couplings_length(&crystal); i++)
    box.covariance[i] /= -2 * crystal.basis_count;
  fg_force_constants_unfold(box.covariance, slopes);
  return FEGEN_OK;
}

static fegen_status find_gain(const fg_force_constants *constants, fg_arena *arena,
                              fegen_average *gain, fg_force_constants *slopes, fegen_error *error) {
  const size_t width = 3 * (size_t)constants->lattice->crystal->basis_count;
  const size_t pairs = constants->lattice->list.count, values = 9 * pairs;
  zone_sum zone = {.constants = constants,
                   .width = width,
                   .springs = fg_arena_copy(arena, constants->springs, pairs, sizeof(fg_mat)),
                   .phases = fg_arena_allocate(arena, pairs, sizeof *zone.phases),
                   .eigenvalues = FG_NEW(arena, double, 2 * width),
                   .spring_slopes = FG_NEW(arena, fg_mat, pairs)};
  double **matrices[] = {&zone.matrix, &zone.coulomb_matrix, &zone.inverse, &zone.scratch};
  for (size_t i = 0; i < sizeof matrices / sizeof *matrices; i++)
    *matrices[i] = FG_NEW(arena, double, (4 * width * width));
  if (arena->failed) return FG_NO_MEMORY(error);
  const double *screened = constants->coulomb ? (const double *)constants->coulomb->screened : NULL;
  for (size_t i = 0; screened && i < values; i++)
    ((double *)zone.springs)[i] += constants->coulomb_strength * screened[i];

  double in_box = 0;
  FG_TRY(sum_box(constants, arena, &in_box, slopes, error));
  FG_TRY(integrate_zone(&zone, gain, error));
  gain->value -= in_box;
  const double *zone_slopes = (const double *)zone.spring_slopes;
  for (size_t i = 0; i < values; i++) ((double *)slopes->springs)[i] += zone_slopes[i];
  if (screened) slopes->coulomb_strength += zone.wave_slope + fg_dot(values, zone_slopes, screened);
  return FEGEN_OK;
}

fegen_status fg_gaussian_gain(const fg_force_constants *constants, fegen_average *gain,
                              fg_force_constants *slopes, fegen_error *error) {
  fg_arena scratch = {0};
  const fegen_status status = find_gain(constants, &scratch, gain, slopes, error);
  fg_arena_free(&scratch);
  return status;
}
