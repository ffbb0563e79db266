/* Ensemble averages from weighted samples. */
#ifndef FG_AVERAGES_H
#define FG_AVERAGES_H

#include "fegen.h"

/* What is averaged of a sample: its reduced energy, virial, and summed square displacements. */
enum {
  FG_SEEN_ENERGY,
  FG_SEEN_VIRIAL,
  FG_SEEN_TRACE = FG_SEEN_VIRIAL + 6,
  FG_SEEN_SQUARES,
  FG_SEEN_SPECIES,
  FG_SEEN_COLUMNS = FG_SEEN_SPECIES + FEGEN_MOST_SPECIES
};
typedef struct {
  double values[FG_SEEN_COLUMNS];
} fg_observation;

/* The samples of one state. One without weight may have any values. */
typedef struct {
  size_t count;
  int chains;            /* that the samples interleave; 0 if they are independent */
  const double *weights; /* in the wanted ensemble, not normalised */
  const void *seen; /* rows of doubles; for the observables, each starts with an fg_observation */
  size_t columns;
} fg_weighted_samples;

typedef struct {
  double atoms, kt, volume;
  int labels[FEGEN_MOST_SPECIES], members[FEGEN_MOST_SPECIES]; /* of species that have sites */
} fg_ensemble;

/* All but the entropy. `scratch` holds the samples of one state. */
fegen_observables fg_average_observables(const fg_ensemble *ensemble, int states,
                                         const fg_weighted_samples *samples, double *scratch);
/* Of one column as it is. */
fegen_average fg_average_column(int states, const fg_weighted_samples *samples, int column,
                                double *scratch);
/* Per atom, in units of k. */
fegen_average fg_entropy_of(fegen_average potential_energy, double kt, const fegen_result *result);

#endif
