/* The structure factor at long wavelengths, which gives a fluid's compressibility and what a closed
 * box lacks of its free energy. */
#ifndef FG_LONG_WAVES_H
#define FG_LONG_WAVES_H

#include "stats/work.h"
#include "surrogate/chains.h"

/* S_ab(k), averaged over some waves of the box, by fg_type_pair. An ideal gas has the unit matrix.
 */
typedef struct {
  double of[FG_MOST_TYPE_PAIRS];
} fg_long_waves;

/* An eigenvalue beyond this means two phases, or so near a critical point that no box is large.
 * Swaps keep stronger waves of the composition in equilibrium, such as a eutectic's melt has. */
static inline double fg_separated_waves(const fg_fluid *fluid) {
  return fluid->exchanged ? 6 : 2.5;
}
static inline fegen_trust fg_separation_code(const fg_fluid *fluid) {
  return fluid->exchanged ? FEGEN_SEPARATES : FEGEN_BOILED;
}

/* Failure shows in the arena. */
fg_waves fg_longest_waves(const fg_fluid *fluid, fg_arena *arena);
/* Each wave's sum over one type, over the square root of its atoms. */
void fg_sum_type(fg_walker *walker, const fg_waves *waves, int type, fg_amplitude *sums);
fg_long_waves fg_measure_long_waves(fg_walker *walker, const fg_waves *longest);
double fg_log_determinant(const fg_long_waves *waves, const fg_fluid *fluid);
double fg_largest_eigenvalue(const fg_long_waves *waves, const fg_fluid *fluid);
/* The bulk modulus over that of an ideal gas. */
double fg_relative_stiffness(const fg_long_waves *waves, const fg_fluid *fluid);

typedef struct {
  /* What stands for ln det S(0) in the free energy of a closed cube, which exceeds the limit's by
   * half of it. */
  fg_measurement logarithm;
  bool is_separating;
} fg_zero_wave;

/* Runs the mixed chains of a cube until its longest waves have relaxed, and extrapolates those. */
fegen_status fg_find_zero_wave(fg_chains *chains, fg_zero_wave *zero, fegen_error *error);

#endif
