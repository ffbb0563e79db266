/* What the structure of a fluid shows: whether it is a liquid at all, and its g(r). */
#ifndef FG_STRUCTURE_H
#define FG_STRUCTURE_H

#include "support/finding.h"
#include "surrogate/long_waves.h"

typedef struct {
  fg_finding finding; /* frozen, boiled or a glass */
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
