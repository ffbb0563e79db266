#include "limit/coulomb.h"

#include <string.h>

#include "support/linalg.h"

/* Ewald's parameter, per spacing. The part in real space then ends within the springs' range. */
static const double screening = 0.7;
/* Both parts fall as exp(-x^2), and are cut at this x. */
static const double cut = 3.8;
/* Plane waves are added to the matrix so many at a time. */
enum { CHUNK = 64 };

static size_t width_of(const fg_coulomb *self) {
  return 3 * (size_t)self->lattice->crystal->basis_count;
}

/* Two rows, whose outer products are the plane wave's term. */
static void fill_rows(const fg_coulomb *self, fg_vec k, double *rows) {
  const fg_spring_lattice *lattice = self->lattice;
  const size_t width = width_of(self);
  const double cell_volume = pow(lattice->spacing, 3) * lattice->crystal->basis_count;
  const double square = fg_vec_dot(k, k), eta = screening / lattice->spacing;
  const double amplitude = sqrt(4 * M_PI * exp(-square / (4 * eta * eta)) / (cell_volume * square));
  for (size_t site = 0; site < width / 3; site++) {
    const double phase = fg_vec_dot(k, lattice->positions[site]);
    const double real = amplitude * self->charges[site] * cos(phase),
                 imaginary = amplitude * self->charges[site] * sin(phase);
    for (size_t axis = 0, at = 3 * site; axis < 3; axis++, at++) {
      rows[at] = rows[3 * width + at] = real * k.x[axis];
      rows[width + at] = imaginary * k.x[axis];
      rows[2 * width + at] = -imaginary * k.x[axis];
    }
  }
}

/* Without k = 0, as in a box with conducting surroundings. */
static void sum_waves(const fg_coulomb *self, fg_vec wave, double *matrix) {
  const fg_crystal *crystal = self->lattice->crystal;
  const fg_mat reciprocal = fg_mat_transpose(&crystal->inverse_lattice);
  const double largest = 2 * cut * screening / self->lattice->spacing;
  const size_t n = 2 * width_of(self);
  int low[3], high[3], count = 0;
  for (int k = 0; k < 3; k++) {
    const double reach = largest * fg_vec_norm(fg_vec_at(crystal->lattice.m[k])) / (2 * M_PI);
    low[k] = (int)ceil(-wave.x[k] - reach);
    high[k] = (int)floor(-wave.x[k] + reach);
  }
  memset(matrix, 0, n * n * sizeof *matrix);
  fg_shift g;
  for (g.n[0] = low[0]; g.n[0] <= high[0]; g.n[0]++) {
    for (g.n[1] = low[1]; g.n[1] <= high[1]; g.n[1]++) {
      for (g.n[2] = low[2]; g.n[2] <= high[2]; g.n[2]++) {
        const fg_vec k =
            fg_vec_scale(2 * M_PI, fg_vec_times(fg_vec_add(wave, 1, fg_shift_vec(g)), &reciprocal));
        if (fg_vec_norm(k) == 0 || fg_vec_norm(k) > largest) continue;
        fill_rows(self, k, self->waves + 2 * n * count++);
        if (count < CHUNK) continue;
        fg_add_outer_products((int)n, 2 * count, 1, self->waves, self->waves, matrix);
        count = 0;
      }
    }
  }
  fg_add_outer_products((int)n, 2 * count, 1, self->waves, self->waves, matrix);
}

void fg_coulomb_matrix(const fg_coulomb *coulomb, fg_vec wave, double *matrix) {
  sum_waves(coulomb, wave, matrix);
  const size_t width = width_of(coulomb), n = 2 * width;
  for (size_t row = 0; row < n; row++)
    for (size_t j = 0; j < 3; j++)
      matrix[row * n + row - row % 3 + j] += coulomb->own[row % width / 3].m[row % 3][j];
}

/* The second derivatives of erfc(eta r) / r. */
static fg_mat screened_spring(fg_vec bond, double eta, double charge_product) {
  const double r = fg_vec_norm(bond), gaussian = M_2_SQRTPI * eta * exp(-eta * eta * r * r);
  const double across = -(erfc(eta * r) / r + gaussian) / (r * r);
  const double along = 2 * (eta * eta * gaussian - across);
  fg_mat spring;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++)
      spring.m[i][j] =
          charge_product * ((along - across) * bond.x[i] * bond.x[j] / (r * r) + (i == j) * across);
  return spring;
}

static void find_own(fg_coulomb *self, double *matrix) {
  const size_t width = width_of(self);
  sum_waves(self, (fg_vec){{0}}, matrix);
  for (size_t row = 0; row < width; row++)
    for (size_t column = 0; column < width; column++)
      self->own[row / 3].m[row % 3][column % 3] -= matrix[row * 2 * width + column];
}

/* The Fourier transform over the box's waves, which are as many as its cells. */
static void add_box_waves(fg_coulomb *self, double *matrix) {
  const fg_crystal *crystal = self->lattice->crystal;
  const size_t width = width_of(self);
  fg_mat repeats;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) repeats.m[j][i] = crystal->box[i].n[j];
  const fg_mat to_fractions = fg_mat_inverse(&repeats);
  for (int index = 0; index < crystal->cells; index++) {
    const fg_vec wave = fg_vec_times(fg_shift_vec(fg_crystal_shift(crystal, index)), &to_fractions);
    fg_coulomb_matrix(self, wave, matrix);
    for (int cell = 0; cell < crystal->cells; cell++) {
      const double phase =
          2 * M_PI * fg_vec_dot(wave, fg_shift_vec(fg_crystal_shift(crystal, cell)));
      const double cosine = cos(phase) / crystal->cells, sine = sin(phase) / crystal->cells;
      double *couplings = self->couplings + cell * width * width;
      for (size_t i = 0; i < width; i++)
        for (size_t j = 0; j < width; j++)
          couplings[i * width + j] +=
              cosine * matrix[2 * width * i + j] + sine * matrix[2 * width * (width + i) + j];
    }
  }
}

void fg_coulomb_open(const fg_spring_lattice *lattice, const double *charges, fg_arena *arena,
                     fg_coulomb *coulomb) {
  const int sites = lattice->crystal->basis_count;
  const size_t width = 3 * (size_t)sites;
  *coulomb =
      (fg_coulomb){.lattice = lattice,
                   .charges = FG_NEW(arena, double, sites),
                   .screened = FG_NEW(arena, fg_mat, lattice->list.count),
                   .own = FG_NEW(arena, fg_mat, sites),
                   .couplings = FG_NEW(arena, double, (width * width * lattice->crystal->cells)),
                   .waves = FG_NEW(arena, double, (4 * width * CHUNK))};
  double *matrix = FG_NEW(arena, double, (4 * width * width));
  if (arena->failed) return;

  const double unit = sqrt(fg_dot(sites, charges, charges) / sites);
  for (int site = 0; site < sites; site++) coulomb->charges[site] = charges[site] / unit;
  for (int i = 0; i < lattice->list.count; i++) {
    const fg_pair *pair = &lattice->list.pairs[i];
    coulomb->screened[i] =
        screened_spring(fg_spring_vector(lattice, i), screening / lattice->spacing,
                        coulomb->charges[pair->from] * coulomb->charges[pair->to]);
  }
  fg_springs_fold(lattice, coulomb->screened, coulomb->couplings);
  find_own(coulomb, matrix);
  add_box_waves(coulomb, matrix);
}
