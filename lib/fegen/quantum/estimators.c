#include "quantum/estimators.h"

#include <string.h>

#include "support/linalg.h"
#include "support/status.h"

/* The axes of a host's virial. */
static const int first_axis[6] = {0, 1, 2, 0, 0, 1}, second_axis[6] = {0, 1, 2, 1, 2, 2};
/* A displaced bead moves by at most this share of the way to where its excess force would vanish,
 * so that the difference is linear. */
static const double longest_displacement = 0.02;
/* Relative. Frequencies that are nearer count as one. */
static const double degenerate = 1e-6;

/* Where an atom's displacement counts from: its mean position, or its centroid. */
static fg_vec origin_of(const fg_ring_prior *ring, const double *z, int atom) {
  if (fg_ring_has_sites(ring)) return ring->centres[atom];
  return fg_vec_scale(ring->lengths[atom] * ring->widths[3 * atom], fg_vec_at(z + 3 * atom));
}

/* A strain moves the origins alone, so it lacks the displacements' part of the virial. */
static void take_out_displacements(const fg_ring_prior *ring, const double *z,
                                   const fg_beads *beads, int bead, double weight,
                                   double virial[6]) {
  const size_t at = (size_t)bead * ring->rows;
  for (int atom = 0; atom < ring->nuclei.atoms; atom++) {
    const fg_vec u =
        fg_vec_sub(fg_vec_at(beads->positions + at + 3 * atom), origin_of(ring, z, atom));
    for (int k = 0; k < 6; k++)
      virial[k] -= weight * beads->forces[at + 3 * atom + first_axis[k]] * u.x[second_axis[k]];
  }
}

/* Of a crystal's atoms, only the centre is free. */
static void take_out_ideal_gas(const fg_ring_prior *ring, double weight, double virial[6]) {
  for (int k = 0; fg_ring_has_sites(ring) && k < 3; k++)
    virial[k] -= weight * (ring->nuclei.atoms - 1) * ring->nuclei.kt;
}

void fg_add_kinetic_virial(const fg_ring_prior *ring, const double *z, const fg_beads *beads,
                           double weight, double virial[6]) {
  for (int bead = 0; bead < beads->count; bead++)
    take_out_displacements(ring, z + bead / ring->beads * fg_path_length(ring), beads, bead,
                           weight / beads->count, virial);
  take_out_ideal_gas(ring, weight, virial);
}

/* The columns that are means over the beads. */
static void add_bead(const fg_ring_prior *ring, const double *z, const fg_beads *beads, int bead,
                     double weight, double *values) {
  for (int k = 0; k < 6; k++) values[FG_SEEN_VIRIAL + k] += weight * beads->virials[6 * bead + k];
  take_out_displacements(ring, z, beads, bead, weight, values + FG_SEEN_VIRIAL);
  const double *positions = beads->positions + (size_t)bead * ring->rows;
  for (int atom = 0; fg_ring_has_sites(ring) && atom < ring->nuclei.atoms; atom++) {
    const fg_vec u = fg_vec_sub(fg_vec_at(positions + 3 * atom), ring->centres[atom]);
    const int species = ring->nuclei.species[atom];
    values[FG_SEEN_SQUARES] += weight * fg_vec_dot(u, u);
    if (species < FEGEN_MOST_SPECIES)
      values[FG_SEEN_SPECIES + species] += weight * fg_vec_dot(u, u);
  }
}

typedef struct {
  const fg_ring_prior *ring;
  const fg_beads *beads;
  fg_beads displaced;
  double shortening; /* of the displacements */
  /* One path's: at each bead, and with respect to z, with the gradient term's part. */
  double *gradients, *pulled;
} observer;

/* Which of all paths' beads this one is a displaced copy of. */
static int original_of(const fg_ring_prior *ring, int displaced) {
  const int per_path = fg_displaced_beads(ring);
  return displaced / per_path * ring->beads + displaced % per_path * ring->beads / per_path;
}

static void displace(observer *self) {
  const fg_ring_prior *ring = self->ring;
  const size_t rows = ring->rows;
  const double *frequencies = ring->modes.frequencies;
  /* A free ring's forces show how stiff its surroundings are. */
  double stiffest = pow(fg_highest_frequency(ring), 2);
  if (!fg_ring_has_sites(ring))
    stiffest = fg_dot(self->beads->count * rows, self->beads->gradients, self->beads->gradients) /
               (double)(self->beads->count * rows);
  self->shortening = fmin(1, longest_displacement / (2 * fg_gradient_factor(ring) * stiffest));
  const double step = 2 * fg_gradient_factor(ring) * self->shortening;
  for (int i = 0; i < self->displaced.count; i++) {
    const size_t from = original_of(ring, i) * rows;
    for (size_t row = 0; row < rows; row++)
      self->displaced.coordinates[i * rows + row] =
          self->beads->coordinates[from + row] +
          step * frequencies[row] * frequencies[row] * self->beads->gradients[from + row];
  }
}

static void add_beads(observer *self, int path, const double *z, double *values) {
  const fg_ring_prior *ring = self->ring;
  const size_t rows = ring->rows, length = fg_path_length(ring);
  const int per_path = fg_displaced_beads(ring);
  memcpy(self->gradients, self->beads->gradients + path * length, length * sizeof(double));
  for (int k = 0; k < ring->beads; k++)
    add_bead(ring, z, self->beads, path * ring->beads + k, 1.0 / ring->beads, values);
  const double weight = 1 / (per_path * self->shortening);
  for (int i = path * per_path; i < (path + 1) * per_path; i++) {
    if (!isfinite(self->displaced.excess[i])) continue;
    const int bead = original_of(ring, i);
    add_bead(ring, z, &self->displaced, i, weight, values);
    add_bead(ring, z, self->beads, bead, -weight, values);
    double *gradient = self->gradients + bead % ring->beads * rows;
    for (size_t row = 0; row < rows; row++)
      gradient[row] +=
          weight * ring->beads * (self->displaced.gradients[i * rows + row] - gradient[row]);
  }
  fg_pull_from_beads(ring, self->gradients, self->pulled);
  take_out_ideal_gas(ring, 1, values + FG_SEEN_VIRIAL);
  values[FG_SEEN_TRACE] =
      values[FG_SEEN_VIRIAL] + values[FG_SEEN_VIRIAL + 1] + values[FG_SEEN_VIRIAL + 2];
}

/* What a change of mass that couples the modes in the rows a and b does to the action. The change
 * of a function of a matrix is its divided difference. */
static double coupled_kinetic(const observer *self, const double *gradients, const double *z, int a,
                              int b) {
  const fg_ring_prior *ring = self->ring;
  const double x = ring->modes.frequencies[a], y = ring->modes.frequencies[b];
  if (x == 0 || y == 0) return a == b ? 0.5 : 0;
  const bool is_degenerate = fabs(x - y) < degenerate * x;
  double moved = 0, products = 0;
  for (size_t at = 0; at < fg_path_length(ring); at += ring->rows) {
    const double change =
        is_degenerate ? ring->slopes[at + a] / 2
                      : (1 - ring->widths[at + b] / ring->widths[at + a]) * x * y / (x * x - y * y);
    moved += self->pulled[at + a] * change * z[at + b];
    products += gradients[at + a] * gradients[at + b];
  }
  return (a == b ? fg_quantum_variance(x) / 2 : 0) + moved +
         fg_gradient_factor(ring) * x * y * products / ring->beads;
}

/* Each species' is minus the derivative by the logarithm of its mass. */
static void add_crystal_kinetics(const observer *self, const double *gradients, const double *z,
                                 double *kinetics) {
  const fg_ring_prior *ring = self->ring;
  const fg_blocks *blocks = &ring->nuclei.prior->modes.blocks;
  const int species_count = (int)fmin(ring->nuclei.species_count, FEGEN_MOST_SPECIES);
  for (int block = 0; block < blocks->count; block++) {
    const int n = fg_block_size(blocks, block), *rows = blocks->rows + blocks->starts[block];
    for (int a = 0; a < n; a++) {
      for (int b = 0; b < n; b++) {
        if (species_count == 1 && a != b) continue;
        const double kinetic = coupled_kinetic(self, gradients, z, rows[a], rows[b]);
        const double *shares = ring->shares + blocks->offsets[block] + (size_t)a * n + b;
        for (int s = 0; s < species_count; s++)
          kinetics[s] += kinetic * shares[s * fg_blocks_length(blocks)];
      }
    }
  }
}

static void add_crystal_energies(const observer *self, int path, const double *z, double *values) {
  const fg_ring_prior *ring = self->ring;
  const size_t length = fg_path_length(ring);
  const double *coordinates = self->beads->coordinates + path * length;
  const double *gradients = self->beads->gradients + path * length;
  enum { CENTRE_MODES = 3 };
  double harmonic = -CENTRE_MODES, scaled = 0, widened = 0, pulls = 0;
  for (int row = 0; row < ring->rows; row++)
    harmonic += fg_quantum_variance(ring->modes.frequencies[row]);
  for (size_t at = 0; at < length; at += ring->rows) {
    for (int row = 0; row < ring->rows; row++) {
      const double frequency = ring->modes.frequencies[row];
      scaled += self->pulled[at + row] * z[at + row];
      widened += self->pulled[at + row] * z[at + row] * ring->slopes[at + row];
      pulls += frequency * frequency * gradients[at + row] * coordinates[at + row];
    }
  }
  values[FG_PATH_ENERGY] += harmonic + CENTRE_MODES / 2.0 + widened - scaled / 2;
  values[FG_PATH_KINETIC] += (harmonic + CENTRE_MODES + widened) / 2;
  values[FG_PATH_CONTROL] =
      (harmonic - fg_dot(length, coordinates, coordinates) / ring->beads + widened - scaled) / 2 -
      2 * fg_gradient_factor(ring) * pulls / ring->beads;
  add_crystal_kinetics(self, gradients, z, values + FG_PATH_SPECIES_KINETIC);
}

/* The centroid virial. */
static void add_liquid_energies(const observer *self, int path, const double *z, double *values) {
  const fg_ring_prior *ring = self->ring;
  const size_t length = fg_path_length(ring);
  const double *gradients = self->beads->gradients + path * length;
  for (int row = 0; row < ring->rows; row++) {
    double kinetic = 0.5, squares = 0;
    for (size_t i = row; i < length; i += ring->rows) {
      kinetic += ring->slopes[i] * self->pulled[i] * z[i] / 2;
      squares += gradients[i] * gradients[i];
    }
    values[FG_PATH_ENERGY] += kinetic;
    values[FG_PATH_KINETIC] += kinetic;
    values[FG_PATH_SPECIES_KINETIC + ring->nuclei.species[row / 3]] +=
        kinetic + fg_gradient_factor(ring) * squares / ring->beads;
  }
}

static void observe(observer *self, int path, const double *z, double *values) {
  const fg_ring_prior *ring = self->ring;
  const double gradient_term = fg_trotter_terms_of(ring, self->beads, path).gradient_term;
  add_beads(self, path, z, values);
  /* The gradient term goes as hbar^2 / kT^3. */
  values[FG_PATH_ENERGY] = fg_mean_excess(ring, self->beads, path) + 3 * gradient_term;
  values[FG_PATH_KINETIC] = gradient_term;
  (fg_ring_has_sites(ring) ? add_crystal_energies : add_liquid_energies)(self, path, z, values);
  values[FG_SEEN_ENERGY] = values[FG_PATH_ENERGY] - values[FG_PATH_KINETIC];
}

fegen_status fg_observe_paths(const fg_ring_prior *ring, const fegen_host *host, const double *z,
                              const fg_beads *beads, fg_path_observation *seen,
                              fegen_error *error) {
  const int paths = beads->count / ring->beads;
  const size_t length = fg_path_length(ring);
  fg_arena arena = {0};
  observer self = {
      ring, beads, fg_beads_open(ring, paths * fg_displaced_beads(ring), host->threads, &arena),
      .gradients = FG_NEW(&arena, double, length), .pulled = FG_NEW(&arena, double, length)};
  fegen_status status = arena.failed ? FG_NO_MEMORY(error) : FEGEN_OK;
  if (status == FEGEN_OK) {
    displace(&self);
    status = fg_read_beads(ring, host, true, &self.displaced, error);
  }
  for (int path = 0; status == FEGEN_OK && path < paths; path++) {
    seen[path] = (fg_path_observation){{0}};
    if (isfinite(fg_mean_excess(ring, beads, path)))
      observe(&self, path, z + path * length, seen[path].values);
  }
  fg_arena_free(&arena);
  return status;
}
