/* The multistate Bennett acceptance ratio (Shirts and Chodera, 2008), for states whose reduced
 * energies differ by coupling * excess. */
#ifndef FG_MBAR_H
#define FG_MBAR_H

#include "fegen.h"
#include "stats/work.h"

enum { FG_MOST_STATES = 400 };

typedef struct {
  int states, chains;
  size_t samples;          /* per state, interleaving the chains */
  const double *couplings; /* ascending */
  const double *excess;    /* [state][sample] */
  /* What a sample of each state counts for: best the inverse of its inefficiency. NULL means 1. */
  const double *worths;
} fg_ladder;

typedef struct {
  double free_energies[FG_MOST_STATES]; /* the first is 0 */
  fg_bidirectional ends;                /* last minus first; diagnostics are of the worst state */
  double effective;                     /* Kish's number of samples for the last state */
} fg_mbar;

fegen_status fg_solve_mbar(const fg_ladder *ladder, fg_mbar *result, fegen_error *error);

#endif
