#include "quantum/ring_prior.h"

#include <string.h>

#include "support/linalg.h"
#include "support/status.h"

/* In spacings: the unit of a liquid's centroids. They then travel about one mean free path while
 * the springs make a quarter of a turn. */
static const double centroid_unit = 0.1;

double *fg_basis_wavelengths(const fg_nuclei *nuclei, fg_arena *arena) {
  const int basis_count = nuclei->prior->crystal->basis_count;
  double *wavelengths = FG_NEW(arena, double, basis_count);
  for (int atom = 0; wavelengths && atom < nuclei->atoms; atom++)
    wavelengths[nuclei->binding->sites[atom] % basis_count] = nuclei->wavelengths[atom];
  return wavelengths;
}

/* The sum of x^2 / (x^2 + (2 pi n)^2) over all Matsubara frequencies n that look alike on the
 * beads. The angle's sine is that of pi n / beads, and y is x / beads. */
static double aliased_variance(double y, double sine) {
  return y / 2 / (tanh(y / 2) + 2 * sine * sine / sinh(y));
}

static void find_widths(fg_ring_prior *self) {
  const double spacing = cbrt(fabs(fg_mat_determinant(&self->nuclei.box)) / self->nuclei.atoms);
  for (int n = 0; n < self->beads; n++) {
    const double sine = sin(M_PI * n / self->beads);
    double *widths = self->widths + (size_t)n * self->rows;
    double *slopes = self->slopes + (size_t)n * self->rows;
    for (int row = 0; row < self->rows; row++) {
      const double y = self->modes.frequencies[row] / self->beads;
      if (!fg_ring_has_sites(self)) {
        widths[row] = n == 0 ? centroid_unit * spacing / self->lengths[row / 3] : y / (2 * sine);
        slopes[row] = n > 0;
      } else if (y > 0) {
        const double variance = aliased_variance(y, sine);
        widths[row] = sqrt(variance);
        slopes[row] = (1 + y / tanh(y)) / 2 - variance;
      }
    }
  }
}

/* `site_species` has room for the basis. */
static void find_shares(fg_ring_prior *self, int *site_species, double *scratch) {
  const fg_prior *prior = self->nuclei.prior;
  for (int atom = 0; atom < self->nuclei.atoms; atom++)
    site_species[self->nuclei.binding->sites[atom] % prior->crystal->basis_count] =
        self->nuclei.species[atom];
  const fg_blocks *blocks = &prior->modes.blocks;
  for (int species = 0; species < self->nuclei.species_count; species++) {
    double *shares = self->shares + species * fg_blocks_length(blocks);
    for (int block = 0; block < blocks->count; block++) {
      const size_t n = fg_block_size(blocks, block), at = blocks->offsets[block];
      for (size_t i = 0; i < n; i++) {
        const bool is_own = site_species[i % prior->modes.width / 3] == species;
        for (size_t mode = 0; mode < n; mode++)
          scratch[i * n + mode] = is_own ? self->modes.vectors[at + mode * n + i] : 0;
      }
      fg_multiply((int)n, self->modes.vectors + at, scratch, shares + at);
    }
  }
}

static fegen_status open_crystal(fg_ring_prior *self, fg_arena *arena, fegen_error *error) {
  const fg_nuclei *nuclei = &self->nuclei;
  const fg_prior *prior = nuclei->prior;
  const size_t length = fg_blocks_length(&prior->modes.blocks);
  const double *wavelengths = fg_basis_wavelengths(nuclei, arena);
  self->shares = FG_NEW(arena, double, (nuclei->species_count * length));
  self->centres = FG_NEW(arena, fg_vec, nuclei->atoms);
  double *scratch = FG_NEW(arena, double, length);
  int *site_species = FG_NEW(arena, int, prior->crystal->basis_count);
  if (arena->failed) return FG_NO_MEMORY(error);
  FG_TRY(fg_find_normal_modes(prior, wavelengths, arena, &self->modes, error));
  find_shares(self, site_species, scratch);
  for (int atom = 0; atom < nuclei->atoms; atom++) {
    const fg_vec mean = prior->mean[nuclei->binding->sites[atom] % prior->crystal->basis_count];
    self->centres[atom] = fg_vec_add(nuclei->binding->anchors[atom], 1, mean);
    self->lengths[atom] = 1;
  }
  return FEGEN_OK;
}

static fegen_status open_liquid(fg_ring_prior *self, fg_arena *arena, fegen_error *error) {
  self->modes.frequencies = FG_NEW(arena, double, self->rows);
  if (arena->failed) return FG_NO_MEMORY(error);
  for (int row = 0; row < self->rows; row++) self->modes.frequencies[row] = 1;
  for (int atom = 0; atom < self->nuclei.atoms; atom++)
    self->lengths[atom] = self->nuclei.wavelengths[atom] / sqrt(2 * M_PI);
  return FEGEN_OK;
}

fegen_status fg_ring_prior_open(const fg_nuclei *nuclei, int beads, fg_arena *arena,
                                fg_ring_prior *self, fegen_error *error) {
  *self = (fg_ring_prior){.nuclei = *nuclei, .beads = beads, .rows = 3 * nuclei->atoms};
  self->hartley = FG_NEW(arena, double, ((size_t)beads * beads));
  self->widths = FG_NEW(arena, double, fg_path_length(self));
  self->slopes = FG_NEW(arena, double, fg_path_length(self));
  self->lengths = FG_NEW(arena, double, nuclei->atoms);
  if (arena->failed) return FG_NO_MEMORY(error);
  FG_TRY(nuclei->prior ? open_crystal(self, arena, error) : open_liquid(self, arena, error));
  for (int k = 0; k < beads; k++) {
    for (int n = 0; n < beads; n++) {
      const double angle = 2 * M_PI * (k * n % beads) / beads;
      self->hartley[k * beads + n] = cos(angle) + sin(angle);
    }
  }
  find_widths(self);
  return FEGEN_OK;
}

fg_ring_prior fg_ring_prior_vary(const fg_ring_prior *self, fg_ring_variation variation,
                                 fg_arena *arena) {
  const int atoms = self->nuclei.atoms;
  const bool has_sites = fg_ring_has_sites(self);
  fg_ring_prior varied = *self;
  varied.nuclei.kt /= variation.cooling;
  varied.nuclei.box = fg_mat_times(&self->nuclei.box, &variation.deformation);
  varied.modes.frequencies =
      fg_arena_copy(arena, self->modes.frequencies, self->rows, sizeof(double));
  varied.widths = FG_NEW(arena, double, fg_path_length(self));
  varied.slopes = FG_NEW(arena, double, fg_path_length(self));
  varied.lengths = FG_NEW(arena, double, atoms);
  varied.centres = has_sites ? FG_NEW(arena, fg_vec, atoms) : NULL;
  if (arena->failed) return varied;
  for (int atom = 0; atom < atoms; atom++) {
    varied.lengths[atom] =
        self->lengths[atom] *
        sqrt(has_sites ? 1 / (variation.cooling * variation.stiffening) : variation.cooling);
    if (has_sites) varied.centres[atom] = fg_vec_times(self->centres[atom], &variation.deformation);
  }
  for (int row = 0; has_sites && row < self->rows; row++)
    varied.modes.frequencies[row] *= variation.cooling * sqrt(variation.stiffening);
  find_widths(&varied);
  return varied;
}

double fg_ring_prior_excess(const fg_ring_prior *self) {
  double sum = 0;
  for (int row = 0; fg_ring_has_sites(self) && row < self->rows; row++)
    sum += fg_quantum_excess(self->modes.frequencies[row]);
  return sum;
}

double fg_highest_frequency(const fg_ring_prior *self) {
  double highest = 0;
  for (int row = 0; row < self->rows; row++) highest = fmax(highest, self->modes.frequencies[row]);
  return highest;
}

void fg_path_to_beads(const fg_ring_prior *self, const double *z, double *scratch,
                      double *coordinates) {
  const size_t length = fg_path_length(self);
  for (size_t i = 0; i < length; i++) scratch[i] = self->widths[i] * z[i];
  fg_multiply_wide(self->beads, self->rows, self->hartley, scratch, coordinates);
}

void fg_pull_from_beads(const fg_ring_prior *self, const double *gradients, double *pulled) {
  const size_t length = fg_path_length(self);
  const double share = 1.0 / self->beads;
  fg_multiply_wide(self->beads, self->rows, self->hartley, gradients, pulled);
  for (size_t i = 0; i < length; i++) pulled[i] *= share * self->widths[i];
}

void fg_path_centroid(const fg_ring_prior *self, const double *z, double *coordinates) {
  for (int row = 0; row < self->rows; row++) coordinates[row] = self->widths[row] * z[row];
}

static void colour(const fg_ring_prior *self, const double *coordinates, double *scratch,
                   double *u) {
  const fg_modes *modes = &self->nuclei.prior->modes;
  fg_modes_apply(modes, self->modes.colouring, coordinates, u);
  fg_modes_transform(modes, true, modes->width, u, scratch);
}

void fg_bead_positions(const fg_ring_prior *self, const double *coordinates, double *scratch,
                       double *positions) {
  if (!fg_ring_has_sites(self)) {
    for (int row = 0; row < self->rows; row++)
      positions[row] = self->lengths[row / 3] * coordinates[row];
    return;
  }
  colour(self, coordinates, scratch + self->rows, scratch);
  for (int atom = 0; atom < self->nuclei.atoms; atom++)
    ((fg_vec *)positions)[atom] =
        fg_vec_add(self->centres[atom], self->lengths[atom],
                   fg_vec_at(scratch + 3 * self->nuclei.binding->sites[atom]));
}

void fg_bead_gradient(const fg_ring_prior *self, const double *forces, double *scratch,
                      double *gradient) {
  const bool has_sites = fg_ring_has_sites(self);
  const double factor = -1 / self->nuclei.kt;
  for (int atom = 0; atom < self->nuclei.atoms; atom++) {
    double *place =
        has_sites ? scratch + 3 * self->nuclei.binding->sites[atom] : gradient + 3 * atom;
    *(fg_vec *)place = fg_vec_scale(factor * self->lengths[atom], fg_vec_at(forces + 3 * atom));
  }
  if (!has_sites) return;
  const fg_modes *modes = &self->nuclei.prior->modes;
  fg_modes_transform(modes, false, modes->width, scratch, scratch + self->rows);
  fg_modes_apply(modes, self->modes.pulling, scratch, gradient);
}

void fg_site_displacements(const fg_ring_prior *self, const double *coordinates, double *scratch,
                           double *u) {
  const fg_prior *prior = self->nuclei.prior;
  colour(self, coordinates, scratch, u);
  for (int row = 0; row < self->rows; row++)
    u[row] += ((const double *)prior->mean)[row % prior->modes.width];
}

void fg_set_centroids(const fg_ring_prior *self, const double *positions, double *z) {
  for (int row = 0; row < self->rows; row++)
    z[row] = positions[row] / (self->lengths[row / 3] * self->widths[row]);
}
