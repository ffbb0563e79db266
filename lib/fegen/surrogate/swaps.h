/* Monte Carlo moves that swap the places of two atoms of unlike types, on a surrogate. The atoms
 * stand still meanwhile, so a swap changes only the terms of a few neighbours. */
#ifndef FG_SWAPS_H
#define FG_SWAPS_H

#include "surrogate/walker.h"

/* The atoms of all types that swap. So many attempts make a sweep. */
int fg_swapped_atoms(const fg_fluid *fluid);

/* Metropolis's moves on this share of the surrogate's energy, which together obey detailed balance.
 * Returns the share that were accepted, of those between unlike types. The walker's forces are out
 * of date afterwards. */
double fg_walker_swap(fg_walker *walker, const fg_surrogate_tables *tables, double share,
                      int attempts, fg_key key, uint64_t sample);

/* Sets energies[atom] to what the surrogate would gain if that one atom had the type `to`, for each
 * atom of the type `from`. */
void fg_find_exchange_energies(fg_walker *walker, const fg_surrogate_tables *tables, int from,
                               int to, double *energies);

#endif
