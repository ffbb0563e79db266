/* The ensemble averages of quantum nuclei, from the ladder that leads to the caller's potential. */
#ifndef FG_RING_AVERAGES_H
#define FG_RING_AVERAGES_H

#include "quantum/ladder.h"

typedef struct {
  fegen_observables observables; /* without the entropy */
  fegen_average energy;          /* per atom */
  fegen_path_integral path_integral;
  /* The share of the control that leaves each component of the virial the least variance. It is
   * also how the springs follow that strain. */
  double controls[6];
} fg_ring_averages;

/* The ladder is up to date. `labels` are the species' in ascending order. The errors have what the
 * beads leave, where that has this error in the beta F of all atoms. */
fegen_status fg_average_rings(const fg_ring_ladder *ladder, const int *labels, double bead_error,
                              fg_ring_averages *averages, fegen_error *error);

/* Gives the properties of this point what its beads leave. The moduli hardly feel that. */
void fg_add_bead_errors(const fegen_point *point, double boltzmann, double pressure_unit,
                        fegen_properties *properties);

#endif
