/* What every report says of a point or of a melting point, in the order of the table's columns. */
#ifndef FG_QUANTITIES_H
#define FG_QUANTITIES_H

#include <stdbool.h>

#include "report/melting_account.h"

typedef struct {
  const char *key, *label;
  fg_dimension dimension;
  double value, error;
  bool has_error;
  bool is_headline; /* shown for every point of a sweep on the page */
  bool is_optional; /* left off the page if it is 0 */
} fg_quantity;

enum { FG_MOST_QUANTITIES = 22 };

/* They end at the first without a key. */
typedef struct {
  fg_quantity items[FG_MOST_QUANTITIES + 1];
} fg_quantities;

fg_quantities fg_quantities_of(const fegen_point *point);
fg_quantities fg_melting_quantities(const fg_melting_account *account);

/* The lines of a table: a job's points, or the passes of a melting point. */
typedef struct {
  fg_quantities (*row)(const void *items, int index);
  const void *items; /* with room for one, which gives the columns even if there are none */
  int count;
} fg_rows;

fg_rows fg_point_rows(const fegen_point *points, int count);
fg_rows fg_pass_rows(const fg_melting_account *account);

#endif
