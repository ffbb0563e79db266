#include "response/mapping.h"

#include <string.h>

#include "support/linalg.h"

const int fg_voigt_axes[FG_STRAINS][2] = {{0, 0}, {1, 1}, {2, 2}, {1, 2}, {0, 2}, {0, 1}};
const int fg_virial_places[FG_STRAINS] = {0, 1, 2, 5, 4, 3};

/* In shortest distances: an atom further from its own site may have changed places. */
static const double near_distance = 0.5;
/* Of each control's own variance. It keeps the fit sound where a control is nearly constant. */
static const double ridge = 1e-6;

void fg_find_displacements(const fg_mapping *self, const fg_point_grid *grid,
                           const double *positions, fg_displaced found) {
  const fg_mat inverse = fg_mat_inverse(&self->box);
  fg_vec centre = {{0}};
  for (int atom = 0; atom < self->atoms; atom++) {
    const fg_vec position = fg_vec_at(positions + 3 * atom);
    fg_vec own = fg_near_image(fg_vec_sub(position, self->sites[atom]), &self->box, &inverse);
    found.sites[atom] = atom;
    if (fg_vec_norm(own) > near_distance * self->spacing) {
      const fg_nearby nearest = fg_point_grid_nearest(grid, position, fg_vec_norm(own));
      if (nearest.index >= 0) {
        own = fg_vec_scale(-1, nearest.vector);
        found.sites[atom] = nearest.index;
      }
    }
    found.displacements[atom] = own;
    centre = fg_vec_add(centre, 1.0 / self->atoms, own);
  }
  for (int atom = 0; atom < self->atoms; atom++)
    found.displacements[atom] = fg_vec_sub(found.displacements[atom], centre);
}

fg_conjugates fg_plain_conjugates(const fg_mapping *self, double kt,
                                  const fg_equilibrium_sample *sample) {
  fg_conjugates plain = {{sample->energy}};
  for (int a = 0; a < FG_STRAINS; a++)
    plain.of[1 + a] = sample->virial[fg_virial_places[a]] + (a < 3 ? self->atoms * kt : 0);
  if (!self->sites)
    plain = (fg_conjugates){{plain.of[0], (plain.of[1] + plain.of[2] + plain.of[3]) / 3}};
  return plain;
}

static void find_controls(const fg_mapping *self, double kt, const double *forces,
                          fg_displaced displaced, double *controls) {
  memset(controls, 0, self->controls * sizeof *controls);
  for (int atom = 0; atom < self->atoms; atom++) {
    const double *force = forces + 3 * atom, *u = displaced.displacements[atom].x;
    for (int a = 0; a < FG_STRAINS; a++) {
      const int i = fg_voigt_axes[a][0], j = fg_voigt_axes[a][1];
      controls[a] += (force[i] * u[j] + force[j] * u[i]) / 2;
    }
    const int sublattice = self->sublattices[displaced.sites[atom]];
    for (int k = 0; sublattice > 0 && k < 3; k++)
      controls[FG_STRAINS + 3 * (sublattice - 1) + k] += force[k];
  }
  for (int a = 0; a < 3; a++) controls[a] += (self->atoms - 1) * kt;
}

fg_conjugates fg_conjugates_of(const fg_mapping *self, double kt,
                               const fg_equilibrium_sample *sample, fg_displaced displaced) {
  fg_conjugates conjugates = fg_plain_conjugates(self, kt, sample);
  if (!self->sites) return conjugates;
  double controls[FG_MOST_CONTROLS];
  find_controls(self, kt, sample->forces, displaced, controls);
  for (int a = 0; a < self->varied; a++)
    conjugates.of[a] += fg_dot(self->controls, self->coefficients[a], controls);
  return conjugates;
}

static void move_sites_to_mean(fg_mapping *self, int count, const fg_equilibrium_sample *samples,
                               fg_displaced displaced, fg_arena *scratch) {
  const fg_point_grid grid = fg_point_grid_create(&self->box, self->sites, self->atoms, scratch);
  fg_vec *means = FG_NEW(scratch, fg_vec, self->atoms);
  for (int i = 0; !scratch->failed && i < count; i++) {
    fg_find_displacements(self, &grid, samples[i].positions, displaced);
    for (int atom = 0; atom < self->atoms; atom++)
      means[displaced.sites[atom]] =
          fg_vec_add(means[displaced.sites[atom]], 1.0 / count, displaced.displacements[atom]);
  }
  for (int site = 0; !scratch->failed && site < self->atoms; site++)
    self->sites[site] = fg_vec_add(self->sites[site], 1, means[site]);
}

static void centre_columns(int count, int width, double *rows) {
  for (int column = 0; column < width; column++) {
    double mean = 0;
    for (int i = 0; i < count; i++) mean += rows[i * width + column] / count;
    for (int i = 0; i < count; i++) rows[i * width + column] -= mean;
  }
}

void fg_fit_mapping(fg_mapping *self, int count, const fg_equilibrium_sample *samples,
                    fg_arena *scratch) {
  const int n = self->controls, width = n + self->varied;
  const fg_displaced displaced = {FG_NEW(scratch, fg_vec, self->atoms),
                                  FG_NEW(scratch, int, self->atoms)};
  double *rows = FG_NEW(scratch, double, ((size_t)count * width));
  double *products = FG_NEW(scratch, double, ((size_t)width * width));
  move_sites_to_mean(self, count, samples, displaced, scratch);
  const fg_point_grid grid = fg_point_grid_create(&self->box, self->sites, self->atoms, scratch);
  if (scratch->failed) return;
  for (int i = 0; i < count; i++) {
    fg_find_displacements(self, &grid, samples[i].positions, displaced);
    find_controls(self, self->kt, samples[i].forces, displaced, rows + i * width);
    memcpy(rows + i * width + n, fg_plain_conjugates(self, self->kt, &samples[i]).of,
           self->varied * sizeof *rows);
  }
  centre_columns(count, width, rows);
  fg_add_outer_products(width, count, 1, rows, rows, products);
  for (int a = 0; a < self->varied; a++) {
    double matrix[FG_MOST_CONTROLS * FG_MOST_CONTROLS], *coefficients = self->coefficients[a];
    for (int i = 0; i < n; i++) {
      for (int j = 0; j < n; j++)
        matrix[i * n + j] = products[i * width + j] * (1 + (i == j) * ridge);
      coefficients[i] = -products[i * width + n + a];
    }
    /* Any coefficients give the right averages. */
    if (!fg_solve_positive(n, matrix, coefficients) || !fg_all_finite(n, coefficients))
      memset(coefficients, 0, n * sizeof *coefficients);
  }
}

fg_mat fg_varied_deformation(const fg_mapping *self, int varied, double step) {
  fg_mat deformation = fg_identity;
  if (varied == 0) return deformation;
  for (int k = 0; !self->sites && k < 3; k++) deformation.m[k][k] = exp(step / 3);
  const int i = fg_voigt_axes[varied - 1][0], j = fg_voigt_axes[varied - 1][1];
  if (self->sites) deformation.m[j][i] = i == j ? exp(step) : step;
  return deformation;
}

void fg_carry_along(const fg_mapping *self, int varied, double step, double *positions,
                    fg_displaced displaced) {
  const fg_mat deformation = fg_varied_deformation(self, varied, step);
  const double *coefficients = self->coefficients[varied];
  fg_mat scaling = {{{0}}};
  for (int a = 0; a < FG_STRAINS; a++) {
    scaling.m[fg_voigt_axes[a][0]][fg_voigt_axes[a][1]] += step * coefficients[a] / 2;
    scaling.m[fg_voigt_axes[a][1]][fg_voigt_axes[a][0]] += step * coefficients[a] / 2;
  }
  for (int atom = 0; atom < self->atoms; atom++) {
    fg_vec position = fg_vec_at(positions + 3 * atom);
    if (self->sites) {
      fg_vec *u = &displaced.displacements[atom];
      const fg_vec growth = fg_vec_times(*u, &scaling);
      const int sublattice = self->sublattices[displaced.sites[atom]];
      position = fg_vec_add(position, 1, growth);
      if (sublattice > 0)
        position =
            fg_vec_add(position, step, fg_vec_at(coefficients + FG_STRAINS + 3 * (sublattice - 1)));
      *u = fg_vec_times(fg_vec_add(*u, 1, growth), &deformation);
    }
    ((fg_vec *)positions)[atom] = fg_vec_times(position, &deformation);
  }
}

fg_conjugates fg_without_rotation(const fg_mapping *self, int varied, double step,
                                  fg_conjugates conjugates) {
  if (!self->sites || varied <= 3) return conjugates;
  const int i = fg_voigt_axes[varied - 1][0], j = fg_voigt_axes[varied - 1][1];
  fg_mat rotation = fg_identity, tensor;
  rotation.m[i][i] = rotation.m[j][j] = cos(step / 2);
  rotation.m[j][i] = sin(step / 2);
  rotation.m[i][j] = -sin(step / 2);
  for (int a = 0; a < FG_STRAINS; a++)
    tensor.m[fg_voigt_axes[a][0]][fg_voigt_axes[a][1]] =
        tensor.m[fg_voigt_axes[a][1]][fg_voigt_axes[a][0]] = conjugates.of[1 + a];
  const fg_mat transpose = fg_mat_transpose(&rotation), half = fg_mat_times(&rotation, &tensor);
  tensor = fg_mat_times(&half, &transpose);
  for (int a = 0; a < FG_STRAINS; a++)
    conjugates.of[1 + a] = tensor.m[fg_voigt_axes[a][0]][fg_voigt_axes[a][1]];
  return conjugates;
}
