/* At which temperatures to look for a crossing, and when to end. Pure functions of what the
 * passes so far have shown. */
#ifndef FG_CROSSING_SEARCH_H
#define FG_CROSSING_SEARCH_H

#include "workflow/crossing.h"

typedef struct {
  double temperature; /* NaN ends the search */
  bool is_rough;      /* it only points the way */
} fg_pass_plan;

/* Two or three are the rule. */
enum { FG_MOST_PASSES = 12 };

typedef struct {
  double guess;
  double wanted_error;            /* a temperature; 0 for a share of the result */
  fg_pass passes[FG_MOST_PASSES]; /* at which both phases have held */
  int pass_count;
  bool was_rough;       /* the last of those */
  fg_crossing crossing; /* from there */
  struct {
    fg_pass_plan plan;
    fg_outcome kind;
    int passes_before;
  } failures[FG_MOST_PASSES];
  int failure_count;
} fg_crossing_search;

#define FG_DEFAULT_CROSSING_ERROR 1e-3

/* The error that is wanted of a crossing at this temperature. */
double fg_search_wanted_error(const fg_crossing_search *search, double temperature);
void fg_search_add_pass(fg_crossing_search *search, const fg_pass *pass, bool is_rough);
void fg_search_add_failure(fg_crossing_search *search, fg_pass_plan plan, fg_outcome kind);
fg_pass_plan fg_search_next_pass(const fg_crossing_search *search);
/* For a search that has ended, and is now to reach a smaller error or has a larger budget. It may
 * repeat the last pass. */
fg_pass_plan fg_search_tighter_pass(const fg_crossing_search *search, bool *repeats);

typedef enum {
  FG_SEARCH_FOUND,       /* at search->crossing */
  FG_SEARCH_NO_CROSSING, /* where both phases last */
  FG_SEARCH_FAILED       /* for the last failure's own reason */
} fg_search_verdict;

/* Of a search that has ended. */
fg_search_verdict fg_search_verdict_of(const fg_crossing_search *search);

#endif
