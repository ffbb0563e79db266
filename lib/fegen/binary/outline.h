/* A binary diagram as its state points so far give it. */
#ifndef FG_BINARY_OUTLINE_H
#define FG_BINARY_OUTLINE_H

#include "binary/invariants.h"

enum { FG_MOST_INVARIANTS = 32 };

typedef struct {
  const fg_binary_data *data;
  const fg_mixing_surface *surface;
  /* With rising temperature: evenly spaced ones, and one on each side of every change of phases. */
  int isotherm_count;
  fg_isotherm *isotherms;
  int invariant_count; /* within the range */
  fg_invariant invariants[FG_MOST_INVARIANTS];
  int row_count; /* of the table */
  fg_tie_line *rows;
} fg_binary_outline;

/* The data must outlive it. NULL without memory. */
fg_binary_outline *fg_find_binary_outline(const fg_binary_data *data, fg_arena *arena);

/* Of a boundary's temperature, relative. */
double fg_wanted_relative_error(const fg_binary_data *data, double temperature);
/* Of the logit of a tie line's end: enough to put a boundary within that error in T or in x. */
double fg_wanted_logit_error(const fg_mixing_surface *surface, const fg_tie_line *tie, int side);

#endif
