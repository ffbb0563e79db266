/* The vibrations of the prior's crystal, on the wave vectors of its box. */
#ifndef FG_PHONONS_H
#define FG_PHONONS_H

#include "prior/prior.h"

enum { FG_PHONON_BINS = 60 };

typedef struct {
  double quantum_correction; /* to beta F / N: quantum oscillators less classical ones */
  /* The density of states. Frequencies are h nu / kT, and the bins start at 0. */
  double bin_width;
  double modes[FG_PHONON_BINS]; /* per site */
} fg_phonons;

/* `wavelengths` are the thermal ones of the basis sites, which carry their masses. */
fegen_status fg_find_phonons(const fg_prior *prior, const double *wavelengths, fg_phonons *phonons,
                             fegen_error *error);

#endif
