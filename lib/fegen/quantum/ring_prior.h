/* The Gaussian ring polymers that paths are measured against: a crystal's harmonic ones, or a
 * liquid's free ones. docs/theory-quantum.md has the equations.
 *
 * A path is z[beads][rows], which is standard normal but for a liquid's centroids. A Hartley
 * transform over imaginary time turns it into each bead's coordinates. Those are a crystal's normal
 * modes, or a liquid's positions in units of hbar / sqrt(m kT). The beads get the covariance of the
 * continuous path, so the harmonic part of a crystal has no Trotter error. */
#ifndef FG_RING_PRIOR_H
#define FG_RING_PRIOR_H

#include "crystal/binding.h"
#include "crystal/site_constraint.h"
#include "prior/phonons.h"

/* The atoms at one state point. */
typedef struct {
  int atoms;
  double kt;
  fg_mat box;
  const double *wavelengths; /* [atoms] */
  int species_count;
  const int *species; /* [atoms]: of each label among all in ascending order */
  /* NULL for a liquid. The crystal has no decoration. */
  const fg_prior *prior;
  const fg_binding *binding;
  const fg_site_constraint *constraint;
} fg_nuclei;

typedef struct {
  fg_nuclei nuclei;
  int beads, rows;
  fg_normal_modes modes; /* a liquid has only the frequencies, which are 1 */
  double *hartley;       /* [beads][beads] */
  double *widths;        /* [beads][rows]: each component's standard deviation */
  double *slopes;        /* the same: d ln width / d ln hbar */
  double *shares;        /* [species][blocks]: the projector on each one's atoms, between modes */
  fg_vec *centres;       /* [atoms]: a crystal's mean positions */
  double *lengths;       /* [atoms]: what a displacement is multiplied by */
} fg_ring_prior;

static inline bool fg_ring_has_sites(const fg_ring_prior *self) {
  return self->nuclei.prior != NULL;
}
static inline size_t fg_path_length(const fg_ring_prior *self) {
  return (size_t)self->beads * self->rows;
}
/* The components before this one have no spring: a liquid's centroids. */
static inline size_t fg_first_bound(const fg_ring_prior *self) {
  return fg_ring_has_sites(self) ? 0 : self->rows;
}

/* The wavelength of each of a crystal's basis sites; NULL if the arena has failed. */
double *fg_basis_wavelengths(const fg_nuclei *nuclei, fg_arena *arena);
/* What the nuclei point to must outlive it. */
fegen_status fg_ring_prior_open(const fg_nuclei *nuclei, int beads, fg_arena *arena,
                                fg_ring_prior *self, fegen_error *error);

/* A nearby state, in which the same z is an equally likely path. */
typedef struct {
  double cooling;     /* kT is divided by it */
  double stiffening;  /* a crystal's springs are multiplied by it */
  fg_mat deformation; /* of the sites, or of a liquid's centroids, and then it is isotropic */
} fg_ring_variation;

/* The result shares what has not changed. Failure shows in the arena. */
fg_ring_prior fg_ring_prior_vary(const fg_ring_prior *self, fg_ring_variation variation,
                                 fg_arena *arena);

/* What the quantum oscillators add to the beta F of the classical prior. */
double fg_ring_prior_excess(const fg_ring_prior *self);
double fg_highest_frequency(const fg_ring_prior *self);

/* From a path to its beads' coordinates, and the adjoint divided by the beads: from the gradients
 * of a function at each bead to that of its mean. `scratch` holds a path. */
void fg_path_to_beads(const fg_ring_prior *self, const double *z, double *scratch,
                      double *coordinates);
void fg_pull_from_beads(const fg_ring_prior *self, const double *gradients, double *pulled);
void fg_path_centroid(const fg_ring_prior *self, const double *z, double *coordinates);

/* Between one bead's coordinates and the atoms, in the caller's order. `scratch` holds 2 rows. */
void fg_bead_positions(const fg_ring_prior *self, const double *coordinates, double *scratch,
                       double *positions);
/* Of the reduced energy that has these forces. */
void fg_bead_gradient(const fg_ring_prior *self, const double *forces, double *scratch,
                      double *gradient);
/* Of a crystal, as the site constraint takes them. */
void fg_site_displacements(const fg_ring_prior *self, const double *coordinates, double *scratch,
                           double *u);
/* Of a liquid. */
void fg_set_centroids(const fg_ring_prior *self, const double *positions, double *z);

#endif
