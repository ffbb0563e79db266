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
} fg_quantity;

enum { FG_QUANTITY_COUNT = 18 };

typedef struct {
  fg_quantity items[FG_QUANTITY_COUNT];
} fg_quantities;

fg_quantities fg_quantities_of(const fegen_point *point);

#endif
