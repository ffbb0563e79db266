/* What the structure of a fluid shows: its compressibility, and whether it is a liquid at all. */
#ifndef FG_STRUCTURE_H
#define FG_STRUCTURE_H

#include "liquid/chains.h"
#include "support/finding.h"

/* S_ab(k), averaged over the longest waves of the box, by fg_type_pair. An ideal gas has the unit
 * matrix. */
typedef struct {
  double of[FG_MOST_TYPE_PAIRS];
} fg_long_waves;

/* In a cube, those waves' mean k^2 over the first one's. */
#define FG_LONG_WAVE_SQUARE (5.0 / 3)

/* Failure shows in the arena. */
fg_waves fg_longest_waves(const fg_fluid *fluid, fg_arena *arena);
fg_long_waves fg_measure_long_waves(fg_walker *walker, const fg_waves *longest);
double fg_log_determinant(const fg_long_waves *waves, const fg_fluid *fluid);
/* The bulk modulus over that of an ideal gas. */
double fg_relative_stiffness(const fg_long_waves *waves, const fg_fluid *fluid);

typedef struct {
  fg_finding finding; /* frozen, boiled or a glass */
  fg_long_waves long_waves;
  double peak; /* of S(k), over directions: as high as a pure liquid of like order would have */
} fg_diagnosis;

/* From a few snapshots of each chain, which must have been mixed. */
fegen_status fg_diagnose(fg_chains *chains, fg_diagnosis *diagnosis, fegen_error *error);

/* The radial distribution of each pair of types. */
enum { FG_RADIAL_BINS = 100 };
typedef struct {
  double range;
  double of[FG_MOST_TYPE_PAIRS][FG_RADIAL_BINS];
} fg_radial_distribution;

double fg_radial_range(const fg_fluid *fluid);
/* Turns the counts of so many configurations into g(r). */
void fg_normalise_counts(const fg_fluid *fluid, double configurations,
                         fg_radial_distribution *distribution);

#endif
