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

/* What the quantum oscillator's beta F has more than the classical one's, with x = h nu / kT. */
double fg_quantum_excess(double x);

/* The normal modes. In their coordinates the prior is standard normal, as in its own. Each is
 * stored where a coordinate of its block is, and the centre's three have a frequency of 0. */
typedef struct {
  double *frequencies; /* [rows]: h nu / kT */
  double *vectors;     /* blocks: the modes as orthonormal rows, of mass-weighted displacements */
  /* Blocks: from the modes to displacements in mode space, at a fixed centre, and the transpose. */
  double *colouring, *pulling;
} fg_normal_modes;

fegen_status fg_find_normal_modes(const fg_prior *prior, const double *wavelengths, fg_arena *arena,
                                  fg_normal_modes *modes, fegen_error *error);
/* A quantum oscillator's variance over the classical one's, and its energy over kT. */
static inline double fg_quantum_variance(double frequency) {
  return frequency > 0 ? frequency / 2 / tanh(frequency / 2) : 1;
}

#endif
