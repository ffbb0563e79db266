/* What a path says of the energy, the pressure and the displacements. Each is a derivative of the
 * action at a fixed z, so a harmonic crystal's energies have no noise. */
#ifndef FG_RING_ESTIMATORS_H
#define FG_RING_ESTIMATORS_H

#include "quantum/beads.h"
#include "stats/averages.h"

/* For all atoms. The first columns are those of classical atoms: the potential energy, and V times
 * the pressure less N kT. The others are reduced. */
enum {
  FG_PATH_ENERGY = FG_SEEN_COLUMNS,
  FG_PATH_KINETIC,
  /* d action / d ln (the prior's springs), whose mean is 0. It takes noise out of the pressure. */
  FG_PATH_CONTROL,
  FG_PATH_SPECIES_KINETIC,
  FG_PATH_COLUMNS = FG_PATH_SPECIES_KINETIC + FEGEN_MOST_SPECIES
};
typedef struct {
  double values[FG_PATH_COLUMNS];
} fg_path_observation;

/* The gradient term's derivatives need the Hessian along the forces. So some beads are evaluated
 * once more, a little way along those. */
static inline int fg_displaced_beads(const fg_ring_prior *ring) { return (ring->beads + 7) / 8; }
static inline int fg_evaluations_per_path(const fg_ring_prior *ring) {
  return ring->beads + fg_displaced_beads(ring);
}

/* For the paths z, whose beads have been read with their virials. */
fegen_status fg_observe_paths(const fg_ring_prior *ring, const fegen_host *host, const double *z,
                              const fg_beads *beads, fg_path_observation *seen, fegen_error *error);

/* What quantum motion adds to the virial, by the virial theorem on these paths' forces. Rougher,
 * and without an evaluation. */
void fg_add_kinetic_virial(const fg_ring_prior *ring, const double *z, const fg_beads *beads,
                           double weight, double virial[6]);

#endif
