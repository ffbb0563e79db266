/* What every report says of a point, in the order of the table's columns. */
#ifndef FG_QUANTITIES_H
#define FG_QUANTITIES_H

#include <stdbool.h>

#include "fegen.h"

typedef struct {
  const char *key, *label;
  double value, error;
  bool has_error;
  bool is_headline; /* shown for every point of a sweep on the page */
  bool is_optional; /* left off the page if it is 0 */
} fg_quantity;

enum { FG_QUANTITY_COUNT = 20 };

typedef struct {
  fg_quantity items[FG_QUANTITY_COUNT];
} fg_quantities;

fg_quantities fg_quantities_of(const fegen_point *point);

#endif
