/* At which temperatures to look for a melting point, and when to end. Pure functions of what the
 * passes so far have shown. */
#ifndef FG_MELT_SEARCH_H
#define FG_MELT_SEARCH_H

#include "job/crossing.h"

/* Why a pass has no values. Only the first two say anything about the phases. */
typedef enum { FG_TOO_HOT, FG_TOO_COLD, FG_INCONCLUSIVE } fg_failure_kind;

typedef struct {
  double temperature; /* NaN ends the search */
  bool is_rough;      /* it only points the way */
} fg_pass_plan;

typedef struct {
  double guess;
  double wanted_error;                    /* a temperature; 0 for a share of the result */
  fg_melting_pass passes[FG_MOST_PASSES]; /* at which both phases have held */
  int pass_count;
  bool was_rough;       /* the last of those */
  fg_crossing crossing; /* from there */
  struct {
    fg_pass_plan plan;
    fg_failure_kind kind;
    int passes_before;
  } failures[FG_MOST_PASSES];
  int failure_count;
} fg_melt_search;

#define FG_DEFAULT_MELTING_ERROR 1e-3

/* The error that is wanted of a melting point at this temperature. */
double fg_melt_wanted_error(const fg_melt_search *search, double temperature);
void fg_melt_add_pass(fg_melt_search *search, const fg_melting_pass *pass, bool is_rough);
void fg_melt_add_failure(fg_melt_search *search, fg_pass_plan plan, fg_failure_kind kind);
fg_pass_plan fg_melt_next_pass(const fg_melt_search *search);

typedef enum {
  FG_MELT_FOUND,       /* at search->crossing */
  FG_MELT_NO_CROSSING, /* where both phases last */
  FG_MELT_FAILED       /* for the last failure's own reason */
} fg_melt_outcome;

/* Of a search that has ended. */
fg_melt_outcome fg_melt_outcome_of(const fg_melt_search *search);

#endif
