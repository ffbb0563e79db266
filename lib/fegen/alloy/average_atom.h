/* The crystal in which all types that swap are one, on a surrogate that is the solid solution's
 * mean over all arrangements, as nearly as its form allows. Its arrangements are all alike, and it
 * has the lattice's whole symmetry. */
#ifndef FG_AVERAGE_ATOM_H
#define FG_AVERAGE_ATOM_H

#include "surrogate/chains.h"

typedef struct {
  int *species; /* [atoms]: the types that swap have the lowest one's label */
  fg_fluid fluid;
  fg_workers workers;
  fg_surrogate surrogate;
} fg_average_atom;

/* It must stay where it is. */
fegen_status fg_average_atom_open(const fg_workers *solution, fg_arena *arena,
                                  fg_average_atom *self, fegen_error *error);
/* Collective. The chains are the solution's, on this surrogate, and in equilibrium. */
fegen_status fg_fit_average_atom(fg_average_atom *self, const fg_surrogate *surrogate,
                                 fg_chains *chains, fegen_error *error);
/* Its surrogate, for the solution's types. */
fg_surrogate fg_spread_average_atom(const fg_average_atom *self, const fg_fluid *solution);

/* The logarithm of the number of arrangements, per atom: in this box, and in the limit. */
double fg_ideal_mixing(const fg_fluid *solution);
double fg_ideal_mixing_limit(const fg_fluid *solution);

#endif
