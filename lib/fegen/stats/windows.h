/* A free energy difference from Markov chains in one state, whose samples are reweighted, or in a
 * ladder of them, which MBAR joins. The states' reduced energies differ by coupling * work. */
#ifndef FG_WINDOWS_H
#define FG_WINDOWS_H

#include "stats/mbar.h"
#include "stats/trust.h"

typedef struct {
  int states, chains;
  size_t count;               /* of samples in each state, which interleave the chains */
  const double *couplings;    /* from 0, and in a ladder up to 1 */
  const double *const *works; /* [states][count] */
  double *const *weights;     /* the same, to be set: at a coupling of 1, and not normalised */
} fg_windows;

typedef struct {
  fg_measurement difference; /* for all atoms */
  fg_unidirectional forward;
  fg_bidirectional both; /* with a ladder; the diagnostics are of its worst window */
  fegen_trust trust;
} fg_window_estimate;

fegen_status fg_estimate_windows(const fg_windows *windows, fg_window_estimate *estimate,
                                 fegen_error *error);

#endif
