/* A mixture's chemical potentials, and a solid solution's short-range order, from samples of the
 * caller's ensemble.
 *
 * The free energy of changing one atom's type is Widom's average over all atoms of that type. The
 * surrogate gives that sum. One atom is drawn by its term, and the caller's potential corrects it.
 */
#ifndef FG_CHEMISTRY_H
#define FG_CHEMISTRY_H

#include "alloy/order.h"
#include "surrogate/mts_chains.h"

/* One sample. Nothing but doubles. */
typedef struct {
  double log_weight;
  fg_order order;
  /* The logarithm of Widom's ratio: from the first type that swaps to each other one, and back. */
  double there[FEGEN_MOST_LIQUID_TYPES], back[FEGEN_MOST_LIQUID_TYPES];
  /* Summed squares of what the caller's energy gains: by those changes of type, and in the first
   * samples by as many swaps. */
  double change_squares, swap_squares;
} fg_chemistry_sample;

/* Has the caller's potential take this atom for one of that species, and all others as given. */
typedef struct {
  void *user;
  fegen_status (*change)(void *user, int atom, int species, fegen_error *error);
} fg_species_changer;

/* Fills a sample for each chain of these states, but for its weight. Without a `change` the ratios
 * are NaN. `number` counts the earlier samples. The caller is left with a changed atom. */
fegen_status fg_observe_chemistry(const fg_chains *surrogate, const fg_liquid_target *target,
                                  const fg_mts_states *states, fg_species_changer changer,
                                  fg_key key, uint64_t number, fg_chemistry_sample *samples,
                                  fegen_error *error);

typedef struct {
  fegen_solution solution;        /* its chemical potentials are those of unit wavelengths */
  fegen_average excess_potential; /* as in fg_state_point, at those wavelengths too */
  fg_finding finding;
  double scatter;       /* the largest variance of any of Widom's ratios, over its squared mean */
  double clustering;    /* the largest |ln| of fg_order's, of any type */
  bool has_precipitate; /* of too few atoms for that finding */
  bool ignores_species; /* the caller's potential has not felt a change that it should */
} fg_chemistry;

/* With every value NaN. */
fegen_solution fg_unknown_solution(const fg_fluid *fluid);
fegen_status fg_average_chemistry(const fg_fluid *fluid, size_t count,
                                  const fg_chemistry_sample *samples, fg_chemistry *chemistry,
                                  fegen_error *error);

#endif
